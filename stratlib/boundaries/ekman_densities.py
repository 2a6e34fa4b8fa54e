"""The continuous distributions that Ekman's rule works on: a frame's, or one of SciPy's."""

from functools import cached_property
from itertools import pairwise
from math import cbrt, isqrt, ulp
from typing import Any, NamedTuple, Protocol

import numpy as np

from stratlib.arrays import Floats
from stratlib.errors import InputError


class IntervalMoments(NamedTuple):
    """The probability, conditional mean and conditional variance of each of some intervals."""

    shares: Floats
    means: Floats
    variances: Floats


class Density(Protocol):
    """A continuous distribution on the range from `lower` to `upper`."""

    lower: float
    upper: float

    def cdf(self, point: float) -> float: ...

    def quantile(self, share: float) -> float: ...

    def pdf(self, point: float) -> float: ...

    def parts(self, edges: Floats) -> IntervalMoments:
        """The probability, mean and variance of each interval between rising edges."""


class FrameDensity:
    """Each distinct value's units, spread evenly up to halfway to the next value on either side.

    The distribution function is then continuous, and halfway between two values it is the frame's.
    """

    def __init__(self, values: Floats) -> None:
        distinct, counts = np.unique(values, return_counts=True)
        self.lower, self.upper = float(distinct[0]), float(distinct[-1])
        halfway = distinct[:-1] + np.diff(distinct) / 2
        self._knots = np.concatenate([distinct[:1], halfway, distinct[-1:]])
        self._below = np.append(0, np.cumsum(counts)) / len(values)
        self._block = isqrt(len(distinct))

    def cdf(self, point: float) -> float:
        return float(np.interp(point, self._knots, self._below))

    def quantile(self, share: float) -> float:
        return float(np.interp(share, self._below, self._knots))

    def pdf(self, point: float) -> float:
        """The mean density over a window, since that of a single value's cell is erratic."""
        share = self.cdf(point)
        cells = len(self._knots) - 1
        half_window = cbrt(max(min(share, 1 - share), 1 / cells) ** 2 / cells)
        low, high = max(share - half_window, 0), min(share + half_window, 1)
        width = self.quantile(high) - self.quantile(low)
        return (high - low) / max(width, ulp(point))

    def parts(self, edges: Floats) -> IntervalMoments:
        """The probability, mean and variance of each interval between rising edges.

        Each combines whole blocks of cells with the cells at its two ends, which takes time √N and
        loses no digits by cancellation.
        """
        combined = []
        for low, high in pairwise(edges):
            first, last = np.searchsorted(self._knots, [low, high])
            first_block, last_block = -(-first // self._block), (last - 1) // self._block
            if first_block < last_block:
                segments = [
                    self._cells(low, self._knots[first_block * self._block]),
                    IntervalMoments(*self._blocks[:, first_block:last_block]),
                    self._cells(self._knots[last_block * self._block], high),
                ]
                combined.append(_combined(IntervalMoments(*np.concatenate(segments, axis=1))))
            else:
                combined.append(_combined(self._cells(low, high)))
        return IntervalMoments(*np.transpose(combined))

    @cached_property
    def _blocks(self) -> Floats:
        """The moments of each block of about √N cells: rows of shares, means and variances."""
        edges = self._knots[:: self._block]
        return np.transpose([_combined(cells) for cells in map(self._cells, edges[:-1], edges[1:])])

    def _cells(self, low: float, high: float) -> IntervalMoments:
        """The moments of the cells of uniform density between `low` and `high`."""
        first, last = np.searchsorted(self._knots, [low, high], side="right")
        edges = np.concatenate([[low], self._knots[first:last], [high]])
        below = np.concatenate([[self.cdf(low)], self._below[first:last], [self.cdf(high)]])
        widths = np.diff(edges)
        return IntervalMoments(np.diff(below), edges[:-1] + widths / 2, widths**2 / 12)


def _combined(parts: IntervalMoments) -> tuple[float, float, float]:
    """The probability, mean and variance of the intervals taken together."""
    share = parts.shares.sum()
    weights = parts.shares / max(share, 1e-300)
    mean = parts.means[0] + np.sum(weights * (parts.means - parts.means[0]))
    return share, mean, np.sum(weights * (parts.variances + (parts.means - mean) ** 2))


class SciPyDensity:
    """A continuous SciPy distribution: a frozen classic one, or one of the newer objects."""

    def __init__(self, distribution: Any) -> None:
        classic = hasattr(distribution, "ppf")
        kinds = {kind.__name__ for kind in type(distribution).__mro__}
        if not hasattr(distribution, "pdf") or "DiscreteDistribution" in kinds:
            raise InputError("the distribution must be continuous; for counts, pass the values.")
        try:
            lower, upper = distribution.support()
            variance = distribution.var() if classic else distribution.variance()
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"give a SciPy distribution with its parameters, such as gamma(2): {error}."
            ) from None
        if np.ndim(variance) or not 0 < variance < np.inf:
            raise InputError(
                f"the distribution's variance is {variance}; it must be one finite, positive "
                "number. Check the parameters, or truncate the distribution."
            )
        self.lower, self.upper = float(lower), float(upper)
        self._distribution = distribution
        self._quantile = distribution.ppf if classic else distribution.icdf
        self._median = self.quantile(0.5)
        self._scale = self.quantile(0.75) - self.quantile(0.25)

    def cdf(self, point: float) -> float:
        return float(self._distribution.cdf(point))

    def quantile(self, share: float) -> float:
        return float(self._quantile(share))

    def pdf(self, point: float) -> float:
        return float(self._distribution.pdf(point))

    def parts(self, edges: Floats) -> IntervalMoments:
        """The probability, mean and variance of each interval between rising edges.

        The integrals run each way from the point of the interval that is nearest to the median.
        """
        from scipy.integrate import tanhsinh  # slow to import, and a frame does not need it

        def moment(steps: Floats, origins: Floats, powers: Floats) -> Floats:
            density: Floats = self._distribution.pdf(origins + self._scale * steps)
            return np.where(density > 0, steps**powers * density * self._scale, 0)

        origins = np.clip(self._median, edges[:-1], edges[1:])
        ends = (np.array([edges[:-1], edges[1:]]) - origins) / self._scale
        powers = np.arange(1.0, 3.0)[:, None, None]
        with np.errstate(all="ignore"):
            halves = tanhsinh(moment, 0, ends, args=(origins, powers), minlevel=4).integral
            shares = np.diff(self._distribution.cdf(edges))
            first, second = (halves[:, 1] - halves[:, 0]) / shares
            return IntervalMoments(
                shares, origins + self._scale * first, self._scale**2 * (second - first**2)
            )
