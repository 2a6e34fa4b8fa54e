"""What every choice of a count and a take costs in some strata, and the variances that it leaves.

The figures are those of `ClusterProblem`, found for all choices at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import (
    SLACK,
    ClusterProblem,
    Workload,
    shortfalls,
    sure_hits,
    whole_takes,
)


class StratumOptions(NamedTuple):
    """Arrays by count and take."""

    costs: Floats
    units: Floats
    """The expected number drawn."""
    within: Floats
    """With a last axis for the variables."""
    between: Floats
    """By count and variable."""


def _tails(terms: Floats) -> Floats:
    """The sums from each row to the last, and then 0."""
    sums = np.zeros((len(terms) + 1, *terms.shape[1:]))
    np.cumsum(terms[::-1], axis=0, out=sums[-2::-1])
    return sums


@dataclass(frozen=True, eq=False)
class StrataBlock:
    """The strata that share a take, with the variables that they hold."""

    problem: ClusterProblem
    strata: Integers

    @cached_property
    def psus(self) -> Integers:
        return np.concatenate([self.problem.members[stratum] for stratum in self.strata])

    @cached_property
    def _tables(self) -> tuple[Integers, Floats]:
        """The variables, and their totals, spreads and noise by PSU."""
        measures = self.problem.measures
        firsts, stops = np.searchsorted(measures.psu, [self.psus, self.psus + 1])
        rows = np.repeat(np.arange(len(firsts)), stops - firsts)
        entries = np.arange(len(rows)) + (stops - np.cumsum(stops - firsts))[rows]
        variables, columns = np.unique(measures.variable[entries], return_inverse=True)
        tables = np.zeros((3, len(firsts), len(variables)))
        parts = measures.totals, measures.spreads, measures.noise
        tables[:, rows, columns] = [part[entries] for part in parts]
        return variables, tables

    @property
    def variables(self) -> Integers:
        return self._tables[0]

    def _terms(self, wanted: Floats) -> tuple[Floats, Floats, Floats]:
        """The cost, the take and the shortfall of the first PSUs (last axis), if selected."""
        problem, psus = self.problem, self.psus[: wanted.shape[-1]]
        takes = whole_takes(wanted, problem.units[psus])
        costs = problem.psu_costs[psus] + problem.unit_costs[psus] * takes
        return costs, takes, shortfalls(problem.units[psus], problem.response_rates[psus] * takes)

    def _sums(self, wanted: Floats, probabilities: Floats) -> tuple[Floats, Floats, Floats]:
        costs, takes, factors = self._terms(wanted)
        spreads = self._tables[1][1, : len(probabilities)]
        return costs @ probabilities, takes @ probabilities, (factors / probabilities) @ spreads

    def at_counts(self, work: Workload, takes: Integers) -> StratumOptions:
        """The menu of takes for counts that are settled. It leaves out the between-PSU part."""
        steps = np.array_split(takes, min(len(takes), 1 + len(takes) * len(self.psus) // 2**20))
        multiples, probabilities = work.multiples[self.psus], work.probabilities[self.psus]
        sums = [self._sums(own[:, None] * multiples, probabilities) for own in steps]
        costs, units, within = (np.concatenate(own)[None] for own in zip(*sums, strict=True))
        return StratumOptions(costs, units, within, np.zeros((1, len(self.variables))))

    def by_count(self, counts: Integers, takes: Integers) -> StratumOptions:
        """The menu of one stratum, in time linear in its PSUs but for the certain ones.

        The largest PSUs are certain. The others have π = size / interval, and a take that does not
        depend on the count, so their sums are tails of running sums.
        """
        problem, spreads = self.problem, self._tables[1][1]
        sizes = problem.sizes[self.psus]
        rest = _tails(sizes)
        thresholds = np.arange(len(sizes)) + rest[:-1] / sizes
        certain = np.minimum(np.searchsorted(thresholds, counts * (1 + SLACK)), counts - 1)
        certain[counts == len(sizes)] = len(sizes)
        draws = counts - certain
        intervals = np.where(draws > 0, rest[certain] / np.maximum(draws, 1), sizes[-1])

        weighted, scaled = problem.pools is not None, problem.scaled_units[self.psus]
        costs, units = np.empty((2, len(counts), len(takes)))
        within = np.empty((len(counts), len(takes), len(self.variables)))
        for at, take in enumerate(takes):
            cost, drawn, factors = self._terms(take * (scaled if weighted else sizes) / sizes)
            costs[:, at] = _tails(cost * sizes)[certain] / intervals
            units[:, at] = _tails(drawn * sizes)[certain] / intervals
            within[:, at] = _tails(spreads * (factors / sizes)[:, None])[certain]
        within *= intervals[:, None, None]
        for at in np.flatnonzero(certain).tolist():
            large = slice(certain[at])
            hits = sure_hits(problem.hits * counts[at] * sizes[large] / rest[0])
            multiples = scaled[large] / intervals[at] if weighted else hits
            sums = self._sums(takes[:, None] * multiples, np.ones(certain[at]))
            for table, part in zip((costs, units, within), sums, strict=True):
                table[at] += part
        return StratumOptions(costs, units, within, self._between(certain, draws, intervals))

    def _between(self, certain: Integers, draws: Integers, intervals: Floats) -> Floats:
        """Σ a z² − (Σ a z)² / Σ a, with z = t / π, after taking out what size explains of t."""
        totals, _, noise = self._tables[1]
        sizes, interval = self.problem.sizes[self.psus, None], intervals[:, None]
        errors = totals - sizes * np.median(totals / sizes, axis=0)
        several = (draws > 1)[:, None]

        def rest(terms: Floats) -> Floats:
            return _tails(terms)[certain]

        squares = interval * rest(errors**2 / sizes) - several * rest(errors**2)
        sums = rest(errors) - several * rest(errors * sizes) / interval
        weights = draws[:, None] - several * rest(sizes**2) / interval**2
        hajek = np.maximum(squares - sums**2 / np.where(weights > 0, weights, 1), 0)
        corrections = self.problem.measures.corrections[self.variables] * rest(noise)
        variances: Floats = hajek + np.maximum(interval * rest(noise / sizes) - corrections, 0)
        return variances
