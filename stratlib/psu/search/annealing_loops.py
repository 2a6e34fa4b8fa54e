"""Simulated annealing on V², with a penalty for each broken restriction.

Each stratum has its own penalties. They rise while it breaks a restriction and fall while it does
not, so the search keeps crossing the edge of what is feasible, where the best strata lie.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean
from stratlib.psu.blocks import FIRST_SUM, SIZE, SQUARES, Blocks
from stratlib.psu.violation_loops import Tally, borders_on, empty_tally, place_block, put_back

TRIALS = 2
_RISE = 1.3  # a penalty's growth in a sweep that ends with its restriction broken
_FALL = 0.2  # its decay otherwise, which fades as the search cools, and is slower on a map
_CHOICES = 4  # the cheapest strata that a block is usually offered
_PARTNERS = 16  # the most partners tried in a trial
_NONE = -1


class Schedule(NamedTuple):
    """The temperature falls geometrically from `hot` to `cold`; the last stage has none."""

    hot: float
    cold: float
    penalty: float
    """The first penalty for a violation, and for a mean block's worth of size."""
    stages: int
    sweeps: int
    """The sweeps in a stage. Each has `TRIALS` trials a block."""


class _State(NamedTuple):
    """The strata during annealing, with their penalties and working arrays."""

    labels: Integers
    """Each block's stratum."""
    sums: Floats
    """For each stratum, the sum of its blocks' rows of `Blocks.sums`."""
    psus: Integers
    """The number of PSUs in each stratum."""
    size_penalties: Floats
    """Each stratum's penalty for a unit of size beyond the limits."""
    violation_penalties: Floats
    """Each stratum's penalty for any other violation."""
    roster: Integers
    """The blocks by stratum, as they were when the stage began. `starts` divides it."""
    starts: Integers
    roster_sums: Floats
    """The roster's sums with a row for each kind, and a last row of twice each block's cost."""
    rises: Floats
    """Room for the rise in cost with each partner of a trial."""
    choices: Integers
    """Each block's cheapest strata, as they were when the stage began."""
    transfer: Floats
    """Room for the three rows of sums that `_best_partner` describes."""


@lean
def _random_bits(stream: Integers) -> int:
    """Return 62 random bits by SplitMix64, and advance its state, which is `stream[0]`."""
    stream[0] += -0x61C8864680B583EB
    bits = np.uint64(stream[0])
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(2)))


@lean
def _random_below(bits: int, count: int) -> int:
    """A random whole number below `count`, from the low 24 of these random bits."""
    return ((bits & 0xFFFFFF) * count) >> 24


@lean
def _shared_cost(first: Floats, first_row: int, second: Floats, second_row: int) -> float:
    """The sum of the pair costs between two sets of PSUs, from a row of sums for each."""
    cost = (
        first[first_row, SIZE] * second[second_row, SQUARES]
        + first[first_row, SQUARES] * second[second_row, SIZE]
    )
    for column in range(FIRST_SUM, first.shape[1]):
        cost -= 2 * first[first_row, column] * second[second_row, column]
    return float(cost)


@lean
def _size_excess(blocks: Blocks, size: float) -> float:
    """How far a stratum of this size lies outside the size limits; 0 within them."""
    return max(blocks.least - size, size - blocks.greatest, 0.0)


@lean
def _psu_count(blocks: Blocks, block: int) -> int:
    """The number of PSUs in a block."""
    return int(blocks.members.starts[block + 1] - blocks.members.starts[block])


@lean
def _violations(blocks: Blocks, state: _State, tally: Tally, stratum: int) -> int:
    """A stratum's violations of `apart` and of contiguity, plus the PSUs that it lacks."""
    return int(tally.violations[stratum] + max(blocks.min_psus - state.psus[stratum], 0))


