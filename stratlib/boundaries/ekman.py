"""Ekman's (1959) rule for boundaries, and its refinement to Dalenius's points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import copysign, hypot, inf, isinf, sqrt
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from stratlib.arrays import Floats, checked_flag, finite_floats, whole_number
from stratlib.boundaries.ekman_densities import Density, FrameDensity, SciPyDensity
from stratlib.boundaries.ekman_newton import dalenius_points
from stratlib.boundaries.intervals import require_cuttable
from stratlib.boundaries.problem import BoundariesCoincideError, Request, Stratification
from stratlib.boundaries.rules import cut_at, cut_by_rule
from stratlib.errors import NotFoundError, require_choice

Tails: TypeAlias = Literal["infinite", "lower", "upper", "both"]


@dataclass(frozen=True)
class EkmanBoundaries:
    """The result of `ekman_boundaries`.

    Attributes:
        boundaries: The inner boundaries, rising. Stratum h is (boundaries[h - 1], boundaries[h]],
            and the two end strata are open-ended.
    """

    boundaries: Floats


def ekman_boundaries(
    values_or_scipy_distribution: Any,
    strata: int,
    refine: bool = False,
    *,
    tails: Tails = "infinite",
) -> EkmanBoundaries:
    """Boundaries that nearly minimise Σ P_h σ_h, and so the variance under Neyman allocation.

    Ekman's rule makes (x_h − x_{h−1}) P_h equal in all strata. In an infinite end stratum with
    inner boundary x, his equation 13 puts ¾ f(x) ((σ² + (x − μ)²) / σ)² in its place. P_h is the
    share of the units in stratum h, μ and σ are their mean and standard deviation, and f is the
    density.

    The distribution function of a frame's values is interpolated, and boundaries that leave a
    stratum empty are refused. The cost is that of sorting.

    Args:
        values_or_scipy_distribution: The stratifier's value for each unit of a frame, or a
            continuous SciPy distribution with its parameters, such as `gamma(2)`.
        strata: How many strata to make.
        refine: Whether to go on downhill, by Newton's method, to points that meet Dalenius's
            equations. With several modes, they need not be the best such points.
        tails: Which ends use equation 13. With "infinite", only the infinite ends do. "lower",
            "upper" and "both" add finite ends, as Ekman advises for a long tail, and where the
            density falls to zero.

    Returns:
        An `EkmanBoundaries`, whose one field, `boundaries`, holds the rising inner boundaries.

    Raises:
        InputError: An argument is not valid, or the boundaries leave a stratum empty.
        ImpossibleError: There are fewer distinct values than strata.
        NotFoundError: The rule gave no distinct boundaries, or none that meet equation 13.

    >>> from scipy.stats import expon
    >>> ekman_boundaries(expon(), 3).boundaries.round(2)
    array([0.76, 2.  ])
    >>> ekman_boundaries(range(101), 2).boundaries.round(2)
    array([50.])
    """
    strata = whole_number("strata", strata)
    if hasattr(values_or_scipy_distribution, "cdf"):
        density = SciPyDensity(values_or_scipy_distribution)
        return EkmanBoundaries(_boundaries(density, strata, refine, tails))
    values = finite_floats("values", values_or_scipy_distribution)
    require_cuttable(values, strata, 1)
    boundaries = _boundaries(FrameDensity(values), strata, refine, tails)
    cut_at(values, boundaries, 1)
    return EkmanBoundaries(boundaries)


def ekman(request: Request, *, refine: bool = False, tails: Tails = "infinite") -> Stratification:
    """Cut each group by `ekman_boundaries`."""
    return cut_by_rule(
        request, lambda values, strata: _boundaries(FrameDensity(values), strata, refine, tails)
    )


def _boundaries(density: Density, stratum_count: int, refine: bool, tails: Tails) -> Floats:
    """Ekman's inner boundaries for a density, by a search for the right first boundary."""
    require_choice("choice of tails", tails, get_args(Tails))
    refine = checked_flag("refine", refine)
    if stratum_count == 1:
        return np.empty(0)
    lower_tail = isinf(density.lower) or tails in ("lower", "both")
    upper_tail = isinf(density.upper) or tails in ("upper", "both")

    def shoot(first: float) -> tuple[list[float], float]:
        """All the boundaries, and by how much the constant exceeds the last stratum's product.

        The first boundary determines the constant, and that determines each later one in turn.
        """
        constant = _end_product(density, first, density.lower, lower_tail)
        points = [first]
        for _ in range(stratum_count - 2):
            points.append(_next_point(density, points[-1], constant))
        return points, constant - _end_product(density, points[-1], density.upper, upper_tail)

    def excess(first: float) -> float:
        return shoot(first)[1]

    first_boundary = _root(excess, *_bracket(density, excess, 1 / stratum_count))
    points = np.array(shoot(first_boundary)[0])
    if not np.all(np.diff([density.lower, *points, density.upper]) > 0):
        raise BoundariesCoincideError(
            f"Ekman's rule gave no {stratum_count - 1:,} distinct boundaries. Ask for fewer strata."
        )
    return dalenius_points(density, points) if refine else points


