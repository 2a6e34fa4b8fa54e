"""Calibration within bounds, by the truncated linear method of Deville and Särndal (1992).

Given weights d, find factors g that minimise Σ d (g − 1)², subject to Σ d g x = t and to
lower ≤ g ≤ upper. The solution is g = clip(1 + xᵀλ), and the Lagrange multipliers λ maximise a
concave dual function whose gradient is t − Σ d g x.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf
from scipy.sparse import issparse

from stratlib.arrays import Flags, Floats
from stratlib.fieldwork.returns.controls import Controls

Bounds = tuple[float, float]
UNBOUNDED: Bounds = (-np.inf, np.inf)
POSITIVE: Bounds = (0.0, 1e6)

CONTROL_TOLERANCE = 1e-11
"""A control is met if it is missed by at most this share of Σ d |x|."""
_DEPENDENCE_TOLERANCE = 1e-11
"""A control follows from others if they leave at most this share of its sum of squares."""
_RIDGE = 1e-13
"""Keeps Newton's equations solvable where all the units of a control are at a bound."""
_NEWTON_STEPS = 60
_HALVINGS = 60
_USEFUL_PROGRESS = 0.6
"""A replicate leaves the shared iteration once a step keeps more than this share of its miss."""
_DENSE_CELLS = 100_000
_DENSE_SHARE = 0.2


class Calibrated(NamedTuple):
    factors: Floats
    multipliers: Floats
    """If the controls are not met, these point at those that are in the way."""
    is_met: bool


def _gram(values: Any, weights: Floats) -> Floats:
    """Σ w x xᵀ, for `values` with a row for each control. They may be sparse."""
    product = (values * weights) @ values.T
    return np.asarray(product.toarray() if issparse(product) else product)


def _independent_rows(gram: Floats) -> list[int]:
    """Choose controls that do not follow from each other, by a pivoted Cholesky factorisation."""
    if not len(rows := np.flatnonzero(gram.diagonal() > 0)):
        return []
    norms = np.sqrt(gram.diagonal()[rows])
    correlations = gram[np.ix_(rows, rows)] / np.outer(norms, norms)
    _, pivots, rank, _ = dpstrf(correlations, tol=_DEPENDENCE_TOLERANCE)
    return sorted(rows[pivots[:rank] - 1].tolist())


