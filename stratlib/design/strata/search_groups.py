"""A pool as a boundary method sees it: its groups, and the budget that is left for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Integers, rows_of
from stratlib.boundaries.moments import stratum_means, stratum_moments
from stratlib.boundaries.problem import Group, TargetTable
from stratlib.budget import Budget
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.groups import WHOLE_FRAME
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.stratifiers import stratifiers
from stratlib.design.frame.unknown_sizes import unknown_samples
from stratlib.design.strata.search_targets import search_targets
from stratlib.design.targets.budgets import SharedBudget
from stratlib.errors import ImpossibleError


def whole_pool(pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice) -> Group:
    settings, constraints = sampling.boundaries, sampling.allocation
    assert settings is not None
    names = settings.variables[:1] if method.entry.intervals else settings.variables
    values = stratifiers(pool, settings, names)
    same = not sampling.variables or (sampling.variables == names and not settings.absolute)
    weighted = method.entry.weighted
    return Group(
        name="",
        strata=1,
        stratifiers=values,
        outcomes=values if same else pool.expanded(sampling.variables),
        noise=pool.noise(sampling.variables),
        unit_costs=pool.number_or_values(constraints.unit_cost),
        response_rates=pool.number_or_values(constraints.response_rate),
        weights=pool.values(settings.weights) if weighted and settings.weights else None,
        order=pool.values(settings.order_by) if weighted and settings.order_by else None,
    )


def subset(whole: Group, rows: Integers, name: str) -> Group:
    columns: dict[str, Any] = {
        key: rows_of(column, rows) if isinstance(column, np.ndarray) else column
        for key, column in vars(whole).items()
    }
    columns["name"] = "" if name == WHOLE_FRAME else name
    return Group(**columns)


def after_certainty(
    pool: LastStageFrame,
    sampling: Sampling,
    whole: Group,
    shared: SharedBudget,
    taken: Sequence[int],
    minimums: Sequence[int],
) -> tuple[Budget, TargetTable | None, float]:
    """What the certainty units leave of a budget and of targets, and what they add to the bound.

    The groups that are `taken` whole count with them, and so do the units of unknown size.
    """
    budget, table = shared.budget, None
    apart = pool.certain | pool.unknown
    rows = np.flatnonzero(apart | np.isin(pool.group, taken) if taken else apart)
    rows = rows[np.isin(pool.group[rows], shared.groups)]
    own = subset(whole, rows, "")
    keys = 3 * pool.group[rows] + pool.certain[rows] + 2 * pool.unknown[rows]
    keys, labels, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    least = np.array(minimums)[keys // 3]
    counts = np.where(keys % 3 == 2, unknown_samples(sampling, sizes, least), sizes)
    rates = stratum_means(labels, own.response_rates)
    responding = effective_respondents(counts, rates) if sampling.counts_chance else counts * rates
    shortfalls = sizes * (sizes / responding - 1)
    if shared.targets is not None:
        table = search_targets(shared.targets, pool, sampling, rows, labels, shortfalls)
    if rows.size == 0:
        return budget, table, 0.0
    moments = stratum_moments(labels, own.outcomes, own.noise, sampling.allocation.divisor)
    cost = float(counts @ stratum_means(labels, own.unit_costs))
    variances = shortfalls @ moments.sds**2
    added = 0.0 if table else (shared.importance * variances).sum()
    if budget.variances is not None:
        if table:
            return budget, table, cost
        left = np.array(budget.variances) - variances
        rest, added = Budget(variances=tuple(left.tolist())), cost
    elif budget.cost is not None:
        left = np.array(budget.cost - cost)
        rest = Budget(cost=float(left))
    else:
        left = np.array((budget.sample_size or 0) - counts.sum())
        rest = Budget(sample_size=int(left))
    if (left <= 0).any() and pool.unknown[rows].any():
        advice = "Raise" if budget.least_cost else "Lower"
        raise ImpossibleError(
            f"{shared.place}: the {counts.sum():,} units drawn with certainty or of unknown size "
            f"leave nothing of the budget for the others. {advice} `boundaries.unknown.rate`, or "
            "change the budget."
        )
    if (left <= 0).any():
        raise ImpossibleError(
            f"{shared.place}: the {len(rows):,} certainty units, which cost {cost:,.12g}, leave "
            "nothing of the budget for the other units. Raise it, or take fewer with certainty."
        )
    return rest, table, float(added)
