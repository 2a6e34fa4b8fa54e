"""Order sampling: the units with the least permanent random numbers, or least odds, are drawn."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.simulation import simulate_totals
from stratlib.selection.units import rank_within_strata

SMALL_SIZE_VARIANCE = 3.0
"""Below this Σπ(1 − π) in a stratum, Pareto's probabilities can be 1% or more from those asked."""


def simple_random(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Draw each stratum's first units in the order of their random numbers.

    Units that have rotated out are skipped, and the list wraps round at its end.
    """
    if numbers.rotated is None:
        return rank_within_strata(frame.labels, numbers.units, frame.counts, numbers.start)
    sizes, counts = frame.sizes, frame.counts
    rotated_out = np.floor(numbers.rotated + 0.5).astype(np.int64) % np.maximum(sizes, 1)
    depth = np.minimum(rotated_out + counts, sizes)
    ranked = rank_within_strata(frame.labels, numbers.units, depth, numbers.start)
    labels = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(labels)) + (rotated_out + counts - np.cumsum(counts))[labels]
    return np.asarray(ranked[(np.cumsum(depth) - depth)[labels] + ranks % sizes[labels]])


def quick_redraws(frame: DrawFrame, values: Floats, draws: int, seed: int) -> Floats:
    """The estimated totals of many equal-probability samples, a row a draw."""
    return simulate_totals(frame.labels, frame.counts, values, draws, seed, frame.keys)


def pareto(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Each stratum's units with the least [u / (1 − u)] / [π / (1 − π)], where u is their number.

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
        [first + np.argsort(scores[first:end], stable=True)[:count] for first, end, count in strata]
    )


def pareto_caveat(frame: DrawFrame) -> str:
    """A warning if a stratum draws so few units that its probabilities are off; else empty."""
    probabilities = frame.inclusion_probabilities
    firsts = frame.bounds[:-1]
    unequal = np.maximum.reduceat(probabilities, firsts) > 1.01 * np.minimum.reduceat(
        probabilities, firsts
    )
    small = unequal & (
        np.add.reduceat(probabilities * (1 - probabilities), firsts) < SMALL_SIZE_VARIANCE
    )
    if not small.any():
        return ""
    return (
        f"Pareto sampling meets its probabilities only approximately, and in {small.sum():,} "
        "stratum(s) so few units are drawn at random that they can be several percent off, which "
        "biases the estimates. `method: sampford` meets them exactly."
    )
