"""Fisher's recurrence for an order given beforehand, pruned by the last group's mean.

Let the last group's centre be any number m. One start then beats a later one exactly when m lies in
an interval around the mean of the units between them, whatever units follow. A start that is beaten
for every m can be dropped for good. In an erratic sequence only a few starts stay alive.
"""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.blocks import Layers
from stratlib.boundaries.one_target.summaries import (
    FIELDS,
    RunMoments,
    SumTree,
    empty_run,
    merged,
    read_run,
    summarise,
    write_run,
)
from stratlib.compiled import compiled, inlined

# A live start is a row: the summary of the units from it to the newest start, and then these. It
# can win only for centres from LOW to HIGH, and outside the hole where earlier starts beat it.
_TOTAL, _LOW, _HIGH, _HOLE_LOW, _HOLE_HIGH, _COLUMNS = range(FIELDS, FIELDS + 6)
_CENTRE_ROUNDING = 1e-14


@inlined
def _joined(live: Floats, row: int, step: RunMoments) -> RunMoments:
    """The units from a live start to the end of a step beyond the newest start."""
    run = read_run(live, row)
    return merged(run, step) if run.weight else step


@compiled
def _admit(live: Floats, count: int, tree: SumTree, newest: int, start: int, total: float) -> int:
    """Add a start with the given total below it, drop those that cannot win, and count the rest."""
    step = summarise(tree, newest, start) if count else empty_run()
    hole_low, hole_high = np.inf, -np.inf
    kept = 0
    for row in range(count):
        run = _joined(live, row, step)
        lead = total - live[row, _TOTAL] - run.squares
        if lead <= 0:
            continue
        mean, radius = run.least + run.offset, np.sqrt(lead / run.weight)
        rounding_error = _CENTRE_ROUNDING * (abs(run.least) + run.offset + radius)
        surely_low, surely_high = mean - radius + rounding_error, mean + radius - rounding_error
        if surely_low <= hole_high and surely_high >= hole_low:
            hole_low, hole_high = min(hole_low, surely_low), max(hole_high, surely_high)
        else:
            hole_low, hole_high = surely_low, surely_high
        low = max(live[row, _LOW], mean - radius - rounding_error)
        high = min(live[row, _HIGH], mean + radius + rounding_error)
        if low >= live[row, _HOLE_LOW]:
            low = max(low, live[row, _HOLE_HIGH])
        if high <= live[row, _HOLE_HIGH]:
            high = min(high, live[row, _HOLE_LOW])
        if low <= high:
            write_run(live, kept, run)
            for column in (_TOTAL, _HOLE_LOW, _HOLE_HIGH):
                live[kept, column] = live[row, column]
            live[kept, _LOW], live[kept, _HIGH] = low, high
            kept += 1
    write_run(live, kept, empty_run())
    live[kept, _TOTAL], live[kept, _LOW], live[kept, _HIGH] = total, -np.inf, np.inf
    live[kept, _HOLE_LOW], live[kept, _HOLE_HIGH] = hole_low, hole_high
    return kept + 1


@compiled
def least_ordered_totals(
    tree: SumTree, layers: Layers, forced_positions: Integers, min_size: int, most_work: int
) -> tuple[Floats, int]:
    """The least sum of squares below each single candidate, and the comparisons made.

    A group that ends at candidate b starts at `forced_positions[b]` or later, and has no greatest
    size. The pass stops unfinished once it has made more than `most_work` comparisons.
    """
    positions, _, offsets = layers
    totals = np.zeros(len(positions))
    work = 0
    for layer in range(1, len(offsets) - 1):
        start, split = offsets[layer - 1], offsets[layer]
        live = np.empty((split - start, _COLUMNS))
        count = newest = 0
        for end in range(split, offsets[layer + 1]):
            if forced_positions[end] != forced_positions[end - 1]:
                count = 0
            while start < split and positions[start] + min_size <= positions[end]:
                if positions[start] >= forced_positions[end] and totals[start] < np.inf:
                    count = _admit(live, count, tree, newest, positions[start], totals[start])
                    newest = positions[start]
                    work += count
                start += 1
            last = summarise(tree, newest, positions[end]) if count else empty_run()
            best = np.inf
            for row in range(count):
                best = min(best, live[row, _TOTAL] + _joined(live, row, last).squares)
            totals[end] = best
            work += count
            if work > most_work:
                return totals, work
    return totals, work
