"""Broken lines, and their fit to a mean and to the logarithm of a variance."""

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Floats

BEND = 0.5
"""How much the slope of log variance is expected to drift while the size grows e-fold."""
_NEWTON_STEPS = 60


def hat_basis(points: Floats, knots: Floats) -> csr_array:
    """The matrix that takes a broken line's heights at its knots to those at `points`.

    The end segments go on straight. With one knot the line is flat.

    >>> basis = hat_basis(np.array([1.0, 6.0]), np.array([0.0, 2.0, 4.0]))
    >>> basis @ np.array([0.0, 10.0, 12.0])
    array([ 5., 14.])
    """
    if len(knots) == 1:
        return csr_array(np.ones((len(points), 1)))
    segment = np.clip(np.searchsorted(knots, points) - 1, 0, len(knots) - 2)
    along = (points - knots[segment]) / np.diff(knots)[segment]
    shares, columns = np.column_stack([1 - along, along]), segment[:, None] + np.arange(2)
    starts = np.arange(0, shares.size + 1, 2)
    return csr_array((shares.ravel(), columns.ravel(), starts), (len(points), len(knots)))


def inverse_information(basis: csr_array, weights: Floats) -> Floats:
    """The inverse of BᵀWB. It is scaled first, since weights span many orders of magnitude."""
    information = (basis.T @ basis.multiply(weights[:, None])).toarray()
    scales = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    inverse: Floats = np.linalg.pinv(information / scales, hermitian=True) / scales
    return inverse


def _roughness(knots: Floats) -> Floats:
    """The matrix P for which gᵀPg is the integral of g″², over BEND². `knots` are evenly spaced."""
    if len(knots) < 3:
        return np.zeros((len(knots), len(knots)))
    bends = np.diff(np.eye(len(knots)), 2, axis=0)
    roughness: Floats = bends.T @ bends / (knots[1] - knots[0]) ** 3 / BEND**2
    return roughness


def log_variances(
    points: Floats,
    knots: Floats,
    weights: Floats,
    squares: Floats,
    dispersion: float,
    start: Floats,
) -> Floats:
    """The heights g that minimise Σ (s·exp(−g) + w·g) / dispersion + ½ gᵀPg, for many sets of data.

    `weights` (w) and `squares` (s, the weighted squared residuals) have a row a set and a column a
    point. At the optimum the squares average their fitted variance, however long their tail is:
    a fit to their logarithms would fall far short. The function is convex; Newton's steps are
    shortened to 1.
    """
    basis = hat_basis(points, knots).toarray()
    penalty = dispersion * _roughness(knots)
    heights = np.tile(start, (len(weights), 1))
    for _ in range(_NEWTON_STEPS):
        ratios = squares * np.exp(-heights @ basis.T)
        slopes = (weights - ratios) @ basis + heights @ penalty
        curvatures = basis.T * np.maximum(ratios, 0.01 * weights)[:, None, :] @ basis + penalty
        steps = np.linalg.solve(curvatures + 1e-9 * np.eye(len(knots)), slopes[..., None])[..., 0]
        longest = np.abs(steps).max(axis=1, keepdims=True)
        heights -= steps / np.maximum(longest, 1)
        if longest.max() < 1e-7:
            break
    return heights
