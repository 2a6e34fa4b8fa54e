"""The mean and the variance of y along x, from the rows whose x is known and not 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.models.splines import hat_basis, inverse_information, log_variances

SEGMENT_ROWS = 50
"""The mean gets a segment for twice as many rows, and no segment rests on fewer."""
VARIANCE_SEGMENTS = 10
BINS = 100
"""Squared residuals are summed in so many even bins of log |x|."""
ROUNDS = 4
"""How often the mean and the variance are fitted in turn."""
_FIRST_POWER = 1.5
"""The first mean is weighted as if the variance grew with this power of |x|."""
_RESIDUAL_TOLERANCE = 1e-10
"""A residual below this share of the greatest |y| is rounding, and counts as 0."""
_LEAST_SQUARE_SHARE = 1e-2
"""No squared residual counts for less than this share of what `_FIRST_POWER` expects. Sizes at
which y is always 0 would otherwise pull the curve down without end, and tip its other end up."""


class Versions(NamedTuple):
    """The mean and the variance at the knots: a row for the fit, then one for each resample."""

    means: Floats
    variances: Floats
    dispersion: float
    """The variance of a squared residual over its expectation: 2 for normal errors."""


class _Mean(NamedTuple):
    """A weighted least-squares fit of the mean."""

    heights: Floats
    """The mean at each knot."""
    squares: Floats
    """The squared residuals, each divided by 1 less its row's leverage."""
    scores: Floats
    """Each residual times its row's weight in the fit."""
    inverse: Floats
    """The inverse of the information matrix."""


def _group_sums(groups: Integers, columns: Integers, values: Floats) -> csr_array:
    """A sparse table that sums the values for each pair of a group and a column."""
    return csr_array((values, (groups, columns)))


def _unseen_extremes(ratios: Floats, count: int, generator: np.random.Generator) -> Floats:
    """For each resample, a squared residual beyond the greatest seen, over its variance.

    The next row exceeds all n earlier ones with probability 1 / (n + 1), so it weighs as one row.
    It follows a Pareto tail with Hill's index. Plain resampling makes a range too low, and always
    adding such a row makes it too high, so half of the resamples get one.
    """
    top = np.sort(ratios)[-max(5, int(np.sqrt(len(ratios)))) :]
    tail = min(float(np.mean(np.log(top[1:] / top[0]))), 1.0)
    weights = generator.exponential(size=count) * (np.arange(count) % 2)
    unseen: Floats = weights * top[-1] * (1 - generator.random(count)) ** -tail
    return unseen