@compiled
def _start_stage(blocks: Blocks, state: _State, movable: Integers) -> None:
    """Form the sums afresh, list each stratum's blocks, and find each block's cheapest strata."""
    labels, sums, starts, choices = state.labels, state.sums, state.starts, state.choices
    sums.fill(0.0)
    starts.fill(0)
    state.psus.fill(0)
    for block in movable:
        for column in range(sums.shape[1]):
            sums[labels[block], column] += blocks.sums[block, column]
        state.psus[labels[block]] += _psu_count(blocks, block)
        starts[labels[block]] += 1
    for stratum in range(len(sums)):
        starts[stratum + 1] += starts[stratum]
    cheapest_costs = np.zeros(_CHOICES + 1)
    for block in movable:
        starts[labels[block]] -= 1
        place = starts[labels[block]]
        state.roster[place] = block
        for column in range(sums.shape[1]):
            state.roster_sums[column, place] = blocks.sums[block, column]
        state.roster_sums[-1, place] = _shared_cost(blocks.sums, block, blocks.sums, block)
        cheapest_costs.fill(np.inf)
        for stratum in range(len(sums)):
            cost = _shared_cost(blocks.sums, block, sums, stratum)
            rank = _CHOICES
            while rank > 0 and cost < cheapest_costs[rank - 1]:
                cheapest_costs[rank], choices[block, rank] = (
                    cheapest_costs[rank - 1],
                    choices[block, rank - 1],
                )
                rank -= 1
            cheapest_costs[rank], choices[block, rank] = cost, stratum


@lean
def _random_member(state: _State, stratum: int, bits: int) -> int:
    """A random block among those that the stratum had when the stage began."""
    start = state.starts[stratum]
    return int(state.roster[start + _random_below(bits, state.starts[stratum + 1] - start)])


@lean
def _destination(blocks: Blocks, state: _State, tally: Tally, block: int, bits: int) -> int:
    """A stratum to offer a block: now and then any, but mostly a neighbour's or a cheap one."""
    stratum_count = len(state.sums)
    if (bits >> 24) & 7 == 0 or (stratum_count <= _CHOICES and not blocks.contiguous):
        return _random_below(bits, stratum_count)
    if not blocks.contiguous:
        return int(state.choices[block, _random_below(bits, _CHOICES)])
    psu = blocks.members.items[blocks.members.starts[block]]
    first, last = blocks.neighbours.starts[psu], blocks.neighbours.starts[psu + 1]
    if first == last:
        return _NONE
    return int(
        tally.stratum_of_psu[blocks.neighbours.items[first + _random_below(bits, last - first)]]
    )


@lean
def _too_few_penalty(blocks: Blocks, state: _State, home: int, away: int, psu_count: int) -> float:
    """The penalties of two strata for too few PSUs, if `psu_count` move from `home` to `away`."""
    if blocks.min_psus == 1:
        return 0.0
    penalties = state.violation_penalties
    at_home = penalties[home] * max(blocks.min_psus - state.psus[home] + psu_count, 0)
    return float(at_home + penalties[away] * max(blocks.min_psus - state.psus[away] - psu_count, 0))


@lean
def _penalty(
    blocks: Blocks, state: _State, home: int, away: int, size: float, psu_count: int
) -> float:
    """The penalties of two strata for size and for too few PSUs, after a move.

    The move takes this much size and this many PSUs from `home` to `away`.
    """
    penalties = state.size_penalties[home] * _size_excess(blocks, state.sums[home, SIZE] - size)
    penalties += state.size_penalties[away] * _size_excess(blocks, state.sums[away, SIZE] + size)
    return float(penalties + _too_few_penalty(blocks, state, home, away, psu_count))


