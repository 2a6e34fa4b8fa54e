"""The sizes, means and spreads of given strata."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers, blocks
from stratlib.boundaries.problem import Divisor


@dataclass(frozen=True)
class Moments:
    """A row a stratum; `means` and `sds` have a column a variable."""

    sizes: Integers
    means: Floats
    sds: Floats

    def column(self, at: int) -> "Moments":
        return Moments(self.sizes, self.means[:, [at]], self.sds[:, [at]])


def deviation_sums(labels: Integers, values: Floats, centres: Floats, power: int) -> Floats:
    """Each stratum's sum of (value − its centre)ᵖᵒʷᵉʳ, added up in the order of the units."""
    sums = np.zeros(len(centres))
    for at in blocks(len(labels)):
        np.add.at(sums, labels[at], (values[at] - centres.take(labels[at])) ** power)
    return sums


def _means(labels: Integers, values: Floats, sizes: Integers) -> Floats:
    """Measuring from one of the stratum's own values makes the mean of equal values exact."""
    origins = np.empty(len(sizes))
    origins[labels] = values
    means: Floats = origins + deviation_sums(labels, values, origins, 1) / sizes
    return means


def divisors(sizes: Integers, divisor: Divisor) -> Integers:
    return sizes if divisor == "n" else np.maximum(sizes - 1, 1)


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
    means = np.empty((len(sizes), outcomes.shape[1]))
    variances = np.empty_like(means)
    for column, values in enumerate(outcomes.T):
        means[:, column] = own = _means(labels, values, sizes)
        variances[:, column] = deviation_sums(labels, values, own, 2) / divisors(sizes, divisor)
        if noise is not None:
            variances[:, column] += _means(labels, noise[:, column], sizes)
    return Moments(sizes, means, np.sqrt(variances))


def merged_moments(parts: Moments, labels: Integers, divisor: Divisor) -> Moments:
    """One variable's moments in strata, from those of their parts, which have the divisor N.

    `labels` has each part's stratum.
    """
    sizes = np.bincount(labels, parts.sizes).astype(np.int64)
    origins, own = np.empty(len(sizes)), parts.means[:, 0]
    origins[labels] = own
    means = origins + np.bincount(labels, parts.sizes * (own - origins[labels])) / sizes
    squares = np.bincount(labels, parts.sizes * (parts.sds[:, 0] ** 2 + (own - means[labels]) ** 2))
    return Moments(sizes, means[:, None], np.sqrt(squares / divisors(sizes, divisor))[:, None])
