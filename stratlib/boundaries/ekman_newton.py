"""Newton's method on Dalenius's equations, as in section 7 of Ekman (1959).

Σ P_h σ_h is stationary where A_h = B_{h+1} at every boundary. Both are (σ² + (x − μ)²) / σ at the
boundary x: A for the stratum below it, and B for the stratum above.
"""

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.ekman_densities import Density, IntervalMoments

_MOST_STEPS = 200
_MOST_HALVINGS = 12
_LEAST_RELATIVE_GAIN = 1e-9
_EQUALITY_TOLERANCE = 1e-8
"""The relative difference between A and B that counts as none."""


def dalenius_points(density: Density, points: Floats) -> Floats:
    """Move `points` downhill on Σ P_h σ_h until A = B, or until the sum stops falling.

    Far from a minimum Newton's step may go uphill, or cross two boundaries. So it is halved until
    it descends, and if it never does, a step that holds the strata's moments fixed is tried
    instead.
    """
    parts = density.parts(_edges(density, points))
    for _ in range(_MOST_STEPS):
        before = _objective(parts)
        for step in _steps(density, points, parts):
            if moved := _descend(density, points, parts, step):
                points, parts = moved
                break
        if not _objective(parts) < before * (1 - _LEAST_RELATIVE_GAIN):
            break
    return points


def _edges(density: Density, points: Floats) -> Floats:
    return np.concatenate([[density.lower], points, [density.upper]])


def _objective(parts: IntervalMoments) -> float:
    """The objective, Σ P_h σ_h."""
    return float(np.sum(parts.shares * np.sqrt(parts.variances)))


def _steps(density: Density, points: Floats, parts: IntervalMoments) -> list[Floats]:
    """The steps to try, Newton's first; none when the equations hold."""
    if not np.all(parts.variances > 0):
        return []
    sds = np.sqrt(parts.variances)
    from_below = (points - parts.means[:-1]) / sds[:-1]
    from_above = (parts.means[1:] - points) / sds[1:]
    below, above = sds[:-1] * (1 + from_below**2), sds[1:] * (1 + from_above**2)
    if np.all(np.abs(above - below) <= _EQUALITY_TOLERANCE * below):
        return []

    # His equations (b): the derivatives of A_h − B_{h+1} by a boundary and by its two neighbours.
    densities = np.array([density.pdf(point) for point in points])
    weighted_sds = parts.shares * sds
    direct = 2 * (from_below + from_above)
    through_moments = densities / 2 * (below**2 / weighted_sds[:-1] + above**2 / weighted_sds[1:])
    couplings = (below[1:] * above[:-1] / 2 - np.diff(points) ** 2) / weighted_sds[1:-1]
    jacobian = np.diag(direct - through_moments)
    jacobian += np.diag(densities[:-1] * couplings, -1) + np.diag(densities[1:] * couplings, 1)
    newton = np.linalg.lstsq(jacobian, above - below)[0].astype(np.float64)
    return [newton, (above - below) / direct]


def _descend(
    density: Density, points: Floats, parts: IntervalMoments, step: Floats
) -> tuple[Floats, IntervalMoments] | None:
    """The longest halving of `step` that keeps the boundaries in order and lowers the sum."""
    for halvings in range(_MOST_HALVINGS):
        edges = _edges(density, points + step / 2**halvings)
        if np.all(np.diff(edges) > 0):
            moved = density.parts(edges)
            if np.all(moved.variances > 0) and _objective(moved) < _objective(parts):
                return edges[1:-1], moved
    return None
