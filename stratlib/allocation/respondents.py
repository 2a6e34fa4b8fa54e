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
"""A series is cut off once its powers of the nonresponse rate fall below this."""


def effective_respondents(counts: Integers, rates: Floats | float) -> Floats:
    """1 / E[1/m | m ≥ 1], which takes the place of n in a variance. It tends to r·n − (1 − r).

    With q = 1 − r, E[1/m; m ≥ 1] = Σ_{j<n} (q^j − q^n) / (n − j), whose terms soon vanish.

    >>> effective_respondents(np.array([1, 2, 100]), 0.5).round(2)
    array([ 1.  ,  1.2 , 49.49])
    """
    nonresponse = 1 - np.broadcast_to(rates, counts.shape)
    effective = counts.astype(np.float64)
    random_strata = np.flatnonzero((nonresponse > 0) & (counts > 0))
    divisors, nonresponse = effective[random_strata], nonresponse[random_strata]
    none_responds = nonresponse**divisors
    powers = np.ones(len(random_strata))
    sums = np.zeros(len(random_strata))
    unfinished = np.arange(len(random_strata))
    while unfinished.size:
        sums[unfinished] += (powers[unfinished] - none_responds[unfinished]) / divisors[unfinished]
        powers[unfinished] *= nonresponse[unfinished]
        divisors[unfinished] -= 1
        unfinished = unfinished[(divisors[unfinished] > 0) & (powers[unfinished] > NEGLIGIBLE)]
    effective[random_strata] = (1 - none_responds) / sums
    return effective


def as_responding(strata: Strata, counts: Integers) -> Strata:
    """The strata with the rates at which r·n gives the exact variance of these counts."""
    rates = effective_respondents(counts, strata.response_rates) / counts
    return replace(strata, response_rates=np.minimum(rates, 1))


def bounds_hold(minimums: Integers, rates: Floats) -> bool:
    """Whether r·n understates the variance of all samples of at least `minimums` units.

    Only then is a lower bound that counts on r·n respondents valid for a random number of them.
    """
    return bool(within(effective_respondents(minimums, rates), minimums * rates).all())


def _reachable(strata: Strata, budget: Budget) -> Budget:
    """The budget, with any target that is out of reach relaxed to what the maximums give."""
    if not budget.least_cost:
        return budget
    if budget.targets is not None:
        return replace(budget, targets=budget.targets.reachable(strata))
    limits = np.maximum(strata.variances(strata.maximum), np.array(budget.variances))
    return replace(budget, variances=tuple(limits.tolist()))


def solve_exactly(
    strata: Strata,
    budget: Budget,
    solve: Callable[[Strata, Budget], Allocation],
    known: Integers | None = None,
) -> Allocation:
    """Allocate with `solve`, and allow for the number of respondents being random.

    `solve` counts on r·n respondents. It is called again with the effective rates of its last
    counts, until the targets are met. The rates only fall, and take finitely many values, so this
    ends. Targets that r·n respondents cannot reach start from the greatest sample's effective
    rates. A sample size or a cost gets just one more round. The first round's lower bound is kept
    where it is valid. If `known` counts are feasible and better, they replace the result of a
    search, but not that of a rule.
    """

    def objective(allocation: Allocation) -> float:
        return objective_of(as_responding(strata, allocation.counts), budget, allocation.counts)

    at_greatest_sample = as_responding(strata, strata.maximum)
    in_reach = not budget.least_cost or keeps_to(strata.maximum, strata, budget)
    planned = strata if in_reach else at_greatest_sample
    first_round = best = solve(planned, budget)
    reachable_budget = _reachable(at_greatest_sample, budget)
    if not budget.least_cost:
        best = min(
            first_round, solve(as_responding(strata, first_round.counts), budget), key=objective
        )
    while budget.least_cost:
        responding = as_responding(strata, best.counts)
        rates = np.minimum(responding.response_rates, planned.response_rates)
        if (
            keeps_to(best.counts, responding, reachable_budget)
            or (rates == planned.response_rates).all()
        ):
            break
        planned = replace(strata, response_rates=rates)
        best = solve(planned, _reachable(planned, budget))

    if known is not None and first_round.gap is not None:
        responding = as_responding(strata, known)
        known_allocation = replace(
            best, counts=known, variances=responding.variances(known), cost=responding.cost(known)
        )
        best = (
            min(best, known_allocation, key=objective)
            if keeps_to(known, responding, reachable_budget)
            else best
        )

    has_variance = (strata.sizes > 1) | strata.sds.any(axis=1)
    valid = bounds_hold(strata.minimum[has_variance], strata.response_rates[has_variance])
    if first_round.gap is None or not (valid and in_reach):
        return replace(best, lower_bound=None, gap=None)
    bound = objective_of(strata, budget, first_round.counts) * (1 - first_round.gap)
    achieved = objective(best)
    gap = 0.0 if within(achieved, bound) else 1 - bound / achieved
    return replace(best, lower_bound=bound, gap=gap)