def _end_product(density: Density, point: float, end: float, tail: bool) -> float:
    """Width times share for the stratum from `point` to an `end` of the range.

    If the stratum is treated as a `tail`, Ekman's equation 13 takes the place of that product.
    """
    share = density.cdf(point) if end == density.lower else 1 - density.cdf(point)
    if share <= 0:
        return 0.0
    if not tail:
        return abs(end - point) * share
    _, (mean,), (variance,) = density.parts(np.sort([point, end]))
    if not variance > 0:
        return 0.0
    return float(0.75 * density.pdf(point) * variance * (1 + (point - mean) ** 2 / variance) ** 2)


def _next_point(density: Density, start: float, constant: float) -> float:
    """Where the stratum from `start` has width times share `constant`, or else the range's end."""
    below = density.cdf(start)
    if below >= 1 or (density.upper - start) * (1 - below) <= constant:
        return density.upper
    if constant <= 0:
        return start

    def excess(point: float) -> float:
        return (point - start) * (density.cdf(point) - below) - constant

    width = 2 * constant / (1 - below)
    while excess(min(start + width, density.upper)) < 0 and start + width < density.upper:
        width *= 4
    return _root(excess, start, min(start + width, density.upper))


def _bracket(density: Density, excess: Callable[[float], float], share: float) -> list[float]:
    """Two quantiles between which `excess` turns positive, sought outwards from `share`."""
    point = density.quantile(share)
    too_high = excess(point) > 0
    for _ in range(50):
        share = share / 2 if too_high else min(2 * share, (1 + share) / 2)
        previous, point = point, density.quantile(share)
        if (excess(point) > 0) != too_high:
            return sorted([previous, point])
    raise NotFoundError(
        "no boundaries were found that meet Ekman's tail condition. Use other tails, or truncate "
        "the distribution."
    )


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Ridders's method, for a function that is not positive at `low` and not negative at `high`.

    Importing SciPy's root finders would take longer than cutting a frame of a million values.
    """
    low_value, high_value = function(low), function(high)
    guess, previous = low, inf
    while low_value < 0 < high_value and low < (middle := low + (high - low) / 2) < high:
        middle_value = function(middle)
        step = middle_value / hypot(middle_value, sqrt(-low_value) * sqrt(high_value))
        guess = middle - copysign((middle - low) * step, middle_value)
        guess_value = function(guess)
        if abs(guess_value) <= 1e-14 * abs(middle_value) or guess == previous:
            return guess
        for point, value in ((middle, middle_value), (guess, guess_value)):
            if low < point < high and value < 0:
                low, low_value = point, value
            elif low < point < high:
                high, high_value = point, value
        previous = guess
    return low if -low_value <= high_value else high
