"""Variances from inclusion probabilities: Hájek's, and what balance and spread leave of it."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.frame import DrawFrame

NEIGHBOURHOOD = 2.0
"""A spread sample is treated as one from compact strata that draw about this many units each."""


def column_sums(labels: Integers, rows: Floats) -> Floats:
    """The sum of the rows with each label."""
    sums = np.empty((labels.max() + 1, rows.shape[1]))
    for index, column in enumerate(rows.T):
        sums[:, index] = np.bincount(labels, column)
    return sums


def _deviations(probabilities: Floats, labels: Integers, totals: Floats) -> Floats:
    """√a (t / π − R), where a = π (1 − π) and R is the stratum's a-weighted mean of t / π."""
    weights = probabilities * (1 - probabilities)
    expanded = totals / np.where(weights > 0, probabilities, np.inf)[:, None]
    weight_sums = np.bincount(labels, weights)
    means = (
        column_sums(labels, weights[:, None] * expanded)
        / np.where(weight_sums > 0, weight_sums, 1)[:, None]
    )
    deviations: Floats = np.sqrt(weights)[:, None] * (expanded - means[labels])
    return deviations


def hajek_variances(probabilities: Floats, labels: Integers, totals: Floats) -> Floats:
    """Hájek's approximation Σ a (t / π − R)² for each stratum (rows) and variable (columns).

    >>> hajek_variances(np.array([0.5, 0.5]), np.array([0, 0]), np.array([[1.0], [3.0]]))
    array([[2.]])
    """
    return column_sums(labels, _deviations(probabilities, labels, totals) ** 2)


def simple_random_variances(frame: DrawFrame, values: Floats) -> Floats:
    """Each stratum's exact variances: Hájek's formula times N / (N − 1)."""
    factors = frame.sizes / (frame.sizes - 1)
    return np.asarray(
        hajek_variances(frame.inclusion_probabilities, frame.labels, values) * factors[:, None]
    )


def _neighbourhoods(frame: DrawFrame) -> Integers:
    """Label each unit with a compact neighbourhood that draws about `NEIGHBOURHOOD` units.

    Neighbourhoods are runs of units in the order of the k-d tree, and none crosses a stratum.
    """
    from stratlib.selection.algorithms.spread import tree_of

    order = frame.kept(tree_of).order
    runs = np.maximum(frame.counts // NEIGHBOURHOOD, 1)
    probabilities = frame.inclusion_probabilities[order]
    labels = frame.labels
    midpoints = (
        np.cumsum(probabilities)
        - probabilities / 2
        - (np.cumsum(frame.counts) - frame.counts)[labels]
    )
    run_in_stratum = np.clip(
        np.floor(midpoints * (runs / frame.counts)[labels]), 0, runs[labels] - 1
    )
    cells = np.empty_like(labels)
    cells[order] = (np.cumsum(runs) - runs)[labels] + run_in_stratum
    return cells


def residual_variances(frame: DrawFrame, values: Floats) -> Floats:
    """Each stratum's approximate variances: the sum of its units' `residual_terms`."""
    return column_sums(frame.labels, residual_terms(frame, values))


def residual_terms(frame: DrawFrame, values: Floats) -> Floats:
    """Each unit's part of Hájek's variance, within neighbourhoods, of what balance leaves.

    Balance on p variables leaves the residuals of a regression on them (Deville and Tillé), and
    the rounding of about p units at the end, each with a variance of about 1/6. That share is
    spread over the units by their leverage, since an extreme unit is the hardest to offset.
    """
    probabilities, labels = frame.inclusion_probabilities, frame.labels
    if frame.points is None and frame.balance is None:
        factors = frame.sizes / (frame.sizes - (frame.probabilities is None))
        return np.asarray(_deviations(probabilities, labels, values) ** 2 * factors[labels, None])
    cells = labels if frame.points is None else _neighbourhoods(frame)
    weights = probabilities * (1 - probabilities)
    # Each cell's mean takes a degree of freedom, which matters where cells have few units.
    freedom = 1 - np.bincount(cells, (weights / np.bincount(cells, weights)[cells]) ** 2)
    scales = 1 / np.sqrt(np.maximum(freedom, 0.5))[cells, None]
    deviations = _deviations(probabilities, cells, values) * scales
    if frame.balance is None:
        return np.asarray(deviations**2)
    balance_deviations = _deviations(probabilities, cells, frame.balance) * scales
    lengths = np.linalg.norm(balance_deviations, axis=0)
    varied = lengths > 1e-9 * np.linalg.norm(
        frame.balance / np.sqrt(probabilities)[:, None], axis=0
    )
    axes, singular_values, _ = np.linalg.svd(
        balance_deviations[:, varied] / lengths[varied], full_matrices=False
    )
    axes = axes[:, singular_values > 1e-9]
    explained = axes @ (axes.T @ deviations)
    unbalanced = np.minimum((axes**2).sum(axis=1) / (6 * weights), 1)[:, None]
    return np.asarray((deviations - explained) ** 2 + unbalanced * explained**2)


def with_control_variate(simulated: Floats, seen: Floats, expected: Floats) -> Floats:
    """Correct a simulated variance for the units that its draws held too seldom or too often.

    On a skewed frame much of the variance comes from units that a thousand draws may all miss.
    `expected` is the sum of the units' `residual_terms`, and `seen` what the draws estimate of it.
    The difference is a control variate. It is scaled down where the terms overstate the variance.
    """
    scales = np.divide(simulated, seen, out=np.ones(seen.shape), where=simulated < seen)
    return np.asarray(np.maximum(simulated + scales * (expected - seen), 0))
