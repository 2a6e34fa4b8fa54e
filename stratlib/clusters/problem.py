"""The cost and the variances of a cluster sample, for any counts of PSUs and any takes.

PSU i has M units and probability π, and b of its units are drawn, of which a share r responds.
The expected cost is Σ π (PSU cost + unit cost · b). A total's variance is Hájek's between PSUs,
plus Σ M S² (M − r b) / (r b π) within them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.selection.pps import first_stage_variances, inclusion_probabilities
from stratlib.selection.strata import stratum_members

SLACK = 1e-9
"""The share by which rounding may leave a figure on the wrong side of a limit."""
_COLUMNS = 32
"""How many variables a dense table holds, so that memory stays small."""


class Measures(NamedTuple):
    """What PSUs hold of some variables: an entry for each pair that is not 0, sorted by PSU."""

    psu: Integers
    variable: Integers
    totals: Floats
    within_squares: Floats
    """The sum of squares within the PSU: M S², with S² the variance among its units."""
    residual_variances: Floats
    """The residual variance of the PSU's total around `totals`, where a model gives it."""
    variables: int
    infinite_population: Flags | bool = True
    """For each variable, whether its residual variance is an infinite population's, as textbooks
    have it for a proportion. It then adds 1 / π times itself, and otherwise 1 / π − 1 times."""

    @property
    def corrections(self) -> Floats:
        """What each variable's finite population correction takes off 1 / π."""
        return 1.0 - np.broadcast_to(self.infinite_population, self.variables)

    def dense(self, psu_count: int) -> Iterator[Floats]:
        """The totals with a row for each PSU, a few variables at a time."""
        for first in range(0, self.variables, _COLUMNS):
            included = (self.variable >= first) & (self.variable < first + _COLUMNS)
            table = np.zeros((psu_count, min(_COLUMNS, self.variables - first)))
            table[self.psu[included], self.variable[included] - first] = self.totals[included]
            yield table


class ClusterPlan(NamedTuple):
    """For each stratum, its PSUs (certain ones too) and the take of an ordinary one."""

    counts: Integers
    takes: Integers


class Workload(NamedTuple):
    """What a plan asks of each PSU."""

    probabilities: Floats
    multiples: Floats
    """Its take over that of an ordinary PSU, before rounding and before the limit of its size."""
    takes: Integers | Floats
    takes_per_hit: Integers | None = None
    """Only for draws that can hit a PSU several times, where `takes` are means."""


def as_divisors(probabilities: Floats) -> Floats:
    """The probabilities, with 1 in place of 0. A PSU that is never drawn has nothing to expand."""
    return np.where(probabilities > 0, probabilities, 1.0)


def whole_takes(wanted: Floats, units: Floats) -> Floats:
    """The nearest whole takes that are at least 1, and at most the units that there are."""
    takes: Floats = np.minimum(np.maximum(np.floor(wanted * (1 + SLACK) + 0.5), 1), units)
    return takes


def sure_hits(draws: Floats) -> Floats:
    """How often a systematic draw is sure to hit a PSU that it expects to hit so often."""
    hits: Floats = np.maximum(np.floor(draws * (1 + SLACK)), 1)
    return hits


def variance_factors(units: Floats, responding: Floats) -> Floats:
    """The variance factor (M − r b) / (r b) of each PSU, from its units and its respondents.

    It is 0 for an empty PSU.
    """
    ratios: Floats = (units - responding) / np.where(responding > 0, responding, 1)
    return ratios


