"""The mean and the variance of y along x, from the rows whose x is known and not 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats, Integers
from stratlib.models.splines import hats, inverse_information, log_variances

PIECE_ROWS = 50
"""The mean gets a piece for twice as many rows, and no piece rests on fewer."""
VARIANCE_PIECES = 10
BINS = 100
"""Squared residuals are summed in so many even bins of log |x|."""
ROUNDS = 4
"""How often the mean and the variance are fitted in turn."""
_FIRST_POWER = 1.5
"""The first mean is weighted as if the variance grew with this power of |x|."""
_ROUNDING = 1e-10
_FLOOR = 1e-2
"""No square counts for less than this share of what that power expects. Sizes at which y is always
0 would otherwise pull the curve down without end, and tip its other end up."""


class Versions(NamedTuple):
    """A row for the fit itself, then one for each resample."""

    means: Floats
    variances: Floats
    dispersion: float
    """The variance of a squared residual over its expectation: 2 for normal errors."""


class _Mean(NamedTuple):
    heights: Floats
    squares: Floats
    """The squared residuals, enlarged by what each row's own pull on the fit took from it."""
    scores: Floats
    inverse: Floats


def _summed(groups: Integers, columns: Integers, values: Floats) -> csr_array:
    return csr_array((values, (groups, columns)))


def _unseen(ratios: Floats, count: int, generator: np.random.Generator) -> Floats:
    """For each resample, a squared residual beyond the greatest seen, over its variance.

    The next row exceeds all n earlier ones with chance 1 / (n + 1), so it weighs as one row. It
    follows a Pareto tail with Hill's index. Plain resampling makes a range too low, and always
    adding such a row makes it too high, so half of the resamples get one.
    """
    top = np.sort(ratios)[-max(5, int(np.sqrt(len(ratios)))) :]
    tail = min(float(np.mean(np.log(top[1:] / top[0]))), 1.0)
    weights = generator.exponential(size=count) * (np.arange(count) % 2)
    unseen: Floats = weights * top[-1] * (1 - generator.random(count)) ** -tail
    return unseen


@dataclass(frozen=True)
class Curves:
    sizes: Floats
    outcomes: Floats
    weights: Floats
    most_pieces: int

    @cached_property
    def knots(self) -> Floats:
        """They share out Σ √|x| evenly, since large units weigh most in a variance."""
        rising, count = np.sort(self.sizes), len(self.sizes)
        pieces = max(min(self.most_pieces, count // (2 * PIECE_ROWS)), 1)
        running = np.cumsum(np.sqrt(np.abs(rising)))
        places = np.searchsorted(running, running[-1] * np.arange(1, pieces) / pieces)
        inner = places.clip(PIECE_ROWS, count - PIECE_ROWS) // PIECE_ROWS * PIECE_ROWS
        return np.unique(rising[[0, *inner.tolist(), -1]])

    @cached_property
    def _basis(self) -> csr_array:
        return hats(self.sizes, self.knots)

    @cached_property
    def _logs(self) -> Floats:
        """log |x|, but level over the few smallest rows, which could not support a slope."""
        logs = np.log(np.abs(self.sizes))
        levelled: Floats = np.maximum(logs, np.quantile(logs, 0.005))
        return levelled

    @cached_property
    def log_knots(self) -> Floats:
        low, high = self._logs.min(), self._logs.max()
        return np.linspace(low, high, VARIANCE_PIECES + 1 if high - low > 0.01 else 1)

    @cached_property
    def _bins(self) -> Integers:
        along = (self._logs - self._logs.min()) / (np.ptp(self._logs) or 1)
        return np.unique(np.round(along * BINS), return_inverse=True)[1]

    @cached_property
    def _centres(self) -> Floats:
        return np.bincount(self._bins, self._logs) / np.bincount(self._bins)

    def _variances(self, heights: Floats) -> Floats:
        return np.exp(np.interp(self._logs, self.log_knots, heights))

    def _mean(self, variances: Floats) -> _Mean:
        """Weighted least squares."""
        basis, precisions = self._basis, self.weights / variances
        inverse = inverse_information(basis, precisions)
        heights = inverse @ (basis.T @ (precisions * self.outcomes))
        residuals = self.outcomes - basis @ heights
        residuals[np.abs(residuals) <= _ROUNDING * np.abs(self.outcomes).max()] = 0
        leverages = precisions * basis.multiply(basis @ inverse).sum(axis=1)
        squares = residuals**2 / np.maximum(1 - leverages, 0.1)
        return _Mean(heights, squares, precisions * residuals, inverse)

    def fit(self, multipliers: Floats, generator: np.random.Generator) -> Versions:
        """`multipliers` reweigh the rows: a row a version, a column for each group of rows."""
        bins, weights, count = self._bins, self.weights, len(multipliers)
        heights, dispersion = _FIRST_POWER * (self.log_knots - self.log_knots[0]), 1e3
        first = self._variances(heights)
        for _ in range(ROUNDS):
            mean = self._mean(self._variances(heights))
            if not mean.squares.any():
                return Versions(
                    np.tile(mean.heights, (count, 1)), np.zeros((count, len(heights))), 0
                )
            level = min(np.mean(mean.squares) / np.mean(first), np.mean(mean.squares / first))
            squares = np.maximum(mean.squares, _FLOOR * level * first)
            start = heights + np.log(
                np.average(squares / self._variances(heights), weights=weights)
            )
            sums = np.array([[np.bincount(bins, own)] for own in (weights, weights * squares)])
            (heights,) = log_variances(
                self._centres, self.log_knots, sums[0], sums[1], dispersion, start
            )
            ratios = squares / self._variances(heights)
            dispersion = max(float(np.mean((weights * (ratios - 1)) ** 2)), 2.0)

        rows = np.arange(len(bins))
        groups = rows % multipliers.shape[1]
        multipliers = multipliers[:, : groups.max() + 1]
        scores = _summed(groups, rows, mean.scores) @ self._basis
        means = mean.heights + (multipliers - 1) @ scores @ mean.inverse
        counted = multipliers @ _summed(groups, bins, weights)
        summed = multipliers @ _summed(groups, bins, weights * squares)
        places = generator.integers(len(bins), size=count)
        unseen = _unseen(ratios, count, generator) * self._variances(heights)[places]
        summed[np.arange(count), bins[places]] += unseen
        logs = log_variances(self._centres, self.log_knots, counted, summed, dispersion, heights)
        return Versions(means, np.exp(logs), dispersion)
