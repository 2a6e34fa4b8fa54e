"""The sums of moments.py for large frames, in the same order and so with the same bits."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled


@compiled
def means_by_label(labels: Integers, values: Floats, sizes: Integers) -> Floats:
    origins, sums = np.empty(len(sizes)), np.zeros(len(sizes))
    for unit in range(len(labels)):
        origins[labels[unit]] = values[unit]
    for unit in range(len(labels)):
        sums[labels[unit]] += values[unit] - origins[labels[unit]]
    return origins + sums / sizes


@compiled
def squares_by_label(labels: Integers, values: Floats, means: Floats) -> Floats:
    sums = np.zeros(len(means))
    for unit in range(len(labels)):
        deviation = values[unit] - means[labels[unit]]
        sums[labels[unit]] += deviation * deviation
    return sums
