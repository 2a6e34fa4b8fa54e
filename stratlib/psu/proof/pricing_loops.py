"""A depth-first search for feasible strata whose cost is low against prices on their blocks.

A stratum's value is its cost less its blocks' prices. A block's margin is what it would add to the
value of the stratum being built. Pair costs are never negative, so margins only rise as it grows.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.compiled import compiled, lean
from stratlib.psu.blocks import Blocks
from stratlib.psu.violation_loops import NOWHERE, Tally, empty_tally, place_block

CROWDING_STEPS = 32


class PairCosts(NamedTuple):
    """The blocks' costs in full, which takes quadratic memory."""

    costs: Floats
    """What two blocks cost by sharing a stratum; infinite if they must be apart."""
    borders: Flags
    """Whether two blocks are neighbours; always, without contiguity."""
    own_costs: Floats
    sizes: Floats
    psus: Integers
    crowding: Floats
    """Row r: the least that each block pays among others of size r/CROWDING_STEPS × least."""
    order: Integers
    """The blocks from largest to smallest. A stratum's root is its first in this order."""


class Finds(NamedTuple):
    """Room for the strata found: their values, and their blocks as lists."""

    values: Floats
    starts: Integers
    items: Integers


class _Branch(NamedTuple):
    """Row d describes the stratum made of `chosen[: d + 1]`, and the blocks that may join it."""

    chosen: Integers
    values: Floats
    sizes: Floats
    psus: Integers
    counts: Integers
    candidates: Integers
    margins: Floats
    bordering: Flags
    reduced: Floats
    """Room for one number a candidate, as are `rates` and `gainers`."""
    rates: Floats
    gainers: Integers


@lean
def _size_price(path: _Branch, sizes: Floats, depth: int, target: float) -> float:
    """The reduced margin per unit of size at which the best candidates just fill `target`."""
    count, rates, candidates = path.counts[depth], path.rates, path.candidates
    for place in range(count):
        rates[place] = path.reduced[place] / sizes[candidates[depth, place]]
    low, high = -np.inf, np.inf
    for pivot in range(count):
        rate = rates[pivot]
        if low < rate < high:
            filled = 0.0
            for place in range(count):
                filled += sizes[candidates[depth, place]] * (rates[place] <= rate)
            if filled >= target:
                high = rate
            else:
                low = rate
    return high if high < np.inf else low


@lean
def _knapsack(blocks: Blocks, pairs: PairCosts, path: _Branch, depth: int, crowd: int) -> float:
    """Bound the value by taking fractions of candidates between the size limits.

    Leave in `path.reduced` what each candidate, if taken, adds to this bound.
    """
    candidates, reduced, sizes = path.candidates, path.reduced, pairs.sizes
    need, room = blocks.least - path.sizes[depth], blocks.greatest - path.sizes[depth]
    gaining = available = 0.0
    for place in range(path.counts[depth]):
        block = candidates[depth, place]
        reduced[place] = path.margins[depth, place] + pairs.crowding[crowd, block]
        available += sizes[block]
        gaining += sizes[block] * (reduced[place] < 0)
    if available < need:
        return np.inf
    bound, price = path.values[depth], 0.0
    if not need <= gaining <= room:
        price = _size_price(path, sizes, depth, need if gaining < need else room)
        bound += price * (need if price > 0 else room)
    for place in range(path.counts[depth]):
        reduced[place] -= price * sizes[candidates[depth, place]]
        bound += min(reduced[place], 0.0)
    return float(bound)


@lean
def _unavoidable(pairs: PairCosts, path: _Branch, depth: int, enough: float) -> float:
    """Pair costs that the gaining candidates can avoid only by giving up as much gain.

    For choices z of 0 or 1, cost·z·z' ≥ share·(z + z' − 1) whenever 0 ≤ share ≤ cost.
    """
    candidates, reduced, gainers = path.candidates, path.reduced, path.gainers
    count, total = 0, 0.0
    for place in range(path.counts[depth]):
        gainers[count] = place
        count += reduced[place] < 0
    for first in range(count):
        if total >= enough:
            break
        block, gain = candidates[depth, gainers[first]], -reduced[gainers[first]]
        for second in range(first + 1, count):
            if gain <= 0:
                break
            place = gainers[second]
            share = min(pairs.costs[block, candidates[depth, place]], gain, -reduced[place])
            gain -= share
            reduced[place] += share
            total += share
    return total


