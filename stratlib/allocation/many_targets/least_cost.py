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
    spreads = csr_array(strata.sds.T[finite] ** 2)
    targets = VarianceLimits(spreads, limits[finite], np.zeros(finite.sum()), overall=True)
    return targets, strata.importance[finite]


def least_cost(
    strata: Strata,
    targets: VarianceLimits,
    importance: Floats,
    effort: float,
    ceiling: float | None = None,
) -> Incumbent:
    """Meet targets that are within reach.

    With a `ceiling`, it may stop as soon as it knows whether that cost is enough.
    """
    counts, absolute_gap = strata.minimum.copy(), 0.0
    parts = _parts(targets.spreads, join=ceiling is not None)
    for rows, columns in parts:
        own = VarianceLimits(
            targets.spreads[rows][:, columns],
            targets.limits[rows],
            targets.fixed[rows],
            targets.overall,
        )
        part = _part(strata, columns, own, importance[rows])
        if len(rows) == 1:
            found = _one_target(part, own, effort * min(1.0, _MOST_PARTS / len(parts)))
        else:
            from stratlib.allocation.many_targets.search import several_targets  # loads HiGHS

            others = strata.cost(counts) - part.cost(part.minimum)
            left = None if ceiling is None or absolute_gap else ceiling - others
            found = several_targets(part, own, effort, left)
        counts[columns] = found.counts
        absolute_gap += found.absolute_gap
    return Incumbent(counts, absolute_gap)


def _one_target(strata: Strata, target: VarianceLimits, effort: float) -> Incumbent:
    ladder = PriorityOrder.of(strata)
    left = target.limits[0] - target.fixed[0] * (1 - ROUNDING / 2)
    start = prefix(ladder, strata, Budget(variances=(left,)))
    slack = left * (1 + ROUNDING / 2) - float(strata.variances(start)[0])
    return save(ladder, start, max(0.0, slack), effort)


def _connected(spreads: csr_array) -> Iterator[tuple[Integers, Integers]]:
    """The targets and the strata of each connected part."""
    from scipy.sparse.csgraph import connected_components

    count, links = spreads.shape[0], spreads > 0
    labels = connected_components(block_array([[None, links], [links.T, None]]), directed=False)[1]
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) > 1:
            yield members[members < count], members[members >= count] - count


def _parts(spreads: csr_array, join: bool) -> list[tuple[Integers, Integers]]:
    """The connected parts. If they are many, those that are no knapsack come last, as one."""
    parts = list(_connected(spreads)) if spreads.nnz else []
    if len(parts) <= _MOST_PARTS and not join:
        return parts
    knapsacks: list[tuple[Integers, Integers]] = []
    others: list[tuple[Integers, Integers]] = []
    for rows, columns in parts:
        alone = len(rows) == 1 and (len(columns) > 1 or len(parts) == 1)
        (knapsacks if alone else others).append((rows, columns))
    if others:
        rows, columns = (np.sort(np.concatenate(own)) for own in zip(*others, strict=True))
        knapsacks.append((rows, columns))
    return knapsacks


def _part(strata: Strata, columns: Integers, targets: VarianceLimits, importance: Floats) -> Strata:
    """Some strata. If their targets are few, those are their variables."""
    several = targets.sums.few and len(importance) > 1
    shown = targets.spreads if several else targets.spreads[:1]
    return Strata(
        strata.sizes[columns],
        np.sqrt(shown.toarray().T),
        strata.unit_costs[columns],
        strata.response_rates[columns],
        strata.minimum[columns],
        strata.maximum[columns],
        importance if several and importance.any() else None,
        travel_costs=None if strata.travel_costs is None else strata.travel_costs[columns],
    )
