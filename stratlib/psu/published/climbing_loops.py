"""The passes of Friedman and Rubin, and of Beale, on running sums. Memory is linear in the PSUs.

Every criterion is turned so that less is better. No pass empties a stratum.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

PPS, TRACE, DETERMINANT, HOTELLING = range(4)
"""V²; S² = trace W; det W; −trace W⁻¹. The last two take points whose total scatter T is I."""

RIDGE = 1e-7
"""Added to W's diagonal, so that it can be inverted when a variable is constant within strata."""

_LEAST_GAIN = (
    1e-10  # a move must gain this share of its cost, so that rounding cannot cause a cycle
)
_CLOSE_CALL = 1.025  # a PSU is worth a second look if another stratum's cost is within this factor


class RunningSums(NamedTuple):
    """Strata with their running sums. The last axis is the stratum, so that loops vectorise."""

    criterion: int
    points: Floats
    weights: Floats
    """The sizes for V², and otherwise ones."""
    labels: Integers
    counts: Integers
    masses: Floats
    """The sum of the weights in each stratum."""
    centres: Floats
    within_squares: Floats
    """The weighted sum of squared distances from the centre."""
    scatter: Floats
    """W, kept only for the criteria that need it."""
    inverse: Floats
    """W⁻¹, as it was when the criterion was last computed."""
    costs: Floats
    """Room for the cost, or the distance, of one PSU in each stratum."""


@lean
def _invert(scatter: Floats, inverse: Floats) -> float:
    """Invert a positive definite matrix by Gauss-Jordan steps, and return its determinant."""
    order = len(scatter)
    for row in range(order):
        for column in range(order):
            inverse[row, column] = scatter[row, column]
    determinant = 1.0
    for step in range(order):
        pivot = inverse[step, step]
        determinant *= pivot
        inverse[step, step] = 1.0
        for column in range(order):
            inverse[step, column] /= pivot
        for row in range(order):
            if row != step:
                factor = inverse[row, step]
                inverse[row, step] = 0.0
                for column in range(order):
                    inverse[row, column] -= factor * inverse[step, column]
    return determinant


@lean
def _add(state: RunningSums, psu: int, stratum: int, sign: int) -> None:
    """Add a PSU to a stratum's sums, or with sign −1 take it out, by Welford's update."""
    points, centres = state.points, state.centres
    weight = sign * state.weights[psu]
    mass = state.masses[stratum] + weight
    update_weight = weight * state.masses[stratum] / mass
    if state.criterion >= DETERMINANT:
        for row in range(len(centres)):
            offset = update_weight * (points[psu, row] - centres[row, stratum])
            for column in range(len(centres)):
                column_offset = points[psu, column] - centres[column, stratum]
                state.scatter[row, column] += offset * column_offset
    distance = 0.0
    share = weight / mass
    for variable in range(len(centres)):
        offset = points[psu, variable] - centres[variable, stratum]
        distance += offset * offset
        centres[variable, stratum] += offset * share
    state.within_squares[stratum] += update_weight * distance
    state.masses[stratum] = mass
    state.counts[stratum] += sign


@lean
def _move(state: RunningSums, psu: int, target: int) -> None:
    """Move a PSU to another stratum, and update the running sums of both."""
    _add(state, psu, state.labels[psu], -1)
    _add(state, psu, target, 1)
    state.labels[psu] = target


@lean
def _criterion_value(state: RunningSums) -> float:
    """Return the criterion from the running sums, and update W⁻¹ if the criterion uses it."""
    value = 0.0
    if state.criterion < DETERMINANT:
        for stratum in range(len(state.masses)):
            value += state.within_squares[stratum] * (
                state.masses[stratum] if state.criterion == PPS else 1.0
            )
        return value
    determinant = _invert(state.scatter, state.inverse)
    for variable in range(len(state.inverse)):
        value -= state.inverse[variable, variable]
    return determinant if state.criterion == DETERMINANT else value


@compiled
def recount(state: RunningSums) -> float:
    """Form the sums afresh from the labels, and return the criterion."""
    state.counts.fill(0)
    state.masses.fill(0.0)
    state.centres.fill(0.0)
    state.within_squares.fill(0.0)
    state.scatter.fill(0.0)
    for variable in range(len(state.scatter)):
        state.scatter[variable, variable] = RIDGE
    for psu in range(len(state.labels)):
        _add(state, psu, state.labels[psu], 1)
    return _criterion_value(state)


@lean
def _measure_distances(state: RunningSums, psu: int) -> None:
    """Set `state.costs` to the PSU's squared Euclidean distance from each centre."""
    costs, centres = state.costs, state.centres
    for stratum in range(len(costs)):
        costs[stratum] = 0.0
    for variable in range(len(centres)):
        coordinate = state.points[psu, variable]
        for stratum in range(len(costs)):
            offset = coordinate - centres[variable, stratum]
            costs[stratum] += offset * offset


@lean
def _cheapest(costs: Floats, barred: int) -> int:
    """The first stratum of least cost, other than `barred`."""
    choice, least = barred, np.inf
    for stratum in range(len(costs)):
        if costs[stratum] < least and stratum != barred:
            choice, least = stratum, costs[stratum]
    return choice


