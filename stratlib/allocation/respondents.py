"""Allocate for a random number of respondents, with solvers that count on r·n of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stratlib.allocation.known import keeps_to
from stratlib.allocation.problem import Strata, objective_of, within
from stratlib.allocation.result import Allocation
from stratlib.arrays import Floats, Integers
from stratlib.budget import Budget

NEGLIGIBLE = 1e-18


def effective_respondents(counts: Integers, rates: Floats | float) -> Floats:
    """1 / E[1/m | m ≥ 1], which takes the place of n in a variance. It tends to r·n − (1 − r).

    With q = 1 − r, E[1/m; m ≥ 1] = Σ_{j<n} (q^j − q^n) / (n − j), whose terms soon vanish.

    >>> effective_respondents(np.array([1, 2, 100]), 0.5).round(2)
    array([ 1.  ,  1.2 , 49.49])
    """
    misses = 1 - np.broadcast_to(rates, counts.shape)
    effective = counts.astype(np.float64)
    own = np.flatnonzero((misses > 0) & (counts > 0))
    left, misses = effective[own], misses[own]
    nobody, powers, sums = misses**left, np.ones(len(own)), np.zeros(len(own))
    going = np.arange(len(own))
    while going.size:
        sums[going] += (powers[going] - nobody[going]) / left[going]
        powers[going] *= misses[going]
        left[going] -= 1
        going = going[(left[going] > 0) & (powers[going] > NEGLIGIBLE)]
    effective[own] = (1 - nobody) / sums
    return effective


def as_responding(strata: Strata, counts: Integers) -> Strata:
    """The strata with the rates at which r·n gives the exact variance of these counts."""
    rates = effective_respondents(counts, strata.response_rates) / counts
    return replace(strata, response_rates=np.minimum(rates, 1))


def bounds_hold(least: Integers, rates: Floats) -> bool:
    """Whether r·n understates the variance from these samples on, so that its bounds are valid."""
    return bool(within(effective_respondents(least, rates), least * rates).all())


def _reachable(strata: Strata, budget: Budget) -> Budget:
    if not budget.least_cost:
        return budget
    if budget.targets is not None:
        return replace(budget, targets=budget.targets.reachable(strata))
    least = np.maximum(strata.variances(strata.maximum), np.array(budget.variances))
    return replace(budget, variances=tuple(least.tolist()))


def solve_exactly(
    strata: Strata,
    budget: Budget,
    solve: Callable[[Strata, Budget], Allocation],
    known: Integers | None = None,
) -> Allocation:
    """Solve again at the rates that the last counts really have, until the targets are met.

    The rates only fall, and take finitely many values, so this ends. A size or a cost gets one more
    round. The first round's lower bound is kept where it holds. A search, but not a rule, gives
    way to `known` counts that are better.
    """

    def objective(own: Allocation) -> float:
        return objective_of(as_responding(strata, own.counts), budget, own.counts)

    first = found = solve(strata, budget)
    planned, wanted = strata, _reachable(as_responding(strata, strata.maximum), budget)
    if not budget.least_cost:
        found = min(first, solve(as_responding(strata, first.counts), budget), key=objective)
    while budget.least_cost:
        real = as_responding(strata, found.counts)
        rates = np.minimum(real.response_rates, planned.response_rates)
        if keeps_to(found.counts, real, wanted) or (rates == planned.response_rates).all():
            break
        planned = replace(strata, response_rates=rates)
        found = solve(planned, _reachable(planned, budget))

    if known is not None and first.gap is not None:
        real = as_responding(strata, known)
        other = replace(found, counts=known, variances=real.variances(known), cost=real.cost(known))
        found = min(found, other, key=objective) if keeps_to(known, real, wanted) else found

    varied = (strata.sizes > 1) | strata.sds.any(axis=1)
    if first.gap is None or not bounds_hold(strata.minimum[varied], strata.response_rates[varied]):
        return replace(found, lower_bound=None, gap=None)
    bound, achieved = objective_of(strata, budget, first.counts) * (1 - first.gap), objective(found)
    gap = 0.0 if within(achieved, bound) else 1 - bound / achieved
    return replace(found, lower_bound=bound, gap=gap)
