"""The best whole counts and takes, as a knapsack in which each stratum picks one pair.

A stratum first lists only its smaller counts and takes. Stand-ins, which are at least as good as
every pair that they stand for, keep the bound true. A list grows while its stand-ins might be used.

Given the selection method's own variance, each target has two rows, one with that and one with
Hájek's. So the greater of the two keeps to the limit.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.multiple_choice import Knapsack, Options, Relaxed, pack
from stratlib.clusters.options import MethodVariance, StrataBlock, StratumOptions, strata_block
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.errors import ImpossibleError, NotFoundError
from stratlib.selection.strata import stratum_members

FIRST_COUNTS = 48
FIRST_TAKES = 64
_GROWTH = 3
"""The factor by which a list of counts or takes is lengthened."""
_NEARLY_CHOSEN = 1e-4
"""A stand-in whose reduced cost is within this share of the bound is listed out at once."""
_UNSPENT = 0.01
"""If more than this share of a budget is left, it is spent on the targets that are not worst."""
_NO_VARIANCE = 1e-12
"""A ratio of variances below this is what rounding leaves of a census's 0."""
_REDUCED_COST_TOLERANCE = 1e-6
"""A reduced cost within this of the allowance counts as within it."""


class _ConstraintRows:
    """The knapsack's rows, in order: the variances, cost, units, most and least PSUs, floors.

    `fixed_variances` is the part of each variance that no option changes. `typical_ratio` is a
    guess at the best plan's squared ratio to the limits, which scales the rows. With
    `minimise_sum`, it is instead a cap on each ratio, and the sum of the ratios is minimised.
    """

    def __init__(
        self,
        constraints: ClusterConstraints,
        fixed_variances: Floats,
        typical_ratio: float,
        minimise_sum: bool,
    ) -> None:

        self.constraints = constraints
        self.minimise_sum = minimise_sum
        self.variances = 1 if constraints.summed else len(constraints.limits)
        fixed_variances = fixed_variances / constraints.limits
        fixed_variances = (
            fixed_variances.sum(keepdims=True) if constraints.summed else fixed_variances
        )
        allowed = np.full(self.variances, 1.0 if constraints.least_cost else typical_ratio)
        hard = constraints.least_cost or minimise_sum
        psus = constraints.psus or 0
        floors = -constraints.floors.least if constraints.floors else np.zeros(0)
        others = np.array([constraints.cost or 0, constraints.units or 0, psus, -psus, *floors])
        zeros = np.zeros(self.variances)
        self.limits = np.append((allowed if hard else zeros) - fixed_variances, others)
        self.stretch = np.append(zeros if hard else allowed, np.zeros(len(others)))

    def options(
        self, block: StrataBlock, variables: Integers, figures: Floats, selectable: Flags
    ) -> Options:
        """Turn a block's figures into its options in the knapsack.

        `figures` has a row for each option: its count, cost and units, then its variances,
        which are those of `variables`. `selectable` is false for the stand-ins.
        """
        constraints = self.constraints
        cost_row = self.variances
        ratios = figures[:, 3:] / constraints.limits[variables]
        rows = variables
        if constraints.summed:
            ratios = ratios.sum(axis=1, keepdims=True)
            rows = np.zeros(1, dtype=np.int64)
        counts, costs, units = figures[:, :3].T
        others = {
            cost_row: costs if constraints.cost else None,
            cost_row + 1: units if constraints.units else None,
            cost_row + 2: counts if constraints.psus else None,
            cost_row + 3: -counts if constraints.psus else None,
        }
        if constraints.floors:
            others[cost_row + 4 + constraints.floors.of_stratum[block.strata[0]]] = -counts
        used = {row: loads for row, loads in others.items() if loads is not None}
        if constraints.least_cost:
            objective = costs
        else:
            objective = ratios.sum(axis=1) if self.minimise_sum else np.zeros(len(ratios))
        rows = np.append(rows, list(used)).astype(np.int64)
        return Options(
            objective, rows, np.column_stack([ratios, *used.values()]), selectable, counts
        )


@dataclass
class _Part:
    """A block of strata, and how far its counts and takes are listed."""

    block: StrataBlock
    counts: range
    takes: range
    listed: list[int]
    """How many counts, and how many takes, are listed as options."""

    def grids(self) -> tuple[Integers, Integers]:
        """The listed counts and takes, each with the next one, if any, for the stand-ins."""
        counts = self.counts[: self.listed[0] + 1]
        takes = self.takes[: self.listed[1] + 1]
        return np.array(counts), np.array(takes)

    def figures(self, options: StratumOptions) -> tuple[Floats, Integers]:
        """Each option's figures, and what it stands in for: 0 counts, 1 takes, or −1 nothing.

        Cost and units never fall as the count or the take rises. A stand-in has those of the first
        pair that it stands for, and only the variance that none of its pairs can avoid.
        """
        counts = self.grids()[0]
        listed_counts, listed_takes = self.listed
        variances = options.within + options.between[:, None]
        kinds = np.full(options.costs.shape, -1)
        variances[:, listed_takes:] = options.between[:, None]
        kinds[:, listed_takes:] = 1
        variances[listed_counts:] = 0
        kinds[listed_counts:] = 0
        counts[listed_counts:] = self.counts[-1]  # the most that they could add to a floor
        spent = np.broadcast_arrays(counts[:, None], options.costs, options.units)
        return np.dstack([*spent, variances]).reshape(kinds.size, -1), kinds.ravel()


