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
    order: Integers
    """The unit at each place."""
    points: Floats
    """By place. A removed point is infinitely far away."""
    live: Integers
    """How many points each node has left."""
    bounds: Integers
    depths: Integers
    roots: Integers
    """What to add to the number of a stratum's node, to find it in the arrays of nodes."""
    axes: Integers
    splits: Floats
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
                for own in range(points.shape[1]):
                    points[left, own], points[right, own] = points[right, own], points[left, own]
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
    strata, width = len(bounds) - 1, points.shape[1]
    depths, roots = np.zeros(strata, np.int64), np.zeros(strata + 1, np.int64)
    for stratum in range(strata):
        while LEAF << depths[stratum] < bounds[stratum + 1] - bounds[stratum]:
            depths[stratum] += 1
        roots[stratum + 1] = roots[stratum] + (2 << depths[stratum])
    order, nodes = np.arange(len(points)), roots[-1]
    live, axes = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    splits, boxes = np.zeros(nodes), np.zeros((nodes, width, 2))
    for stratum in range(strata):
        first, size = bounds[stratum], bounds[stratum + 1] - bounds[stratum]
        for level in range(depths[stratum] + 1):
            for at in range(1 << level):
                node, widest = roots[stratum] + (1 << level) + at, -1.0
                low, end = first + (at * size >> level), first + ((at + 1) * size >> level)
                live[node] = end - low
                for axis in range(width):
                    least, most = np.inf, -np.inf
                    for place in range(low, end):
                        least, most = (
                            min(least, points[place, axis]),
                            max(most, points[place, axis]),
                        )
                    boxes[node, axis, 0], boxes[node, axis, 1] = least, most
                    if most - least > widest:
                        axes[node], widest = axis, most - least
                if level < depths[stratum]:
                    middle = first + ((2 * at + 1) * size >> (level + 1))
                    _partition(points, order, axes[node], low, end - 1, middle)
                    splits[node] = points[middle, axes[node]]
    return PointTree(order, points, live, bounds, depths, roots, axes, splits, boxes)


@lean
def _leaf_of(tree: PointTree, stratum: int, place: int) -> int:
    first, depth = tree.bounds[stratum], tree.depths[stratum]
    size = tree.bounds[stratum + 1] - first
    leaf: int = (1 << depth) + (((place - first + 1) << depth) - 1) // size
    return leaf


@lean
def remove(tree: PointTree, stratum: int, place: int) -> None:
    tree.points[place, 0] = np.inf
    node, root = _leaf_of(tree, stratum, place), tree.roots[stratum]
    while node:
        tree.live[root + node] -= 1
        node >>= 1


@lean
def _scan(tree: PointTree, stratum: int, leaf: int, place: int, found: Neighbours) -> None:
    points, places, distances = tree.points, found.places, found.distances
    first, depth, last = tree.bounds[stratum], tree.depths[stratum], len(places) - 1
    size, at = tree.bounds[stratum + 1] - first, leaf - (1 << depth)
    for other in range(first + (at * size >> depth), first + ((at + 1) * size >> depth)):
        distance = 0.0
        for axis in range(points.shape[1]):
            distance += (points[other, axis] - points[place, axis]) ** 2
        if distance < distances[last] and other != place:
            rank = last
            while rank > 0 and distances[rank - 1] > distance:
                places[rank], distances[rank] = places[rank - 1], distances[rank - 1]
                rank -= 1
            places[rank], distances[rank] = other, distance


@lean
def _to_box(tree: PointTree, node: int, place: int) -> float:
    distance = 0.0
    for axis in range(tree.points.shape[1]):
        own = tree.points[place, axis]
        distance += max(tree.boxes[node, axis, 0] - own, own - tree.boxes[node, axis, 1], 0.0) ** 2
    return distance


@lean
def search(tree: PointTree, stratum: int, place: int, found: Neighbours) -> None:
    """Improve `found` by the live points that are strictly nearer to the one at `place`.

    It climbs from the point's own leaf, and enters the other side of a split only if that is near.
    """
    root, leaves, stack = tree.roots[stratum], 1 << tree.depths[stratum], found.stack
    climbed, last = _leaf_of(tree, stratum, place), len(found.places) - 1
    _scan(tree, stratum, climbed, place, found)
    while climbed > 1:
        stack[0], climbed, height = climbed ^ 1, climbed >> 1, 1
        across = tree.points[place, tree.axes[root + climbed]] - tree.splits[root + climbed]
        if across**2 >= found.distances[last]:
            continue
        while height:
            height -= 1
            node = stack[height]
            if not tree.live[root + node]:
                continue
            if _to_box(tree, root + node, place) >= found.distances[last]:
                continue
            if node >= leaves:
                _scan(tree, stratum, node, place, found)
                continue
            above = tree.points[place, tree.axes[root + node]] >= tree.splits[root + node]
            stack[height], stack[height + 1] = 2 * node + 1 - above, 2 * node + above
            height += 2
