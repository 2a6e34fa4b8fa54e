"""The best whole counts and takes, as a knapsack in which each stratum picks one pair.

A stratum first lists only its smaller counts and takes. Stand-ins, which are at least as good as
every pair that they stand for, keep the bound true. A list grows while its stand-ins might be used.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.multiple_choice import Knapsack, Options, Relaxed, pack
from stratlib.clusters.options import StrataBlock, StratumOptions
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.errors import ImpossibleError, NotFoundError
from stratlib.selection.strata import stratum_members

FIRST_COUNTS, FIRST_TAKES, _GROWTH = 48, 64, 3
_NEAR = 1e-4
"""A stand-in whose loss is within this share of the bound is listed out before any search."""
_UNSPENT, _NO_VARIANCE, _ROUNDING = 0.01, 1e-12, 1e-6


class _GoalRows:
    """The knapsack's rows: the variances, cost, units, PSUs up and down, and each floor."""

    def __init__(
        self, goal: ClusterConstraints, fixed: Floats, typical: float, spread: bool
    ) -> None:
        """`typical` is a guess at the squared ratio. With `spread`, the ratios' sum is least."""
        self.goal, self.spread, self.typical = goal, spread, typical
        self.variances = 1 if goal.summed else len(goal.limits)
        fixed = fixed / goal.limits
        fixed = fixed.sum(keepdims=True) if goal.summed else fixed
        allowed = np.full(self.variances, 1.0 if goal.least_cost else typical)
        hard = goal.least_cost or spread
        psus = goal.psus or 0
        floors = -goal.floors.least if goal.floors else np.zeros(0)
        others = np.array([goal.cost or 0, goal.units or 0, psus, -psus, *floors])
        self.limits = np.append(allowed * hard - fixed, others)
        self.stretch = np.append(allowed * (not hard), np.zeros(len(others)))

    def options(self, block: StrataBlock, figures: Floats, real: Flags) -> Options:
        """`figures` has a row an option: its count, cost and units, then its variances."""
        goal, first = self.goal, self.variances
        ratios, rows = figures[:, 3:] / goal.limits[block.variables], block.variables
        if goal.summed:
            ratios, rows = ratios.sum(axis=1, keepdims=True), np.zeros(1, dtype=np.int64)
        counts, costs, units = figures[:, :3].T
        others = {
            first: costs if goal.cost else None,
            first + 1: units if goal.units else None,
            first + 2: counts if goal.psus else None,
            first + 3: -counts if goal.psus else None,
        }
        if goal.floors:
            others[first + 4 + goal.floors.of_stratum[block.strata[0]]] = -counts
        used = {row: loads for row, loads in others.items() if loads is not None}
        objective = costs if goal.least_cost else ratios.sum(axis=1) * self.spread
        rows = np.append(rows, list(used)).astype(np.int64)
        return Options(objective, rows, np.column_stack([ratios, *used.values()]), real, counts)


@dataclass
class _Part:
    """A block of strata, and how far its counts and takes are listed."""

    block: StrataBlock
    counts: range
    takes: range
    listed: list[int]
    """How many counts, and how many takes."""

    def grids(self) -> tuple[Integers, Integers]:
        """With one more count and take, where there are more, for the stand-ins."""
        counts, takes = self.counts[: self.listed[0] + 1], self.takes[: self.listed[1] + 1]
        return np.array(counts), np.array(takes)

    def figures(self, menu: StratumOptions) -> tuple[Floats, Integers]:
        """Each option's figures, and what it stands in for: 0 counts, 1 takes, or −1 nothing.

        Cost and units never fall as the count or the take rises. A stand-in has those of the first
        pair that it stands for, and only the variance that none of its pairs can avoid.
        """
        counts, (more_counts, more_takes) = self.grids()[0], self.listed
        variances = menu.within + menu.between[:, None]
        kinds = np.full(menu.costs.shape, -1)
        variances[:, more_takes:], kinds[:, more_takes:] = menu.between[:, None], 1
        variances[more_counts:], kinds[more_counts:] = 0, 0
        counts[more_counts:] = self.counts[-1]  # the most that they could add to a floor
        spent = np.broadcast_arrays(counts[:, None], menu.costs, menu.units)
        return np.dstack([*spent, variances]).reshape(kinds.size, -1), kinds.ravel()