@dataclass(frozen=True, eq=False)
class ClusterProblem:
    """Arrays with an entry for each PSU, and the rule for their takes."""

    labels: Integers
    """Each PSU's stratum."""
    sizes: Floats
    """The measure of size, above 0."""
    units: Floats
    psu_costs: Floats
    unit_costs: Floats
    response_rates: Floats
    measures: Measures
    hits: bool = True
    """Whether a PSU that is sure to be hit several times gets as many takes."""
    weight_groups: Integers | None = None
    """For a self-weighting design, each stratum's weight group, whose units share a weight."""
    size_per_unit: Floats | None = None
    """In each weight group, so that an ordinary PSU's take is the stated one. None means 1."""
    stratum_counts_fixed: bool = False
    """Whether the counts are fixed, so that only the takes may differ from plan to plan."""
    brewer: bool = False
    """Whether the counts are 1 or 2, and drawn by Brewer's method."""

    @cached_property
    def members(self) -> list[Integers]:
        """Each stratum's PSUs, the largest first."""
        return stratum_members(self.labels, self.labels.max() + 1, -self.sizes)

    @cached_property
    def psus(self) -> Integers:
        """How many PSUs each stratum has."""
        return np.bincount(self.labels)

    @cached_property
    def cells(self) -> tuple[Integers, Integers, Integers]:
        """The cell of each entry of the measures, then each cell's stratum and its variable.

        A cell is a pair of a stratum and a variable that some PSU of the stratum holds.
        """
        width = max(self.measures.variables, 1)
        codes = self.labels[self.measures.psu] * width + self.measures.variable
        distinct, cell = np.unique(codes, return_inverse=True)
        return cell, distinct // width, distinct % width

    @cached_property
    def scaled_units(self) -> Floats:
        """Each PSU's units, on the scale of the measure of size."""
        if self.weight_groups is None or self.size_per_unit is None:
            return self.units
        return self.units * self.size_per_unit[self.weight_groups[self.labels]]

    def intervals(self, probabilities: Floats) -> Floats:
        """The sampling interval of each weight group: the size that each random draw stands for.

        With no random draw it is the mean size. If the counts are not fixed it is then the least
        size, to which the interval falls as the count rises.
        """
        assert self.weight_groups is not None
        group = self.weight_groups[self.labels]
        uncertain = probabilities < 1
        fallback = np.bincount(group, self.sizes) / np.bincount(group)
        if not self.stratum_counts_fixed:
            np.minimum.at(fallback, group, self.sizes)
        draws = np.bincount(group, probabilities * uncertain)
        sizes = np.bincount(group, self.sizes * uncertain)
        intervals: Floats = np.divide(sizes, draws, out=fallback, where=draws > 0)
        return intervals

    def most_counts(self, takes: Integers) -> Integers:
        """The greatest count that each stratum can have with these takes: here, all its PSUs."""
        return self.psus

    def workload(self, plan: ClusterPlan) -> Workload:
        """Each PSU's inclusion probability and take under a plan."""
        probabilities = inclusion_probabilities(self.sizes, self.labels, plan.counts)
        if self.weight_groups is not None:
            intervals = self.intervals(probabilities)[self.weight_groups[self.labels]]
            multiples = self.scaled_units / (as_divisors(probabilities) * intervals)
        elif self.hits:
            draws = plan.counts / np.bincount(self.labels, self.sizes)
            multiples = sure_hits(draws[self.labels] * self.sizes)
        else:
            multiples = np.ones(len(self.sizes))
        takes = whole_takes(plan.takes[self.labels] * multiples, self.units)
        return Workload(probabilities, multiples, takes.astype(np.int64))

    def costs(self, workload: Workload) -> Floats:
        """Each PSU's expected cost."""
        return workload.probabilities * (self.psu_costs + self.unit_costs * workload.takes)

    def left_to_chance(self, workload: Workload) -> tuple[Floats, Floats]:
        """What the random draw of PSUs decides: each PSU's probability, and a share of its total.

        The estimate varies as one of the sum of those shares would, from a sample of PSUs with
        those probabilities. Here they are the inclusion probabilities, and every share is 1.
        """
        return workload.probabilities, np.ones(len(self.labels))

    def between(self, workload: Workload) -> Floats:
        """The variance between PSUs in each of `cells`.

        It is Σ a (t / π − R)², with R the a-weighted mean, plus what the residual variances add.
        Hájek's a is π (1 − π). Where one PSU is drawn at random, a = π is exact for every method.
        For Brewer's method the exact variance is used.
        """
        probabilities, shares = self.left_to_chance(workload)
        cell, stratum, variable = self.cells
        psu = self.measures.psu
        if self.brewer and len(cell):
            tables = self.measures.dense(len(self.labels))
            exact = np.hstack(
                [first_stage_variances(probabilities, self.labels, totals) for totals in tables]
            )
            return np.asarray(exact[stratum, variable] + self.residual_between(workload))
        random = np.where(probabilities < 1, probabilities, 0)
        several = np.bincount(self.labels, random)[self.labels] > 1.5
        weights = random * (1 - random * several)
        sums = np.bincount(self.labels, weights)[stratum]
        expanded = self.measures.totals * (shares / as_divisors(probabilities))[psu]
        means = np.bincount(cell, weights[psu] * expanded) / np.where(sums > 0, sums, 1)
        squares = np.bincount(cell, weights[psu] * (expanded - means[cell]) ** 2)
        without = np.maximum(sums - np.bincount(cell, weights[psu]), 0)  # PSUs that have no entry
        variances: Floats = squares + without * means**2 + self.residual_between(workload)
        return variances

    def residual_between(self, workload: Workload) -> Floats:
        """What the residual variances add to the variance between PSUs, in each of `cells`."""
        measures = self.measures
        entry_probabilities = as_divisors(workload.probabilities)[measures.psu]
        factors = (entry_probabilities < 1) * (
            1 / entry_probabilities - measures.corrections[measures.variable]
        )
        return np.bincount(self.cells[0], measures.residual_variances * factors).astype(np.float64)

    def within(self, workload: Workload) -> Floats:
        """The variance from drawing units in each of `cells`, averaged over selections of PSUs."""
        factors = variance_factors(self.units, self.response_rates * workload.takes) / as_divisors(
            workload.probabilities
        )
        terms = self.measures.within_squares * factors[self.measures.psu]
        return np.bincount(self.cells[0], terms).astype(np.float64)

    def by_variable(self, cells: Floats) -> Floats:
        """Sum a value for each of `cells` over the strata, which leaves one for each variable."""
        return np.bincount(self.cells[2], cells, self.measures.variables).astype(np.float64)

    def by_stratum(self, cells: Floats) -> Floats:
        """Lay out a value for each of `cells`, with a row a stratum and a column a variable."""
        table = np.zeros((len(self.psus), self.measures.variables))
        table[self.cells[1:]] = cells
        return table
