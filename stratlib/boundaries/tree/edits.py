"""Compiled edits to a tree. All that change the strata come down to shifting one threshold."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.tree.layout import ROWS, UNUSED, Nodes, Rows, Tree
from stratlib.compiled import compiled, inlined


class Journal(NamedTuple):
    """Working space, in which a move's rows are noted so that it can be undone."""

    rows: Integers
    leaves: Integers
    """The leaf that each noted row left."""
    marked: Flags
    """The leaves under the node that was last marked."""


@compiled
def leaf_for(nodes: Nodes, node: int, values: Floats, row: int) -> int:
    """The leaf that a row reaches from `node`."""
    while nodes[node]["children"][0] != UNUSED:
        cut = nodes[node]
        node = cut["children"][1 if values[row, cut["variable"]] > cut["threshold"] else 0]
    return node


@compiled
def side_of(nodes: Nodes, node: int) -> int:
    """0 if a node is its parent's lower child, and 1 if it is the upper."""
    return 0 if nodes[nodes[node]["parent"]]["children"][0] == node else 1


@compiled
def attach(nodes: Nodes, parent: int, side: int, child: int) -> None:
    nodes[parent]["children"][side] = child
    nodes[child]["parent"] = parent


@compiled
def mark(nodes: Nodes, sums: Floats, top: int, marked: Flags) -> int:
    """Mark the leaves under `top`, and count their rows."""
    count = 0
    for leaf in range(len(sums)):
        node = leaf
        while node != top and node != UNUSED:
            node = nodes[node]["parent"]
        marked[leaf] = node == top
        if node == top:
            count += int(sums[leaf, ROWS])
    return count


@compiled
def shift(
    rows: Rows, tree: Tree, journal: Journal, noted: int, cut: int, side: int, wanted: int
) -> tuple[int, int]:
    """Move a threshold until `wanted` rows, and their ties, have left the child on `side`.

    That child's leaves must be marked. Leaves that end up empty are taken out. Returns the number
    of rows now noted in the journal, and the number that were looked at.
    """
    nodes, sums, leaf_of = tree
    variable = nodes[cut]["variable"]
    receiver = nodes[cut]["children"][1 - side]
    order, sorted_values = rows.order[variable], rows.sorted_values[variable]
    step = 2 * side - 1
    start = place = _count_up_to(sorted_values, nodes[cut]["threshold"]) + side - 1
    while 0 <= place < len(order) and (
        wanted > 0 or sorted_values[place] == sorted_values[place - step]
    ):
        row = order[place]
        source = leaf_of[row]
        if journal.marked[source]:
            journal.rows[noted], journal.leaves[noted] = row, source
            noted += 1
            wanted -= 1
            leaf = leaf_of[row] = leaf_for(nodes, receiver, rows.values, row)
            place_row = min(row, len(rows.places) - 1)
            for column in range(rows.summands.shape[1]):
                sums[source, rows.places[place_row, column]] -= rows.summands[row, column]
                sums[leaf, rows.places[place_row, column]] += rows.summands[row, column]
        place += step
    nodes[cut]["threshold"] = sorted_values[place - side] if place >= side else -np.inf

    for leaf in range(len(sums)):
        if journal.marked[leaf] and sums[leaf, ROWS] == 0:
            take_out(nodes, leaf)
    return noted, abs(place - start)


@inlined
def _count_up_to(sorted_values: Floats, threshold: float) -> int:
    """How many of the sorted values are at most `threshold`, by binary search."""
    low, high = 0, len(sorted_values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sorted_values[middle] <= threshold else (low, middle)
    return low


@compiled
def take_out(nodes: Nodes, leaf: int) -> None:
    """Give the place of the cut above an empty leaf to the leaf's sibling."""
    cut = nodes[leaf]["parent"]
    sibling = nodes[cut]["children"][1 - side_of(nodes, leaf)]
    attach(nodes, nodes[cut]["parent"], side_of(nodes, cut), sibling)
    nodes[leaf]["parent"] = nodes[cut]["parent"] = UNUSED


@compiled
def insert_cut(nodes: Nodes, sums: Floats, node: int, variable: int, side: int) -> int:
    """Put a cut above `node`, which goes on `side` and keeps all its rows, opposite a new leaf.

    Returns the cut, or UNUSED if the tree is full.
    """
    leaf, cut = 0, len(sums)
    while leaf < len(sums) and nodes[leaf]["parent"] != UNUSED:
        leaf += 1
    if leaf == len(sums):
        return UNUSED
    while nodes[cut]["parent"] != UNUSED:
        cut += 1
    attach(nodes, nodes[node]["parent"], side_of(nodes, node), cut)
    attach(nodes, cut, side, node)
    attach(nodes, cut, 1 - side, leaf)
    nodes[cut]["variable"] = variable
    nodes[cut]["threshold"] = -np.inf if side else np.inf
    nodes[leaf]["sample"] = 0
    for column in range(sums.shape[1]):
        sums[leaf, column] = 0
    return cut


@compiled
def rotate(nodes: Nodes, cut: int) -> None:
    """Lift a cut above its parent if both are on one variable. The strata stay as they are."""
    parent = nodes[cut]["parent"]
    if parent == len(nodes) - 1 or nodes[parent]["variable"] != nodes[cut]["variable"]:
        return
    side = side_of(nodes, cut)
    attach(nodes, nodes[parent]["parent"], side_of(nodes, parent), cut)
    attach(nodes, parent, side, nodes[cut]["children"][1 - side])
    attach(nodes, cut, 1 - side, parent)
