"""Conditional Poisson and Sampford sampling, with exact joint probabilities and variances.

Both draw units independently with *working probabilities* p, and keep only samples of the right
size n. Write that condition as a Fourier sum over frequencies t. At each t the units are
independent, with complex probabilities g = p e^(it) / (1 − p + p e^(it)), and the term has the
weight e^(−int) Π (1 − p + p e^(it)). A few low frequencies hold all but about 10⁻¹⁵ of the sum, so
every figure takes linear time, and nothing overflows as the usual recursions over n do.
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
    firsts = bounds[:-1]
    sizes = np.diff(bounds)
    size_sd = np.sqrt(np.add.reduceat(working * (1 - working), firsts))
    periods = 2 * np.maximum(FREQUENCIES - 1, np.ceil(6 * size_sd)) + 1
    for frequency in range(FREQUENCIES):
        angles = 2 * np.pi * frequency / periods
        drawn_part = working * np.repeat(np.exp(1j * angles), sizes)
        factors = 1 - working + drawn_part
        weights = np.multiply.reduceat(factors, firsts) * np.exp(-1j * angles * counts)
        yield weights * (2 if frequency else 1), drawn_part / factors


def _working_probabilities(frame: DrawFrame) -> Floats:
    """The working probabilities that give the frame's inclusion probabilities, given the size.

    Each round corrects their log odds. A full correction overshoots where a few units hold most of
    Σπ(1 − π), so it is damped by the largest unit's share of that sum.
    """
    wanted = frame.inclusion_probabilities
    labels = frame.labels
    firsts = frame.bounds[:-1]
    indicator_variances = wanted * (1 - wanted)
    working = wanted
    damping = 1 + np.maximum.reduceat(indicator_variances, firsts) / np.add.reduceat(
        indicator_variances, firsts
    )
    for _ in range(MOST_FITS):
        reached, total = np.zeros(len(wanted)), np.zeros(len(firsts))
        for weights, complex_probabilities in _terms(working, frame.bounds, frame.counts):
            reached += (weights[labels] * complex_probabilities).real
            total += weights.real
        # What rounding leaves of the sum's difference from the size cannot be fitted.
        errors = wanted - reached / total[labels]
        errors -= (
            indicator_variances
            * (np.bincount(labels, errors) / np.bincount(labels, indicator_variances))[labels]
        )
        if (np.abs(errors) <= 1e-10 * indicator_variances + 1e-13).all():
            break
        reached = np.clip(wanted - errors, wanted * 1e-6, _BELOW_ONE)
        steps = np.clip(logit(wanted) - logit(reached), -5, 5) / damping[labels]
        working = np.clip(expit(logit(working) + steps), 1e-300, _BELOW_ONE)
    return working


def _hazards(working: Floats) -> Floats:
    """The running sum of −log(1 − p), from 0, along which a Poisson sample is drawn."""
    return np.append(0, np.cumsum(-np.log1p(-working)))


def _fitted_hazards(frame: DrawFrame) -> Floats:
    return _hazards(frame.kept(_working_probabilities))


def conditional_poisson(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The design of greatest entropy among those with these probabilities and this size."""
    hazards = frame.kept(_fitted_hazards)
    return draw_until_right(hazards, np.zeros(0), frame.bounds, frame.counts, numbers.generator())


def _sampford_lines(frame: DrawFrame) -> tuple[Floats, Floats]:
    """The cumulative hazards, and the running sum of the probabilities of the first pick."""
    indicator_variances = frame.inclusion_probabilities * (1 - frame.inclusion_probabilities)
    shares = indicator_variances / np.bincount(frame.labels, indicator_variances)[frame.labels]
    return _hazards(frame.inclusion_probabilities), np.append(0, np.cumsum(shares))


