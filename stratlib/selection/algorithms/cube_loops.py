"""The compiled loops of the cube method.

Every step moves some units' probabilities along one direction, forwards or backwards until one
reaches 0 or 1, with odds that keep the mean of each. So inclusion probabilities are exact whatever
the direction, and rounding in the direction can only cost balance. `rows` has each unit's
standardised balancing variables, and `probabilities` is changed in place.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

DECIDED_TOLERANCE = 1e-12
"""A probability this near to 0 or 1 is taken to have reached it."""
DEPENDENCE_TOLERANCE = 1e-9
"""What elimination leaves of a column, relative to its terms, when it depends on the others."""
MOST_PIVOTS = 64
"""After so many exchanges an inverse is built afresh, before its rounding errors grow."""


@lean
def undecided(probability: float) -> bool:
    return (probability > 0) & (probability < 1)


@lean
def snap_to_ends(probability: float) -> float:
    """The probability, or exactly 0 or 1 if only rounding keeps it from there."""
    return (
        0.0
        if probability < DECIDED_TOLERANCE
        else 1.0
        if probability > 1 - DECIDED_TOLERANCE
        else probability
    )


@lean
def _walk(
    probabilities: Floats, units: Integers, direction: Floats, size: int, number: float
) -> None:
    """Move the first `size` of `units` along `direction` until a probability reaches 0 or 1.

    The uniform `number` chooses between forwards and backwards, with odds that keep the means.
    """
    forwards, backwards = np.inf, np.inf
    for place in range(size):
        if direction[place] != 0:
            probability = probabilities[units[place]]
            reciprocal = 1 / direction[place]
            to_one = (1 - probability) * reciprocal
            to_zero = -probability * reciprocal
            forwards = min(forwards, max(to_one, to_zero))
            backwards = min(backwards, -min(to_one, to_zero))
    length = forwards if number * (forwards + backwards) < backwards else -backwards
    for place in range(size):
        if direction[place] != 0:
            probabilities[units[place]] = snap_to_ends(
                probabilities[units[place]] + length * direction[place]
            )


@lean
def _exchange(inverse: Floats, direction: Floats, slot: int) -> None:
    """Update the basis's inverse, as the unit whose coefficients are `direction` enters `slot`."""
    pivot = 1 / direction[slot]
    for column in range(len(inverse)):
        share = inverse[slot, column] * pivot
        for row in range(len(inverse)):
            inverse[row, column] -= share * direction[row]
        inverse[slot, column] = share


@lean
def _express(inverse: Floats, members: Integers, rows: Floats, direction: Floats) -> int:
    """Write the entering unit as a linear combination of the basis, into `direction`.

    The entering unit is the last of `members`, and its column is 1 followed by its row. The other
    members are the basis, with −1 in an empty slot. Return −1 if there is such a combination, and
    otherwise the empty slot that the unit fills best.
    """
    slots = len(inverse)
    unit = members[len(inverse)]
    free_slot = -1
    best_pivot = DEPENDENCE_TOLERANCE
    total = 0.0
    filled_slot = 0
    for slot in range(slots):
        coefficient = inverse[slot, 0]
        for column in range(1, slots):
            coefficient += inverse[slot, column] * rows[unit, column - 1]
        direction[slot] = coefficient
        if members[slot] >= 0:
            total = total + coefficient
            filled_slot = slot
            continue
        terms = abs(inverse[slot, 0])
        largest = 1.0
        for column in range(1, slots):
            terms += abs(inverse[slot, column])
            largest = max(largest, abs(rows[unit, column - 1]))
        if abs(coefficient) > best_pivot * terms * largest:
            free_slot = slot
            best_pivot = abs(coefficient) / (terms * largest)
    if free_slot < 0:
        for slot in range(slots):
            if members[slot] < 0:
                direction[slot] = 0
        direction[filled_slot] += 1 - total  # the sample's size holds, whatever the rounding
    return free_slot


