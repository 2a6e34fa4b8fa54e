"""Conditional Poisson and Sampford sampling, with exact joint probabilities and variances.

Both draw units independently, and keep only samples of the right size n. Write that condition as
a Fourier sum over frequencies t. At each t the units are independent, with complex chances
g = p e^(it) / (1 − p + p e^(it)), and the term has the weight e^(−int) Π (1 − p + p e^(it)). A few
low frequencies hold all but about 10⁻¹⁵ of the sum, so every figure takes linear time, and nothing
overflows as the usual recursions over n do.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from stratlib.arrays import Floats, Integers
from stratlib.selection.algorithms.rejective_loops import draw_until_right
from stratlib.selection.frame import DrawFrame, RandomNumbers

Complexes: TypeAlias = NDArray[np.complex128]
FREQUENCIES = 25
MOST_FITS = 200
_BELOW_ONE = np.nextafter(1, 0)


def _terms(
    working: Floats, bounds: Integers, counts: Integers
) -> Iterator[tuple[Complexes, Complexes]]:
    """For each frequency, each stratum's weight and each unit's g. Only real parts of sums count.

    The period is odd, so no factor is 0, and spans 12 standard deviations of the sample's size.
    """
    firsts, sizes = bounds[:-1], np.diff(bounds)
    spread = np.sqrt(np.add.reduceat(working * (1 - working), firsts))
    periods = 2 * np.maximum(FREQUENCIES - 1, np.ceil(6 * spread)) + 1
    for frequency in range(FREQUENCIES):
        angles = 2 * np.pi * frequency / periods
        drawn_part = working * np.repeat(np.exp(1j * angles), sizes)
        factors = 1 - working + drawn_part
        weights = np.multiply.reduceat(factors, firsts) * np.exp(-1j * angles * counts)
        yield weights * (2 if frequency else 1), drawn_part / factors


def _working_probabilities(frame: DrawFrame) -> Floats:
    """The working probabilities that, given the size, leave each unit the one that it should have.

    Each round corrects their log odds. A full correction overshoots where few units share the
    chance, so it is damped by the largest unit's share of Σπ(1 − π).
    """
    wanted, labels, firsts = frame.chances, frame.labels, frame.bounds[:-1]
    spreads, working = wanted * (1 - wanted), wanted
    damping = 1 + np.maximum.reduceat(spreads, firsts) / np.add.reduceat(spreads, firsts)
    for _ in range(MOST_FITS):
        reached, total = np.zeros(len(wanted)), np.zeros(len(firsts))
        for weights, chances in _terms(working, frame.bounds, frame.counts):
            reached += (weights[labels] * chances).real
            total += weights.real
        # What rounding leaves of the sum's difference from the size cannot be fitted.
        misses = wanted - reached / total[labels]
        misses -= spreads * (np.bincount(labels, misses) / np.bincount(labels, spreads))[labels]
        if (np.abs(misses) <= 1e-10 * spreads + 1e-13).all():
            break
        reached = np.clip(wanted - misses, wanted * 1e-6, _BELOW_ONE)
        steps = np.clip(logit(wanted) - logit(reached), -5, 5) / damping[labels]
        working = np.clip(expit(logit(working) + steps), 1e-300, _BELOW_ONE)
    return working


def _hazards(working: Floats) -> Floats:
    return np.append(0, np.cumsum(-np.log1p(-working)))


def _fitted_hazards(frame: DrawFrame) -> Floats:
    return _hazards(frame.kept(_working_probabilities))


def conditional_poisson(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The design of greatest entropy among those with these probabilities and this size."""
    hazards = frame.kept(_fitted_hazards)
    return draw_until_right(hazards, np.zeros(0), frame.bounds, frame.counts, numbers.generator())


def _sampford_lines(frame: DrawFrame) -> tuple[Floats, Floats]:
    spreads = frame.chances * (1 - frame.chances)
    shares = spreads / np.bincount(frame.labels, spreads)[frame.labels]
    return _hazards(frame.chances), np.append(0, np.cumsum(shares))


def sampford(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """A sample has probability in proportion to Σ(1 − π) Π π / (1 − π), both over its units.

    One unit is picked in proportion to π(1 − π), and the others are drawn with chances π.
    About one try in √(2π Σπ(1 − π)) has the right size, whatever the largest probability.
    """
    hazards, leads = frame.kept(_sampford_lines)
    return draw_until_right(hazards, leads, frame.bounds, frame.counts, numbers.generator())


def _variances(frame: DrawFrame, values: Floats, working: Floats, tilts: Floats | None) -> Floats:
    """The mean of X², where X = Σ (I − π) z, with samples weighed by L = Σ I · tilt if given."""
    wanted, labels, firsts = frame.chances, frame.labels, frame.bounds[:-1]

    def summed(factors: Complexes, rows: Floats) -> Complexes:
        return np.add.reduceat(factors[:, None] * rows, firsts)

    means = np.add.reduceat(values * (1 - wanted[:, None]), firsts)
    means /= np.add.reduceat(wanted * (1 - wanted), firsts)[:, None]
    expanded = values / wanted[:, None] - means[labels]
    squares = expanded**2
    variances, total = np.zeros(means.shape), np.zeros(len(firsts))
    for weights, chances in _terms(working, frame.bounds, frame.counts):
        spreads, mean = chances * (1 - chances), summed(chances - wanted, expanded)
        moment = mean**2 + summed(spreads, squares)
        tilt = np.ones(len(firsts), dtype=np.complex128)
        if tilts is not None:
            tilt = np.add.reduceat(chances * tilts, firsts)
            moment = tilt[:, None] * moment + 2 * mean * summed(spreads * tilts, expanded)
            moment += summed(spreads * (1 - 2 * chances) * tilts, squares)
        variances += (weights[:, None] * moment).real
        total += (weights * tilt).real
    return np.maximum(variances / total[:, None], 0)


def conditional_poisson_variances(frame: DrawFrame, values: Floats) -> Floats:
    return _variances(frame, values, frame.kept(_working_probabilities), None)


def sampford_variances(frame: DrawFrame, values: Floats) -> Floats:
    return _variances(frame, values, frame.chances, 1 - frame.chances)


def _joint(frame: DrawFrame, units: Integers, working: Floats, tilts: Floats | None) -> Floats:
    stratum = frame.labels[units[0]]
    first, end = frame.bounds[stratum : stratum + 2]
    counts = frame.counts[stratum : stratum + 1]
    if counts[0] == 1:
        return np.zeros((len(units), len(units)))
    left, right, total = [], [], 0.0
    for (weight,), chances in _terms(working[first:end], np.array([0, end - first]), counts):
        own = chances[units - first]
        tilt = 1.0 if tilts is None else chances @ tilts[first:end]
        gains = 0.0 if tilts is None else tilts[units] * (1 - own)
        left.append(weight * own * (tilt / 2 + gains))
        right.append(own)
        total += (weight * tilt).real
    half = (np.transpose(left) @ np.array(right)).real
    return np.asarray(np.maximum(half + half.T, 0) / total)


def conditional_poisson_joint(frame: DrawFrame, units: Integers) -> Floats:
    return _joint(frame, units, frame.kept(_working_probabilities), None)


def sampford_joint(frame: DrawFrame, units: Integers) -> Floats:
    return _joint(frame, units, frame.chances, 1 - frame.chances)
