"""The compiled loops of Fisher's recurrence."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.blocks import Layers
from stratlib.boundaries.one_target.summaries import (
    SumTree,
    empty_run,
    merged,
    read_run,
    summarise,
    summarise_each,
)
from stratlib.compiled import compiled


@compiled
def least_totals(
    tree: SumTree, layers: Layers, earliest: Integers, min_size: int, monotone: bool
) -> Floats:
    """For each block, a lower bound on the sum of squares of the groups below it.

    A group between two blocks counts only its core, the units that it holds wherever in them its
    ends fall. So the bound is exact for blocks of one candidate. A group that ends in block b
    starts at `earliest[b]` or later.

    If the best start is `monotone` in the end, ends are visited by halving strides, and each is
    searched only between the best starts of its two neighbours at the stride before.
    """
    lows, highs, offsets = layers
    totals = np.zeros(len(lows))
    best_starts = np.empty(len(lows), np.int64)
    for layer in range(1, len(offsets) - 1):
        first, split, stop = offsets[layer - 1], offsets[layer], offsets[layer + 1]
        steps = summarise_each(tree, highs[first : split - 1], highs[first + 1 : split])
        stride = 1
        while 2 * stride <= stop - split:
            stride *= 2
        while stride:
            for end in range(split + stride - 1, stop, 2 * stride):
                lowest, highest = first, split - 1
                if monotone and end - stride >= split:
                    lowest = best_starts[end - stride]
                if monotone and end + stride < stop:
                    highest = best_starts[end + stride]
                best, best_start, core = np.inf, highest, empty_run()
                for start in range(highest, lowest - 1, -1):
                    if highs[start] < earliest[end] or core.squares > best:
                        break
                    if core.weight:
                        core = merged(core, read_run(steps, start - first))
                    elif highs[start] < lows[end]:
                        core = summarise(tree, highs[start], lows[end])
                    total = totals[start] + core.squares
                    if highs[end] - lows[start] < min_size:
                        total = np.inf
                    # An infeasible end keeps its earliest start, which still bounds the others'.
                    if total < best or best == np.inf:
                        best, best_start = total, start
                totals[end], best_starts[end] = best, best_start
            stride //= 2
    return totals


@compiled
def squares_from(tree: SumTree, start: int, ends: Integers) -> Floats:
    """The sum of squares from one position to each of the rising positions above it."""
    squares = np.empty(len(ends))
    run = empty_run()
    for index in range(len(ends)):
        step = summarise(tree, ends[index - 1] if index else start, ends[index])
        run = merged(run, step) if index else step
        squares[index] = run.squares
    return squares
