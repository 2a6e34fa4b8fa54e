"""The dynamic plan for any gain and cost whose ratio falls (Kadane's Theorem 1)."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from stratlib.allocation.one_constraint.kadane import (
    LONGEST_PLAN,
    DynamicPlan,
    plan_length,
    running_totals,
)
from stratlib.allocation.one_constraint.priority_order import PriorityOrder, units_between
from stratlib.allocation.problem import Strata, within
from stratlib.arrays import Flags, Floats, Integers
from stratlib.errors import InputError

UnitFunction: TypeAlias = Callable[[int, int], float]
"""Of a stratum, counted from 0, and a unit's number in it, counted from 1."""


def custom_order(
    strata: Strata, gain: UnitFunction | None, added_cost: UnitFunction | None, length: int | None
) -> DynamicPlan:
    """Rank units by `gain` over `added_cost`. If either is None, the usual formula is used.

    Every unit up to the maximums is evaluated whatever the length, because a ratio that rose later
    on would spoil the earlier prefixes too.
    """
    length = plan_length(strata, length)
    if strata.maximum.sum() > LONGEST_PLAN:
        raise InputError(
            f"gain and added_cost are checked for all {strata.maximum.sum():,} units, which is "
            f"above the limit of {LONGEST_PLAN:,}. Give a lower max_per_stratum."
        )
    priority_order = PriorityOrder.of(strata)
    order, numbers = units_between(np.zeros_like(strata.maximum), strata.maximum)
    if added_cost is None:
        costs = priority_order.costs(numbers - 1, numbers, order)
    else:
        costs = _evaluate("added_cost", added_cost, order, numbers, zero_allowed=False)
    optional = numbers > strata.minimum[order]
    if gain is None:
        gains = priority_order.gains(numbers[optional] - 1, numbers[optional], order[optional])
    else:
        gains = _evaluate("gain", gain, order[optional], numbers[optional], zero_allowed=True)
    ratios = np.full(len(order), np.inf)
    ratios[optional] = gains / costs[optional]
    _refuse_rise(ratios, order, numbers)
    # Rounding may leave a ratio just above the one before it, which must still come first.
    for stratum_ratios in np.split(ratios, strata.maximum.cumsum()[:-1]):
        np.minimum.accumulate(stratum_ratios, out=stratum_ratios)
    ranks = np.lexsort((numbers, -ratios))[:length]
    return running_totals(strata, order[ranks], numbers[ranks], costs[ranks])


def _evaluate(
    name: str, function: UnitFunction, strata: Integers, numbers: Integers, zero_allowed: bool
) -> Floats:
    """Call the user's function for each unit's stratum and number, and check its results."""
    if not callable(function):
        raise InputError(f"{name} must be a function of a stratum and a unit's number.")
    results = list(map(function, strata.tolist(), numbers.tolist()))
    try:
        values = np.fromiter(results, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must return one real number: {error}.") from None
    valid: Flags = np.isfinite(values) & (values >= 0 if zero_allowed else values > 0)
    for unit in np.flatnonzero(~valid):
        raise InputError(
            f"{name}({strata[unit]}, {numbers[unit]}) is {results[unit]}; it must be finite and "
            f"{'0 or more' if zero_allowed else 'above 0'}."
        )
    return values


def _refuse_rise(ratios: Floats, strata: Integers, numbers: Integers) -> None:
    """Refuse ratios of gain to cost that rise from one unit to the next within a stratum."""
    for unit in np.flatnonzero(~within(ratios[1:], ratios[:-1]) & (numbers[1:] > 1)):
        raise InputError(
            f"gain over cost rises in stratum {strata[unit]}, from {ratios[unit]:.12g} for unit "
            f"{numbers[unit]} to {ratios[unit + 1]:.12g} for the next. A plan that can stop "
            "anywhere needs a ratio that decreases."
        )