@dataclass(frozen=True)
class Curves:
    """Rows of x (`sizes`) and y, with weights, to which a mean and a variance are fitted.

    The mean is a broken line in x with at most `most_segments` segments, and the logarithm of the
    variance is a broken line in log |x|.
    """

    sizes: Floats
    study_values: Floats
    weights: Floats
    most_segments: int

    @cached_property
    def knots(self) -> Floats:
        """The x at which the mean may bend, and the two ends.

        The knots share out Σ √|x| evenly, since large units weigh most in a variance.
        """
        sorted_sizes = np.sort(self.sizes)
        count = len(self.sizes)
        segments = max(min(self.most_segments, count // (2 * SEGMENT_ROWS)), 1)
        running = np.cumsum(np.sqrt(np.abs(sorted_sizes)))
        knot_rows = np.searchsorted(running, running[-1] * np.arange(1, segments) / segments)
        inner = knot_rows.clip(SEGMENT_ROWS, count - SEGMENT_ROWS) // SEGMENT_ROWS * SEGMENT_ROWS
        return np.unique(sorted_sizes[[0, *inner.tolist(), -1]])

    @cached_property
    def _basis(self) -> csr_array:
        return hat_basis(self.sizes, self.knots)

    @cached_property
    def _logs(self) -> Floats:
        """Each row's log |x|, but equal over the few smallest, which could not support a slope."""
        logs = np.log(np.abs(self.sizes))
        floored: Floats = np.maximum(logs, np.quantile(logs, 0.005))
        return floored

    @cached_property
    def log_knots(self) -> Floats:
        """The evenly spaced log |x| at which log variance may bend; one if x hardly varies."""
        low, high = self._logs.min(), self._logs.max()
        return np.linspace(low, high, VARIANCE_SEGMENTS + 1 if high - low > 0.01 else 1)

    @cached_property
    def _bins(self) -> Integers:
        """Each row's bin of log |x|. Empty bins get no number."""
        along = (self._logs - self._logs.min()) / (np.ptp(self._logs) or 1)
        return np.unique(np.round(along * BINS), return_inverse=True)[1]

    @cached_property
    def _centres(self) -> Floats:
        """The mean log |x| of each bin."""
        return np.bincount(self._bins, self._logs) / np.bincount(self._bins)

    def _variances(self, heights: Floats) -> Floats:
        """Each row's variance, from the log variances at `log_knots`."""
        return np.exp(np.interp(self._logs, self.log_knots, heights))

    def _mean(self, variances: Floats) -> _Mean:
        """Fit the mean by least squares, dividing each row's weight by its variance."""
        basis = self._basis
        precisions = self.weights / variances
        inverse = inverse_information(basis, precisions)
        heights = inverse @ (basis.T @ (precisions * self.study_values))
        residuals = self.study_values - basis @ heights
        residuals[np.abs(residuals) <= _RESIDUAL_TOLERANCE * np.abs(self.study_values).max()] = 0
        leverages = precisions * basis.multiply(basis @ inverse).sum(axis=1)
        squares = residuals**2 / np.maximum(1 - leverages, 0.1)
        return _Mean(heights, squares, precisions * residuals, inverse)

    def fit(self, multipliers: Floats, generator: np.random.Generator) -> Versions:
        """Fit the mean and the variance in turn, and then once more for each resample.

        `multipliers` are the bootstrap weights: a row for each version, the first all ones, and a
        column for each group of data rows. Data row i is in group i modulo the number of columns.
        """
        bins = self._bins
        weights = self.weights
        count = len(multipliers)
        heights = _FIRST_POWER * (self.log_knots - self.log_knots[0])
        dispersion = 1e3
        first_variances = self._variances(heights)
        for _ in range(ROUNDS):
            mean = self._mean(self._variances(heights))
            if not mean.squares.any():
                return Versions(
                    np.tile(mean.heights, (count, 1)), np.zeros((count, len(heights))), 0
                )
            level = min(
                np.mean(mean.squares) / np.mean(first_variances),
                np.mean(mean.squares / first_variances),
            )
            squares = np.maximum(mean.squares, _LEAST_SQUARE_SHARE * level * first_variances)
            start = heights + np.log(
                np.average(squares / self._variances(heights), weights=weights)
            )
            bin_weights = np.bincount(bins, weights).astype(np.float64)[None]
            bin_squares = np.bincount(bins, weights * squares).astype(np.float64)[None]
            (heights,) = log_variances(
                self._centres, self.log_knots, bin_weights, bin_squares, dispersion, start
            )
            ratios = squares / self._variances(heights)
            dispersion = max(float(np.mean((weights * (ratios - 1)) ** 2)), 2.0)

        # Each resample moves the mean by its reweighted scores, and fits the variance again.
        rows = np.arange(len(bins))
        groups = rows % multipliers.shape[1]
        multipliers = multipliers[:, : groups.max() + 1]
        scores = _group_sums(groups, rows, mean.scores) @ self._basis
        means = mean.heights + (multipliers - 1) @ scores @ mean.inverse
        resampled_weights = multipliers @ _group_sums(groups, bins, weights)
        resampled_squares = multipliers @ _group_sums(groups, bins, weights * squares)
        extreme_rows = generator.integers(len(bins), size=count)
        unseen = _unseen_extremes(ratios, count, generator) * self._variances(heights)[extreme_rows]
        resampled_squares[np.arange(count), bins[extreme_rows]] += unseen
        logs = log_variances(
            self._centres, self.log_knots, resampled_weights, resampled_squares, dispersion, heights
        )
        return Versions(means, np.exp(logs), dispersion)
