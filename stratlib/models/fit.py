"""Fit how y relates to x on earlier data, and resample the fit."""

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats
from stratlib.models.curves import SEGMENT_ROWS, Curves
from stratlib.models.relation import Relation, classes_of
from stratlib.models.splines import hat_basis

MOST_SEGMENTS = 6
RESAMPLES = 400
MOST_GROUPS = 4000
"""More rows than this are resampled in groups."""
CLASS_ROWS = 5
"""A class with fewer rows than this leans on a guess, which counts as one more."""


def relative_weights(sizes: Floats, weights: Floats) -> Floats:
    """Each weight over the mean weight of rows of about its size.

    That a survey took large units more often says nothing about y at a given x, and dividing it
    out keeps their few rows from being drowned. What else the weights say remains.
    """
    blocks = np.unique(np.searchsorted(np.sort(sizes), sizes) // SEGMENT_ROWS, return_inverse=True)[
        1
    ]
    relative: Floats = weights * (np.bincount(blocks) / np.bincount(blocks, weights))[blocks]
    return relative


def _class_moments(
    study_values: Floats, weights: Floats, multipliers: Floats, guess: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The mean and the variance of y, in each version, over rows whose x is 0 or is unknown.

    `multipliers` holds each version's bootstrap weights. `guess` is a mean and a variance, which
    count as one more row if there are fewer than `CLASS_ROWS`.
    """
    count = len(study_values)
    if count < CLASS_ROWS:
        deviations = np.sqrt(guess[1]) * np.array([-1, 1])
        weights = np.append(weights / (weights.mean() if count else 1), [0.5, 0.5])
        study_values = np.append(study_values, guess[0] + deviations)
    centre = np.average(study_values, weights=weights)
    rows = np.arange(len(study_values))
    shape = multipliers.shape[1], len(rows)
    members = csr_array((weights, (rows % shape[0], rows)), shape)
    total, first, second = (
        multipliers @ (members @ (study_values - centre) ** power) for power in range(3)
    )
    variances = np.maximum(second / total - (first / total) ** 2, 0)
    return centre + first / total, variances * (count / (count - 1) if count >= CLASS_ROWS else 1)


def fit_relation(
    sizes: Floats,
    study_values: Floats,
    weights: Floats,
    straight: bool = False,
    resamples: int = 0,
) -> Relation:
    """Fit the mean and the variance of `study_values` (y) along `sizes` (x), which may be 0 or NaN.

    A `straight` mean suits a change that is to be applied again: growth and regression to the mean
    return, while a bend belongs to the period that had it, and counts as error.

    The resamples are a Bayesian bootstrap. They use no seed of the user's: the same rows in the
    same order always give the same relation.

    >>> sizes = np.arange(1.0, 31)
    >>> fit_relation(sizes, 5 + 2 * sizes, np.ones(30)).mean(np.array([100.0])).round(6)
    array([205.])
    """
    generator = np.random.default_rng(0)
    classes = classes_of(sizes) > 0
    multipliers = generator.exponential(size=(1 + resamples, min(len(sizes), MOST_GROUPS)))
    multipliers[0] = 1
    on_curve = ~classes.any(axis=1)
    relative = relative_weights(sizes[on_curve], weights[on_curve])
    curves = Curves(
        sizes[on_curve], study_values[on_curve], relative, 1 if straight else MOST_SEGMENTS
    )
    fitted = curves.fit(multipliers, generator)

    (at_zero,) = hat_basis(np.zeros(1), curves.knots) @ fitted.means[0]
    overall = float(np.average(study_values, weights=weights))
    guesses = (
        (float(np.clip(at_zero, study_values.min(), study_values.max())), fitted.variances[0, 0]),
        (overall, float(np.average((study_values - overall) ** 2, weights=weights))),
    )
    backwards = multipliers[:, ::-1]  # the classes' rows are not the curve's first rows
    in_classes = [
        _class_moments(study_values[in_class], weights[in_class], backwards, guess)
        for in_class, guess in zip(classes.T, guesses, strict=True)
    ]
    means, variances = zip(*in_classes, strict=True)
    return Relation(
        curves.knots,
        np.column_stack([fitted.means, *means]),
        curves.log_knots,
        np.column_stack([fitted.variances, *variances]),
        fitted.dispersion,
        bool((study_values >= 0).all()),
    )


def growth_of(earlier: Floats, later: Floats, weights: Floats) -> float:
    """The factor by which a column's level rose between two years.

    Raising both years by it before a fit compares each unit with those that had its place a period
    ago, whatever prices did.
    """
    known = ~np.isnan(earlier)
    before, after = (weights[known] @ np.abs(values[known]) for values in (earlier, later))
    return float(after / before) or 1.0
