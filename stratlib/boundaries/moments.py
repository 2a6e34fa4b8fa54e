"""The sizes, means and standard deviations of given strata."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats, Integers, blocks
from stratlib.boundaries.problem import Divisor


@dataclass(frozen=True)
class Moments:
    """The strata's sizes, means and standard deviations: a row a stratum, a column a variable."""

    sizes: Integers
    means: Floats
    sds: Floats

    def column(self, variable: int) -> "Moments":
        """The moments of one of the variables."""
        return Moments(self.sizes, self.means[:, [variable]], self.sds[:, [variable]])


def deviation_sums(labels: Integers, values: Floats, centres: Floats, power: int) -> Floats:
    """Each stratum's sum of (value − its centre)ᵖᵒʷᵉʳ, added up in the order of the units."""
    sums = np.zeros(len(centres))
    for block in blocks(len(labels)):
        np.add.at(sums, labels[block], (values[block] - centres.take(labels[block])) ** power)
    return sums


def _means(labels: Integers, values: Floats, sizes: Integers) -> Floats:
    """Each stratum's mean, measured from one of its values so that it is exact if all are equal."""
    origins = np.empty(len(sizes))
    origins[labels] = values
    means: Floats = origins + deviation_sums(labels, values, origins, 1) / sizes
    return means


def divisors(sizes: Integers, divisor: Divisor) -> Integers:
    """The divisor of each stratum's S²: its size N, or N − 1 but at least 1."""
    return sizes if divisor == "n" else np.maximum(sizes - 1, 1)


def stratum_means(labels: Integers, values: Floats | float) -> Floats:
    """The mean of `values` in each stratum. No stratum may be empty."""
    if np.ndim(values) == 0:
        return np.full(labels.max(initial=-1) + 1, values, dtype=np.float64)
    return _means(labels, np.asarray(values), np.bincount(labels))


def stratum_moments(
    labels: Integers,
    study_variables: Floats,
    residual_variances: Floats | None = None,
    divisor: Divisor = "n_minus_1",
) -> Moments:
    """The size of each stratum, and the mean and S of each study variable (column) in it.

    S² is the sum of squares over N − 1 (or N), and 0 for a lone unit. The stratum's mean of a
    model's residual variances, which have the shape of the study variables, adds to S².
    """
    sizes = np.bincount(labels)
    means = np.empty((len(sizes), study_variables.shape[1]))
    variances = np.empty_like(means)
    for column, values in enumerate(study_variables.T):
        means[:, column] = column_means = _means(labels, values, sizes)
        variances[:, column] = deviation_sums(labels, values, column_means, 2) / divisors(
            sizes, divisor
        )
        if residual_variances is not None:
            variances[:, column] += _means(labels, residual_variances[:, column], sizes)
    return Moments(sizes, means, np.sqrt(variances))


def merged_moments(parts: Moments, labels: Integers, divisor: Divisor) -> Moments:
    """One variable's moments in strata, from those of their parts, which have the divisor N.

    `labels` has each part's stratum.
    """
    sizes = np.bincount(labels, parts.sizes).astype(np.int64)
    part_means = parts.means[:, 0]
    origins = np.empty(len(sizes))
    origins[labels] = part_means
    means = origins + np.bincount(labels, parts.sizes * (part_means - origins[labels])) / sizes
    squares = np.bincount(
        labels, parts.sizes * (parts.sds[:, 0] ** 2 + (part_means - means[labels]) ** 2)
    )
    return Moments(sizes, means[:, None], np.sqrt(squares / divisors(sizes, divisor))[:, None])
