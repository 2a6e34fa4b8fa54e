"""The pricing step of column generation: a depth-first search for cheap feasible strata.

A stratum's value is its cost less its blocks' Lagrange multipliers. A block's margin is what it
would add to the value of the stratum being built. Pair costs are never negative, so margins only
rise as the stratum grows.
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
    block_costs: Floats
    """The cost of each block alone."""
    sizes: Floats
    psus: Integers
    crowding: Floats
    """Row r: the least that each block pays among others of size r/CROWDING_STEPS × least."""
    order: Integers
    """The blocks from largest to smallest. A stratum's root is its first in this order."""


class StrataStore(NamedTuple):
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
    """How many candidates each row has."""
    candidates: Integers
    margins: Floats
    bordering: Flags
    """Whether each candidate is a neighbour of the stratum."""
    reduced: Floats
    """Room for one number a candidate, as are `rates` and `gainers`."""
    rates: Floats
    gainers: Integers


@lean
def _size_multiplier(path: _Branch, sizes: Floats, depth: int, target: float) -> float:
    """The Lagrange multiplier of a size limit in the fractional knapsack of the candidates.

    It is the value of `path.reduced` per unit of size at which the best candidates just fill
    `target`.
    """
    count = path.counts[depth]
    rates, candidates = path.rates, path.candidates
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
def _knapsack_bound(
    blocks: Blocks, pairs: PairCosts, path: _Branch, depth: int, crowding_row: int
) -> float:
    """Bound the value by taking fractions of candidates between the size limits.

    Each candidate's margin includes row `crowding_row` of `pairs.crowding`. Leave in
    `path.reduced` what each candidate, if taken, adds to this bound.
    """
    candidates, reduced, sizes = path.candidates, path.reduced, pairs.sizes
    need, room = blocks.least - path.sizes[depth], blocks.greatest - path.sizes[depth]
    gaining = available = 0.0
    for place in range(path.counts[depth]):
        block = candidates[depth, place]
        reduced[place] = path.margins[depth, place] + pairs.crowding[crowding_row, block]
        available += sizes[block]
        gaining += sizes[block] * (reduced[place] < 0)
    if available < need:
        return np.inf
    bound, size_multiplier = path.values[depth], 0.0
    if not need <= gaining <= room:
        size_multiplier = _size_multiplier(path, sizes, depth, need if gaining < need else room)
        bound += size_multiplier * (need if size_multiplier > 0 else room)
    for place in range(path.counts[depth]):
        reduced[place] -= size_multiplier * sizes[candidates[depth, place]]
        bound += min(reduced[place], 0.0)
    return float(bound)


@lean
def _unavoidable_cost(pairs: PairCosts, path: _Branch, depth: int, enough: float) -> float:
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
        block = candidates[depth, gainers[first]]
        gain = -reduced[gainers[first]]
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
    while the stratum is well short of the least size, and by `_unavoidable_cost` after that.
    """
    short = 1 - path.sizes[depth] / blocks.least
    crowding_row = int(short * CROWDING_STEPS) if short > 0.1 else 0
    bound = _knapsack_bound(blocks, pairs, path, depth, crowding_row)
    if bound >= limit:
        return -1
    kept = 0
    pick, best = -1, np.inf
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
    if crowding_row == 0 and bound + _unavoidable_cost(pairs, path, depth, limit - bound) >= limit:
        return -1
    return pick


@lean
def _descend(
    blocks: Blocks, pairs: PairCosts, path: _Branch, depth: int, pick: int, listing: bool
) -> None:
    """Fill the next row with the picked candidate added, and strike it from this row."""
    candidates, margins, bordering = path.candidates, path.margins, path.bordering
    block = candidates[depth, pick]
    child = depth + 1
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
        candidate = candidates[depth, place] = candidates[depth, source]
        margins[depth, place] = margins[depth, source]
        bordering[depth, place] = bordering[depth, source]
        candidates[child, kept] = candidate
        margins[child, kept] = margins[depth, place] + pairs.costs[block, candidate]
        bordered = bordering[depth, place] & (depth > 0)
        bordering[child, kept] = bordered | pairs.borders[block, candidate]
        kept += (margins[child, kept] < ceiling) & (pairs.sizes[candidate] <= room)
    path.counts[child] = kept


@lean
def _is_connected(blocks: Blocks, tally: Tally, members: Integers) -> bool:
    """Whether these blocks form one connected area. The tally is empty before and after."""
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
    multipliers: Floats,
    threshold: float,
    listing: bool,
    root_work: int,
    most_work: int,
    store: StrataStore,
) -> tuple[int, int, bool]:
    """Find each root's best stratum of value below `threshold`; with `listing`, every such one.

    Return the number found, the work done, and whether the search was complete. It is not if one
    root needed more than `root_work`, all needed more than `most_work`, or `store` filled up.
    """
    count = len(multipliers)
    rows = count + 1
    path = _Branch(
        chosen=np.zeros(rows, np.int64),
        values=np.zeros(rows),
        sizes=np.zeros(rows),
        psus=np.zeros(rows, np.int64),
        counts=np.zeros(rows, np.int64),
        candidates=np.zeros((rows, count), np.int64),
        margins=np.zeros((rows, count)),
        bordering=np.zeros((rows, count), np.bool_),
        reduced=np.zeros(count),
        rates=np.zeros(count),
        gainers=np.zeros(rows, np.int64),
    )
    path.counts[0] = count
    for place, block in enumerate(pairs.order):
        path.candidates[0, place] = block
        path.margins[0, place] = pairs.block_costs[block] - multipliers[block]
    tally = empty_tally(blocks, 1)
    stored = work = 0
    complete = True
    for _ in range(count):
        depth = pick = 0
        limit = threshold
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
                    if limit < threshold:  # replace this root's earlier stratum
                        stored -= 1
                    start = store.starts[stored]
                    if stored == len(store.values) or start + depth > len(store.items):
                        return stored, work, False
                    for place in range(depth):
                        store.items[start + place] = path.chosen[place + 1]
                    store.values[stored] = path.values[depth]
                    stored += 1
                    store.starts[stored] = start + depth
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
    return stored, work, complete
