"""The least cost within targets, for each set of them that shares no stratum with the others."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csr_array

from stratlib.allocation.one_constraint.between_prefixes import Incumbent, save
from stratlib.allocation.one_constraint.kadane import prefix
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.allocation.problem import ROUNDING, Strata
from stratlib.arrays import Floats, Integers
from stratlib.budget import Budget, VarianceLimits

_MOST_PARTS = 60
"""Up to this many parts, each is solved alone with the whole effort."""


def limits_of(strata: Strata, budget: Budget) -> tuple[VarianceLimits, Floats]:
    """A budget's targets, and the weight of each variance in the choice among equal costs."""
    if (targets := budget.targets) is not None:
        scales = np.where(targets.limits > 0, targets.limits, np.inf)
        return targets, 1 / scales
    limits = np.array(budget.variances, float)
    finite = np.isfinite(limits)
    stratum_variances = csr_array(strata.sds.T[finite] ** 2)
    targets = VarianceLimits(
        stratum_variances, limits[finite], np.zeros(finite.sum()), overall=True
    )
    return targets, strata.importance[finite]


def least_cost(
    strata: Strata,
    targets: VarianceLimits,
    importance: Floats,
    effort: float,
    ceiling: float | None = None,
) -> Incumbent:
    """Meet the targets, which must be within reach, at the least cost.

    Among equal costs, the variances weighted by `importance` decide. With a `ceiling`, the search
    may stop as soon as it knows whether that cost is enough.
    """
    counts = strata.minimum.copy()
    absolute_gap = 0.0
    parts = _parts(targets.stratum_variances, join=ceiling is not None)
    for rows, columns in parts:
        part_targets = VarianceLimits(
            targets.stratum_variances[rows][:, columns],
            targets.limits[rows],
            targets.fixed[rows],
            targets.overall,
        )
        part = _part(strata, columns, part_targets, importance[rows])
        if len(rows) == 1:
            incumbent = _one_target(part, part_targets, effort * min(1.0, _MOST_PARTS / len(parts)))
        else:
            from stratlib.allocation.many_targets.search import several_targets  # loads HiGHS

            cost_elsewhere = strata.cost(counts) - part.cost(part.minimum)
            part_ceiling = None if ceiling is None or absolute_gap else ceiling - cost_elsewhere
            incumbent = several_targets(part, part_targets, effort, part_ceiling)
        counts[columns] = incumbent.counts
        absolute_gap += incumbent.absolute_gap
    return Incumbent(counts, absolute_gap)


def _one_target(strata: Strata, target: VarianceLimits, effort: float) -> Incumbent:
    """The least cost that meets a single target, which is a knapsack problem."""
    priority_order = PriorityOrder.of(strata)
    allowed_variance = target.limits[0] - target.fixed[0] * (1 - ROUNDING / 2)
    start = prefix(priority_order, strata, Budget(variances=(allowed_variance,)))
    slack = allowed_variance * (1 + ROUNDING / 2) - float(strata.variances(start)[0])
    return save(priority_order, start, max(0.0, slack), effort)


def connected_parts(stratum_variances: csr_array) -> Iterator[tuple[Integers, Integers]]:
    """The targets and the strata of each part that shares no stratum with the other parts."""
    from scipy.sparse.csgraph import connected_components

    target_count = stratum_variances.shape[0]
    links = stratum_variances > 0
    labels = connected_components(block_array([[None, links], [links.T, None]]), directed=False)[1]
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) > 1:
            yield members[members < target_count], members[members >= target_count] - target_count


def _parts(stratum_variances: csr_array, join: bool) -> list[tuple[Integers, Integers]]:
    """The targets and the strata of each problem that is solved on its own.

    These are the connected parts. If they are many, or if `join`, only the knapsack problems (one
    target, several strata) stay apart, and the others come last, joined into one.
    """
    parts = list(connected_parts(stratum_variances)) if stratum_variances.nnz else []
    if len(parts) <= _MOST_PARTS and not join:
        return parts
    knapsacks: list[tuple[Integers, Integers]] = []
    others: list[tuple[Integers, Integers]] = []
    for rows, columns in parts:
        is_knapsack = len(rows) == 1 and (len(columns) > 1 or len(parts) == 1)
        (knapsacks if is_knapsack else others).append((rows, columns))
    if others:
        rows, columns = (np.sort(np.concatenate(indices)) for indices in zip(*others, strict=True))
        knapsacks.append((rows, columns))
    return knapsacks


def _part(strata: Strata, columns: Integers, targets: VarianceLimits, importance: Floats) -> Strata:
    """The strata `columns` as a problem of their own.

    If its targets are few, each becomes a variable. Otherwise only the first does.
    """
    several = targets.sums.few and len(importance) > 1
    variable_rows = targets.stratum_variances if several else targets.stratum_variances[:1]
    return Strata(
        strata.sizes[columns],
        np.sqrt(variable_rows.toarray().T),
        strata.unit_costs[columns],
        strata.response_rates[columns],
        strata.minimum[columns],
        strata.maximum[columns],
        importance if several and importance.any() else None,
        travel_costs=None if strata.travel_costs is None else strata.travel_costs[columns],
    )
