"""The compiled loops of the cube method.

Every step moves some units' chances along one direction, forwards or backwards until a unit
reaches 0 or 1, with odds that keep each chance's mean. So probabilities are exact whatever the
direction, and rounding in the direction can only cost balance.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

SETTLED = 1e-12
"""A chance this near to 0 or 1 has arrived."""
DEPENDENT = 1e-9
"""What elimination leaves of a column, relative to its terms, when it depends on the others."""
MOST_PIVOTS = 64
"""After so many exchanges an inverse is built afresh, before its rounding errors grow."""


@lean
def undecided(chance: float) -> bool:
    return (chance > 0) & (chance < 1)


@lean
def settle(chance: float) -> float:
    return 0.0 if chance < SETTLED else 1.0 if chance > 1 - SETTLED else chance


@lean
def _walk(chances: Floats, units: Integers, direction: Floats, size: int, number: float) -> None:
    """One step of the first `size` of `units`. Those with no part in the direction stay."""
    forwards, backwards = np.inf, np.inf
    for place in range(size):
        if direction[place] != 0:
            chance, pace = chances[units[place]], 1 / direction[place]
            to_one, to_zero = (1 - chance) * pace, -chance * pace
            forwards = min(forwards, max(to_one, to_zero))
            backwards = min(backwards, -min(to_one, to_zero))
    length = forwards if number * (forwards + backwards) < backwards else -backwards
    for place in range(size):
        if direction[place] != 0:
            chances[units[place]] = settle(chances[units[place]] + length * direction[place])


@lean
def _exchange(inverse: Floats, direction: Floats, slot: int) -> None:
    """Update the inverse, as the unit whose coefficients are `direction` takes this slot."""
    pivot = 1 / direction[slot]
    for column in range(len(inverse)):
        share = inverse[slot, column] * pivot
        for row in range(len(inverse)):
            inverse[row, column] -= share * direction[row]
        inverse[slot, column] = share


@lean
def _express(inverse: Floats, members: Integers, rows: Floats, direction: Floats) -> int:
    """Write the newcomer as a sum of the members. If it is none, return the slot that it can fill.

    The newcomer is the last of `members`, and its column is 1 followed by its row.
    """
    slots, unit = len(inverse), members[len(inverse)]
    free, strongest, total, filled = -1, DEPENDENT, 0.0, 0
    for slot in range(slots):
        coefficient = inverse[slot, 0]
        for column in range(1, slots):
            coefficient += inverse[slot, column] * rows[unit, column - 1]
        direction[slot] = coefficient
        if members[slot] >= 0:
            total, filled = total + coefficient, slot
            continue
        terms, largest = abs(inverse[slot, 0]), 1.0
        for column in range(1, slots):
            terms += abs(inverse[slot, column])
            largest = max(largest, abs(rows[unit, column - 1]))
        if abs(coefficient) > strongest * terms * largest:
            free, strongest = slot, abs(coefficient) / (terms * largest)
    if free < 0:
        for slot in range(slots):
            if members[slot] < 0:
                direction[slot] = 0
        direction[filled] += 1 - total  # the sample's size holds, whatever the rounding
    return free


@compiled
def fly_strata(
    rows: Floats, bounds: Integers, chances: Floats, generator: np.random.Generator
) -> None:
    """Settle all but p + 1 units of each stratum, in their order, and keep its size and balance.

    As in the simplex method, up to p + 1 independent units hold the slots of a basis, whose inverse
    is kept. Each newcomer is a sum of them, which gives the direction in O(p²).
    """
    slots = rows.shape[1] + 1
    inverse, identity = np.empty((slots, slots)), np.eye(slots)
    members, direction = np.full(slots + 1, -1), np.full(slots + 1, -1.0)
    waiting = np.empty(2 * slots + 1, dtype=np.int64)
    for stratum in range(len(bounds) - 1):
        unit, end, queued, pivots, held = bounds[stratum], bounds[stratum + 1], 0, 0, 0
        members[:] = -1
        while queued or unit < end:
            if held == 0:
                inverse[:], pivots = identity, 0
            if queued:
                queued -= 1
                members[slots] = waiting[queued]
            else:
                members[slots] = unit
                unit += 1
            slot = _express(inverse, members, rows, direction)
            if slot < 0:
                _walk(chances, members, direction, slots + 1, generator.random())
                for own in range(slots):
                    if members[own] >= 0 and not undecided(chances[members[own]]):
                        members[own], held = -1, held - 1
                        if slot < 0 or abs(direction[own]) > abs(direction[slot]):
                            slot = own
                if not undecided(chances[members[slots]]):
                    continue
                pivots += 1 if 1e-4 < abs(direction[slot]) < 1e4 else MOST_PIVOTS
            _exchange(inverse, direction, slot)
            members[slot], held = members[slots], held + 1
            if pivots >= MOST_PIVOTS:
                for own in range(slots):
                    if members[own] >= 0:
                        waiting[queued], members[own] = members[own], -1
                        queued += 1
                held = 0


class Window(NamedTuple):
    """A few undecided units, listed by stratum, and room to find a direction among them."""

    units: Integers
    direction: Floats
    matrix: Floats
    places: Integers
    """For each column of the matrix, its unit's place in the window."""
    anchors: Integers
    """And the place of the first unit of that stratum."""


