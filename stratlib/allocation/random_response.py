"""The best allocation by the exact variance, when the number of respondents m is random.

A stratum of N units adds S² f(n) to a variance, with f(n) = N² E[1/m | m ≥ 1] − N. At low response
rates this lies below the value for r·n respondents in small samples, and above it in large ones, so
solvers that count on r·n give neither the optimum nor a bound. But f falls with n and is convex:

1. A linear programme over a few counts in each stratum gives Lagrange multipliers. The counts that
   minimise the Lagrangian give a lower bound, and join the programme for its next round.
2. A better allocation can use only counts whose reduced cost is below the gap. An integer programme
   searches those.

Every allocation is checked against the budget without the solver's tolerances.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor, sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, vstack

from stratlib.allocation.many_targets.least_cost import connected_parts, limits_of
from stratlib.allocation.one_constraint.between_prefixes import cost_step
from stratlib.allocation.one_constraint.kadane import prefix
from stratlib.allocation.one_constraint.priority_order import PriorityOrder, units_between
from stratlib.allocation.problem import ROUNDING, Strata, objective_of, within
from stratlib.allocation.respondents import as_responding, effective_respondents
from stratlib.allocation.result import Allocation
from stratlib.arrays import Flags, Floats, Integers, checked_amount
from stratlib.budget import Budget, VarianceLimits
from stratlib.highs import SEARCH_OPTIONS, HighsModel, Status

_MOST_PARTS = 60
"""Up to this many sets of targets that share no stratum, each is solved alone."""
_ROUNDS, _LEAST_ROUNDS, _ROUND_ENTRIES = 40, 3, 200_000
"""The most linear programmes at effort 1. They are fewer where the targets' entries are many."""
_PROGRAMME_STRATA, _PROGRAMME_TARGETS, _PROGRAMME_COUNTS, _NODES = 400, 200, 1_500, 1_000
"""The limits on the integer programme at effort 1."""
_SIMPLEX_STRATA = 2_000
"""Above this the barrier method is quicker."""
_SOLVER_ROUNDING = 1e-6
"""The share of a unit, or of a step in cost, that is put down to the solver's rounding."""
_RESOLUTION = 1e-9
"""An objective within this share of its bound has met it."""


def _first_counts(holds: Callable[[Integers], Flags], low: Integers, high: Integers) -> Integers:
    """For each entry, the least count from `low` on at which a condition holds, or else `high`."""
    while (is_open := low < high).any():
        middle = (low + high) // 2
        does_hold = holds(middle)
        low, high = (
            np.where(is_open & ~does_hold, middle + 1, low),
            np.where(does_hold, middle, high),
        )
    return low