@lean
def _next_branch(blocks: Blocks, pairs: PairCosts, path: _Branch, depth: int, limit: float) -> int:
    """Drop the candidates that cannot bring the value below `limit`, and pick the best bordering.

    Return −1 if none can help. The candidates' costs among themselves are bounded by crowding
    while the stratum is well short of the least size, and by `_unavoidable` after that.
    """
    short = 1 - path.sizes[depth] / blocks.least
    crowd = int(short * CROWDING_STEPS) if short > 0.1 else 0
    bound = _knapsack(blocks, pairs, path, depth, crowd)
    if bound >= limit:
        return -1
    kept, pick, best = 0, -1, np.inf
    for place in range(path.counts[depth]):
        reduced = path.reduced[kept] = path.reduced[place]
        path.candidates[depth, kept] = path.candidates[depth, place]
        path.margins[depth, kept] = path.margins[depth, place]
        path.bordering[depth, kept] = path.bordering[depth, place]
        if bound + reduced < limit:
            if reduced < best and path.bordering[depth, kept]:
                pick, best = kept, reduced
            kept += 1
    path.counts[depth] = kept
    if crowd == 0 and bound + _unavoidable(pairs, path, depth, limit - bound) >= limit:
        return -1
    return pick


@lean
def _descend(
    blocks: Blocks, pairs: PairCosts, path: _Branch, depth: int, pick: int, listing: bool
) -> None:
    """Fill the next row with the picked candidate added, and strike it from this row."""
    candidates, margins, bordering = path.candidates, path.margins, path.bordering
    block, child = candidates[depth, pick], depth + 1
    path.chosen[child] = block
    path.values[child] = path.values[depth] + margins[depth, pick]
    path.sizes[child] = path.sizes[depth] + pairs.sizes[block]
    path.psus[child] = path.psus[depth] + pairs.psus[block]
    room = blocks.greatest - path.sizes[child]
    # Once a stratum needs nothing more, a block that does not gain cannot be in the best one.
    complete = path.sizes[child] >= blocks.least and path.psus[child] >= blocks.min_psus
    ceiling = 0.0 if complete and not (listing or blocks.contiguous) else np.inf
    path.counts[depth] -= 1
    kept = 0
    for place in range(path.counts[depth]):
        source = place + (place >= pick)
        other = candidates[depth, place] = candidates[depth, source]
        margins[depth, place] = margins[depth, source]
        bordering[depth, place] = bordering[depth, source]
        candidates[child, kept] = other
        margins[child, kept] = margins[depth, place] + pairs.costs[block, other]
        bordered = bordering[depth, place] & (depth > 0)
        bordering[child, kept] = bordered | pairs.borders[block, other]
        kept += (margins[child, kept] < ceiling) & (pairs.sizes[other] <= room)
    path.counts[child] = kept


@lean
def _is_connected(blocks: Blocks, tally: Tally, members: Integers) -> bool:
    for block in members:
        place_block(blocks, tally, block, 0)
    connected = tally.violations[0] == 0
    for block in members:
        place_block(blocks, tally, block, NOWHERE)
    return bool(connected)


@compiled
def search_strata(
    blocks: Blocks,
    pairs: PairCosts,
    prices: Floats,
    threshold: float,
    listing: bool,
    root_work: int,
    most_work: int,
    finds: Finds,
) -> tuple[int, int, bool]:
    """Find each root's best stratum of value below `threshold`; with `listing`, every such one.

    Return the number found, the work done, and whether the search was complete. It is not if one
    root needed more than `root_work`, all needed more than `most_work`, or `finds` filled up.
    """
    count = len(prices)
    rows = count + 1
    path = _Branch(
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int64),
        np.zeros((rows, count), np.int64),
        np.zeros((rows, count)),
        np.zeros((rows, count), np.bool_),
        np.zeros(count),
        np.zeros(count),
        np.zeros(rows, np.int64),
    )
    path.counts[0] = count
    for place, block in enumerate(pairs.order):
        path.candidates[0, place] = block
        path.margins[0, place] = pairs.own_costs[block] - prices[block]
    tally = empty_tally(blocks, 1)
    found, work, complete = 0, 0, True
    for _ in range(count):
        depth, pick, limit = 0, 0, threshold
        stop = min(work + root_work, most_work)
        while True:
            if pick >= 0:
                _descend(blocks, pairs, path, depth, pick, listing)
                depth += 1
                if (
                    path.values[depth] < limit
                    and path.sizes[depth] >= blocks.least
                    and path.psus[depth] >= blocks.min_psus
                    and (
                        not blocks.contiguous
                        or _is_connected(blocks, tally, path.chosen[1 : depth + 1])
                    )
                ):
                    if limit < threshold:  # replace this root's earlier find
                        found -= 1
                    start = finds.starts[found]
                    if found == len(finds.values) or start + depth > len(finds.items):
                        return found, work, False
                    for place in range(depth):
                        finds.items[start + place] = path.chosen[place + 1]
                    finds.values[found] = path.values[depth]
                    found += 1
                    finds.starts[found] = start + depth
                    if not listing:
                        limit = path.values[depth]
            else:
                depth -= 1
                if depth == 0:
                    break
            work += path.counts[depth] + 8
            if work > stop:
                complete = False
                break
            pick = _next_branch(blocks, pairs, path, depth, limit)
    return found, work, complete