@compiled
def new_window(width: int) -> Window:
    room = 2 * width + 4
    return Window(
        np.zeros(room, np.int64),
        np.zeros(room),
        np.zeros((width, room)),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
    )


@lean
def _eliminate(matrix: Floats, width: int, columns: int) -> int:
    """Reduce the columns in turn, and return the first that is a sum of those before it."""
    for row in range(width):
        largest = 1.0
        for column in range(columns):
            largest = max(largest, abs(matrix[row, column]))
        for column in range(columns):
            matrix[row, column] /= largest
    for column in range(min(width, columns)):
        best = column
        for row in range(column + 1, width):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivot = matrix[best, column]
        if abs(pivot) <= DEPENDENT:
            return column
        for later in range(column, columns):
            value = matrix[best, later] / pivot
            matrix[best, later], matrix[column, later] = matrix[column, later], value
        for row in range(width):
            if row != column:
                for later in range(column + 1, columns):
                    matrix[row, later] -= matrix[row, column] * matrix[column, later]
    return min(width, columns)


@lean
def step(
    window: Window,
    size: int,
    rows: Floats,
    width: int,
    labels: Integers,
    chances: Floats,
    number: float,
) -> bool:
    """One step that keeps each stratum's size and the first `width` variables, if there is one.

    Each unit trades with the first of its stratum, so sizes hold by construction.
    """
    units, direction, matrix, places, anchors = window
    columns, anchor = 0, 0
    for place in range(size):
        direction[place] = 0
        if labels[units[place]] != labels[units[anchor]]:
            anchor = place
        if place != anchor:
            for row in range(width):
                matrix[row, columns] = rows[units[place], row] - rows[units[anchor], row]
            places[columns], anchors[columns] = place, anchor
            columns += 1
    dependent = _eliminate(matrix, width, columns)
    if dependent == columns:
        return False
    for column in range(dependent + 1):
        amount = matrix[column, dependent] if column < dependent else -1.0
        direction[places[column]] += amount
        direction[anchors[column]] -= amount
    _walk(chances, units, direction, size, number)
    return True


@compiled
def land(rows: Floats, labels: Integers, chances: Floats, generator: np.random.Generator) -> None:
    """Fly units of several strata together, giving up one variable after another, the last first.

    A unit that is left alone in its stratum is 0 or 1 but for rounding.
    """
    window, count = new_window(rows.shape[1]), len(chances)
    units, size, coming = window.units, 0, 0
    for width in range(rows.shape[1], -1, -1):
        while True:
            kept = 0
            for place in range(size):
                if undecided(chances[units[place]]):
                    units[kept] = units[place]
                    kept += 1
            size, columns = 0, 0
            for place in range(kept):
                label = labels[units[place]]
                follows = size > 0 and labels[units[size - 1]] == label
                later = units[place + 1] if place + 1 < kept else coming
                if follows or (later < count and labels[later] == label):
                    units[size] = units[place]
                    size, columns = size + 1, columns + follows
            if columns <= width and coming < count:
                units[size] = coming
                size, coming = size + 1, coming + 1
            elif not step(window, size, rows, width, labels, chances, generator.random()):
                break
