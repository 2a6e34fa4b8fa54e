"""What every choice of a count and a take costs in some strata, and the variances that it leaves.

The figures are those of `ClusterProblem`, found for all choices at once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.draws import DrawsProblem
from stratlib.clusters.problem import (
    SLACK,
    ClusterPlan,
    ClusterProblem,
    Measures,
    Workload,
    as_divisors,
    sure_hits,
    variance_factors,
    whole_takes,
)

MethodVariance = Callable[[Integers, Integers, Floats, Floats], Floats]
"""`f(psus, labels, probabilities, totals)`: a selection method's variance between PSUs, by stratum
and variable, if the PSUs at these positions formed the strata `labels`."""
_COPIED_CELLS = 2**19
"""The most pairs of a PSU and a variable in one batch of copies of a stratum."""


class StratumOptions(NamedTuple):
    """The cost, units and variances of some strata, with a row a count and a column a take."""

    costs: Floats
    units: Floats
    """The expected number of units drawn."""
    within: Floats
    """The variance within PSUs, with a last axis for the variables."""
    between: Floats
    """The variance between PSUs, by count and variable."""


def _tail_sums(terms: Floats) -> Floats:
    """Sum the rows from each one to the last. A final row of 0 is the sum of none."""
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
        """The PSUs of these strata, stratum by stratum, and the largest first in each."""
        return np.concatenate([self.problem.members[stratum] for stratum in self.strata])

    @cached_property
    def _tables(self) -> tuple[Integers, Floats]:
        """The variables that these PSUs hold, and three tables by PSU and variable.

        The tables are the totals, the sums of squares within PSUs, and the residual variances.
        """
        measures = self.problem.measures
        firsts, stops = np.searchsorted(measures.psu, [self.psus, self.psus + 1])
        rows = np.repeat(np.arange(len(firsts)), stops - firsts)
        entries = np.arange(len(rows)) + (stops - np.cumsum(stops - firsts))[rows]
        variables, columns = np.unique(measures.variable[entries], return_inverse=True)
        tables = np.zeros((3, len(firsts), len(variables)))
        parts = measures.totals, measures.within_squares, measures.residual_variances
        tables[:, rows, columns] = [part[entries] for part in parts]
        return variables, tables

    @property
    def variables(self) -> Integers:
        return self._tables[0]

    def _copies(
        self, counts: Integers, take: int
    ) -> Iterator[tuple[Integers, ClusterProblem, Workload]]:
        """Copy the block's one stratum once for each count, a batch of counts at a time.

        Each batch gives its PSUs' positions in the whole problem, a problem in which each copy is a
        stratum, and its workload. Every PSU there has an entry for every one of `variables`.
        """
        problem, width = self.problem, len(self.variables)
        order = np.argsort(self.psus)
        infinite_population = problem.measures.corrections[self.variables] == 0
        batches = min(len(counts), 1 + len(counts) * len(order) * width // _COPIED_CELLS)
        for batch in np.array_split(counts, batches):
            psus = np.tile(self.psus[order], len(batch))
            totals, within_squares, residual_variances = (
                np.tile(table[order].ravel(), len(batch)) for table in self._tables[1]
            )
            measures = Measures(
                np.repeat(np.arange(len(psus)), width),
                np.tile(np.arange(width), len(psus)),
                totals,
                within_squares,
                residual_variances,
                width,
                infinite_population,
            )
            copies = replace(
                problem,
                labels=np.repeat(np.arange(len(batch)), len(order)),
                sizes=problem.sizes[psus],
                units=problem.units[psus],
                psu_costs=problem.psu_costs[psus],
                unit_costs=problem.unit_costs[psus],
                response_rates=problem.response_rates[psus],
                measures=measures,
                weight_groups=None,
            )
            yield psus, copies, copies.workload(ClusterPlan(batch, np.full_like(batch, take)))

    def method_between(self, counts: Integers, take: int, method: MethodVariance) -> Floats:
        """One stratum's variance between PSUs under a selection method, by count and variable."""
        batches = []
        for psus, copies, workload in self._copies(counts, take):
            probabilities, shares = copies.left_to_chance(workload)
            totals = copies.measures.totals.reshape(len(psus), len(self.variables))
            drawn = method(psus, copies.labels, probabilities, totals * shares[:, None])
            batches.append(drawn + copies.by_stratum(copies.residual_between(workload)))
        return np.concatenate(batches)

    def _terms(self, wanted: Floats) -> tuple[Floats, Floats, Floats]:
        """Each PSU's cost, whole take and variance factor, if it is selected.

        The last axis of `wanted` holds unrounded takes for the block's first PSUs.
        """
        problem = self.problem
        psus = self.psus[: wanted.shape[-1]]
        takes = whole_takes(wanted, problem.units[psus])
        costs = problem.psu_costs[psus] + problem.unit_costs[psus] * takes
        return (
            costs,
            takes,
            variance_factors(problem.units[psus], problem.response_rates[psus] * takes),
        )

    def _sums(self, wanted: Floats, probabilities: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected cost and units, and the variances within PSUs, of the block's first PSUs."""
        costs, takes, factors = self._terms(wanted)
        within_squares = self._tables[1][1, : len(probabilities)]
        return (
            costs @ probabilities,
            takes @ probabilities,
            (factors / as_divisors(probabilities)) @ within_squares,
        )

    def at_counts(self, workload: Workload, takes: Integers) -> StratumOptions:
        """The options for each take when the counts are fixed, with no variance between PSUs."""
        batches = np.array_split(takes, min(len(takes), 1 + len(takes) * len(self.psus) // 2**20))
        multiples = workload.multiples[self.psus]
        probabilities = workload.probabilities[self.psus]
        sums = [self._sums(batch[:, None] * multiples, probabilities) for batch in batches]
        costs, units, within = (np.concatenate(parts)[None] for parts in zip(*sums, strict=True))
        return StratumOptions(costs, units, within, np.zeros((1, len(self.variables))))

    def by_count(self, counts: Integers, takes: Integers) -> StratumOptions:
        """The options of one stratum, for each count and take.

        The largest PSUs are certain. The others have π = size / interval, and a take that does not
        depend on the count, so their sums are tails of running sums. Time is linear in the PSUs,
        but for the certain ones.
        """
        problem = self.problem
        within_squares = self._tables[1][1]
        sizes = problem.sizes[self.psus]
        remaining_sizes = _tail_sums(sizes)
        thresholds = np.arange(len(sizes)) + remaining_sizes[:-1] / sizes
        certain = np.minimum(np.searchsorted(thresholds, counts * (1 + SLACK)), counts - 1)
        certain[counts == len(sizes)] = len(sizes)
        draws = counts - certain
        intervals = np.where(draws > 0, remaining_sizes[certain] / np.maximum(draws, 1), sizes[-1])

        self_weighting = problem.weight_groups is not None
        scaled = problem.scaled_units[self.psus]
        costs, units = np.empty((2, len(counts), len(takes)))
        within = np.empty((len(counts), len(takes), len(self.variables)))
        for column, take in enumerate(takes):
            cost, drawn, factors = self._terms(take * (scaled if self_weighting else sizes) / sizes)
            costs[:, column] = _tail_sums(cost * sizes)[certain] / intervals
            units[:, column] = _tail_sums(drawn * sizes)[certain] / intervals
            within[:, column] = _tail_sums(within_squares * (factors / sizes)[:, None])[certain]
        within *= intervals[:, None, None]
        for row in np.flatnonzero(certain).tolist():
            large = slice(certain[row])
            hits = sure_hits(problem.hits * counts[row] * sizes[large] / remaining_sizes[0])
            multiples = scaled[large] / intervals[row] if self_weighting else hits
            sums = self._sums(takes[:, None] * multiples, np.ones(certain[row]))
            for table, part in zip((costs, units, within), sums, strict=True):
                table[row] += part
        return StratumOptions(costs, units, within, self._between(certain, draws, intervals))

    def _between(self, certain: Integers, draws: Integers, intervals: Floats) -> Floats:
        """The variance between PSUs, by count and variable: Hájek's, plus the residual variances.

        For each count, the first `certain` PSUs are certain and `draws` others are drawn at this
        interval. Hájek's variance is Σ a z² − (Σ a z)² / Σ a, with z = t / π and a = π (1 − π), or
        a = π for one draw. The part of t that size explains is taken out first, against
        cancellation.
        """
        totals, _, residual_variances = self._tables[1]
        sizes = self.problem.sizes[self.psus, None]
        interval = intervals[:, None]
        errors = totals - sizes * np.median(totals / sizes, axis=0)
        several = (draws > 1)[:, None]

        def over_uncertain(terms: Floats) -> Floats:
            return _tail_sums(terms)[certain]

        squares = interval * over_uncertain(errors**2 / sizes) - several * over_uncertain(errors**2)
        sums = over_uncertain(errors) - several * over_uncertain(errors * sizes) / interval
        weights = draws[:, None] - several * over_uncertain(sizes**2) / interval**2
        hajek = np.maximum(squares - sums**2 / np.where(weights > 0, weights, 1), 0)
        corrections = self.problem.measures.corrections[self.variables] * over_uncertain(
            residual_variances
        )
        variances: Floats = hajek + np.maximum(
            interval * over_uncertain(residual_variances / sizes) - corrections, 0
        )
        return variances


@dataclass(frozen=True, eq=False)
class DrawsBlock(StrataBlock):
    """One stratum of a `DrawsProblem`, whose counts are draws and whose take is fixed."""

    def by_count(self, counts: Integers, takes: Integers) -> StratumOptions:
        (take,) = takes
        batches = [
            (
                np.bincount(copies.labels, copies.costs(workload)),
                np.bincount(copies.labels, workload.probabilities * workload.takes),
                copies.by_stratum(copies.within(workload)),
                copies.by_stratum(copies.between(workload)),
            )
            for _, copies, workload in self._copies(counts, take)
        ]
        costs, units, within, between = map(np.concatenate, zip(*batches, strict=True))
        return StratumOptions(costs[:, None], units[:, None], within[:, None], between)


def strata_block(problem: ClusterProblem, strata: Integers) -> StrataBlock:
    """The block that lists the options of these strata."""
    return (DrawsBlock if isinstance(problem, DrawsProblem) else StrataBlock)(problem, strata)
