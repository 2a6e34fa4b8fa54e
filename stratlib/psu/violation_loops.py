"""Count each stratum's violations as blocks come and go.

A violation is a pair of blocks that should be apart, or a connected piece beyond the first.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Integers
from stratlib.compiled import compiled, lean
from stratlib.psu.blocks import Blocks

NOWHERE = -1


class Tally(NamedTuple):
    """Where the PSUs are, and the violations that this gives."""

    places: Integers
    """Each PSU's stratum, or NOWHERE."""
    violations: Integers
    """Each stratum's count. With contiguity an empty stratum has −1: it lacks its one piece."""
    marks: Integers
    """The number of the last search that reached each PSU; the last entry counts the searches."""
    queue: Integers


@compiled
def empty_tally(blocks: Blocks, strata: int) -> Tally:
    psus = len(blocks.of_psu)
    violations = np.zeros(strata, np.int64)
    violations.fill(-1 if blocks.contiguous else 0)
    places = np.zeros(psus, np.int64)
    places.fill(NOWHERE)
    return Tally(places, violations, np.zeros(psus + 1, np.int64), np.zeros(psus, np.int64))


@lean
def _pieces_touched(blocks: Blocks, tally: Tally, psu: int, stratum: int) -> int:
    """The number of the stratum's connected pieces that border on a PSU outside it."""
    starts, neighbours = blocks.neighbours
    places, _, marks, queue = tally
    marks[-1] += 2
    wanted, reached = marks[-1] - 1, marks[-1]
    waiting = 0
    for link in range(starts[psu], starts[psu + 1]):
        if places[neighbours[link]] == stratum:
            marks[neighbours[link]] = wanted
            waiting += 1
    touched = 0
    for link in range(starts[psu], starts[psu + 1]):
        if marks[neighbours[link]] != wanted:
            continue
        touched += 1
        waiting -= 1
        queue[0], head, tail = neighbours[link], 0, 1
        marks[queue[0]] = reached
        while head < tail and waiting > 0:
            for onward in range(starts[queue[head]], starts[queue[head] + 1]):
                other = neighbours[onward]
                if places[other] == stratum and marks[other] != reached:
                    waiting -= marks[other] == wanted
                    marks[other] = reached
                    queue[tail] = other
                    tail += 1
            head += 1
    return touched


@lean
def place_block(blocks: Blocks, tally: Tally, block: int, target: int) -> None:
    """Move a block to a stratum, or to NOWHERE, and bring the violations up to date."""
    starts, members = blocks.members
    places, violations = tally.places, tally.violations
    source = places[members[starts[block]]]
    for link in range(blocks.rivals.starts[block], blocks.rivals.starts[block + 1]):
        place = places[members[starts[blocks.rivals.items[link]]]]
        if place != NOWHERE:
            violations[place] += int(place == target) - int(place == source)
    for member in range(starts[block], starts[block + 1]):
        psu = members[member]
        places[psu] = NOWHERE
        for stratum, sign in ((source, -1), (target, 1)):
            if blocks.contiguous and stratum != NOWHERE:
                violations[stratum] += sign * (1 - _pieces_touched(blocks, tally, psu, stratum))
        places[psu] = target


@lean
def put_back(blocks: Blocks, tally: Tally, block: int, source: int) -> None:
    """Return a block to its stratum, for a caller that restores the violations itself."""
    for member in range(blocks.members.starts[block], blocks.members.starts[block + 1]):
        tally.places[blocks.members.items[member]] = source


@lean
def borders_on(blocks: Blocks, tally: Tally, block: int, stratum: int) -> bool:
    """Whether a block has a neighbour in the stratum; always, without contiguity."""
    if not blocks.contiguous:
        return True
    starts, neighbours = blocks.neighbours
    touching = False
    for member in range(blocks.members.starts[block], blocks.members.starts[block + 1]):
        psu = blocks.members.items[member]
        for link in range(starts[psu], starts[psu + 1]):
            touching |= tally.places[neighbours[link]] == stratum
    return touching
