"""The moments of any run of neighbouring units, to full precision.

Differences of running sums lose the digits of every run that follows an outlier, or that lies far
from the origin. Here a run is summarised only by merging its parts, which a binary tree holds, so
no unit outside a run affects it.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, inlined

_LEAF_UNITS = 8


class RunMoments(NamedTuple):
    """A run of units. Its mean is `least + offset`, in two parts to keep the digits of both."""

    weight: float
    least: float
    greatest: float
    offset: float
    squares: float
    """The weighted sum of squares about the mean."""
    total_residual_variance: float
    least_residual_variance: float
    mean_cost: float
    mean_response: float


FIELDS = len(RunMoments._fields)


class SumTree(NamedTuple):
    """Units in cutting order. A position p lies between units p − 1 and p."""

    values: Floats
    attributes: Floats
    """Weight, residual variance, cost and response rate: a row a unit, or one row for all."""
    nodes: Floats
    """Row k summarises rows 2k and 2k + 1; the second half of the rows are the leaves."""


@inlined
def empty_run() -> RunMoments:
    """The summary of no units. It cannot be merged."""
    return RunMoments(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def merged(first: RunMoments, second: RunMoments) -> RunMoments:
    """The summary of two runs together."""
    weight = first.weight + second.weight
    share = second.weight / weight
    least = min(first.least, second.least)
    mean_difference = (second.least - first.least) + (second.offset - first.offset)
    return RunMoments(
        weight,
        least,
        max(first.greatest, second.greatest),
        first.offset + (first.least - least) + mean_difference * share,
        first.squares + second.squares + mean_difference * mean_difference * (first.weight * share),
        first.total_residual_variance + second.total_residual_variance,
        min(first.least_residual_variance, second.least_residual_variance),
        first.mean_cost + (second.mean_cost - first.mean_cost) * share,
        first.mean_response + (second.mean_response - first.mean_response) * share,
    )


@inlined
def read_run(table: Floats, row: int) -> RunMoments:
    """Read a summary from a row."""
    return RunMoments(
        table[row, 0],
        table[row, 1],
        table[row, 2],
        table[row, 3],
        table[row, 4],
        table[row, 5],
        table[row, 6],
        table[row, 7],
        table[row, 8],
    )


@inlined
def write_run(table: Floats, row: int, summary: RunMoments) -> None:
    """Write a summary at the start of a row."""
    for field in range(FIELDS):
        table[row, field] = summary[field]


@inlined
def _unit(tree: SumTree, unit: int) -> RunMoments:
    """The summary of a run of one unit."""
    value = tree.values[unit]
    attributes = tree.attributes
    row = min(unit, len(attributes) - 1)
    residual_variances = attributes[row, 1]
    return RunMoments(
        attributes[row, 0],
        value,
        value,
        0.0,
        0.0,
        residual_variances,
        residual_variances,
        attributes[row, 2],
        attributes[row, 3],
    )


@compiled
def summarise(tree: SumTree, start: int, end: int) -> RunMoments:
    """The units between two positions, in logarithmic time. Mirrored positions are negative."""
    if start >= end:
        return empty_run()
    if start < 0:
        start, end = -end, -start
    summary = _unit(tree, start)
    start += 1
    while start < end and start % _LEAF_UNITS:
        summary = merged(summary, _unit(tree, start))
        start += 1
    while start < end and end % _LEAF_UNITS:
        end -= 1
        summary = merged(summary, _unit(tree, end))
    leaves = len(tree.nodes) // 2
    left, right = leaves + start // _LEAF_UNITS, leaves + end // _LEAF_UNITS
    while left < right:
        if left % 2:
            summary = merged(summary, read_run(tree.nodes, left))
        if right % 2:
            summary = merged(summary, read_run(tree.nodes, right - 1))
        left, right = (left + 1) // 2, right // 2
    return summary


@compiled
def summarise_each(tree: SumTree, starts: Integers, ends: Integers) -> Floats:
    """A table with the summary of each run."""
    table = np.empty((len(starts), FIELDS))
    for run in range(len(starts)):
        write_run(table, run, summarise(tree, starts[run], ends[run]))
    return table


@compiled
def _fill(tree: SumTree) -> None:
    """Summarise the units of each leaf, and then each node from its two children."""
    nodes = tree.nodes
    leaves = len(nodes) // 2
    for leaf in range(leaves):
        summary = _unit(tree, leaf * _LEAF_UNITS)
        for unit in range(1, _LEAF_UNITS):
            summary = merged(summary, _unit(tree, leaf * _LEAF_UNITS + unit))
        write_run(nodes, leaves + leaf, summary)
    for node in range(leaves - 1, 0, -1):
        write_run(nodes, node, merged(read_run(nodes, 2 * node), read_run(nodes, 2 * node + 1)))


def build_sum_tree(
    values: Floats,
    *,
    weights: Floats | float = 1.0,
    residual_variances: Floats | float = 0.0,
    costs: Floats | float = 1.0,
    response_rates: Floats | float = 1.0,
) -> SumTree:
    """Build the tree of the moments of `values`, in linear time. Weights must be positive."""
    attributes = np.column_stack(
        np.broadcast_arrays(weights, residual_variances, costs, response_rates)
    )
    nodes = np.empty((2 * (len(values) // _LEAF_UNITS), FIELDS))
    tree = SumTree(values, np.ascontiguousarray(attributes, dtype=np.float64), nodes)
    _fill(tree)
    return tree


@compiled
def balanced_blocks(tree: SumTree, candidates: Integers, count: int, size_power: int) -> Integers:
    """The first candidate of each of `count` blocks that cover the inner candidates, unsorted.

    The block with the greatest sum of squares × size ** `size_power` is halved, again and again,
    so that a long tail gets short blocks. Every fourth turn goes to the block with most candidates.
    """
    firsts, lasts = np.empty(count, np.int64), np.empty(count, np.int64)
    scores = np.empty(count)
    firsts[0], lasts[0] = 1, len(candidates) - 2
    scores[0] = 0.0
    for new in range(1, count):
        halved, greatest = 0, -1.0
        for block in range(new):
            width = lasts[block] - firsts[block]
            score = scores[block] if new % 4 else width
            if width > 0 and score > greatest:
                halved, greatest = block, score
        middle = (firsts[halved] + lasts[halved]) // 2
        firsts[new], lasts[new] = middle + 1, lasts[halved]
        lasts[halved] = middle
        for block in (halved, new):
            run = summarise(tree, candidates[firsts[block]], candidates[lasts[block]])
            scores[block] = run.squares * run.weight**size_power
    return firsts
