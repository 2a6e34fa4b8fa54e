"""The compiled loops that scale the balancing variables, and order the units for a flight."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

CONSTANT = 1e-9
"""A variable whose x / π deviates by less than this share of itself is taken as constant."""
GRADES = 256
"""The classes of extremeness, four to each doubling of a row's length."""
SHUFFLED = 4096
"""A larger class is shuffled over about this distance, so that reading it stays in the cache."""


class Balancing(NamedTuple):
    """A unit's row is its x / π less its stratum's mean, over the frame's mean deviation."""

    means: Floats
    scales: Floats
    """0 for a variable that is proportional to π, which the fixed sample size balances."""
    extremes: Floats
    """How far each unit's row lies from 0, in squared standard deviations over the units."""


@lean
def _weight(chance: float) -> float:
    return 1 / max(chance, 1e-30)


@compiled
def standardise(balance: Floats, chances: Floats, labels: Integers, counts: Integers) -> Balancing:
    count, width = balance.shape
    means, extremes = np.zeros((len(counts), width)), np.empty(count)
    scales, levels, squares = np.zeros((3, width))
    for unit in range(count):
        for column in range(width):
            means[labels[unit], column] += balance[unit, column]
    for stratum in range(len(counts)):
        for column in range(width):
            levels[column] += abs(means[stratum, column])
            means[stratum, column] /= counts[stratum]
    for unit in range(count):
        chance, weight, stratum = chances[unit], _weight(chances[unit]), labels[unit]
        for column in range(width):
            deviation = balance[unit, column] * weight - means[stratum, column]
            scales[column] += abs(deviation) * chance
            squares[column] += deviation**2
    for column in range(width):
        varies = scales[column] > CONSTANT * levels[column]
        scales[column] = counts.sum() / scales[column] if varies else 0
        squares[column] = count / squares[column] if varies else 0
    for unit in range(count):
        extreme, weight, stratum = 0.0, _weight(chances[unit]), labels[unit]
        for column in range(width):
            deviation = balance[unit, column] * weight - means[stratum, column]
            extreme += deviation**2 * squares[column]
        extremes[unit] = extreme
    return Balancing(means, scales, extremes)


@compiled
def centre(balancing: Balancing, rows: Floats, chances: Floats, labels: Integers) -> None:
    """Turn some units' x into their rows."""
    for place in range(len(rows)):
        weight, stratum = _weight(chances[place]), labels[place]
        for column in range(rows.shape[1]):
            deviation = rows[place, column] * weight - balancing.means[stratum, column]
            rows[place, column] = deviation * balancing.scales[column]


@compiled
def extreme_first(extremes: Floats, bounds: Integers, generator: np.random.Generator) -> Integers:
    """Each stratum's units by falling class of extremeness, and at random within a class."""
    # A float's leading bits are its logarithm, near enough.
    logarithms = extremes.view(np.int64)
    grades, order = np.empty(len(extremes), np.uint8), np.empty(len(extremes), np.int64)
    firsts, filled = np.empty(GRADES, np.int64), np.empty(GRADES, np.int64)
    for stratum in range(len(bounds) - 1):
        units, first = range(bounds[stratum], bounds[stratum + 1]), bounds[stratum]
        filled[:] = 0
        for unit in units:
            grades[unit] = min(max(2046 + GRADES // 2 - (logarithms[unit] >> 51), 0), GRADES - 1)
            filled[grades[unit]] += 1
        for grade in range(GRADES):
            firsts[grade] = first
            first += filled[grade]
            filled[grade] = 0
        for unit in units:
            grade = grades[unit]
            back = int(generator.random() * min(filled[grade] + 1, SHUFFLED))
            place = firsts[grade] + filled[grade] - back
            order[firsts[grade] + filled[grade]] = order[place]
            order[place] = unit
            filled[grade] += 1
    return order
