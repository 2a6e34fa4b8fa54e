"""A k-d tree for each stratum, from which points can be removed, and searches in it.

SciPy's tree cannot remove a point, and a spread sample removes one after nearly every search.
A stratum's nodes count from 1, and node k has the children 2k and 2k + 1. Its leaves share its
points evenly, in order.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

LEAF = 12
"""The most points in a leaf."""


class PointTree(NamedTuple):
    """The trees of all strata. A point's *place* is its position in the order of the leaves."""

    order: Integers
    """The unit at each place."""
    points: Floats
    """By place. A removed point is infinitely far away."""
    live: Integers
    """How many points each node has left."""
    bounds: Integers
    """The place at which each stratum starts, and the last ends."""
    depths: Integers
    """The depth of each stratum's leaves."""
    roots: Integers
    """What to add to the number of a stratum's node, to find it in the arrays of nodes."""
    axes: Integers
    """The axis along which each node is halved."""
    splits: Floats
    """The coordinate on that axis at which its second half starts."""
    boxes: Floats
    """Each node's least and greatest coordinates."""


class Neighbours(NamedTuple):
    """The nearest points found so far, the nearest first, and room for a search."""

    places: Integers
    distances: Floats
    """Squared."""
    stack: Integers


@lean
def _partition(points: Floats, order: Integers, axis: int, low: int, high: int, rank: int) -> None:
    """Hoare's selection: among low, ..., high, no point before `rank` is then above a later one."""
    while low < high:
        pivot = points[low + (low * 40_503 + high * 2_654_435_761) % (high - low + 1), axis]
        left, right = low, high
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                for column in range(points.shape[1]):
                    swapped = points[left, column]
                    points[left, column] = points[right, column]
                    points[right, column] = swapped
                left, right = left + 1, right - 1
        if rank <= right:
            high = right
        elif rank >= left:
            low = left
        else:
            return


@compiled
def build_tree(points: Floats, bounds: Integers) -> PointTree:
    """Halve each node along its widest axis. `points` is rearranged, and becomes the tree's."""
    stratum_count = len(bounds) - 1
    width = points.shape[1]
    depths, roots = np.zeros(stratum_count, np.int64), np.zeros(stratum_count + 1, np.int64)
    for stratum in range(stratum_count):
        while LEAF << depths[stratum] < bounds[stratum + 1] - bounds[stratum]:
            depths[stratum] += 1
        roots[stratum + 1] = roots[stratum] + (2 << depths[stratum])
    order = np.arange(len(points))
    nodes = roots[-1]
    live, axes = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    splits = np.zeros(nodes)
    boxes = np.zeros((nodes, width, 2))
    for stratum in range(stratum_count):
        first = bounds[stratum]
        size = bounds[stratum + 1] - bounds[stratum]
        for level in range(depths[stratum] + 1):
            for index_in_level in range(1 << level):
                node = roots[stratum] + (1 << level) + index_in_level
                widest = -1.0
                low = first + (index_in_level * size >> level)
                end = first + ((index_in_level + 1) * size >> level)
                live[node] = end - low
                for axis in range(width):
                    least = np.inf
                    most = -np.inf
                    for place in range(low, end):
                        least = min(least, points[place, axis])
                        most = max(most, points[place, axis])
                    boxes[node, axis, 0], boxes[node, axis, 1] = least, most
                    if most - least > widest:
                        axes[node] = axis
                        widest = most - least
                if level < depths[stratum]:
                    middle = first + ((2 * index_in_level + 1) * size >> (level + 1))
                    _partition(points, order, axes[node], low, end - 1, middle)
                    splits[node] = points[middle, axes[node]]
    return PointTree(order, points, live, bounds, depths, roots, axes, splits, boxes)


@lean
def _leaf_of(tree: PointTree, stratum: int, place: int) -> int:
    """The number, within its stratum's tree, of the leaf that holds the point at `place`."""
    first, depth = tree.bounds[stratum], tree.depths[stratum]
    size = tree.bounds[stratum + 1] - first
    leaf: int = (1 << depth) + (((place - first + 1) << depth) - 1) // size
    return leaf


@lean
def remove(tree: PointTree, stratum: int, place: int) -> None:
    """Take the point at `place` out of all later searches."""
    tree.points[place, 0] = np.inf
    node = _leaf_of(tree, stratum, place)
    root = tree.roots[stratum]
    while node:
        tree.live[root + node] -= 1
        node >>= 1


@lean
def _scan(tree: PointTree, stratum: int, leaf: int, place: int, nearest: Neighbours) -> None:
    """Insert into `nearest` the points of `leaf` that are nearer to the point at `place`."""
    points = tree.points
    places = nearest.places
    distances = nearest.distances
    first = tree.bounds[stratum]
    depth = tree.depths[stratum]
    last = len(places) - 1
    size = tree.bounds[stratum + 1] - first
    leaf_index = leaf - (1 << depth)
    for candidate in range(
        first + (leaf_index * size >> depth), first + ((leaf_index + 1) * size >> depth)
    ):
        distance = 0.0
        for axis in range(points.shape[1]):
            distance += (points[candidate, axis] - points[place, axis]) ** 2
        if distance < distances[last] and candidate != place:
            rank = last
            while rank > 0 and distances[rank - 1] > distance:
                places[rank], distances[rank] = places[rank - 1], distances[rank - 1]
                rank -= 1
            places[rank], distances[rank] = candidate, distance


@lean
def _to_box(tree: PointTree, node: int, place: int) -> float:
    """The squared distance from the point at `place` to the bounding box of `node`."""
    distance = 0.0
    for axis in range(tree.points.shape[1]):
        coordinate = tree.points[place, axis]
        distance += (
            max(tree.boxes[node, axis, 0] - coordinate, coordinate - tree.boxes[node, axis, 1], 0.0)
            ** 2
        )
    return distance


@lean
def search(tree: PointTree, stratum: int, place: int, nearest: Neighbours) -> None:
    """Improve `nearest` by the live points that are strictly nearer to the one at `place`.

    The search goes up from the point's leaf, and enters the other side of a split only if that is
    near enough.
    """
    root = tree.roots[stratum]
    first_leaf = 1 << tree.depths[stratum]
    stack = nearest.stack
    ancestor = _leaf_of(tree, stratum, place)
    last = len(nearest.places) - 1
    _scan(tree, stratum, ancestor, place, nearest)
    while ancestor > 1:
        # Start from the sibling of the node that has been searched, and move up to their parent.
        stack[0] = ancestor ^ 1
        stack_size = 1
        ancestor >>= 1
        to_split = tree.points[place, tree.axes[root + ancestor]] - tree.splits[root + ancestor]
        if to_split**2 >= nearest.distances[last]:
            continue
        while stack_size:
            stack_size -= 1
            node = stack[stack_size]
            if not tree.live[root + node]:
                continue
            if _to_box(tree, root + node, place) >= nearest.distances[last]:
                continue
            if node >= first_leaf:
                _scan(tree, stratum, node, place, nearest)
                continue
            above = tree.points[place, tree.axes[root + node]] >= tree.splits[root + node]
            stack[stack_size] = 2 * node + 1 - above
            stack[stack_size + 1] = 2 * node + above
            stack_size += 2