@dataclass(frozen=True, eq=False)
class _ResponseProblem:
    """The least cost within the targets; or with a `ceiling` on it, their least worst ratio."""

    strata: Strata
    targets: VarianceLimits
    ceiling: float | None

    def factors(self, counts: Integers, strata: Integers | slice = slice(None)) -> Floats:
        """f(n) for these counts, each in its stratum of `strata`."""
        sizes = self.strata.sizes[strata]
        responding = effective_respondents(counts, self.strata.response_rates[strata])
        return sizes * (sizes - responding) / responding

    def variances(self, counts: Integers) -> Floats:
        return self.targets.fixed + self.targets.sums(self.factors(counts))

    def objective(self, counts: Integers) -> float:
        """The cost, or the greatest ratio of a variance to its limit; infinite if not allowed."""
        cost, variances = self.strata.cost(counts), self.variances(counts)
        if self.ceiling is None:
            return cost if within(variances, self.targets.limits).all() else np.inf
        worst = float((variances / self.targets.limits).max())
        return worst if within(cost, self.ceiling) else np.inf

    @cached_property
    def step(self) -> float | None:
        """The amount of which every difference in the objective is a multiple, if there is one."""
        return cost_step(PriorityOrder.of(self.strata)) if self.ceiling is None else None

    def with_needed_counts(self) -> "_ResponseProblem":
        """Raise each minimum to what the limits need even if all other strata are at their most."""
        strata = self.strata
        entries = self.targets.stratum_variances.tocoo()
        slack = self.targets.limits * (1 + ROUNDING) - self.variances(strata.maximum)
        allowed = np.full(len(strata.sizes), np.inf)
        varying = entries.data > 0
        shares = np.maximum(slack, 0)[entries.row[varying]] / entries.data[varying]
        np.minimum.at(allowed, entries.col[varying], shares)
        allowed += self.factors(strata.maximum)
        needed = _first_counts(
            lambda counts: within(self.factors(counts), allowed), strata.minimum, strata.maximum
        )
        return replace(self, strata=replace(strata, minimum=needed))

    def part(self, rows: Integers, columns: Integers) -> "_ResponseProblem":
        """Some targets, with the strata that they depend on."""
        whole, targets = self.strata, self.targets
        strata = Strata(
            whole.sizes[columns],
            np.ones(len(columns)),
            whole.unit_costs[columns],
            whole.response_rates[columns],
            whole.minimum[columns],
            whole.maximum[columns],
        )
        table = targets.stratum_variances[rows][:, columns]
        limits = VarianceLimits(table, targets.limits[rows], targets.fixed[rows])
        return _ResponseProblem(strata, limits, self.ceiling)


class _Lagrangian(NamedTuple):
    """Σ cost × n + weight × f(n) over the strata, and the bound that its least value gives."""

    costs: Floats
    weights: Floats
    minimiser: Integers
    bound: float


def _lagrangian(
    problem: _ResponseProblem, multipliers: Floats, cost_multiplier: float
) -> _Lagrangian:
    """Minimise the Lagrangian. Under a ceiling, `multipliers` times the limits must add up to 1."""
    strata, targets = problem.strata, problem.targets
    costs, weights = cost_multiplier * strata.unit_costs, multipliers @ targets.stratum_variances
    minimiser = _first_counts(
        lambda counts: weights * (problem.factors(counts) - problem.factors(counts + 1)) <= costs,
        strata.minimum,
        strata.maximum,
    )
    variances, cost = problem.variances(minimiser), strata.cost(minimiser)
    if problem.ceiling is None:
        bound = cost + multipliers @ (variances - targets.limits)
    else:
        bound = multipliers @ variances + cost_multiplier * (cost - problem.ceiling)
    return _Lagrangian(costs, weights, minimiser, float(bound))


