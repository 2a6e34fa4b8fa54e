"""Design for a random number of respondents, with solvers that count on r·n of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stratlib.allocation.known import keeps_to
from stratlib.allocation.problem import Strata, objective_of, within
from stratlib.allocation.result import Allocation
from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import stratum_means
from stratlib.budget import Budget
from stratlib.design.nonresponse import effective_respondents, safe_samples
from stratlib.design.population import Pool, Population
from stratlib.design.small_groups import most_strata
from stratlib.design.specification import Sampling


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
    strata: Strata, budget: Budget, solve: Callable[[Strata, Budget], Allocation]
) -> Allocation:
    """Solve again at the rates that the last counts really have, until the targets are met.

    The rates only fall, and take finitely many values, so this ends. A size or a cost gets one more
    round. The first round's lower bound is kept where it holds.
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

    varied = (strata.sizes > 1) | strata.sds.any(axis=1)
    if first.gap is None or not bounds_hold(strata.minimum[varied], strata.response_rates[varied]):
        return replace(found, lower_bound=None, gap=None)
    bound, achieved = objective_of(strata, budget, first.counts) * (1 - first.gap), objective(found)
    gap = 0.0 if within(achieved, bound) else 1 - bound / achieved
    return replace(found, lower_bound=bound, gap=gap)


def safe_in_groups(sampling: Sampling, population: Population, strata: Sequence[int]) -> Integers:
    """The least sample of a stratum in each group that `nonresponse_risk` asks for, before the
    strata are known. `strata` is the number to be cut in each."""
    if not (risk := sampling.allocation.nonresponse_risk) or sampling.counts is not None:
        return np.ones(len(strata), np.int64)
    pool, rate = population.pool(), sampling.allocation.response_rate
    apart = sum(len(np.unique(pool.group[own])) for own in (pool.certain, pool.unknown))
    rates = stratum_means(
        population.group, population.values(rate) if isinstance(rate, str) else rate
    )
    return safe_samples(risk, sum(strata) + apart, rates)


def safe_units(pool: Pool, values: Floats, strata: Sequence[int], least: int, wanted: int) -> int:
    """The most units, from `least` to `wanted`, that every stratum can be made to hold.

    A smaller stratum would be taken whole, and still be too likely to have no respondent.
    """
    groups = list(zip(pool.uncertain_members, strata, strict=True))
    for units in range(wanted, least, -1):
        if all(most_strata(values[rows], own, units) == own for rows, own in groups if rows.size):
            return units
    return least
