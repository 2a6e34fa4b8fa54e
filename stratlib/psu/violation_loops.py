"""Count each stratum's violations as blocks come and go.

A violation is a pair of blocks that should be apart, or a connected component beyond the first.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Integers
from stratlib.compiled import compiled, lean
from stratlib.psu.blocks import Blocks

NOWHERE = -1


class Tally(NamedTuple):
    """Where the PSUs are, and the violations that this gives."""

    stratum_of_psu: Integers
    """Each PSU's stratum, or NOWHERE."""
    violations: Integers
    """Each stratum's count. With contiguity an empty stratum has −1: it has no component."""
    marks: Integers
    """The number of the last search that reached each PSU; the last entry counts the searches."""
    queue: Integers
    """Room for the PSUs that a breadth-first search has yet to visit."""


@compiled
def empty_tally(blocks: Blocks, stratum_count: int) -> Tally:
    """A tally in which no PSU is in any stratum yet."""
    psu_count = len(blocks.of_psu)
    violations = np.zeros(stratum_count, np.int64)
    violations.fill(-1 if blocks.contiguous else 0)
    stratum_of_psu = np.zeros(psu_count, np.int64)
    stratum_of_psu.fill(NOWHERE)
    return Tally(
        stratum_of_psu, violations, np.zeros(psu_count + 1, np.int64), np.zeros(psu_count, np.int64)
    )


@lean
def _components_touched(blocks: Blocks, tally: Tally, psu: int, stratum: int) -> int:
    """The number of the stratum's connected components that border on a PSU outside it."""
    starts, neighbours = blocks.neighbours
    stratum_of_psu, _, marks, queue = tally
    marks[-1] += 2
    # Two new marks: for the PSU's neighbours that are still to be reached, and for those reached.
    wanted, reached = marks[-1] - 1, marks[-1]
    waiting = 0
    for link in range(starts[psu], starts[psu + 1]):
        if stratum_of_psu[neighbours[link]] == stratum:
            marks[neighbours[link]] = wanted
            waiting += 1
    touched = 0
    for link in range(starts[psu], starts[psu + 1]):
        if marks[neighbours[link]] != wanted:
            continue
        touched += 1
        waiting -= 1
        queue[0] = neighbours[link]
        head, tail = 0, 1
        marks[queue[0]] = reached
        while head < tail and waiting > 0:
            for onward in range(starts[queue[head]], starts[queue[head] + 1]):
                neighbour = neighbours[onward]
                if stratum_of_psu[neighbour] == stratum and marks[neighbour] != reached:
                    waiting -= marks[neighbour] == wanted
                    marks[neighbour] = reached
                    queue[tail] = neighbour
                    tail += 1
            head += 1
    return touched


@lean
def place_block(blocks: Blocks, tally: Tally, block: int, target: int) -> None:
    """Move a block to a stratum, or to NOWHERE, and bring the violations up to date."""
    starts, members = blocks.members
    stratum_of_psu, violations = tally.stratum_of_psu, tally.violations
    source = stratum_of_psu[members[starts[block]]]
    for link in range(blocks.rivals.starts[block], blocks.rivals.starts[block + 1]):
        rival_stratum = stratum_of_psu[members[starts[blocks.rivals.items[link]]]]
        if rival_stratum != NOWHERE:
            violations[rival_stratum] += int(rival_stratum == target) - int(rival_stratum == source)
    for member in range(starts[block], starts[block + 1]):
        psu = members[member]
        stratum_of_psu[psu] = NOWHERE
        for stratum, sign in ((source, -1), (target, 1)):
            if blocks.contiguous and stratum != NOWHERE:
                violations[stratum] += sign * (1 - _components_touched(blocks, tally, psu, stratum))
        stratum_of_psu[psu] = target


@lean
def put_back(blocks: Blocks, tally: Tally, block: int, source: int) -> None:
    """Return a block to its stratum, for a caller that restores the violations itself."""
    for member in range(blocks.members.starts[block], blocks.members.starts[block + 1]):
        tally.stratum_of_psu[blocks.members.items[member]] = source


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
            touching |= tally.stratum_of_psu[neighbours[link]] == stratum
    return touching
