"""Kadane's (2005) dynamic plan: an order of work that can stop anywhere.

After the minimums, units come in falling order of gain over cost, so each prefix has the least
variance of all allocations that cost no more. The estimates stay valid only if the decision to
stop does not depend on the results, seen or foreseen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.one_constraint.priority_order import PriorityOrder, one_more
from stratlib.allocation.one_constraint.rules import real_allocation
from stratlib.allocation.problem import ROUNDING, Strata, can_grow, one_each, within
from stratlib.allocation.result import Allocation, LastUnit
from stratlib.arrays import Floats, Integers, finite_floats, whole_number
from stratlib.budget import Budget
from stratlib.errors import InputError

LONGEST_PLAN = 50_000_000


@dataclass(frozen=True, eq=False)
class DynamicPlan:
    """An order of work, with running totals: the result of `dynamic_plan`.

    Attributes:
        order: The stratum of each unit, counted from 0. The minimums come first.
        costs: The cost so far, after each unit.
        variances: The variance of the estimated total after each unit, with a column a variable
            if `sds` has columns. It is infinite until every stratum has a unit.
    """

    order: Integers
    costs: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class CostErrors:
    """Where the plan stops when the true costs are multiples of the planned ones."""

    factors: Floats
    sample_sizes: Integers
    variances: Floats
    """(factors, variables); infinite if the money ends before every stratum has a unit."""


def kadane(strata: Strata, budget: Budget) -> Allocation:
    """The plan's longest prefix within a size or a cost, or its shortest that meets the targets."""
    counts = prefix(PriorityOrder.of(strata), strata, budget)
    randomised_unit = None if budget.cost is None else last_unit(strata, counts, budget.cost)
    return Allocation(
        counts, strata.variances(counts), strata.cost(counts), last_unit=randomised_unit
    )


def prefix(priority_order: PriorityOrder, strata: Strata, budget: Budget) -> Integers:
    """The counts of the prefix of `priority_order` that the budget calls for.

    It is the longest within a sample size or a cost, or the shortest that meets the targets.
    """
    allowed = partial(can_grow, strata, budget)
    if not allowed(priority_order.low):
        return priority_order.low.copy()
    counts, next_stratum = priority_order.longest_prefix(allowed)
    return one_more(counts, next_stratum if budget.least_cost else None)


def last_unit(strata: Strata, counts: Integers, cost: float) -> LastUnit | None:
    """Randomise the unit after `counts`, the longest prefix within `cost`.

    There is none if the prefix spends it all, or if no further unit lowers the variance.
    """
    priority_order = PriorityOrder.of(strata)
    money_left = cost - strata.cost(counts)
    ratios = np.where(counts < priority_order.high, priority_order.ratios(counts + 1), 0.0)
    if money_left <= cost * ROUNDING or not ratios.any():
        return None
    tied = np.flatnonzero(ratios == ratios.max())
    stratum = int(tied[counts[tied].argmin()])
    probability = money_left / float(priority_order.costs(counts, counts + 1)[stratum])
    variances_without = strata.variances(counts)
    variances_with = strata.variances(one_more(counts, stratum))
    return LastUnit(
        counts,
        stratum,
        probability,
        (1 - probability) * variances_without + probability * variances_with,
    )


def work_order(
    strata: Strata, length: int | None = None, through: ArrayLike | None = None
) -> DynamicPlan:
    """The first `length` units of the plan, or all that the maximums allow if they are fewer.

    The minimums come first, one round of the strata after another. With `through`, the units of
    that allocation come next, and the reserve after them, each by gain over cost. The time is
    O(length log length + strata log population).
    """
    length = plan_length(strata, length)
    plan_parts = _plan_parts(strata, through)
    end = _final_counts(plan_parts, lambda counts: counts.sum() <= length)
    ranked_parts = [part.ranked(part.low, np.clip(end, part.low, part.high)) for part in plan_parts]
    order, numbers = map(np.concatenate, zip(*ranked_parts, strict=True))
    return running_totals(strata, order, numbers, plan_parts[0].costs(numbers - 1, numbers, order))


