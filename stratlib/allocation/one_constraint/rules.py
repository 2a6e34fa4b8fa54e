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
    return _apply(_priced(PriorityOrder.of(strata), budget), strata, budget)


def proportional(strata: Strata, budget: Budget) -> Allocation:
    """n ∝ N / r: the expected respondents are in proportion to the sizes."""
    weights = (strata.sizes / strata.response_rates) ** 2
    return _apply(PriorityOrder.of(strata, weights).by_gain(), strata, budget)


def equal(strata: Strata, budget: Budget) -> Allocation:
    """n ∝ 1 / r: every stratum expects as many respondents."""
    return _apply(PriorityOrder.of(strata, strata.response_rates**-2.0).by_gain(), strata, budget)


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
    ladder = PriorityOrder.of(strata, (weights * inverse_shares ** (2 - 2 * exponent)).sum(axis=1))
    return _apply(_priced(ladder, budget), strata, budget)


def _priced(ladder: PriorityOrder, budget: Budget) -> PriorityOrder:
    return ladder if budget.sample_size is None else ladder.by_gain()


def _apply(ladder: PriorityOrder, strata: Strata, budget: Budget) -> Allocation:
    real = real_allocation(ladder, strata, budget)
    counts = _rounded(real, strata, budget)
    variances, cost = strata.variances(counts), strata.cost(counts)
    return Allocation(counts, variances, cost, real_counts=real.round(_DECIMALS))


def real_allocation(ladder: PriorityOrder, strata: Strata, budget: Budget) -> Floats:
    """The real counts at which the budget is reached, by bisection on the ladder's price."""
    allowed = partial(can_grow, strata, budget)
    short, long = ladder.low.astype(np.float64), ladder.useful.astype(np.float64)
    if not allowed(short):
        return short
    if allowed(long):
        full = (long == ladder.high).all()
        return long if full else real_allocation(ladder.idle(), strata, budget)
    dear, cheap = ladder.price_range()
    while cheap < (price := sqrt(dear) * sqrt(cheap)) < dear:
        counts = ladder.real_counts(price)
        if allowed(counts):
            short, dear = counts, price
        else:
            long, cheap = counts, price
        no_bend = ((short == long) | ((short > ladder.low) & (long < ladder.high))).all()
        if no_bend and strata.travel_costs is None and (short < long).any():
            return _interpolated(short, long, strata, budget)
    return long if budget.least_cost else short


def _interpolated(short: Floats, long: Floats, strata: Strata, budget: Budget) -> Floats:
    """Reach the budget between two allocations that differ only by the scale of the free strata.

    Sample size and cost are linear in n, and the variances in 1 / n.
    """
    if budget.least_cost:
        above, targets = targeted_variances(strata, budget, short)
        below, _ = targeted_variances(strata, budget, long)
        moving = above > below
        part = ((targets - below)[moving] / (above - below)[moving]).min(initial=1.0)
        counts = long / (1 + part * (long - short) / short)
    elif budget.cost is not None:
        part = (budget.cost - strata.cost(short)) / strata.cost(long - short)
        counts = short + part * (long - short)
    else:
        counts = short + (budget.sample_size - short.sum()) / (long - short).sum() * (long - short)
    between: Floats = np.minimum(np.maximum(counts, short), long)
    return between


def _rounded(real: Floats, strata: Strata, budget: Budget) -> Integers:
    """Round down, then up again in falling order of real² / (floor × ceiling), within the budget.

    That is the order of gain over cost under the rule's own loss, Σ share² / n. Largest remainders
    would ignore that a unit matters more in a small sample. Ties go to the earlier stratum.
    """
    allowed = partial(can_grow, strata, budget)
    counts = real.astype(np.int64)
    if budget.least_cost and not allowed(counts):
        return counts
    fractions = (real - counts).round(_DECIMALS)
    priorities = np.where(fractions % 1 > 0, real**2 / (counts * (counts + 1.0)), 0.0)
    priorities[fractions == 1] = np.inf
    order = np.argsort(-priorities, kind="stable")
    order = order[(counts < strata.maximum if budget.cost is None else fractions > 0)[order]]
    counts, refused = take_while(counts, order, allowed)
    if budget.cost is None:
        return one_more(counts, refused if budget.least_cost else None)
    # A unit that is too dear is passed over for cheaper ones.
    costs = PriorityOrder.of(strata).costs(counts, counts + 1)
    left = budget.cost * (1 + ROUNDING / 2) - strata.cost(counts)
    for stratum in order[counts[order] < real[order]]:
        if costs[stratum] <= left:
            counts[stratum] += 1
            left -= costs[stratum]
    return counts
