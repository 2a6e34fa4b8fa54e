"""Paths through a graph whose nodes are cuts and whose arcs are strata.

An arc is a row of `ends`, its lower and upper node, and a row of `coefficients`. Arcs come in
order of their upper nodes. A path runs from node 0 to the last node, and is returned as a table
with a row a stratum: its upper node, sample, cost and variance.
"""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.stratum_loops import (
    Coefficients,
    best_sample,
    lagrangian_value,
    variance_of,
)
from stratlib.compiled import compiled, inlined

NODE, SAMPLE, COST, VARIANCE, PARENT = range(5)
"""The columns of a path, and of a label: a path so far, with its total cost and variance."""


@inlined
def _arc(table: Floats, arc: int) -> Coefficients:
    return Coefficients(table[arc, 0], table[arc, 1], table[arc, 2], table[arc, 3], table[arc, 4])


@compiled
def shortest_path(
    ends: Integers, coefficients: Floats, node_count: int, stratum_count: int, multiplier: float
) -> tuple[Floats, Floats]:
    """The path of least Lagrangian value, and the least value from each node to the last.

    At least one path must exist.
    """
    remainders = np.full(node_count, np.inf)
    remainders[-1] = 0.0
    next_arcs = np.zeros(node_count, np.int64)
    for arc in range(len(ends) - 1, -1, -1):
        stratum = _arc(coefficients, arc)
        value = (
            lagrangian_value(stratum, best_sample(stratum, multiplier), multiplier)
            + remainders[ends[arc, 1]]
        )
        if value <= remainders[ends[arc, 0]]:
            remainders[ends[arc, 0]], next_arcs[ends[arc, 0]] = value, arc
    path = np.empty((stratum_count, PARENT))
    node = 0
    for row in range(stratum_count):
        stratum = _arc(coefficients, next_arcs[node])
        node = ends[next_arcs[node], 1]
        sample = best_sample(stratum, multiplier)
        path[row, NODE], path[row, SAMPLE] = node, sample
        path[row, COST] = stratum.unit_cost * sample
        path[row, VARIANCE] = variance_of(stratum, sample)
    return path, remainders


@inlined
def _copy(labels: Floats, source: int, target: int) -> None:
    for column in range(PARENT + 1):
        labels[target, column] = labels[source, column]


@compiled
def _extend(
    labels: Floats,
    parents: tuple[int, int],
    front: tuple[int, int],
    stratum: Coefficients,
    sample: float,
    multiplier: float,
    allowance: float,
    band_width: float,
) -> int:
    """Merge into the front the parents' extensions by one stratum, and return its new end.

    Parents and front are ranges of rows, by rising cost and falling variance. The merged front is
    written after the old one, and then moved down over it.
    """
    parent, old = parents[0], front[0]
    written = front[1]
    added_cost, added_variance = stratum.unit_cost * sample, variance_of(stratum, sample)
    least_variance = last_value = last_band = np.inf
    while parent < parents[1] or old < front[1]:
        cost = variance = np.inf
        if parent < parents[1]:
            cost = labels[parent, COST] + added_cost
            variance = labels[parent, VARIANCE] + added_variance
        if old < front[1] and (labels[old, COST], labels[old, VARIANCE]) <= (cost, variance):
            _copy(labels, old, written)
            old += 1
        else:
            labels[written, SAMPLE], labels[written, PARENT] = sample, parent
            labels[written, COST], labels[written, VARIANCE] = cost, variance
            parent += 1
        cost, variance = labels[written, COST], labels[written, VARIANCE]
        value = variance + multiplier * cost
        if variance >= least_variance or value > allowance:
            continue
        if not band_width or np.floor(cost / band_width) != last_band:
            written += 1
        elif value < last_value:
            _copy(labels, written, written - 1)
        else:
            continue
        least_variance, last_value, last_band = variance, value, np.floor(cost / band_width)
    for moved in range(written - front[1]):
        _copy(labels, front[1] + moved, front[0] + moved)
    return front[0] + written - front[1]


@compiled
def efficient_paths(
    ends: Integers,
    coefficients: Floats,
    multiplier: float,
    allowances: Floats,
    band_width: float,
    labels: Floats,
    most_work: int,
) -> tuple[int, int, int]:
    """Label the paths that keep within each node's allowance of Lagrangian value.

    A path to a node is dropped if another has no more cost and no more variance. A `band_width`
    above 0 also keeps only one path in each band of costs that wide, and so may lose the best.

    The result is the range of the last node's rows in `labels`, and the work done. If the room or
    the work runs out, the range starts at −1.
    """
    node_count = len(allowances)
    firsts = np.zeros(node_count + 1, np.int64)
    least_values = np.full(node_count, np.inf)
    # Node 0 has one label, the empty path.
    labels[0] = 0.0
    least_values[0] = 0.0
    firsts[1] = 1
    arc = work = 0
    for node in range(1, node_count):
        first = stop = firsts[node]
        allowance = allowances[node]
        while arc < len(ends) and ends[arc, 1] == node:
            stratum, lower = _arc(coefficients, arc), ends[arc, 0]
            parents = (firsts[lower], firsts[lower + 1])
            best = best_sample(stratum, multiplier)
            # The value is convex in the sample, so walk outwards from its least. If S² is 0,
            # more than the least sample buys nothing.
            most = stratum.most if stratum.scaled_variance else stratum.least
            for sample, step in ((best, -1.0), (best + 1, 1.0)):
                while stratum.least <= sample <= most:
                    value = least_values[lower] + lagrangian_value(stratum, sample, multiplier)
                    if value > allowance:
                        break
                    least_values[node] = min(least_values[node], value)
                    merging = parents[1] - parents[0] + stop - first
                    work += merging + 1
                    if work > most_work or stop + merging > len(labels):
                        return -1, -1, work
                    stop = _extend(
                        labels,
                        parents,
                        (first, stop),
                        stratum,
                        sample,
                        multiplier,
                        allowance,
                        band_width,
                    )
                    sample += step
            arc += 1
        for label in range(first, stop):
            labels[label, NODE] = node
        firsts[node + 1] = stop
    return firsts[-2], firsts[-1], work + len(ends)
