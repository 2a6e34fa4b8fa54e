"""Simple random sampling: the units with the least permanent random numbers are drawn."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.simulation import simulate_totals
from stratlib.selection.units import rank_within_strata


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