@lean
def _products(state: RunningSums, psu: int, first: int, second: int) -> tuple[float, float]:
    """u'W⁻¹v and u'W⁻²v, where u and v run to the PSU from the centres of two strata."""
    points, centres = state.points, state.centres
    once = twice = 0.0
    for row in range(len(centres)):
        left = right = 0.0
        for column in range(len(centres)):
            left += state.inverse[row, column] * (points[psu, column] - centres[column, first])
            right += state.inverse[row, column] * (points[psu, column] - centres[column, second])
        once += (points[psu, row] - centres[row, first]) * right
        twice += left * right
    return once, twice


@lean
def _move_costs_by_scatter(state: RunningSums, psu: int) -> None:
    """Set `state.costs` to 1 plus each move's relative change in det W or in −trace W⁻¹.

    A move turns W into W − leave·uu' + join·vv', so both follow from Woodbury's identity.
    """
    home = state.labels[psu]
    value = _criterion_value(state)
    leave = state.masses[home] / (state.masses[home] - 1)
    home_once, home_twice = _products(state, psu, home, home)
    for stratum in range(len(state.costs)):
        join = state.masses[stratum] / (state.masses[stratum] + 1)
        away_once, away_twice = _products(state, psu, stratum, stratum)
        cross_once, cross_twice = _products(state, psu, home, stratum)
        shrink, grow = 1 - leave * home_once, 1 + join * away_once
        ratio = shrink * grow + leave * join * cross_once**2
        if state.criterion == DETERMINANT:
            state.costs[stratum] = ratio
        else:
            rise = leave * grow * home_twice - join * shrink * away_twice
            rise -= 2 * leave * join * cross_once * cross_twice
            state.costs[stratum] = 1 + rise / (ratio * value)
    state.costs[home] = 1.0


@lean
def _sweep(state: RunningSums, psus: Integers, close: Integers, beale: bool) -> tuple[int, int]:
    """Move each listed PSU to its best stratum, or for Beale to the nearest other, if that gains.

    Return the number of moves, and the number of close calls written to `close`.
    """
    costs, masses = state.costs, state.masses
    moves = close_calls = 0
    for psu in psus:
        home = state.labels[psu]
        if state.counts[home] == 1:
            continue
        target = home
        if state.criterion >= DETERMINANT:
            _move_costs_by_scatter(state, psu)
        else:
            _measure_distances(state, psu)
            if state.criterion == PPS:
                # Σ y'·distance² over a stratum's PSUs; the PSU adds 0 to its own stratum's sum.
                for stratum in range(len(costs)):
                    costs[stratum] = (
                        costs[stratum] * masses[stratum] + state.within_squares[stratum]
                    )
            else:
                if beale:
                    target = _cheapest(costs, home)
                staying = costs[home] * masses[home] / (masses[home] - 1)
                for stratum in range(len(costs)):
                    costs[stratum] *= masses[stratum] / (masses[stratum] + 1)
                costs[home] = staying
        rivals = 0
        close_cost = _CLOSE_CALL * costs[home]
        for stratum in range(len(costs)):
            rivals += costs[stratum] < close_cost
        if rivals > 1:
            close[close_calls] = psu
            close_calls += 1
            if not beale:
                target = _cheapest(costs, home)
            if max(costs[target], 0.0) + 1e-20 < costs[home] * (1 - _LEAST_GAIN):
                _move(state, psu, target)
                moves += 1
    return moves, close_calls


@compiled
def hill_climb(state: RunningSums, beale: bool) -> float:
    """Move single PSUs until a sweep over all of them moves none; return the criterion.

    Between full sweeps, only the close calls of the last one are tried again.
    """
    all_psus = np.arange(len(state.labels))
    close, unused = np.empty_like(all_psus), np.empty_like(all_psus)
    value = recount(state)
    while True:
        first_moves, close_calls = _sweep(state, all_psus, close, beale)
        if first_moves == 0:
            break
        for _ in range(min(len(all_psus) // close_calls, 100)):
            if _sweep(state, close[:close_calls], unused, beale)[0] == 0:
                break
        before, value = value, recount(state)
        if not value < before:  # the moves gained nothing but rounding
            break
    return value


@compiled
def nearest_centres(state: RunningSums, psus: Integers, barred: int) -> tuple[Integers, Floats]:
    """For each PSU, the nearest centre other than `barred`, and its squared distance.

    The criteria that depend on W measure distance by W⁻¹.
    """
    targets, distances = np.empty_like(psus), np.empty(len(psus))
    for place, psu in enumerate(psus):
        if state.criterion < DETERMINANT:
            _measure_distances(state, psu)
        else:
            for stratum in range(len(state.costs)):
                state.costs[stratum] = _products(state, psu, stratum, stratum)[0]
        targets[place] = _cheapest(state.costs, barred)
        distances[place] = state.costs[targets[place]]
    return targets, distances


@compiled
def force_out(state: RunningSums, psus: Integers, stratum: int) -> None:
    """Move these PSUs in turn to the nearest other stratum, then go back to the best step."""
    best = _criterion_value(state)
    kept = 0
    for step in range(len(psus)):
        _move(state, psus[step], nearest_centres(state, psus[step : step + 1], stratum)[0][0])
        value = _criterion_value(state)
        if value < best - _LEAST_GAIN * abs(best):
            best, kept = value, step + 1
    for psu in psus[kept:]:
        _move(state, psu, stratum)
    _criterion_value(state)
