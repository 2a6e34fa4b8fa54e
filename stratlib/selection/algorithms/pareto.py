"""Pareto order sampling, with its true inclusion probabilities and its exact variance.

The draw is steered by *nominal* probabilities λ, which it meets only approximately. A unit's log
odds ratio is below s with probability F(s) = λ eˢ / (1 − λ + λ eˢ). Integrating over the ratio of
the last unit drawn shows that a sample's probability is in proportion to Π λ / (1 − λ) times Σ c,
over its units, where a unit's *tilt* is

    c = ∫ (1 − F(s)) eⁿˢ / Π (1 − λ + λ eˢ) ds,

and this last product is over the stratum. Sampford's design has the same form, with c = 1 − λ, so
the Fourier sums of `rejective` serve here too.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.algorithms.rejective import tilted_probabilities, tilted_variances
from stratlib.selection.frame import DrawFrame, RandomNumbers

NOMINAL_TOLERANCE = 0.01
"""A stratum's weights are the nominal ones if no true probability is further off than this."""
LARGE_SIZE_VARIANCE = 10.0
"""From this Σλ(1 − λ) on, a stratum is far within that tolerance, and need not be checked."""
NEGLIGIBLE_DENSITY = 1e-16
GREATEST_LOG_ODDS = 100.0
"""The integral of a tilt ends where its density is negligible, or else here."""


def pareto(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Each stratum's units with the least [u / (1 − u)] / [λ / (1 − λ)], where u is their number.

    Rotation moves each number by the same share of its unit's probability.
    """
    probabilities = frame.inclusion_probabilities
    shift = np.asarray(numbers.start)
    if numbers.rotated is not None:
        shift = shift + probabilities * (numbers.rotated / frame.counts)[frame.labels]
    uniform = (numbers.units - shift) % 1
    # The odds ratio r, as r / (1 + r): the order is the same, and nothing is divided by 0.
    numerators = uniform * (1 - probabilities)
    scores = numerators / (numerators + (1 - uniform) * probabilities)
    strata = zip(frame.bounds[:-1], frame.bounds[1:], frame.counts, strict=True)
    return np.concatenate(
        [first + np.argsort(scores[first:end], stable=True)[:draws] for first, end, draws in strata]
    )


def _size_variances(frame: DrawFrame) -> Floats:
    """Each stratum's Σλ(1 − λ): the variance of the size of a Poisson sample."""
    nominal = frame.inclusion_probabilities
    return np.add.reduceat(nominal * (1 - nominal), frame.bounds[:-1])


def _tilts(frame: DrawFrame) -> Floats:
    """Each unit's tilt, up to a factor for its stratum, by the trapezoid rule.

    The density is smooth, peaks at s = 0 and has a width of about 1 / √Σλ(1 − λ). Steps of 0.7
    times that width, and of at most 0.4, give about ten digits.
    """
    nominal, labels = frame.inclusion_probabilities, frame.labels
    steps = 0.7 / np.sqrt(_size_variances(frame) + 3)
    tilts = 1 - nominal
    for direction in (-1, 1):
        for step_count in count(1):
            log_odds = direction * step_count * steps
            factors = 1 - nominal + nominal * np.exp(log_odds)[labels]
            log_products = np.add.reduceat(np.log(factors), frame.bounds[:-1])
            densities = np.exp(frame.counts * log_odds - log_products)
            tilts += densities[labels] * (1 - nominal) / factors
            if ((densities < NEGLIGIBLE_DENSITY) | (np.abs(log_odds) > GREATEST_LOG_ODDS)).all():
                break
    return tilts


def true_probabilities(frame: DrawFrame) -> Floats:
    """The probability with which Pareto sampling really draws each unit.

    >>> frame = DrawFrame(np.zeros(2, int), np.array([1]), probabilities=np.array([0.9, 0.1]))
    >>> true_probabilities(frame).round(4)
    array([0.9569, 0.0431])
    """
    nominal = frame.inclusion_probabilities
    probabilities = tilted_probabilities(frame, nominal, frame.kept(_tilts))
    # Rounding must make no unit certain or impossible.
    return np.clip(probabilities, nominal * np.finfo(np.float64).eps, np.nextafter(1, 0))


def pareto_probabilities(frame: DrawFrame) -> Floats:
    """The probabilities that weights come from.

    They are the true ones in each stratum where some unit's is over 1% from its nominal one.
    """
    nominal = frame.inclusion_probabilities
    if frame.probabilities is None or _size_variances(frame).min() >= LARGE_SIZE_VARIANCE:
        return nominal
    true = frame.kept(true_probabilities)
    errors = np.maximum.reduceat(np.abs(true - nominal) / true, frame.bounds[:-1])
    return np.where((errors > NOMINAL_TOLERANCE)[frame.labels], true, nominal)


def pareto_variances(frame: DrawFrame, values: Floats) -> Floats:
    """Each stratum's exact variances of totals that are weighted by `pareto_probabilities`."""
    if frame.probabilities is None:  # a simple random sample, which needs no Fourier sum
        firsts, sizes, counts = frame.bounds[:-1], frame.sizes, frame.counts
        means = np.add.reduceat(values, firsts) / sizes[:, None]
        squares = np.add.reduceat((values - means[frame.labels]) ** 2, firsts)
        return np.asarray((sizes * (sizes / counts - 1) / (sizes - 1))[:, None] * squares)
    true = frame.kept(true_probabilities)
    scaled = values * (true / frame.kept(pareto_probabilities))[:, None]
    return tilted_variances(
        replace(frame, probabilities=true),
        scaled,
        frame.inclusion_probabilities,
        frame.kept(_tilts),
    )