@lean
def _cost_partners(blocks: Blocks, state: _State, home: int, away: int, first: int) -> None:
    """Fill `state.rises` for the possible partners in the roster, from position `first` on.

    A partner with sums g comes back from `away` to `home`. Its entry is the two size penalties
    after the exchange, plus <g, g> − <g, d + 2f> as in `_best_partner`. Loops of a fixed length
    over unsigned positions vectorise, so the caller ignores the surplus entries.
    """
    roster_sums, rises, transfer = state.roster_sums, state.rises, state.transfer
    offset = np.uint64(first)
    home_penalty = state.size_penalties[home]
    home_size = state.sums[home, SIZE] - transfer[0, SIZE]
    away_penalty = state.size_penalties[away]
    away_size = state.sums[away, SIZE] + transfer[0, SIZE]
    by_size, by_squares = transfer[2, SQUARES], transfer[2, SIZE]
    for place in range(np.uint64(_PARTNERS)):
        partner_size = roster_sums[SIZE, offset + place]
        rises[place] = (
            home_penalty * _size_excess(blocks, home_size + partner_size)
            + away_penalty * _size_excess(blocks, away_size - partner_size)
            + roster_sums[-1, offset + place]
            - by_size * partner_size
            - by_squares * roster_sums[SQUARES, offset + place]
        )
    for column in range(FIRST_SUM, transfer.shape[1]):
        factor = 2 * transfer[2, column]
        for place in range(np.uint64(_PARTNERS)):
            rises[place] += factor * roster_sums[column, offset + place]


@lean
def _best_partner(
    blocks: Blocks, state: _State, tally: Tally, block: int, companion: int, away: int, bits: int
) -> tuple[int, float]:
    """Choose the block of stratum `away` to exchange for a block and its companion, if any.

    Return that partner, or `_NONE` for a plain move, and the rise in cost plus penalties.

    If sums f leave home and g come back, the cost rises by <f, d + f> − <g, d + 2f> + <g, g>,
    where d = away − home and <,> is the shared cost. `transfer` holds f, d + f and d + 2f.
    """
    sums, transfer = state.sums, state.transfer
    home = state.labels[block]
    psus = _psu_count(blocks, block) + (_psu_count(blocks, companion) if companion != _NONE else 0)
    for column in range(sums.shape[1]):
        leaving = blocks.sums[block, column]
        leaving += blocks.sums[companion, column] if companion != _NONE else 0.0
        transfer[0, column] = leaving
        transfer[1, column] = sums[away, column] - sums[home, column] + leaving
        transfer[2, column] = transfer[1, column] + leaving
    partner, least = _NONE, np.inf
    if psus < state.psus[home]:
        least = _penalty(blocks, state, home, away, transfer[0, SIZE], psus)
    first, count = state.starts[away], state.starts[away + 1] - state.starts[away]
    if count > _PARTNERS:
        first, count = first + _random_below(bits, count - _PARTNERS + 1), _PARTNERS
    _cost_partners(blocks, state, home, away, first)
    for place in range(count):
        rise = state.rises[place]
        candidate = state.roster[first + place]
        if (
            rise < least
            and state.labels[candidate] == away
            and borders_on(blocks, tally, candidate, home)
        ):
            rise += _too_few_penalty(
                blocks, state, home, away, psus - _psu_count(blocks, candidate)
            )
            if rise < least:
                partner, least = candidate, rise
    least -= _penalty(blocks, state, home, away, 0.0, 0)
    return partner, least + _shared_cost(transfer, 0, transfer, 1)


@lean
def _move(blocks: Blocks, state: _State, block: int, target: int) -> None:
    """Move a block to a stratum, and update the sums and the counts of PSUs of both strata."""
    source = state.labels[block]
    for column in range(state.sums.shape[1]):
        state.sums[source, column] -= blocks.sums[block, column]
        state.sums[target, column] += blocks.sums[block, column]
    state.psus[source] -= _psu_count(blocks, block)
    state.psus[target] += _psu_count(blocks, block)
    state.labels[block] = target


