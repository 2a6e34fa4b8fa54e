"""The best allocation in whole numbers, for any kind of budget."""

from collections.abc import Iterator

import numpy as np

from stratlib.allocation.kadane import last_unit, prefix
from stratlib.allocation.knapsack import Incumbent, save, spend
from stratlib.allocation.ladder import Ladder
from stratlib.allocation.problem import ROUNDING, Strata
from stratlib.allocation.result import Allocation
from stratlib.arrays import Flags, Floats, checked_amount
from stratlib.budget import Budget


def optimal(strata: Strata, budget: Budget, effort: float = 1.0) -> Allocation:
    """Minimise the variance for a sample size or a cost, or the cost for variance targets.

    For a sample size, the units of greatest gain are the optimum. A cost or one target is a
    knapsack problem, and several targets are an integer programme. `effort` multiplies their
    limits on work; a search that reaches its limit returns its best allocation and a gap.
    """
    effort = checked_amount("effort", effort, positive=True)
    last = None
    if budget.variances is not None:
        counts, absolute_gap = _least_cost(strata, np.array(budget.variances, float), effort)
    elif budget.cost is not None:
        ladder = Ladder.of(strata)
        start = prefix(ladder, strata, budget)
        last = last_unit(strata, start, budget.cost)
        counts, absolute_gap = spend(ladder, start, budget.cost, effort)
    else:
        counts, absolute_gap = prefix(Ladder.of(strata).by_gain(), strata, budget), 0.0
    variances, cost = strata.variances(counts), strata.cost(counts)
    objective = float((variances * strata.importance).sum()) if budget.variances is None else cost
    absolute_gap = min(absolute_gap, objective)
    gap = absolute_gap / objective if absolute_gap else 0.0
    return Allocation(counts, variances, cost, objective - absolute_gap, gap, last_unit=last)


def _least_cost(strata: Strata, targets: Floats, effort: float) -> Incumbent:
    """Solve each set of targets that shares no stratum with the others by itself."""
    counts, absolute_gap = strata.minimum.copy(), 0.0
    for rows, columns in _blocks((strata.sds > 0) & np.isfinite(targets)):
        block = strata if rows.all() and columns.all() else _part(strata, rows, columns)
        if columns.sum() == 1:
            found = _one_target(block, float(targets[columns][0]), effort)
        else:
            from stratlib.allocation.targets import several_targets  # loads HiGHS

            found = several_targets(block, targets[columns], effort)
        counts[rows] = found.counts
        absolute_gap += found.absolute_gap
    return Incumbent(counts, absolute_gap)


def _one_target(strata: Strata, target: float, effort: float) -> Incumbent:
    ladder = Ladder.of(strata, strata.weights[:, 0])
    start = prefix(ladder, strata, Budget(variances=(target,)))
    slack = target * (1 + ROUNDING / 2) - float(strata.variances(start)[0])
    return save(ladder, start, max(0.0, slack), effort)


def _blocks(links: Flags) -> Iterator[tuple[Flags, Flags]]:
    """The rows and columns of each connected part of a table that links strata to variables."""
    waiting = links.any(axis=0)
    while waiting.any():
        rows = links[:, waiting.argmax()]
        while True:
            columns = np.logical_or.reduce(links[rows], axis=0)
            reached = np.logical_or.reduce(links[:, columns], axis=1)
            if (reached == rows).all():
                break
            rows = reached
        waiting &= ~columns
        yield rows, columns


def _part(strata: Strata, rows: Flags, columns: Flags) -> Strata:
    importance = strata.importance[columns]
    return Strata(
        strata.sizes[rows],
        strata.sds[np.ix_(rows, columns)],
        strata.unit_costs[rows],
        strata.response_rates[rows],
        strata.minimum[rows],
        strata.maximum[rows],
        importance if importance.any() else None,
        travel_costs=None if strata.travel_costs is None else strata.travel_costs[rows],
    )
