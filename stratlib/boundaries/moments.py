"""The sizes, means and spreads of given strata."""

import sys
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Divisor

COMPILED_FROM = 10**6
"""For so many units, compiled loops save more time than it takes to load them, if numba is in."""


@dataclass(frozen=True)
class Moments:
    """A row a stratum; `means` and `sds` have a column a variable."""

    sizes: Integers
    means: Floats
    sds: Floats


def _are_many(labels: Integers) -> bool:
    return len(labels) >= COMPILED_FROM and "numba" in sys.modules


def _less(values: Floats, centres: Floats, labels: Integers) -> Floats:
    own = centres[labels]
    return np.subtract(values, own, out=own)


def _means(labels: Integers, values: Floats, sizes: Integers) -> Floats:
    """Measuring from one of the stratum's own values makes the mean of equal values exact."""
    if _are_many(labels):
        from stratlib.boundaries.moment_loops import means_by_label

        return means_by_label(labels, values, sizes)
    origins = np.empty(len(sizes))
    origins[labels] = values
    means: Floats = origins + np.bincount(labels, _less(values, origins, labels)) / sizes
    return means


def _squares(labels: Integers, values: Floats, means: Floats) -> Floats:
    if _are_many(labels):
        from stratlib.boundaries.moment_loops import squares_by_label

        return squares_by_label(labels, values, means)
    deviations = _less(values, means, labels)
    return np.asarray(np.bincount(labels, np.square(deviations, out=deviations)), np.float64)


def stratum_means(labels: Integers, values: Floats | float) -> Floats:
    """The mean of `values` in each stratum. No stratum may be empty."""
    if np.ndim(values) == 0:
        return np.full(labels.max(initial=-1) + 1, values, dtype=np.float64)
    return _means(labels, np.asarray(values), np.bincount(labels))


def stratum_moments(
    labels: Integers, outcomes: Floats, noise: Floats | None = None, divisor: Divisor = "n_minus_1"
) -> Moments:
    """Describe each column of `outcomes` in each stratum.

    S² is the sum of squares over N − 1 (or N), and 0 for a lone unit. The mean of `noise`, a
    model's residual variance, adds to S²; it has the shape of `outcomes`.
    """
    sizes = np.bincount(labels)
    divisors = sizes if divisor == "n" else np.maximum(sizes - 1, 1)
    means = np.empty((len(sizes), outcomes.shape[1]))
    variances = np.empty_like(means)
    for column, values in enumerate(outcomes.T):
        means[:, column] = own = _means(labels, values, sizes)
        variances[:, column] = _squares(labels, values, own) / divisors
        if noise is not None:
            variances[:, column] += _means(labels, noise[:, column], sizes)
    return Moments(sizes, means, np.sqrt(variances))
