"""The compiled loops that scale the balancing variables, and order the units for a flight."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled, lean

CONSTANT_TOLERANCE = 1e-9
"""A variable whose x / π deviates by less than this share of itself is taken as constant."""
GRADES = 256
"""The classes of extremeness, four to each doubling of a row's length."""
SHUFFLE_DISTANCE = 4096
"""A larger class is shuffled over about this distance, so that reading it stays in the cache."""


class Balancing(NamedTuple):
    """A unit's row is its x / π less its stratum's mean, over the frame's mean deviation."""

    means: Floats
    scales: Floats
    """0 for a variable that is proportional to π, which the fixed sample size balances."""
    extremes: Floats
    """How far each unit's row lies from 0, in squared standard deviations over the units."""


@lean
def _weight(probability: float) -> float:
    """The design weight 1 / π, kept finite."""
    return 1 / max(probability, 1e-30)


@compiled
def standardise(
    balance: Floats, probabilities: Floats, labels: Integers, counts: Integers
) -> Balancing:
    """The strata's means of x / π, each variable's scale, and how extreme each unit is.

    `balance` has the variables x, a row a unit, and `counts` has each stratum's sample size.
    """
    unit_count, width = balance.shape
    means = np.zeros((len(counts), width))
    extremes = np.empty(unit_count)
    scales, absolute_totals, squares, inverse_variances = np.zeros((4, width))
    for unit in range(unit_count):
        for column in range(width):
            means[labels[unit], column] += balance[unit, column]
    for stratum in range(len(counts)):
        for column in range(width):
            absolute_totals[column] += abs(means[stratum, column])
            means[stratum, column] /= counts[stratum]
    for unit in range(unit_count):
        probability = probabilities[unit]
        weight = _weight(probabilities[unit])
        stratum = labels[unit]
        for column in range(width):
            deviation = balance[unit, column] * weight - means[stratum, column]
            scales[column] += abs(deviation) * probability
            squares[column] += deviation**2
    for column in range(width):
        varies = scales[column] > CONSTANT_TOLERANCE * absolute_totals[column]
        scales[column] = counts.sum() / scales[column] if varies else 0
        inverse_variances[column] = unit_count / squares[column] if varies else 0
    for unit in range(unit_count):
        extreme = 0.0
        weight = _weight(probabilities[unit])
        stratum = labels[unit]
        for column in range(width):
            deviation = balance[unit, column] * weight - means[stratum, column]
            extreme += deviation**2 * inverse_variances[column]
        extremes[unit] = extreme
    return Balancing(means, scales, extremes)


@compiled
def centre(balancing: Balancing, rows: Floats, probabilities: Floats, labels: Integers) -> None:
    """Replace the x in `rows` by x / π less its stratum's mean, times the variable's scale."""
    for place in range(len(rows)):
        weight = _weight(probabilities[place])
        stratum = labels[place]
        for column in range(rows.shape[1]):
            deviation = rows[place, column] * weight - balancing.means[stratum, column]
            rows[place, column] = deviation * balancing.scales[column]


@compiled
def extreme_first(extremes: Floats, bounds: Integers, generator: np.random.Generator) -> Integers:
    """Each stratum's units by falling grade of extremeness, and at random within a grade.

    It is a counting sort, in which each unit changes places with a random earlier one of its grade.
    """
    # A float's leading bits are its logarithm, near enough.
    logarithms = extremes.view(np.int64)
    grades, order = np.empty(len(extremes), np.uint8), np.empty(len(extremes), np.int64)
    firsts, filled = np.empty(GRADES, np.int64), np.empty(GRADES, np.int64)
    for stratum in range(len(bounds) - 1):
        units = range(bounds[stratum], bounds[stratum + 1])
        first = bounds[stratum]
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
            back = int(generator.random() * min(filled[grade] + 1, SHUFFLE_DISTANCE))
            place = firsts[grade] + filled[grade] - back
            order[firsts[grade] + filled[grade]] = order[place]
            order[place] = unit
            filled[grade] += 1
    return order