def plan_length(strata: Strata, length: int | None) -> int:
    """How many units a plan will list."""
    units = int(strata.maximum.sum())
    if length is not None:
        units = min(units, whole_number("length", length, least=0))
    if units > LONGEST_PLAN:
        raise InputError(
            f"a plan of {units:,} units is above the limit of {LONGEST_PLAN:,}. "
            "Give a shorter length."
        )
    return units


def running_totals(
    strata: Strata, order: Integers, numbers: Integers, costs: Floats
) -> DynamicPlan:
    """The plan of units with these strata, numbers within their strata, and costs."""
    # Summing gains backwards from the last variance subtracts nothing, so digits are kept.
    steps = np.empty((len(order), strata.sds.shape[1]))
    later = numbers[1:, None]
    steps[:-1] = strata.weights[order[1:]] / (later * np.maximum(later - 1.0, 1.0))
    steps[-1:] = strata.variances(np.bincount(order, minlength=len(strata.sizes)))
    variances = _running_sum(steps[::-1])[::-1]
    variances[: len(strata.sizes) - 1] = np.inf
    return DynamicPlan(order, _running_sum(costs), variances)


def _running_sum(terms: Floats) -> Floats:
    """Cumulative sums, with the rounding error of each addition recovered and added back."""
    sums = terms.cumsum(axis=0)
    with np.errstate(invalid="ignore"):
        errors = terms[1:] - (sums[1:] - sums[:-1])
    sums[1:] += np.nan_to_num(errors, copy=False).cumsum(axis=0)
    return sums


def _plan_parts(strata: Strata, through: ArrayLike | None) -> list[PriorityOrder]:
    """The plan's consecutive parts: the minimums, the units up to `through` if given, the rest.

    The first part has weights of 0, so its strata take turns.
    """
    priority_order = PriorityOrder.of(strata)
    zeros = np.zeros_like(priority_order.low)
    rounds = replace(
        priority_order, weights=np.zeros(len(zeros)), low=zeros, high=priority_order.low
    )
    if through is None:
        return [rounds, priority_order]
    given = one_each("through", through, len(zeros))
    counts = np.clip(given, priority_order.low, priority_order.high).astype(np.int64)
    for stratum in np.flatnonzero(counts != given):
        raise InputError(
            f"through[{stratum}] is {given[stratum]:g}; it must be a whole number from "
            f"{priority_order.low[stratum]:,} to {priority_order.high[stratum]:,}."
        )
    return [rounds, replace(priority_order, high=counts), replace(priority_order, low=counts)]


def _final_counts(
    plan_parts: Sequence[PriorityOrder], allowed: Callable[[Integers], bool]
) -> Integers:
    """The counts at the end of the longest prefix that is allowed."""
    for part in plan_parts:
        if not allowed(part.high):
            return part.longest_prefix(allowed)[0]
    return plan_parts[-1].high


def neyman_curve(strata: Strata, costs: ArrayLike) -> Floats:
    """The variances, (costs, variables), of the real-valued optimum between the bounds.

    This is the line in Kadane's Figure 1. It is infinite below the cost of the minimums.
    """
    ceilings = finite_floats("costs", costs)
    priority_order = PriorityOrder.of(strata)
    curve = np.full((len(ceilings), strata.sds.shape[1]), np.inf)
    for point in np.flatnonzero(within(strata.cost(strata.minimum), ceilings)):
        counts = real_allocation(priority_order, strata, Budget(cost=ceilings[point]))
        curve[point] = strata.variances(counts)
    return curve


def cost_errors(
    strata: Strata, budget_cost: float, factors: ArrayLike, through: ArrayLike | None = None
) -> CostErrors:
    """Stop the plan at `budget_cost`, when every true cost is a factor times the planned one.

    A common factor leaves the order unchanged. `through` is as in `work_order`.
    """
    multiples = finite_floats("factors", factors).copy()
    if multiples.min() <= 0 or not budget_cost >= 0:
        raise InputError(
            f"the factors must be above 0 and the cost at least 0, not {multiples.min():g} and "
            f"{budget_cost:g}."
        )
    plan_parts = _plan_parts(strata, through)
    ends = [
        _final_counts(plan_parts, partial(can_grow, strata, Budget(cost=budget_cost / factor)))
        for factor in multiples
    ]
    variances = np.array([strata.variances(counts) for counts in ends])
    return CostErrors(multiples, np.sum(ends, axis=1), variances)
