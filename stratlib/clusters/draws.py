"""PPS draws with a fixed take, in which a PSU that is hit h times gets h takes.

A systematic draw of m hits expects to hit a PSU e = m · size / (its stratum's size) times. It does
so ⌊e⌋ times, and once more with the probability e − ⌊e⌋. The PSU's sample n is h takes, or all its
M units if they are fewer. A unit's inclusion probability is thus E[n] / M.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem, Workload, as_divisors


class PsuSamples(NamedTuple):
    """The two samples that each PSU can have, and the probability of the greater."""

    least: Floats
    greatest: Floats
    probabilities: Floats

    @classmethod
    def of(cls, expected_hits: Floats, takes: Integers, units: Floats) -> "PsuSamples":
        """The samples of PSUs with so many `units`, where `takes` are those of one hit."""
        sure = np.floor(expected_hits)
        least, greatest = np.minimum(sure * takes, units), np.minimum((sure + 1) * takes, units)
        return cls(least, greatest, expected_hits - sure)

    def moment(self, power: int) -> Floats:
        """The mean of each PSU's sample to this power, over all draws."""
        least, greatest = self.least**power, self.greatest**power
        return least + self.probabilities * (greatest - least)


@dataclass(frozen=True, eq=False)
class DrawsProblem(ClusterProblem):
    """A cluster problem in which a plan's counts are draws, and its takes are those of one hit.

    A workload's `multiples` are the expected hits, and its `takes` the mean samples of the PSUs
    when they are hit. A PSU costs the same however often it is hit.
    """

    def most_counts(self, takes: Integers) -> Integers:
        """The draws that take every PSU of each stratum whole, but no more than it has units."""
        sizes = np.bincount(self.labels, self.sizes)[self.labels]
        needed = np.ceil(self.units / takes[self.labels]) * sizes / self.sizes
        most = np.zeros(len(self.psus))
        np.maximum.at(most, self.labels, np.ceil(needed * (1 - SLACK)))
        limited = np.minimum(most, np.bincount(self.labels, self.units))
        counts: Integers = np.maximum(limited, 1).astype(np.int64)
        return counts

    def workload(self, plan: ClusterPlan) -> Workload:
        hits = (plan.counts / np.bincount(self.labels, self.sizes))[self.labels] * self.sizes
        hits = np.where(np.abs(hits - np.rint(hits)) < SLACK * hits, np.rint(hits), hits)
        probabilities, takes = np.minimum(hits, 1), plan.takes[self.labels]
        means = PsuSamples.of(hits, takes, self.units).moment(1)
        return Workload(probabilities, hits, means / as_divisors(probabilities), takes)

    def _samples(self, workload: Workload) -> PsuSamples:
        assert workload.takes_per_hit is not None
        return PsuSamples.of(workload.multiples, workload.takes_per_hit, self.units)

    def left_to_chance(self, workload: Workload) -> tuple[Floats, Floats]:
        """The probability of each PSU's last hit, and the share of its mean sample that is due to
        that hit.
        """
        samples = self._samples(workload)
        means = samples.moment(1)
        return samples.probabilities, (means - samples.least) / as_divisors(means)

    def residual_between(self, workload: Workload) -> Floats:
        """What the residual variances add: as in any cluster sample for a PSU that may be missed,
        and for another the relative variance of its sample.
        """
        probabilities, shares = self.left_to_chance(workload)
        factors = (workload.probabilities == 1) * shares**2 * (1 / as_divisors(probabilities) - 1)
        terms = self.measures.residual_variances * factors[self.measures.psu]
        return super().residual_between(workload) + np.bincount(self.cells[0], terms)

    def within(self, workload: Workload) -> Floats:
        """The mean over all draws of (n / E[n])² M S² (M − r n) / (r n), in each of `cells`."""
        samples = self._samples(workload)
        means = samples.moment(1)
        spread = self.units * means / as_divisors(self.response_rates) - samples.moment(2)
        factors = np.maximum(spread, 0) / as_divisors(means) ** 2
        terms = self.measures.within_squares * factors[self.measures.psu]
        return np.bincount(self.cells[0], terms).astype(np.float64)