class _Search:
    def __init__(self, problem: ClusterProblem, goal: ClusterConstraints, effort: float) -> None:
        self.problem, self.goal, self.effort = problem, goal, effort
        self.work, self.fixed = problem.workload(goal.least), np.zeros(len(goal.limits))
        if goal.settled:
            self.fixed = problem.by_variable(problem.between(self.work.probabilities))
        pools = np.arange(len(problem.psus)) if problem.pools is None else problem.pools
        self.parts = [self._part(own) for own in stratum_members(pools, pools.max() + 1)]
        self.listings = [self._list(part) for part in self.parts]

    def _part(self, strata: Integers) -> _Part:
        problem, least, most = self.problem, self.goal.least, self.goal.most
        block, first = StrataBlock(problem, strata), strata[0]
        counts = range(least.counts[strata].sum(), most.counts[strata].sum() + 1)
        assert len(strata) == 1 or len(counts) == 1
        units = problem.units[block.psus]
        multiples = self.work.multiples[block.psus]  # which no greater count lowers
        whole = int(np.ceil(np.max(units[units > 0] / multiples[units > 0], initial=1)))
        low = least.takes[first]
        takes = range(low, max(low, min(most.takes[first], whole)) + 1)
        listed = len(counts) if self.goal.psus else FIRST_COUNTS
        return _Part(block, counts, takes, [listed, FIRST_TAKES])

    def _list(self, part: _Part) -> tuple[Floats, Integers]:
        counts, takes = part.grids()
        if self.goal.settled:
            return part.figures(part.block.at_counts(self.work, takes))
        return part.figures(part.block.by_count(counts, takes))

    def _widen(self, relaxed: Relaxed, allowance: float) -> bool:
        """List more options wherever a stand-in's loss is within the allowance."""
        own = relaxed.knapsack
        wanted = ~own.real & (relaxed.losses <= allowance)
        for at in np.unique(own.part[wanted]):
            kinds, part = self.listings[at][1], self.parts[at]
            for kind in np.unique(kinds[wanted[own.starts[at] :][: len(kinds)]]):
                part.listed[kind] *= _GROWTH
            self.listings[at] = self._list(part)
        return bool(wanted.any())

    def _plan(self, options: Integers) -> ClusterPlan:
        counts, takes = (own.copy() for own in self.goal.least)
        for part, option in zip(self.parts, options, strict=True):
            own_counts, own_takes = part.grids()
            takes[part.block.strata] = own_takes[option % len(own_takes)]
            if not self.goal.settled:
                counts[part.block.strata] = own_counts[option // len(own_takes)]
        return ClusterPlan(counts, takes)

    def _relax(self, rows: _GoalRows) -> Relaxed:
        while True:
            listed = zip(self.parts, self.listings, strict=True)
            parts = [rows.options(part.block, own[0], own[1] < 0) for part, own in listed]
            relaxed = Relaxed(Knapsack.of(parts, rows.limits, rows.stretch))
            if not relaxed.feasible or not self._widen(relaxed, _NEAR * abs(relaxed.bound)):
                return relaxed

    def solve(self, typical: float, spread: bool = False) -> Planned:
        goal, rows = self.goal, _GoalRows(self.goal, self.fixed, typical, spread)
        relaxed = self._relax(rows)
        own = relaxed.knapsack
        if not (goal.least_cost or spread) and _NO_VARIANCE < relaxed.bound * own.unit < 0.01:
            return self.solve(typical * relaxed.bound * own.unit)
        if not relaxed.feasible:
            raise ImpossibleError("no counts of PSUs and takes keep to all the limits.")
        found = pack(relaxed, self.effort)
        # Only a stand-in that holds the bound down is worth another search.
        if found.bound < found.value and self._widen(
            relaxed, found.bound / own.unit - relaxed.bound + _ROUNDING
        ):
            return self.solve(typical, spread)
        if found.chosen is None:
            error = ImpossibleError if found.bound == np.inf else NotFoundError
            raise error("no counts of PSUs and takes were found that keep to all the limits.")
        value, bound = found.value, max(found.bound, 0)
        if not goal.least_cost:
            value *= value > _NO_VARIANCE  # what rounding leaves of a census's variance
            value, bound = np.sqrt(typical * value), np.sqrt(typical * bound)
        gap = 1 - bound / value if value > bound else 0.0
        plan = self._plan(found.chosen - own.starts)
        return Planned(plan, float(bound), float(gap), self._prices(relaxed, rows))

    def _prices(self, relaxed: Relaxed, rows: _GoalRows) -> Floats | None:
        prices = relaxed.prices / relaxed.knapsack.row_units * relaxed.knapsack.unit
        of_cost = 1.0 if self.goal.least_cost else prices[rows.variances]
        if self.goal.summed or of_cost <= 0:
            return None
        found: Floats = prices[: rows.variances] / self.goal.limits / of_cost
        return found


def optimal_plan(problem: ClusterProblem, goal: ClusterConstraints, effort: float = 1.0) -> Planned:
    """The best plan found, with a lower bound on the cost or on the worst ratio.

    Strata that share a weight must have settled counts. `effort` multiplies the limits on work.
    """
    search = _Search(problem, goal, effort)
    found = search.solve(goal.ratio(goal.achieved(problem, goal.least).variances) ** 2 or 1.0)
    achieved = goal.achieved(problem, found.plan)
    spent = achieved.cost / goal.cost if goal.cost else achieved.units / (goal.units or np.inf)
    if goal.least_cost or goal.summed or spent > 1 - _UNSPENT or not achieved.variances.any():
        return found
    # The worst ratio cannot be lowered, so what is left of the budget goes to the others.
    worst = goal.ratio(achieved.variances) ** 2 * (1 + SLACK / 10)
    with suppress(ImpossibleError, NotFoundError):
        found = found._replace(plan=search.solve(worst, spread=True).plan)
    return found