@lean
def _sweep(
    blocks: Blocks,
    state: _State,
    tally: Tally,
    movable: Integers,
    temperature: float,
    stream: Integers,
) -> None:
    """Try `TRIALS` random exchanges for each movable block, and accept by Metropolis's rule.

    A trial offers a block, sometimes with a companion from its stratum, to another stratum in
    exchange for the best partner there.
    """
    labels, violations, penalties = state.labels, tally.violations, state.violation_penalties
    tracked = blocks.contiguous or len(blocks.rivals.items) > 0
    for trial in range(TRIALS * len(movable)):
        bits = _random_bits(stream)
        block = movable[_random_below(bits >> 32, len(movable))]
        home = labels[block]
        away = _destination(blocks, state, tally, block, bits)
        if away < 0 or away == home:
            continue
        bits = _random_bits(stream)
        companion = _random_member(state, home, bits >> 24) if trial % 3 == 0 else block
        if companion == block or labels[companion] != home:
            companion = _NONE
        partner, rise = _best_partner(blocks, state, tally, block, companion, away, bits)
        # The exchange is first costed as if it mended every violation, as counting them is slow.
        rise -= penalties[home] * violations[home] + penalties[away] * violations[away]
        if rise > 12 * temperature:
            continue
        allowance = -temperature * np.log((_random_bits(stream) + 1) * 0.5**62)
        if rise >= allowance:
            continue
        moves = ((block, home, away), (partner, away, home), (companion, home, away))
        if tracked:
            violations_before = violations[home], violations[away]
            for mover, _, target in moves:
                if mover != _NONE:
                    place_block(blocks, tally, mover, target)
            rise += penalties[home] * violations[home] + penalties[away] * violations[away]
            if rise >= allowance:
                violations[home], violations[away] = violations_before
                for mover, source, _ in moves:
                    if mover != _NONE:
                        put_back(blocks, tally, mover, source)
                continue
        for mover, _, target in moves:
            if mover != _NONE:
                _move(blocks, state, mover, target)


@compiled
def anneal(
    blocks: Blocks,
    movable: Integers,
    start: Integers,
    stratum_count: int,
    schedule: Schedule,
    seed: int,
) -> tuple[float, Integers]:
    """Regroup the `movable` blocks into `stratum_count` strata, from the labels `start`.

    Return the least cost of any feasible strata seen (infinite if none), and their labels.
    """
    count, columns = len(movable), blocks.sums.shape[1]
    state = _State(
        labels=np.zeros(len(blocks.sums), np.int64),
        sums=np.zeros((stratum_count, columns)),
        psus=np.zeros(stratum_count, np.int64),
        size_penalties=np.zeros(stratum_count),
        violation_penalties=np.zeros(stratum_count),
        roster=np.zeros(count, np.int64),
        starts=np.zeros(stratum_count + 1, np.int64),
        roster_sums=np.zeros((columns + 1, count + _PARTNERS)),
        rises=np.zeros(_PARTNERS),
        choices=np.zeros((len(blocks.sums), _CHOICES + 1), np.int64),
        transfer=np.zeros((3, columns)),
    )
    tally = empty_tally(blocks, stratum_count)
    for place, block in enumerate(movable):
        state.labels[block] = start[place]
        place_block(blocks, tally, block, start[place])
    size_penalties, violation_penalties = state.size_penalties, state.violation_penalties
    size_penalties.fill(schedule.penalty * count / stratum_count)
    violation_penalties.fill(schedule.penalty)
    stream = np.zeros(1, np.int64)
    stream[0] = seed
    least = np.inf
    best = np.zeros(count, np.int64)
    for stage in range(schedule.stages):
        progress = stage / (schedule.stages - 1)
        temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
        if stage == schedule.stages - 1:
            temperature = 0.0
        _start_stage(blocks, state, movable)
        fall = 1 - (_FALL / 3 if blocks.contiguous else _FALL) * (1 - progress)
        for _ in range(schedule.sweeps):
            _sweep(blocks, state, tally, movable, temperature, stream)
            cost = 0.0
            for stratum in range(stratum_count):
                cost += _shared_cost(state.sums, stratum, state.sums, stratum) / 2
                outside = _size_excess(blocks, state.sums[stratum, SIZE]) > 0
                violated = _violations(blocks, state, tally, stratum) > 0
                for penalties, broken in (size_penalties, outside), (violation_penalties, violated):
                    penalty = penalties[stratum] * (_RISE if broken else fall)
                    penalties[stratum] = min(max(penalty, temperature), 1e9)
                if outside or violated:
                    cost = np.inf
            if cost < least:
                least = cost
                for place, block in enumerate(movable):
                    best[place] = state.labels[block]
    return least, best
