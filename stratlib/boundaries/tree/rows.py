"""A group's rows as the search sees them, and trees with the rows sorted into them."""

from collections.abc import Iterator

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.tree.edits import take_out
from stratlib.boundaries.tree.layout import (
    ROWS,
    SQUARE,
    UNITS,
    UNUSED,
    VARIABLES,
    WIDTH,
    Nodes,
    Rows,
    Tree,
)


def sorted_rows(values: Floats, summands: Floats, places: Integers, width: int) -> Rows:
    """Rows with their order on each stratifier. All arrays are in one layout, to compile once."""
    order = np.ascontiguousarray(np.argsort(values.T, axis=1, kind="stable"))
    sorted_values = np.ascontiguousarray(
        np.take_along_axis(values.T, order, axis=1), dtype=np.float64
    )
    return Rows(
        np.array(values, dtype=np.float64, order="C"), order, sorted_values, summands, places, width
    )


def sampled_rows(rows: Rows, count: int) -> Rows:
    """About `count` rows that stand for all: a systematic sample that keeps the outlying units.

    A row stands for a whole number of units, which is smaller the farther its values lie out.
    """
    if len(rows.summands) <= count:
        return rows
    distances = np.sqrt(rows.summands[:, VARIABLES + SQUARE :: WIDTH].sum(axis=1))
    shares = 1 + distances / (distances.mean() or 1)
    order = np.argsort(distances, kind="stable")
    running = np.cumsum(shares[order]) * (count / shares.sum())
    starts = np.flatnonzero(np.diff(np.floor(running), prepend=-1))
    weights = np.diff(starts, append=len(order))
    chosen = order[starts + weights // 2]
    sample = rows.summands[chosen] * weights[:, None]
    sample[:, ROWS] = 1
    places = rows.places[chosen] if len(rows.places) > 1 else rows.places
    return sorted_rows(rows.values[chosen], sample, places, rows.width)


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


def filled_tree(nodes: Nodes, rows: Rows, min_units: float) -> Tree:
    """A copy of the tree with `rows` sorted into it, less any leaf that has too few units."""
    nodes = nodes.copy()
    leaves = len(nodes) // 2
    leaf_of = np.empty(len(rows.values), dtype=np.int64)
    while True:
        for node, members in descend(nodes, rows.values):
            if node < leaves:
                leaf_of[members] = node
        sums = np.zeros((leaves, rows.width))
        for places, column in zip(rows.places.T, rows.summands.T, strict=True):
            sums += np.bincount(leaf_of * rows.width + places, column, sums.size).reshape(
                sums.shape
            )
        small = np.flatnonzero((sums[:, UNITS] < min_units) & (nodes["parent"][:leaves] != UNUSED))
        if not len(small):
            return Tree(nodes, sums, leaf_of)
        take_out(nodes, int(small[0]))
