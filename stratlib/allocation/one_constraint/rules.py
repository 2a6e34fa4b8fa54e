"""The classical rules: real numbers in fixed proportions, held between the bounds, then rounded.

Each rule is n = clip(scale × share, minimum, maximum), with the largest scale within a sample size
or a cost, or the smallest that meets every target. Strata whose share is 0 grow last, and equally.
"""

from functools import partial
from math import sqrt

import numpy as np

from stratlib.allocation.one_constraint.priority_order import PriorityOrder, one_more, take_while
from stratlib.allocation.problem import ROUNDING, Strata, can_grow, targeted_variances
from stratlib.allocation.result import Allocation
from stratlib.arrays import Floats, Integers, finite_floats
from stratlib.budget import Budget
from stratlib.errors import InputError

_DECIMALS = 9
"""A real count that is whole to this many decimals is taken to be whole."""


def neyman(strata: Strata, budget: Budget) -> Allocation:
    """n ∝ N S / √(r c), the real-valued optimum. Under a sample size, costs play no part."""
    return _rounded_allocation(_for_budget(PriorityOrder.of(strata), budget), strata, budget)


def proportional(strata: Strata, budget: Budget) -> Allocation:
    """n ∝ N / r: the expected respondents are in proportion to the sizes."""
    weights = (strata.sizes / strata.response_rates) ** 2
    return _rounded_allocation(PriorityOrder.of(strata, weights).by_gain(), strata, budget)


def equal(strata: Strata, budget: Budget) -> Allocation:
    """n ∝ 1 / r: every stratum expects as many respondents."""
    return _rounded_allocation(
        PriorityOrder.of(strata, strata.response_rates**-2.0).by_gain(), strata, budget
    )


def power(strata: Strata, budget: Budget, exponent: float = 0.5) -> Allocation:
    """Bankier's n ∝ X^q S / mean, which minimises Σ (X^q × the CV of the stratum's estimate)².

    X is the stratum's share of the absolute totals; without totals, the means are taken as equal.
    q = 1 is Neyman's rule, and q = 0 gives the strata nearly equal CVs. Costs and response rates
    enter as in Neyman's rule.
    """
    if not 0 <= finite_floats("exponent", exponent, (0,)) <= 1:
        raise InputError(f"exponent must be from 0 to 1, not {exponent}.")
    amounts = strata.sizes[:, None] if strata.totals is None else np.abs(strata.totals)
    weights = strata.weights * strata.importance
    for stratum, variable in np.argwhere((amounts == 0) & (weights > 0) & (exponent < 1)):
        raise InputError(
            f"power allocation needs each stratum's CV, but variable {variable} varies around a "
            f"total of 0 in stratum {stratum}. Choose another method."
        )
    inverse_shares = np.divide(
        amounts.sum(axis=0), amounts, out=np.ones(amounts.shape), where=amounts > 0
    )
    priority_order = PriorityOrder.of(
        strata, (weights * inverse_shares ** (2 - 2 * exponent)).sum(axis=1)
    )
    return _rounded_allocation(_for_budget(priority_order, budget), strata, budget)


def _for_budget(priority_order: PriorityOrder, budget: Budget) -> PriorityOrder:
    """The order by gain over cost, or by gain alone if the budget is a sample size."""
    return priority_order if budget.sample_size is None else priority_order.by_gain()


def _rounded_allocation(
    priority_order: PriorityOrder, strata: Strata, budget: Budget
) -> Allocation:
    """The allocation in proportion to √(weight / cost) of `priority_order`, rounded."""
    real_counts = real_allocation(priority_order, strata, budget)
    counts = _rounded(real_counts, strata, budget)
    variances, cost = strata.variances(counts), strata.cost(counts)
    return Allocation(counts, variances, cost, real_counts=real_counts.round(_DECIMALS))


def real_allocation(priority_order: PriorityOrder, strata: Strata, budget: Budget) -> Floats:
    """The real counts at which the budget is reached, by bisection on the Lagrange multiplier.

    Once no stratum meets a bound between the two ends, the answer is interpolated.
    """
    allowed = partial(can_grow, strata, budget)
    smaller, larger = (
        priority_order.low.astype(np.float64),
        priority_order.useful.astype(np.float64),
    )
    if not allowed(smaller):
        return smaller
    if allowed(larger):
        full = (larger == priority_order.high).all()
        return larger if full else real_allocation(priority_order.without_gain(), strata, budget)
    upper_multiplier, lower_multiplier = priority_order.multiplier_range()
    while (
        lower_multiplier
        < (multiplier := sqrt(upper_multiplier) * sqrt(lower_multiplier))
        < upper_multiplier
    ):
        counts = priority_order.real_counts(multiplier)
        if allowed(counts):
            smaller, upper_multiplier = counts, multiplier
        else:
            larger, lower_multiplier = counts, multiplier
        no_bound_between = (
            (smaller == larger) | ((smaller > priority_order.low) & (larger < priority_order.high))
        ).all()
        if no_bound_between and strata.travel_costs is None and (smaller < larger).any():
            return _interpolated(smaller, larger, strata, budget)
    return larger if budget.least_cost else smaller


def _interpolated(smaller: Floats, larger: Floats, strata: Strata, budget: Budget) -> Floats:
    """Reach the budget between two allocations that differ only by the scale of the free strata.

    Sample size and cost are linear in n, and the variances in 1 / n.
    """
    if budget.least_cost:
        smaller_variances, targets = targeted_variances(strata, budget, smaller)
        larger_variances, _ = targeted_variances(strata, budget, larger)
        falls = smaller_variances > larger_variances
        fraction = (
            (targets - larger_variances)[falls] / (smaller_variances - larger_variances)[falls]
        ).min(initial=1.0)
        counts = larger / (1 + fraction * (larger - smaller) / smaller)
    elif budget.cost is not None:
        fraction = (budget.cost - strata.cost(smaller)) / strata.cost(larger - smaller)
        counts = smaller + fraction * (larger - smaller)
    else:
        counts = smaller + (budget.sample_size - smaller.sum()) / (larger - smaller).sum() * (
            larger - smaller
        )
    between: Floats = np.minimum(np.maximum(counts, smaller), larger)
    return between


def _rounded(real_counts: Floats, strata: Strata, budget: Budget) -> Integers:
    """Round down, then up again in falling order of real² / (floor × ceiling), within the budget.

    That is the order of gain over cost under the objective that the rule minimises, Σ share² / n.
    Largest remainders would ignore that a unit matters more in a small sample. Ties go to the
    earlier stratum.
    """
    allowed = partial(can_grow, strata, budget)
    counts = real_counts.astype(np.int64)
    if budget.least_cost and not allowed(counts):
        return counts
    fractions = (real_counts - counts).round(_DECIMALS)
    priorities = np.where(fractions % 1 > 0, real_counts**2 / (counts * (counts + 1.0)), 0.0)
    priorities[fractions == 1] = np.inf
    order = np.argsort(-priorities, kind="stable")
    order = order[(counts < strata.maximum if budget.cost is None else fractions > 0)[order]]
    counts, refused = take_while(counts, order, allowed)
    if budget.cost is None:
        return one_more(counts, refused if budget.least_cost else None)
    # A unit that costs too much is passed over for cheaper ones.
    costs = PriorityOrder.of(strata).costs(counts, counts + 1)
    money_left = budget.cost * (1 + ROUNDING / 2) - strata.cost(counts)
    for stratum in order[counts[order] < real_counts[order]]:
        if costs[stratum] <= money_left:
            counts[stratum] += 1
            money_left -= costs[stratum]
    return counts