class Calibrator:
    """Calibrates a sample's weights, and those of its replicates, to the same controls.

    Only the units that are `adjustable` change. Controls that follow from others, as the last cell
    of a second margin does, are not solved for: `independent` lists the rest.
    """

    def __init__(self, controls: Controls, weights: Floats, adjustable: Flags) -> None:
        self.controls = controls
        self.units = np.flatnonzero(adjustable & (weights > 0))
        self._kept_units = np.flatnonzero(~adjustable & (weights > 0))
        values = controls.values[:, self.units]
        if max(values.nnz / _DENSE_SHARE, _DENSE_CELLS) >= np.prod(values.shape):
            values = values.toarray()
        gram = _gram(values, weights[self.units])
        self.independent = _independent_rows(gram)
        values = values[self.independent]
        self._scales = 1 / (abs(values) @ weights[self.units])[:, None]
        values = values * self._scales
        self._values = values.tocsr() if issparse(values) else values
        self._gram = gram[np.ix_(self.independent, self.independent)]
        self._gram *= self._scales * self._scales.T
        self._kept_values = controls.values[self.independent][:, self._kept_units]

    def _totals(self, weights: Floats) -> Floats:
        """What the adjustable units must add up to, scaled, for each column of weights."""
        totals = self.controls.totals[self.independent, None]
        return np.asarray((totals - self._kept_values @ weights[self._kept_units]) * self._scales)

    def _newton(self, weights: Floats, totals: Floats, bounds: Bounds) -> Calibrated:
        """Maximise the dual function by Newton's method, halving a step that does not raise it.

        The dual never exceeds Σ d (g − 1)² / 2 for any g that meets the controls. So once it passes
        the greatest such sum within the bounds, there is no solution.
        """

        def evaluated(multipliers: Floats) -> tuple[Floats, Floats, float]:
            linear = self._values.T @ multipliers
            factors = np.clip(1 + linear, *bounds)
            dual = multipliers @ totals + weights @ ((factors - 1) ** 2 / 2 - factors * linear)
            return factors, totals - self._values @ (weights * factors), float(dual)

        greatest = weights.sum() * max(1 - bounds[0], bounds[1] - 1) ** 2 / 2
        ridge = np.diag(_RIDGE * self._gram.diagonal())
        multipliers = np.zeros(len(totals))
        factors, misses, dual = evaluated(multipliers)
        for _ in range(_NEWTON_STEPS):
            if (miss := np.abs(misses).max(initial=0)) <= CONTROL_TOLERANCE:
                return Calibrated(factors, multipliers, True)
            if dual > greatest:
                break
            is_free = (factors > bounds[0]) & (factors < bounds[1]) | (factors == 1)
            step = np.linalg.solve(_gram(self._values, weights * is_free) + ridge, misses)
            for _ in range(_HALVINGS):
                factors, misses, new_dual = evaluated(multipliers + step)
                # Near the solution, rounding hides the dual's rise, but not the fall of the miss.
                if new_dual > dual or np.abs(misses).max() < miss / 1000:
                    break
                step /= 2
            else:
                break
            multipliers, dual = multipliers + step, new_dual
        return Calibrated(factors, multipliers, False)

    def solve(self, weights: Floats, bounds: Bounds) -> Calibrated:
        """Calibrate one set of weights. The factors are for all the released units."""
        solved = self._newton(weights[self.units], self._totals(weights[:, None])[:, 0], bounds)
        factors = np.ones(len(weights))
        factors[self.units] = solved.factors
        return Calibrated(factors, solved.multipliers * self._scales[:, 0], solved.is_met)

    def _iterate_together(
        self, weights: Floats, totals: Floats, bounds: Bounds, start: Calibrated
    ) -> tuple[Floats, Flags]:
        """Calibrate many replicates at once, with the whole sample's Hessian for each one's own.

        In a large sample that settles them all in a few products of matrices, and saves most of
        the time of the benchmark `returns`. Returns the weights, and flags for the settled ones.
        """
        full_factors = start.factors[self.units]
        is_free = (full_factors > bounds[0]) & (full_factors < bounds[1]) | (full_factors == 1)
        hessian = self._gram
        if not is_free.all():
            hessian = hessian - _gram(self._values[:, ~is_free], weights[~is_free].mean(axis=1))
        inverse = np.linalg.pinv(hessian, hermitian=True)
        multipliers = np.tile(start.multipliers[:, None] / self._scales, weights.shape[1])
        calibrated = weights * full_factors[:, None]
        earlier_misses = np.full(weights.shape[1], np.inf)
        is_moving = np.ones(weights.shape[1], np.bool_)
        while True:
            misses = totals - self._values @ calibrated
            worst_misses = np.abs(misses).max(axis=0, initial=0)
            is_settled = worst_misses <= CONTROL_TOLERANCE
            is_moving &= ~is_settled & (worst_misses < _USEFUL_PROGRESS * earlier_misses)
            if not is_moving.any():
                return calibrated, is_settled
            multipliers += inverse @ (misses * is_moving)
            calibrated = self._values.T @ multipliers
            calibrated += 1
            np.clip(calibrated, *bounds, out=calibrated)
            calibrated *= weights
            earlier_misses = worst_misses

    def repeat(self, weights: Floats, bounds: Bounds, start: Calibrated) -> int:
        """Calibrate replicates in place, a column each. `start` is the whole sample's solution.

        A replicate that cannot keep to the bounds is kept from negative weights, and failing that
        has no bounds. Returns the number of those that could not.
        """
        adjustable, totals = weights[self.units], self._totals(weights)
        calibrated, is_settled = self._iterate_together(adjustable, totals, bounds, start)
        widened_count = 0
        for column in np.flatnonzero(~is_settled):
            replicate = np.ascontiguousarray(adjustable[:, column])
            solved = self._newton(replicate, totals[:, column], bounds)
            if not solved.is_met and bounds != UNBOUNDED:
                widened_count += 1
                solved = self._newton(replicate, totals[:, column], POSITIVE)
                if not solved.is_met:
                    solved = self._newton(replicate, totals[:, column], UNBOUNDED)
            calibrated[:, column] = replicate * solved.factors
        weights[self.units] = calibrated
        return widened_count
