"""The least worst ratio to a target that a sample size or a cost can buy.

Multiply every target's standard error by one ratio. The least cost of meeting them falls as the
ratio grows, so the ratio is found by bisection, first in real numbers and then in whole ones. A
ratio whose cost is bounded above the budget is a lower bound.

A target that the greatest sample cannot bring to the ratio asks only for that sample, so that the
rest of the budget still serves the others.
"""

from dataclasses import replace
from math import exp, log, sqrt

import numpy as np

from stratlib.allocation.many_targets.least_cost import least_cost
from stratlib.allocation.many_targets.multipliers import (
    ScaledTargets,
    real_multipliers,
    target_multipliers,
)
from stratlib.allocation.one_constraint.between_prefixes import Incumbent
from stratlib.allocation.one_constraint.kadane import prefix
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.allocation.problem import Strata, within
from stratlib.arrays import Floats, Integers
from stratlib.budget import Budget, VarianceLimits
from stratlib.errors import InputError

_ROUNDS, _LEAST_ROUNDS, _ENTRIES = 60, 10, 20_000
"""The most searches in whole numbers. They are fewer where the targets' entries are many."""
_EFFORT = 0.2
"""The share of the effort that each of them gets."""
_RESOLUTION = 1e-9
"""Ratios closer than this share are taken as equal."""


def _scaled(strata: Strata, targets: VarianceLimits, ratio: float) -> VarianceLimits:
    """The targets with their standard errors multiplied by `ratio`, as far as that is in reach."""
    return replace(targets, limits=targets.limits * ratio**2).reachable(strata)


def _worst_improvable_ratio(strata: Strata, targets: VarianceLimits, counts: Integers) -> float:
    """The worst ratio among the targets that more units could still serve."""
    ratios = targets.variances(strata, counts) / targets.limits
    return sqrt(ratios[targets.stratum_variances @ (counts < strata.maximum) > 0].max(initial=0.0))


def _as_budgeted(strata: Strata, budget: Budget) -> Strata:
    """The strata with the costs that the budget counts: under a sample size, 1 a unit."""
    if budget.sample_size is None:
        return strata
    return replace(strata, unit_costs=np.ones(len(strata.sizes)), travel_costs=None)


def reached_multipliers(
    strata: Strata, targets: VarianceLimits, budget: Budget, counts: Integers
) -> Floats:
    """The targets' Lagrange multipliers.

    Under a sample size or a cost, they are taken at the worst ratio that `counts` reach.
    """
    ratio = 1.0 if budget.least_cost else _worst_improvable_ratio(strata, targets, counts)
    return (
        target_multipliers(_as_budgeted(strata, budget), _scaled(strata, targets, ratio)) * ratio**2
    )


def least_worst_ratio(strata: Strata, budget: Budget, effort: float) -> Incumbent:
    """Spend the budget for the least greatest ratio of a standard error to its target."""
    targets = budget.targets
    assert targets is not None
    strata = _as_budgeted(strata, budget)
    if strata.travel_costs is not None:
        raise InputError(
            "method 'optimal' cannot take travel costs together with targets and a cost. "
            "Use method 'kadane'."
        )
    ceiling = float(budget.sample_size or budget.cost or 0)
    proven, weights = _real_ratio(strata, targets, ceiling)

    def filled(counts: Integers) -> Integers:
        """Spend what `counts` leave of the budget, in order of gain over cost."""
        priority_order = replace(PriorityOrder.of(strata, weights), low=counts)
        if budget.cost is not None:
            priority_order = replace(priority_order, high=priority_order.useful)
        return prefix(priority_order, strata, budget)

    best = filled(strata.minimum)
    # No search has met the ratio `failed` within the ceiling, and `best` reaches `reached`.
    failed = proven
    reached = _worst_improvable_ratio(strata, targets, best)
    proving = False
    for _ in range(
        int(np.clip(_ENTRIES / max(targets.stratum_variances.nnz, 1), _LEAST_ROUNDS, _ROUNDS))
    ):
        just_better = reached * (1 - _RESOLUTION)
        if failed >= just_better:
            break
        # Whole counts cost little more than real ones, so the answer lies near the lower end.
        ratio = just_better if proving else min(failed + (reached - failed) / 3, just_better)
        scaled = _scaled(strata, targets, ratio)
        counts, absolute_gap = least_cost(
            strata, scaled, 1 / targets.limits, effort * _EFFORT, ceiling
        )
        cost = strata.cost(counts)
        if within(cost, ceiling):
            best = filled(counts)
            reached = _worst_improvable_ratio(strata, targets, best)
        else:
            failed = ratio
            proven = proven if within(cost - absolute_gap, ceiling) else ratio
        proving = not proving and failed == proven and targets.stratum_variances.nnz < _ENTRIES / 20
    worst = targets.worst_ratio(strata, best)
    bound = max(proven, targets.worst_ratio(strata, strata.maximum))
    return Incumbent(best, 0.0 if bound >= worst * (1 - 2 * _RESOLUTION) else worst - bound)


def _real_ratio(strata: Strata, targets: VarianceLimits, ceiling: float) -> tuple[float, Floats]:
    """A ratio that no real counts within the ceiling reach, and the strata's weights near it."""
    from scipy.optimize import brentq  # slow to load, and most designs do without it

    proven = 0.0
    weights = 1 / targets.limits @ targets.stratum_variances * strata.sizes**2.0
    first_weights = weights

    def excess(log_ratio: float) -> float:
        """The log of the cost's lower bound over the ceiling. It records what it proves."""
        nonlocal proven, weights
        scaled_targets = ScaledTargets.of(strata, _scaled(strata, targets, exp(log_ratio)))
        solution = real_multipliers(scaled_targets, strata.unit_costs)
        if not within(solution.bound, ceiling):
            proven = max(proven, exp(log_ratio))
        # Counts as weights serve the strata that a target holds at their maximum too.
        weights = np.where(first_weights > 0, solution.counts**2 * strata.unit_costs, 0.0)
        return log(max(solution.bound / ceiling, 1e-9))

    greatest = _worst_improvable_ratio(strata, targets, strata.minimum)
    if greatest and excess(log(greatest)) < 0 < excess(log(greatest * _RESOLUTION)):
        root = brentq(excess, log(greatest * _RESOLUTION), log(greatest), xtol=1e-5, disp=False)
        excess(root - 2e-5)
    return proven, weights
