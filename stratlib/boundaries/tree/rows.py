"""A request as the search sees it: scaled rows, and trees with the rows sorted into them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.tree.edits import take_out
from stratlib.boundaries.tree.layout import (
    COST,
    DEVIATION,
    NOISE,
    OUTCOMES,
    RESPONSE,
    ROWS,
    SQUARE,
    UNITS,
    UNUSED,
    WIDTH,
    Nodes,
    Rows,
    Tree,
    TreeGoal,
)


@dataclass(frozen=True)
class GoalScale:
    """The factors that bring costs and variances to the scale of `goal`."""

    goal: TreeGoal
    cost: float
    variances: Floats
    """One an outcome; 0 for an outcome that does not count."""
    counts_units: bool
    """Whether the budget is a sample size, so that all units cost the same."""


def scaling_for(request: Request) -> GoalScale:
    budget = request.budget
    # The variances from one unit a group: the size of the rounding errors in all others.
    crude = np.sum([_crude_variances(group) for group in request.groups], axis=0)
    if budget.variances is None:
        importance = np.broadcast_to(request.importance, crude.shape)
        variances = importance / (np.sum(importance * crude) or 1)
        cost = 1 / (budget.sample_size or budget.cost or 1)
    else:
        variances = 1 / np.maximum(budget.variances, np.where(crude > 0, 1e-15 * crude, 1))
        cost = 1 / max(float(np.mean(group.unit_costs)) for group in request.groups)
    limited = np.full(1 + np.count_nonzero(variances), budget.variances is not None)
    limited[0] = budget.variances is None
    goal = TreeGoal(
        limited,
        float(request.min_per_stratum),
        float(request.min_units),
        float(request.divisor == "n_minus_1"),
    )
    return GoalScale(goal, cost, variances, budget.sample_size is not None)


def _crude_variances(group: Group) -> Floats:
    variances: Floats = group.outcomes.var(axis=0)
    if group.noise is not None:
        variances += group.noise.mean(axis=0)
    return variances * len(group.outcomes) ** 2


def group_summands(group: Group, scaling: GoalScale) -> Floats:
    """What each unit adds to the sums of its leaf. Outcomes are measured from their medians."""
    counted = np.flatnonzero(scaling.variances)
    summands = np.ones((len(group.outcomes), OUTCOMES + WIDTH * len(counted)))
    summands[:, COST] = scaling.cost * (1 if scaling.counts_units else group.unit_costs)
    summands[:, RESPONSE] = group.response_rates
    outcomes = group.outcomes[:, counted]
    deviations = (outcomes - np.median(outcomes, axis=0)) * np.sqrt(scaling.variances[counted])
    summands[:, OUTCOMES + DEVIATION :: WIDTH] = deviations
    summands[:, OUTCOMES + SQUARE :: WIDTH] = deviations**2
    noise = 0 if group.noise is None else (group.noise * scaling.variances)[:, counted]
    summands[:, OUTCOMES + NOISE :: WIDTH] = noise
    return summands


def sorted_rows(values: Floats, summands: Floats) -> Rows:
    """Rows with their order on each stratifier. All arrays are in one layout, to compile once."""
    order = np.ascontiguousarray(np.argsort(values.T, axis=1, kind="stable"))
    rising = np.ascontiguousarray(np.take_along_axis(values.T, order, axis=1), dtype=np.float64)
    return Rows(np.array(values, dtype=np.float64, order="C"), order, rising, summands)


def sampled_rows(rows: Rows, count: int) -> Rows:
    """About `count` rows that stand for all: a systematic sample that keeps the outlying units.

    A row stands for a whole number of units, which is smaller the farther its outcomes lie out.
    """
    if len(rows.summands) <= count:
        return rows
    distances = np.sqrt(rows.summands[:, OUTCOMES + SQUARE :: WIDTH].sum(axis=1))
    shares = 1 + distances / (distances.mean() or 1)
    order = np.argsort(distances, kind="stable")
    running = np.cumsum(shares[order]) * (count / shares.sum())
    starts = np.flatnonzero(np.diff(np.floor(running), prepend=-1))
    weights = np.diff(starts, append=len(order))
    chosen = order[starts + weights // 2]
    sample = rows.summands[chosen] * weights[:, None]
    sample[:, ROWS] = 1
    return sorted_rows(rows.values[chosen], sample)


def descend(nodes: Nodes, values: Floats) -> Iterator[tuple[int, Integers]]:
    """Each node with its rows: a cut, then its lower side, then its upper."""
    waiting = [(int(nodes[-1]["children"][0]), np.arange(len(values)))]
    while waiting:
        node, members = waiting.pop()
        yield node, members
        lower, upper = nodes[node]["children"].tolist()
        if lower != UNUSED:
            above = values[members, nodes[node]["variable"]] > nodes[node]["threshold"]
            waiting += [(upper, members[above]), (lower, members[~above])]


def planted(nodes: Nodes, rows: Rows, min_units: float) -> Tree:
    """A copy of the tree with `rows` sorted into it, less any leaf that has too few units."""
    nodes = nodes.copy()
    leaves = len(nodes) // 2
    leaf_of = np.empty(len(rows.values), dtype=np.int64)
    while True:
        for node, members in descend(nodes, rows.values):
            if node < leaves:
                leaf_of[members] = node
        sums = np.column_stack([np.bincount(leaf_of, column, leaves) for column in rows.summands.T])
        small = np.flatnonzero((sums[:, UNITS] < min_units) & (nodes["parent"][:leaves] != UNUSED))
        if not len(small):
            return Tree(nodes, sums.astype(np.float64), leaf_of)
        take_out(nodes, int(small[0]))