class _Programme(HighsModel):
    """Mixtures of a feasible allocation, the anchor, with other counts for each stratum.

    f is convex, so the mean of a stratum's mixed counts is at least as precise as the mixture. The
    rows are the targets, the cost, the sum of each stratum's shares, and each stratum's mean count.
    The first columns are the worst ratio, and each stratum's units above its minimum.
    """

    def __init__(self, problem: _ResponseProblem, anchor: Integers) -> None:
        super().__init__(small_matrix_value=1e-12)
        self.problem, self.anchor = problem, anchor
        strata, limits = problem.strata, problem.targets.limits
        self.listed = set(enumerate(anchor.tolist()))
        self.scale = max(float(anchor.sum()), 100.0)
        """It brings a unit's gain near 1, which suits the solver's tolerances."""
        self.cost_unit = problem.step or float(strata.unit_costs.mean())
        self.table = csc_array(diags_array(self.scale / limits) @ problem.targets.stratum_variances)
        ratios = problem.variances(anchor) / limits
        count, costs = len(anchor), strata.unit_costs / self.cost_unit
        above_minimum = anchor - strata.minimum
        if problem.ceiling is None:
            target_ends, cost_end, worst = np.maximum(1 - ratios, 0), np.inf, 0.0
        else:
            target_ends, worst = -ratios, float(ratios.max())
            spendable = max(problem.ceiling, strata.cost(anchor)) - strata.cost(strata.minimum)
            cost_end = spendable / self.cost_unit
        self.add_empty_rows(
            np.r_[np.full(len(limits) + 1 + count, -np.inf), -above_minimum],
            np.r_[target_ends * self.scale, cost_end, np.ones(count), -above_minimum],
        )
        ratio_rows = np.arange(0 if problem.ceiling is None else len(limits))
        self.add_column(1.0, ratio_rows, -np.ones(len(ratio_rows)))
        self._add(
            costs if problem.ceiling is None else np.zeros(count),
            [csc_array((len(limits), count)), csc_array(costs[None, :])],
            [csc_array((count, count)), -eye_array(count, format="csc")],
        )
        self.unit_columns = np.arange(1, count + 1)
        self.start = np.r_[worst * self.scale, above_minimum]

    def _add(
        self, costs: Floats, budget_rows: list[csc_array], stratum_rows: list[csc_array]
    ) -> None:
        columns = vstack(budget_rows + stratum_rows, format="csc")
        self.add_columns(costs, columns.indptr[:-1], columns.indices, columns.data)

    def add_counts(self, strata: Integers, counts: Integers) -> bool:
        """Let each stratum of `strata` have its entry of `counts`. False if none is new."""
        problem = self.problem
        counts = np.clip(counts, problem.strata.minimum[strata], problem.strata.maximum[strata])
        if not (new := set(zip(strata.tolist(), counts.tolist(), strict=True)) - self.listed):
            return False
        self.listed |= new
        strata, counts = np.array(sorted(new)).T
        changes = problem.factors(counts, strata) - problem.factors(self.anchor)[strata]
        places, shape = (strata, np.arange(len(new))), (len(self.anchor), len(new))
        self._add(
            np.zeros(len(new)),
            [csc_array(self.table[:, strata] @ diags_array(changes)), csc_array((1, len(new)))],
            [
                csc_array((np.ones(len(new)), places), shape),
                csc_array((1.0 * (counts - self.anchor[strata]), places), shape),
            ],
        )
        return True

    def _counts(self) -> Floats:
        solution = np.array(self.highs.getSolution().col_value)
        counts: Floats = self.problem.strata.minimum + solution[self.unit_columns]
        return counts

    def relax(self) -> tuple[Floats, _Lagrangian] | None:
        """The optimum in real counts and the Lagrangian at its multipliers, or None if it fails."""
        self.set_options(solver="ipm" if len(self.anchor) > _SIMPLEX_STRATA else "simplex")
        if self.run() != Status.kOptimal:
            return None
        limits = self.problem.targets.limits
        duals = np.maximum(-np.array(self.highs.getSolution().row_dual[: len(limits) + 1]), 0.0)
        if self.problem.ceiling is None:
            multipliers, cost_multiplier = duals[:-1] * self.scale * self.cost_unit, 1.0
        elif total := duals[:-1].sum():
            multipliers = duals[:-1] / total
            cost_multiplier = duals[-1] / (total * self.scale * self.cost_unit)
        else:
            return None
        return self._counts(), _lagrangian(self.problem, multipliers / limits, cost_multiplier)

    def search(self, nodes: float) -> tuple[Integers, float]:
        """The best whole counts that so many nodes find, and a bound on the objective."""
        problem = self.problem
        self.make_whole(self.unit_columns)
        self.set_options(
            mip_max_nodes=ceil(min(nodes, 2**31 - 1)),
            mip_abs_gap=1 - 2 * _SOLVER_ROUNDING if problem.step else 0.0,
            **SEARCH_OPTIONS,
        )
        columns = np.arange(self.highs.getNumCol())
        self.start_from(columns, np.pad(self.start, (0, len(columns) - len(self.start))))
        status = self.run()
        stopped = status in (Status.kOptimal, Status.kSolutionLimit)
        if not (stopped and self.highs.getSolution().value_valid):
            return self.anchor, -np.inf
        counts = np.rint(self._counts()).astype(np.int64)
        if status == Status.kOptimal and (objective := problem.objective(counts)) < np.inf:
            return counts, objective
        bound = self.highs.getInfo().mip_dual_bound
        if problem.ceiling is None:
            return counts, problem.strata.cost(problem.strata.minimum) + bound * self.cost_unit
        return counts, bound / self.scale


