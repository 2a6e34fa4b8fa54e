"""Fit how y relates to x on earlier data, and resample the fit."""

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats
from stratlib.models.curves import PIECE_ROWS, Curves
from stratlib.models.relation import Relation, classes_of
from stratlib.models.splines import hats

MOST_PIECES = 6
RESAMPLES = 400
MOST_GROUPS = 4000
"""More rows than this are resampled in groups."""
CLASS_ROWS = 5
"""A class with fewer rows than this leans on a guess, which counts as one more."""


def _relative_weights(sizes: Floats, weights: Floats) -> Floats:
    """Each weight over the mean weight of rows of about its size.

    That a survey took large units more often says nothing about y at a given x, and dividing it
    out keeps their few rows from being drowned. What else the weights say remains.
    """
    blocks = np.unique(np.searchsorted(np.sort(sizes), sizes) // PIECE_ROWS, return_inverse=True)[1]
    relative: Floats = weights * (np.bincount(blocks) / np.bincount(blocks, weights))[blocks]
    return relative


def _class_moments(
    outcomes: Floats, weights: Floats, multipliers: Floats, guess: tuple[float, float]
) -> tuple[Floats, Floats]:
    """A class's mean and variance in each version. `guess` is a mean and a variance."""
    count = len(outcomes)
    if count < CLASS_ROWS:
        spread = np.sqrt(guess[1]) * np.array([-1, 1])
        weights = np.append(weights / (weights.mean() if count else 1), [0.5, 0.5])
        outcomes = np.append(outcomes, guess[0] + spread)
    centre, rows = np.average(outcomes, weights=weights), np.arange(len(outcomes))
    shape = multipliers.shape[1], len(rows)
    members = csr_array((weights, (rows % shape[0], rows)), shape)
    total, first, second = (multipliers @ (members @ (outcomes - centre) ** k) for k in range(3))
    variances = np.maximum(second / total - (first / total) ** 2, 0)
    return centre + first / total, variances * (count / (count - 1) if count >= CLASS_ROWS else 1)


def fit_relation(
    sizes: Floats,
    outcomes: Floats,
    weights: Floats,
    straight: bool = False,
    resamples: int = 0,
) -> Relation:
    """The mean and the variance of `outcomes` (y) at any of `sizes` (x), which may be 0 or NaN.

    A `straight` mean suits a change that is to be applied again: growth and regression to the mean
    return, while a bend belongs to the period that had it, and counts as error.

    The resamples are a Bayesian bootstrap. They use no seed of the user's: the same rows in the
    same order always give the same relation.

    >>> sizes = np.arange(1.0, 31)
    >>> fit_relation(sizes, 5 + 2 * sizes, np.ones(30)).mean(np.array([100.0])).round(6)
    array([205.])
    """
    generator, classes = np.random.default_rng(0), classes_of(sizes) > 0
    multipliers = generator.exponential(size=(1 + resamples, min(len(sizes), MOST_GROUPS)))
    multipliers[0] = 1
    on = ~classes.any(axis=1)
    relative = _relative_weights(sizes[on], weights[on])
    curves = Curves(sizes[on], outcomes[on], relative, 1 if straight else MOST_PIECES)
    fitted = curves.fit(multipliers, generator)

    (at_zero,) = hats(np.zeros(1), curves.knots) @ fitted.means[0]
    overall = float(np.average(outcomes, weights=weights))
    guesses = (
        (float(np.clip(at_zero, outcomes.min(), outcomes.max())), fitted.variances[0, 0]),
        (overall, float(np.average((outcomes - overall) ** 2, weights=weights))),
    )
    backwards = multipliers[:, ::-1]  # the classes' rows are not the curve's first rows
    in_classes = [
        _class_moments(outcomes[own], weights[own], backwards, guess)
        for own, guess in zip(classes.T, guesses, strict=True)
    ]
    means, variances = zip(*in_classes, strict=True)
    return Relation(
        curves.knots,
        np.column_stack([fitted.means, *means]),
        curves.log_knots,
        np.column_stack([fitted.variances, *variances]),
        fitted.dispersion,
        bool((outcomes >= 0).all()),
    )


def growth_of(earlier: Floats, later: Floats, weights: Floats) -> float:
    """The factor by which a column's level rose between two years.

    Raising both years by it before a fit compares each unit with those that had its place a period
    ago, whatever prices did.
    """
    known = ~np.isnan(earlier)
    before, after = (weights[known] @ np.abs(values[known]) for values in (earlier, later))
    return float(after / before) or 1.0
