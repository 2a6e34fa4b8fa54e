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
    total_noise: float
    least_noise: float
    mean_cost: float
    mean_response: float


FIELDS = len(RunMoments._fields)


class SumTree(NamedTuple):
    """Units in cutting order. A position p lies between units p − 1 and p."""

    values: Floats
    traits: Floats
    """Weight, noise, cost and response rate: a row a unit, or one row for all."""
    nodes: Floats
    """Row k summarises rows 2k and 2k + 1; the second half of the rows are the leaves."""


@inlined
def nothing() -> RunMoments:
    """The summary of no units. It cannot be merged."""
    return RunMoments(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def merged(one: RunMoments, other: RunMoments) -> RunMoments:
    """The summary of two runs together."""
    weight = one.weight + other.weight
    share = other.weight / weight
    least = min(one.least, other.least)
    step = (other.least - one.least) + (other.offset - one.offset)
    return RunMoments(
        weight,
        least,
        max(one.greatest, other.greatest),
        one.offset + (one.least - least) + step * share,
        one.squares + other.squares + step * step * (one.weight * share),
        one.total_noise + other.total_noise,
        min(one.least_noise, other.least_noise),
        one.mean_cost + (other.mean_cost - one.mean_cost) * share,
        one.mean_response + (other.mean_response - one.mean_response) * share,
    )


@inlined
def stored(table: Floats, row: int) -> RunMoments:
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
def store(table: Floats, row: int, summary: RunMoments) -> None:
    """Write a summary at the start of a row."""
    for field in range(FIELDS):
        table[row, field] = summary[field]


@inlined
def _unit(tree: SumTree, unit: int) -> RunMoments:
    value, traits = tree.values[unit], tree.traits
    row = min(unit, len(traits) - 1)
    noise = traits[row, 1]
    return RunMoments(
        traits[row, 0], value, value, 0.0, 0.0, noise, noise, traits[row, 2], traits[row, 3]
    )


@compiled
def summarise(tree: SumTree, start: int, end: int) -> RunMoments:
    """The units between two positions, in logarithmic time. Mirrored positions are negative."""
    if start >= end:
        return nothing()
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
            summary = merged(summary, stored(tree.nodes, left))
        if right % 2:
            summary = merged(summary, stored(tree.nodes, right - 1))
        left, right = (left + 1) // 2, right // 2
    return summary


@compiled
def summarise_each(tree: SumTree, starts: Integers, ends: Integers) -> Floats:
    """A table with the summary of each run."""
    table = np.empty((len(starts), FIELDS))
    for run in range(len(starts)):
        store(table, run, summarise(tree, starts[run], ends[run]))
    return table


@compiled
def _fill(tree: SumTree) -> None:
    nodes = tree.nodes
    leaves = len(nodes) // 2
    for leaf in range(leaves):
        summary = _unit(tree, leaf * _LEAF_UNITS)
        for unit in range(1, _LEAF_UNITS):
            summary = merged(summary, _unit(tree, leaf * _LEAF_UNITS + unit))
        store(nodes, leaves + leaf, summary)
    for node in range(leaves - 1, 0, -1):
        store(nodes, node, merged(stored(nodes, 2 * node), stored(nodes, 2 * node + 1)))


def plant(
    values: Floats,
    *,
    weights: Floats | float = 1.0,
    noise: Floats | float = 0.0,
    costs: Floats | float = 1.0,
    response_rates: Floats | float = 1.0,
) -> SumTree:
    """Build the tree, in linear time. Weights must be positive."""
    traits = np.column_stack(np.broadcast_arrays(weights, noise, costs, response_rates))
    nodes = np.empty((2 * (len(values) // _LEAF_UNITS), FIELDS))
    tree = SumTree(values, np.ascontiguousarray(traits, dtype=np.float64), nodes)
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
    firsts[0], lasts[0], scores[0] = 1, len(candidates) - 2, 0.0
    for new in range(1, count):
        halved, greatest = 0, -1.0
        for block in range(new):
            width = lasts[block] - firsts[block]
            score = scores[block] if new % 4 else width
            if width > 0 and score > greatest:
                halved, greatest = block, score
        middle = (firsts[halved] + lasts[halved]) // 2
        firsts[new], lasts[new], lasts[halved] = middle + 1, lasts[halved], middle
        for block in (halved, new):
            run = summarise(tree, candidates[firsts[block]], candidates[lasts[block]])
            scores[block] = run.squares * run.weight**size_power
    return firsts