class _ResponseSearch:
    """The best allocation so far, and the highest bound on its objective."""

    def __init__(self, problem: _ResponseProblem, start: Integers, effort: float) -> None:
        self.problem, self.effort = problem, effort
        self.best, self.objective = start, problem.objective(start)
        self.bound = 0.0
        self.lagrangian: _Lagrangian | None = None
        self._find_multipliers()
        target_count, stratum_count = problem.targets.stratum_variances.shape
        small = max(target_count / _PROGRAMME_TARGETS, stratum_count / _PROGRAMME_STRATA) <= effort
        if small and self.absolute_gap and self.lagrangian:
            self._search_near(self.lagrangian)

    @property
    def absolute_gap(self) -> float:
        gap = self.objective - self.bound
        if step := self.problem.step:
            return max(0, floor(gap / step + _SOLVER_ROUNDING)) * step
        return gap if gap > self.objective * _RESOLUTION else 0.0

    def _offer(self, counts: Integers) -> None:
        if not within(self.objective, objective := self.problem.objective(counts)):
            self.best, self.objective = counts, objective

    def _find_multipliers(self) -> None:
        """Raise the bound by column generation, and round each round's solution."""
        problem, strata = self.problem, np.arange(len(self.best))
        programme = _Programme(problem, self.best)
        for share in 0, 0.5, 0.8, 1.25, 2:
            programme.add_counts(strata, (share * self.best).astype(np.int64))
        programme.add_counts(strata, problem.strata.maximum)
        rounds = _ROUND_ENTRIES * self.effort / max(problem.targets.stratum_variances.nnz, 1)
        centre = self.best
        for round_number in range(int(np.clip(rounds, _LEAST_ROUNDS, _ROUNDS))):
            near = np.concatenate([centre - 1, centre, centre + 1])
            if not programme.add_counts(np.tile(strata, 3), near) and round_number:
                return
            if (relaxed := programme.relax()) is None:
                return
            real, lagrangian = relaxed
            if problem.ceiling is None:
                self._offer(np.ceil(real - _SOLVER_ROUNDING).astype(np.int64))
            else:
                self._offer(np.floor(real + _SOLVER_ROUNDING).astype(np.int64))
            if lagrangian.bound > self.bound:
                self.lagrangian, self.bound = lagrangian, lagrangian.bound
            if not self.absolute_gap:
                return
            centre = lagrangian.minimiser

    def _search_near(self, lagrangian: _Lagrangian) -> None:
        """Search the counts of least reduced cost. Any other adds more to the bound."""
        problem, minimiser = self.problem, lagrangian.minimiser
        most = ceil(min(_PROGRAMME_COUNTS * self.effort, 1e6))
        reach = max(4 * most // len(minimiser), 2)
        first = np.maximum(minimiser - reach, problem.strata.minimum)
        last = np.minimum(minimiser + reach, problem.strata.maximum)
        strata, counts = units_between(first - 1, last)
        falls = problem.factors(minimiser)[strata] - problem.factors(counts, strata)
        reduced_costs = (
            lagrangian.costs[strata] * (counts - minimiser[strata])
            - lagrangian.weights[strata] * falls
        )
        order = np.argsort(reduced_costs, kind="stable")[:most]
        kept = order[reduced_costs[order] <= self.objective - lagrangian.bound]
        # Reduced costs are convex, so those beyond a list's end are above that of the end.
        omitted = ((counts == first[strata]) & (counts > problem.strata.minimum[strata])) | (
            (counts == last[strata]) & (counts < problem.strata.maximum[strata])
        )
        omitted[np.setdiff1d(np.arange(len(counts)), kept)] = True
        programme = _Programme(problem, self.best)
        programme.add_counts(strata[kept], counts[kept])
        searched, bound = programme.search(_NODES * self.effort)
        self._offer(searched)
        elsewhere = lagrangian.bound + reduced_costs[omitted].min(initial=np.inf)
        self.bound = max(self.bound, min(bound, elsewhere))


def _least_cost(
    strata: Strata, targets: VarianceLimits, start: Integers, effort: float
) -> tuple[Integers, float]:
    """The cheapest counts that meet the targets, as `start` does, and a bound on their cost."""
    problem = _ResponseProblem(strata, targets, None).with_needed_counts()
    counts, absolute_gap = problem.strata.minimum.copy(), 0.0
    missed = np.flatnonzero(~within(problem.variances(counts), targets.limits))
    parts = list(connected_parts(targets.stratum_variances[missed])) if missed.size else []
    if len(parts) > _MOST_PARTS:
        parts = [(np.arange(len(missed)), np.concatenate([columns for _, columns in parts]))]
    for rows, columns in parts:
        part = problem.part(missed[rows], columns)
        search = _ResponseSearch(part, np.maximum(start[columns], part.strata.minimum), effort)
        counts[columns] = search.best
        absolute_gap += search.absolute_gap
    return counts, strata.cost(counts) - absolute_gap


def _most_precise(
    strata: Strata, budget: Budget, start: Integers, effort: float
) -> tuple[Integers, float]:
    """The counts of least variance, or worst ratio, for a size or a cost; and a bound on that."""
    if budget.sample_size is not None:
        strata = replace(strata, unit_costs=np.ones(len(start)))
    weighted = csr_array((strata.sds**2 @ strata.importance)[None, :])
    targets = budget.targets or VarianceLimits(weighted, np.ones(1), np.zeros(1))
    problem = _ResponseProblem(strata, targets, float(budget.sample_size or budget.cost or 0))
    reached = problem.objective(start)
    least = float((problem.variances(strata.maximum) / targets.limits).max())
    counts, bound = start, reached
    if not within(reached, least):
        problem = replace(problem, targets=replace(targets, limits=targets.limits * reached))
        problem = problem.with_needed_counts()
        search = _ResponseSearch(problem, np.maximum(start, problem.strata.minimum), effort)
        bound = max(least, reached * (search.objective - search.absolute_gap))
        # What is left of the budget cannot lower the objective, but may serve other targets.
        weights = 1 / targets.limits @ targets.stratum_variances * strata.sizes**2.0
        order = replace(PriorityOrder.of(strata, weights), low=search.best)
        order = order if budget.cost is None else replace(order, high=order.useful)
        counts = prefix(order, strata, budget)
    return counts, bound if budget.targets is None else sqrt(bound)


def improved_for_random_response(
    strata: Strata, budget: Budget, allocation: Allocation, effort: float = 1.0
) -> Allocation:
    """Search for the optimum by the exact variance, from an allocation that keeps to the budget.

    Its counts stay unless others are strictly better. The result always has a bound and a gap.
    """
    if allocation.gap == 0:
        return allocation
    effort = checked_amount("effort", effort, positive=True)
    start = allocation.counts
    if budget.least_cost:
        counts, bound = _least_cost(strata, limits_of(strata, budget)[0], start, effort)
    else:
        counts, bound = _most_precise(strata, budget, start, effort)

    def objective(counts: Integers) -> float:
        return objective_of(as_responding(strata, counts), budget, counts)

    if within(objective(start), objective(counts)):
        counts = start
    achieved, bound = objective(counts), max(bound, allocation.lower_bound or 0.0)
    gap = 0.0 if bound >= achieved * (1 - _RESOLUTION) else 1 - bound / achieved
    return replace(
        allocation,
        counts=counts,
        variances=as_responding(strata, counts).variances(counts),
        cost=strata.cost(counts),
        lower_bound=bound if gap else achieved,
        gap=gap,
    )
