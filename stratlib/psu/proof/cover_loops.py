"""An exact search for listed strata that together hold every block once."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled
from stratlib.psu.blocks import Lists


@compiled
def cheapest_cover(
    columns: Lists,
    excesses: Floats,
    block_count: int,
    stratum_count: int,
    limit: float,
    most_work: int,
) -> tuple[Integers, int, bool]:
    """Partition the blocks by `stratum_count` columns, with the least total excess below `limit`.

    Excesses are ascending and not negative. The search branches on the block that the fewest
    columns still offer. Return the columns (none if there are none), the work done, and whether
    the search was complete.
    """
    starts, items = columns
    # Level d keeps the columns that fit the first d choices in `stack[ends[d] : ends[d + 1]]`.
    stack = np.empty(len(excesses) * (stratum_count + 1), np.int64)
    ends = np.zeros(stratum_count + 2, np.int64)
    cursors = np.zeros(
        stratum_count + 1, np.int64
    )  # the next place in the stack that each level tries
    pivots = np.zeros(stratum_count + 1, np.int64)  # the block that each level branches on
    chosen = np.zeros(stratum_count, np.int64)
    spent = np.zeros(stratum_count + 1)  # the total excess of the columns chosen before each level
    best = np.zeros(stratum_count, np.int64)
    solved = False
    covered_at = np.zeros(block_count, np.int64)  # the level that a block's column began, or 0
    offers = np.zeros(block_count, np.int64)  # how many of the level's columns hold each block
    shares = np.zeros(block_count)  # the least excess per block among those columns
    for column in range(len(excesses)):
        stack[column] = column
    ends[1] = len(excesses)
    level = work = 0
    entering = True
    while level >= 0 and work <= most_work:
        if entering:
            # Bound the total excess from below, and choose the block to branch on.
            offers.fill(0)
            shares.fill(np.inf)
            for column in stack[ends[level] : ends[level + 1]]:
                share = excesses[column] / (starts[column + 1] - starts[column])
                work += starts[column + 1] - starts[column]
                for item in range(starts[column], starts[column + 1]):
                    offers[items[item]] += 1
                    shares[items[item]] = min(shares[items[item]], share)
            bound = spent[level]
            pivot = -1
            for block in range(block_count):
                if covered_at[block] == 0:
                    bound += shares[block]
                    if pivot < 0 or offers[block] < offers[pivot]:
                        pivot = block
            work += block_count
            if pivot < 0 and level == stratum_count and bound < limit:
                limit, solved = bound, True
                for place in range(stratum_count):
                    best[place] = chosen[place]
            hopeless = pivot < 0 or level == stratum_count or bound >= limit
            pivots[level] = pivot
            cursors[level] = ends[level + 1 if hopeless else level]
        # Undo this level's last choice, and find its next column that holds the pivot.
        for block in range(block_count):
            if covered_at[block] > level:
                covered_at[block] = 0
        entering = False
        while cursors[level] < ends[level + 1] and not entering:
            column = chosen[level] = stack[cursors[level]]
            cursors[level] += 1
            if spent[level] + excesses[column] >= limit:
                break
            for item in range(starts[column], starts[column + 1]):
                entering |= items[item] == pivots[level]
        if not entering:
            level -= 1
            continue
        # Take that column, and hand down the columns that share no block with those taken.
        for item in range(starts[chosen[level]], starts[chosen[level] + 1]):
            covered_at[items[item]] = level + 1
        spent[level + 1] = spent[level] + excesses[chosen[level]]
        end = ends[level + 1]
        for column in stack[ends[level] : ends[level + 1]]:
            if spent[level + 1] + excesses[column] >= limit:
                break
            item = starts[column]
            while item < starts[column + 1] and covered_at[items[item]] == 0:
                item += 1
            work += 1 + item - starts[column]
            stack[end] = column
            end += item == starts[column + 1]
        level += 1
        ends[level + 1] = end
    return best[: stratum_count if solved else 0], work, level < 0