def sampford(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Draw a sample with probability in proportion to Σ(1 − π) Π π / (1 − π), over its units.

    One unit is picked in proportion to π(1 − π), and the others are drawn independently with
    probabilities π. About one try in √(2π Σπ(1 − π)) has the right size, whatever the largest
    probability.
    """
    hazards, first_picks = frame.kept(_sampford_lines)
    return draw_until_right(hazards, first_picks, frame.bounds, frame.counts, numbers.generator())


def tilted_probabilities(frame: DrawFrame, working: Floats, tilts: Floats) -> Floats:
    """Each unit's inclusion probability, by the Fourier sum.

    The design is Poisson sampling with the `working` probabilities, given the right size, in which
    a sample's probability is multiplied by the sum of its units' `tilts`.
    """
    labels = frame.labels
    reached, total = np.zeros(len(working)), np.zeros(len(frame.counts))
    for weights, complex_probabilities in _terms(working, frame.bounds, frame.counts):
        tilt = np.add.reduceat(complex_probabilities * tilts, frame.bounds[:-1])
        tilt_if_drawn = tilt[labels] + tilts * (1 - complex_probabilities)
        reached += (weights[labels] * complex_probabilities * tilt_if_drawn).real
        total += (weights * tilt).real
    return reached / total[labels]


def tilted_variances(
    frame: DrawFrame, values: Floats, working: Floats, tilts: Floats | None
) -> Floats:
    """Each stratum's exact variances of the estimated totals, by the Fourier sum.

    The error of an estimate is X = Σ (I − π) z, where I says whether a unit is drawn and z is its
    value / π, centred. The variance is the mean of X² over Poisson samples of the right size. With
    `tilts`, a sample's probability is multiplied by Σ I · tilt, as in Sampford's design.
    """
    probabilities = frame.inclusion_probabilities
    labels = frame.labels
    firsts = frame.bounds[:-1]

    def summed(factors: Complexes, rows: Floats) -> Complexes:
        """Each stratum's sum of the rows, each times its factor."""
        return np.add.reduceat(factors[:, None] * rows, firsts)

    means = np.add.reduceat(values * (1 - probabilities[:, None]), firsts)
    means /= np.add.reduceat(probabilities * (1 - probabilities), firsts)[:, None]
    expanded = values / probabilities[:, None] - means[labels]
    squares = expanded**2
    variances = np.zeros(means.shape)
    total = np.zeros(len(firsts))
    for weights, complex_probabilities in _terms(working, frame.bounds, frame.counts):
        indicator_variances = complex_probabilities * (1 - complex_probabilities)
        mean = summed(complex_probabilities - probabilities, expanded)
        moment = mean**2 + summed(indicator_variances, squares)
        tilt = np.ones(len(firsts), dtype=np.complex128)
        if tilts is not None:
            tilt = np.add.reduceat(complex_probabilities * tilts, firsts)
            moment = tilt[:, None] * moment + 2 * mean * summed(
                indicator_variances * tilts, expanded
            )
            moment += summed(indicator_variances * (1 - 2 * complex_probabilities) * tilts, squares)
        variances += (weights[:, None] * moment).real
        total += (weights * tilt).real
    return np.maximum(variances / total[:, None], 0)


def conditional_poisson_variances(frame: DrawFrame, values: Floats) -> Floats:
    return tilted_variances(frame, values, frame.kept(_working_probabilities), None)


def sampford_variances(frame: DrawFrame, values: Floats) -> Floats:
    return tilted_variances(
        frame, values, frame.inclusion_probabilities, 1 - frame.inclusion_probabilities
    )


def _joint(frame: DrawFrame, units: Integers, working: Floats, tilts: Floats | None) -> Floats:
    """The matrix of joint probabilities of some `units` of one stratum, by the Fourier sum.

    With `tilts`, a sample's probability is multiplied by the sum of its units' tilts, as in
    Sampford's design. The diagonal has no meaning.
    """
    stratum = frame.labels[units[0]]
    first, end = frame.bounds[stratum : stratum + 2]
    counts = frame.counts[stratum : stratum + 1]
    if counts[0] == 1:
        return np.zeros((len(units), len(units)))
    row_factors = []
    column_factors = []
    total = 0.0
    for (weight,), complex_probabilities in _terms(
        working[first:end], np.array([0, end - first]), counts
    ):
        unit_probabilities = complex_probabilities[units - first]
        tilt = 1.0 if tilts is None else complex_probabilities @ tilts[first:end]
        added_tilts = 0.0 if tilts is None else tilts[units] * (1 - unit_probabilities)
        row_factors.append(weight * unit_probabilities * (tilt / 2 + added_tilts))
        column_factors.append(unit_probabilities)
        total += (weight * tilt).real
    half = (np.transpose(row_factors) @ np.array(column_factors)).real
    return np.asarray(np.maximum(half + half.T, 0) / total)


def conditional_poisson_joint(frame: DrawFrame, units: Integers) -> Floats:
    return _joint(frame, units, frame.kept(_working_probabilities), None)


def sampford_joint(frame: DrawFrame, units: Integers) -> Floats:
    return _joint(frame, units, frame.inclusion_probabilities, 1 - frame.inclusion_probabilities)