class _Search:
    """The knapsack of a cluster problem, with lists of options that grow as they are needed."""

    def __init__(
        self,
        problem: ClusterProblem,
        constraints: ClusterConstraints,
        effort: float,
        method: MethodVariance | None,
    ) -> None:
        self.method = method
        self.rows_per_target = 2 if method else 1
        self.problem = problem
        self.constraints = constraints
        self.effort = effort
        self.workload = problem.workload(constraints.least)
        self.fixed_variances = np.zeros(len(constraints.limits)) + constraints.added
        if constraints.stratum_counts_fixed:
            self.fixed_variances += problem.by_variable(problem.between(self.workload))
        weight_groups = (
            np.arange(len(problem.psus)) if problem.weight_groups is None else problem.weight_groups
        )
        self.parts = [
            self._part(strata) for strata in stratum_members(weight_groups, weight_groups.max() + 1)
        ]
        self.listings = [self._list_options(part) for part in self.parts]

    def _part(self, strata: Integers) -> _Part:
        """The ranges of counts and takes for these strata, up to the take that is a census."""
        problem = self.problem
        least, most = self.constraints.least, self.constraints.most
        block = strata_block(problem, strata)
        first = strata[0]
        counts = range(least.counts[strata].sum(), most.counts[strata].sum() + 1)
        assert len(strata) == 1 or len(counts) == 1
        units = problem.units[block.psus]
        multiples = self.workload.multiples[block.psus]  # which no greater count lowers
        census_take = int(np.ceil(np.max(units[units > 0] / multiples[units > 0], initial=1)))
        least_take = least.takes[first]
        takes = range(least_take, max(least_take, min(most.takes[first], census_take)) + 1)
        listed = len(counts) if self.constraints.psus else FIRST_COUNTS
        return _Part(block, counts, takes, [listed, FIRST_TAKES])

    def _list_options(self, part: _Part) -> tuple[Floats, Integers]:
        """The figures of a part's listed options and stand-ins, as `_Part.figures` gives them."""
        counts, takes = part.grids()
        if self.constraints.stratum_counts_fixed:
            return part.figures(part.block.at_counts(self.workload, takes))
        options = part.block.by_count(counts, takes)
        if self.method:
            between = part.block.method_between(counts, takes[0], self.method)
            options = options._replace(
                within=np.tile(options.within, 2), between=np.hstack([options.between, between])
            )
        return part.figures(options)

    def _variance_rows(self, part: _Part) -> Integers:
        """The knapsack's rows that the variances of a part's options belong to."""
        firsts = np.arange(self.rows_per_target) * len(self.constraints.limits)
        rows: Integers = np.add.outer(firsts, part.block.variables).ravel()
        return rows

    def variances(self, plan: ClusterPlan) -> Floats:
        """A plan's variances as the search counts them."""
        problem = self.problem
        approximate = self.constraints.achieved(problem, plan).variances
        if self.method is None:
            return approximate
        drawn = problem.by_variable(problem.within(problem.workload(plan)))
        for block in (part.block for part in self.parts):
            count, take = plan.counts[block.strata], plan.takes[block.strata[0]]
            drawn[block.variables] += block.method_between(count, take, self.method)[0]
        return np.maximum(approximate, drawn)

    def _widen(self, relaxed: Relaxed, allowance: float) -> bool:
        """List more options wherever a stand-in's reduced cost is within the allowance.

        Return whether any list grew.
        """
        knapsack = relaxed.knapsack
        wanted = ~knapsack.selectable & (relaxed.reduced_costs <= allowance)
        for position in np.unique(knapsack.part[wanted]):
            kinds = self.listings[position][1]
            part = self.parts[position]
            for kind in np.unique(kinds[wanted[knapsack.starts[position] :][: len(kinds)]]):
                part.listed[kind] *= _GROWTH
            self.listings[position] = self._list_options(part)
        return bool(wanted.any())

    def _plan(self, options: Integers) -> ClusterPlan:
        """The plan in which each part has the option at this position in its list."""
        counts, takes = (values.copy() for values in self.constraints.least)
        for part, option in zip(self.parts, options, strict=True):
            part_counts, part_takes = part.grids()
            takes[part.block.strata] = part_takes[option % len(part_takes)]
            if not self.constraints.stratum_counts_fixed:
                counts[part.block.strata] = part_counts[option // len(part_takes)]
        return ClusterPlan(counts, takes)

    def _relax(self, rows: _ConstraintRows) -> Relaxed:
        """Solve the linear programme, listing more options until no stand-in is nearly chosen."""
        while True:
            listed = zip(self.parts, self.listings, strict=True)
            parts = [
                rows.options(part.block, self._variance_rows(part), figures, kinds < 0)
                for part, (figures, kinds) in listed
            ]
            relaxed = Relaxed(Knapsack.of(parts, rows.limits, rows.stretch))
            if not relaxed.feasible or not self._widen(
                relaxed, _NEARLY_CHOSEN * abs(relaxed.bound)
            ):
                return relaxed

    def solve(self, typical_ratio: float, minimise_sum: bool = False) -> Planned:
        """Find the best plan and its bound. `_ConstraintRows` explains the two arguments."""
        constraints = self.constraints
        rows = _ConstraintRows(
            replace(constraints, limits=np.tile(constraints.limits, self.rows_per_target)),
            np.tile(self.fixed_variances, self.rows_per_target),
            typical_ratio,
            minimise_sum,
        )
        relaxed = self._relax(rows)
        knapsack = relaxed.knapsack
        if (
            not (constraints.least_cost or minimise_sum)
            and _NO_VARIANCE < relaxed.bound * knapsack.unit < 0.01
        ):
            # The guess was far too high for the solver's tolerances, so scale by the bound.
            return self.solve(typical_ratio * relaxed.bound * knapsack.unit)
        if not relaxed.feasible:
            raise ImpossibleError("no counts of PSUs and takes keep to all the limits.")
        packing = pack(relaxed, self.effort)
        # Only a stand-in that holds the bound down is worth another search.
        if packing.bound < packing.value and self._widen(
            relaxed, packing.bound / knapsack.unit - relaxed.bound + _REDUCED_COST_TOLERANCE
        ):
            return self.solve(typical_ratio, minimise_sum)
        if packing.chosen is None:
            error = ImpossibleError if packing.bound == np.inf else NotFoundError
            raise error("no counts of PSUs and takes were found that keep to all the limits.")
        value = packing.value
        bound = max(packing.bound, 0)
        if not constraints.least_cost:
            if value <= _NO_VARIANCE:
                value = 0.0
            value, bound = np.sqrt(typical_ratio * value), np.sqrt(typical_ratio * bound)
        gap = 1 - bound / value if value > bound else 0.0
        plan = self._plan(packing.chosen - knapsack.starts)
        return Planned(plan, float(bound), float(gap), self._variance_multipliers(relaxed, rows))

    def _variance_multipliers(self, relaxed: Relaxed, rows: _ConstraintRows) -> Floats | None:
        """The cost of lowering each variance by 1; None if summed, or if the cost does not bind."""
        multipliers = relaxed.multipliers / relaxed.knapsack.row_units * relaxed.knapsack.unit
        cost_multiplier = 1.0 if self.constraints.least_cost else multipliers[rows.variances]
        if self.constraints.summed or cost_multiplier <= 0:
            return None
        by_target = multipliers[: rows.variances].reshape(self.rows_per_target, -1).sum(axis=0)
        in_cost_units: Floats = by_target / self.constraints.limits / cost_multiplier
        return in_cost_units


def optimal_plan(
    problem: ClusterProblem,
    constraints: ClusterConstraints,
    effort: float = 1.0,
    method: MethodVariance | None = None,
) -> Planned:
    """The best plan found, with a lower bound on the cost or on the worst ratio.

    Strata that share a weight must have fixed counts. `effort` multiplies the limits on work.
    With `method`, the greater of its variance and Hájek's counts. That needs counts that are not
    fixed, and constraints that are not summed.
    """
    search = _Search(problem, constraints, effort, method)
    planned = search.solve(
        constraints.ratio(constraints.achieved(problem, constraints.least).variances) ** 2 or 1.0
    )
    achieved = constraints.achieved(problem, planned.plan)
    spent = (
        achieved.cost / constraints.cost
        if constraints.cost
        else achieved.units / (constraints.units or np.inf)
    )
    if (
        constraints.least_cost
        or constraints.summed
        or spent > 1 - _UNSPENT
        or not achieved.variances.any()
    ):
        return planned
    # The worst ratio cannot be lowered, so what is left of the budget goes to the others.
    worst = constraints.ratio(search.variances(planned.plan)) ** 2 * (1 + SLACK / 10)
    with suppress(ImpossibleError, NotFoundError):
        planned = planned._replace(plan=search.solve(worst, minimise_sum=True).plan)
    return planned
