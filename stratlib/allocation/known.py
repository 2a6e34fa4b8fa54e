"""An allocation that is already known, as a fallback for a search that ran out of work."""

from dataclasses import replace

import numpy as np

from stratlib.allocation.problem import Strata, objective_of, within
from stratlib.allocation.result import Allocation
from stratlib.arrays import Integers
from stratlib.budget import Budget


def keeps_to(counts: Integers, strata: Strata, budget: Budget) -> bool:
    """Whether counts are within the strata's bounds and the budget."""
    if ((counts < strata.minimum) | (counts > strata.maximum)).any():
        return False
    if budget.sample_size is not None:
        return bool(counts.sum() == budget.sample_size)
    if budget.cost is not None:
        return bool(within(strata.cost(counts), budget.cost))
    if budget.targets is not None:
        return budget.targets.met(strata, counts)
    return bool(within(strata.variances(counts), np.asarray(budget.variances)).all())


def no_worse_than(
    allocation: Allocation, counts: Integers | None, strata: Strata, budget: Budget
) -> Allocation:
    """Return `allocation`, or put `counts` in its place if they are feasible and better.

    Only the result of a search that left an optimality gap is replaced, never that of a rule.
    """
    if counts is None or not allocation.gap or allocation.lower_bound is None:
        return allocation
    if not keeps_to(counts, strata, budget):
        return allocation
    objective = objective_of(strata, budget, counts)
    if within(objective_of(strata, budget, allocation.counts), objective):
        return allocation
    gap = (
        0.0 if within(objective, allocation.lower_bound) else 1 - allocation.lower_bound / objective
    )
    variances, cost = strata.variances(counts), strata.cost(counts)
    return replace(allocation, counts=counts, variances=variances, cost=cost, gap=gap)