@compiled
def fly_strata(
    rows: Floats, bounds: Integers, probabilities: Floats, generator: np.random.Generator
) -> None:
    """The flight within strata: decide all but p + 1 units of each, and keep its size and balance.

    Units enter in their order. As in the simplex method, up to p + 1 independent units hold the
    slots of a basis, whose inverse is kept. Each entering unit is a linear combination of them,
    which gives the direction in O(p²).
    """
    slots = rows.shape[1] + 1
    inverse = np.empty((slots, slots))
    identity = np.eye(slots)
    members, direction = np.full(slots + 1, -1), np.full(slots + 1, -1.0)
    waiting = np.empty(2 * slots + 1, dtype=np.int64)
    for stratum in range(len(bounds) - 1):
        unit = bounds[stratum]
        end = bounds[stratum + 1]
        queued = 0
        pivots = 0
        basis_size = 0
        members[:] = -1
        while queued or unit < end:
            if basis_size == 0:
                inverse[:], pivots = identity, 0
            if queued:
                queued -= 1
                members[slots] = waiting[queued]
            else:
                members[slots] = unit
                unit += 1
            slot = _express(inverse, members, rows, direction)
            if slot < 0:
                _walk(probabilities, members, direction, slots + 1, generator.random())
                for basis_slot in range(slots):
                    if members[basis_slot] >= 0 and not undecided(
                        probabilities[members[basis_slot]]
                    ):
                        members[basis_slot] = -1
                        basis_size = basis_size - 1
                        if slot < 0 or abs(direction[basis_slot]) > abs(direction[slot]):
                            slot = basis_slot
                if not undecided(probabilities[members[slots]]):
                    continue
                # A very small or very large pivot costs digits, so it forces a fresh inverse.
                pivots += 1 if 1e-4 < abs(direction[slot]) < 1e4 else MOST_PIVOTS
            _exchange(inverse, direction, slot)
            members[slot] = members[slots]
            basis_size = basis_size + 1
            if pivots >= MOST_PIVOTS:  # empty the basis, and let its units enter again
                for basis_slot in range(slots):
                    if members[basis_slot] >= 0:
                        waiting[queued] = members[basis_slot]
                        members[basis_slot] = -1
                        queued += 1
                basis_size = 0


class Window(NamedTuple):
    """A few undecided units, listed by stratum, and room to find a direction among them."""

    units: Integers
    direction: Floats
    matrix: Floats
    places: Integers
    """For each column of the matrix, its unit's place in the window."""
    anchors: Integers
    """For each column of the matrix, the place of the first unit of the same stratum."""


@compiled
def new_window(width: int) -> Window:
    """An empty window with room for a step on `width` balancing variables."""
    room = 2 * width + 4
    return Window(
        np.zeros(room, np.int64),
        np.zeros(room),
        np.zeros((width, room)),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
    )


@lean
def _eliminate(matrix: Floats, width: int, column_count: int) -> int:
    """Reduce the matrix by Gauss-Jordan elimination, up to its first dependent column.

    Return the index of that column, which then holds its coefficients on the earlier ones. If all
    are independent, return `column_count`.
    """
    for row in range(width):
        largest = 1.0
        for column in range(column_count):
            largest = max(largest, abs(matrix[row, column]))
        for column in range(column_count):
            matrix[row, column] /= largest
    for column in range(min(width, column_count)):
        best = column
        for row in range(column + 1, width):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivot = matrix[best, column]
        if abs(pivot) <= DEPENDENCE_TOLERANCE:
            return column
        for later in range(column, column_count):
            value = matrix[best, later] / pivot
            matrix[best, later] = matrix[column, later]
            matrix[column, later] = value
        for row in range(width):
            if row != column:
                for later in range(column + 1, column_count):
                    matrix[row, later] -= matrix[row, column] * matrix[column, later]
    return min(width, column_count)


@lean
def step(
    window: Window,
    size: int,
    rows: Floats,
    width: int,
    labels: Integers,
    probabilities: Floats,
    number: float,
) -> bool:
    """Move the window's first `size` units one step, and return False if there is no direction.

    The step keeps each stratum's sample size and the totals of the first `width` variables. Each
    unit trades probability with the first of its stratum, so sizes hold by construction.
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
    _walk(probabilities, units, direction, size, number)
    return True


@compiled
def land(
    rows: Floats, labels: Integers, probabilities: Floats, generator: np.random.Generator
) -> None:
    """The landing: decide the units of several strata, listed by stratum, together.

    Whenever no step keeps all the variables, the last one is given up. A unit that is left alone in
    its stratum is 0 or 1 but for rounding.
    """
    window = new_window(rows.shape[1])
    unit_count = len(probabilities)
    units = window.units
    size = 0
    next_unit = 0
    for width in range(rows.shape[1], -1, -1):
        while True:
            # Drop the decided units from the window, then those that are alone in their stratum.
            kept = 0
            for place in range(size):
                if undecided(probabilities[units[place]]):
                    units[kept] = units[place]
                    kept += 1
            size, columns = 0, 0
            for place in range(kept):
                label = labels[units[place]]
                follows = size > 0 and labels[units[size - 1]] == label
                following_unit = units[place + 1] if place + 1 < kept else next_unit
                if follows or (following_unit < unit_count and labels[following_unit] == label):
                    units[size] = units[place]
                    size = size + 1
                    columns = columns + follows
            if columns <= width and next_unit < unit_count:
                units[size] = next_unit
                size, next_unit = size + 1, next_unit + 1
            elif not step(window, size, rows, width, labels, probabilities, generator.random()):
                break
