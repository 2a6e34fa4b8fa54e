"""A fitted relation: the mean and the variance of y at each x."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from stratlib.arrays import Floats
from stratlib.models.splines import hat_basis

STEEPEST = 2.0
"""Beyond the largest fitted x, the standard deviation grows at most in proportion to it."""


def classes_of(sizes: Floats) -> Floats:
    """A column for each of the two classes that lie on no curve: x is 0, and x is unknown."""
    return np.column_stack([sizes == 0, np.isnan(sizes)]).astype(np.float64)


@dataclass(frozen=True)
class Relation:
    """Several versions of a relation, a row each: the fit itself, then any resampled ones.

    The mean is a broken line in x, and the logarithm of the variance is one in log |x|.
    """

    knots: Floats
    means: Floats
    """The mean at each knot, and then in each class."""
    log_knots: Floats
    variances: Floats
    """The variance at each of `log_knots`, and then in each class."""
    dispersion: float
    """The variance of a squared residual over its expectation: 2 for normal errors."""
    never_negative: bool
    """Whether no y was below 0, so that no fitted mean may be."""

    def basis(self, sizes: Floats) -> csr_array:
        """The matrix that takes a row of `means` to the mean at each of `sizes`."""
        classes = classes_of(sizes)
        on_curve = hat_basis(np.nan_to_num(sizes), self.knots).multiply(
            1 - classes.sum(axis=1)[:, None]
        )
        return csr_array(hstack([on_curve, csr_array(classes)]))

    def mean(self, sizes: Floats) -> Floats:
        """The mean of y at each of `sizes`, by the fit itself and not a resample."""
        means: Floats = self.basis(sizes) @ self.means[0]
        return np.maximum(means, 0) if self.never_negative else means

    def variance(self, sizes: Floats, versions: slice = slice(1)) -> Floats:
        """The residual variance of y at each of `sizes`, with a row for each of these versions.

        Below the smallest fitted |x| the variance stays level. Above the largest, its logarithm
        goes on straight, at a slope from 0 to `STEEPEST`.
        """
        knots = self.log_knots
        classes = classes_of(sizes)
        curves, in_classes = np.split(self.variances[versions], [len(knots)], axis=1)
        heights = np.log(np.maximum(curves, np.finfo(np.float64).tiny))
        logs = np.log(np.abs(np.where(classes.any(axis=1), 1, sizes)))
        log_variances = heights @ hat_basis(np.clip(logs, knots[0], knots[-1]), knots).T
        if len(knots) > 1:
            slopes = np.clip(np.diff(heights[:, -2:]) / (knots[-1] - knots[-2]), 0, STEEPEST)
            log_variances += slopes * np.maximum(logs - knots[-1], 0)
        on_curve = np.exp(log_variances) * curves.any(axis=1, keepdims=True)
        return np.where(classes.any(axis=1), in_classes @ classes.T, on_curve)
