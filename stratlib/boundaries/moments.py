"""The sizes, means and spreads of given strata."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Divisor


@dataclass(frozen=True)
class Moments:
    """A row a stratum; `means` and `sds` have a column a variable."""

    sizes: Integers
    means: Floats
    sds: Floats


def stratum_means(labels: Integers, values: Floats | float) -> Floats:
    """The mean of `values` in each stratum. No stratum may be empty."""
    sizes = np.bincount(labels)
    if np.ndim(values) == 0:
        return np.full(len(sizes), values, dtype=np.float64)
    # Measuring from one of the stratum's own values makes the mean of equal values exact.
    origins = np.empty(len(sizes))
    origins[labels] = values
    means: Floats = origins + np.bincount(labels, values - origins[labels]) / sizes
    return means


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
        means[:, column] = stratum_means(labels, values)
        deviations = values - means[labels, column]
        variances[:, column] = np.bincount(labels, deviations * deviations) / divisors
        if noise is not None:
            variances[:, column] += stratum_means(labels, noise[:, column])
    return Moments(sizes, means, np.sqrt(variances))
