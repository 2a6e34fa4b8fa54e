"""The targets' Lagrange multipliers: their costs at the margin, if counts may be real numbers.

Give target t a multiplier λ_t. A stratum then takes the n that minimises c n + Σ λ_t s_t / n, and
the sum of those minima, less what the targets allow, is a lower bound on the cost of every
allocation. The bound is concave and smooth in the multipliers, and at its greatest they are the
targets' marginal costs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csc_array, csr_array

from stratlib.allocation.problem import ROUNDING, Strata
from stratlib.arrays import Floats, Integers
from stratlib.budget import Sums, VarianceLimits

_SCALING_ROUNDS, _SEPARATE_ROUNDS = 40, 100
"""Targets that share no stratum need no other step than scaling, if it goes on for longer."""
_RESTARTS, _STEPS = 4, 150
_SLACK_TOLERANCE = 1e-7
"""The share of its slack by which a target may be off when the multipliers are taken as final."""


@dataclass(frozen=True, eq=False)
class ScaledTargets:
    """The targets as Σ table × (1 / n − 1 / high) ≤ 1, a row a target.

    A target's slack is the variance that it allows beyond that of the greatest sample. One that
    has none has an empty row, and its strata have `low` at `high`.
    """

    table: csr_array
    slack: Floats
    low: Integers
    high: Integers
    overall: bool

    @classmethod
    def of(cls, strata: Strata, targets: VarianceLimits) -> Self:
        """Divide each target by its slack."""
        slack = targets.limits * (1 + ROUNDING / 2) - targets.variances(strata, strata.maximum)
        tight = slack <= targets.limits * ROUNDING
        held_at_maximum = tight.astype(float) @ targets.stratum_variances > 0
        slack = np.where(tight, np.inf, slack)
        table = csr_array(targets.stratum_variances, dtype=np.float64, copy=True)
        table.data *= (strata.sizes**2.0 / strata.response_rates)[table.indices]
        table.data /= np.repeat(slack, np.diff(table.indptr))
        table.eliminate_zeros()
        return cls(
            table,
            slack,
            np.where(held_at_maximum, strata.maximum, strata.minimum),
            strata.maximum,
            targets.overall,
        )

    @cached_property
    def _sums(self) -> Sums:
        return Sums(self.table, self.overall)

    @cached_property
    def _transposed(self) -> csc_array:
        return self.table.T

    def needed(self) -> Integers:
        """The least counts at which no stratum uses up a target's slack by itself."""
        largest = np.zeros(len(self.low))
        np.maximum.at(largest, self.table.indices, self.table.data)
        needed = np.ceil(self.high * largest / (largest + self.high) * (1 - 1e-15))
        return np.clip(needed, self.low, self.high).astype(np.int64)

    def unused_slack(self, counts: Integers | Floats) -> Floats:
        """The part of each target's slack that `counts` leaves, or below 0 if they miss it."""
        unused_slack: Floats = 1 - self._sums((self.high - counts) / self.high / counts)
        return unused_slack

    def weights(self, multipliers: Floats) -> Floats:
        """Each stratum's w in its Lagrangian c n + w / n, at these multipliers."""
        weights: Floats = self._transposed @ multipliers
        return weights


class LagrangianSolution(NamedTuple):
    """The real counts that minimise the Lagrangian at some multipliers, and its bound."""

    multipliers: Floats
    """The multiplier of each scaled target: the marginal cost of its whole slack."""
    counts: Floats
    unused_slack: Floats
    bound: float


def _minimise_lagrangian(
    scaled_targets: ScaledTargets, costs: Floats, multipliers: Floats
) -> LagrangianSolution:
    """Minimise the Lagrangian over real counts between the bounds, at these multipliers."""
    counts = np.clip(
        np.sqrt(scaled_targets.weights(multipliers) / costs),
        scaled_targets.low,
        scaled_targets.high,
    )
    unused_slack = scaled_targets.unused_slack(counts)
    return LagrangianSolution(
        multipliers,
        counts,
        unused_slack,
        float((costs * counts).sum() - (multipliers * unused_slack).sum()),
    )


def _rough_multipliers(scaled_targets: ScaledTargets, costs: Floats) -> Floats:
    """First guesses at the multipliers.

    Each starts at the value that it would have if its target were the only one. Those of missed
    targets are then raised and the others lowered, in steps that shrink when the sign turns.
    """
    allowed = 1 + scaled_targets.table @ (1 / scaled_targets.high)
    multipliers: Floats = (scaled_targets.table.sqrt() @ np.sqrt(costs) / allowed) ** 2
    multipliers *= scaled_targets.unused_slack(scaled_targets.low) < 0
    separate = np.bincount(scaled_targets.table.indices).max(initial=0) <= 1
    steps, last_signs = np.ones(len(multipliers)), np.zeros(len(multipliers))
    for _ in range(_SEPARATE_ROUNDS if separate else _SCALING_ROUNDS):
        signs = -np.sign(_minimise_lagrangian(scaled_targets, costs, multipliers).unused_slack)
        steps = np.minimum(steps * np.where(signs * last_signs < 0, 0.5, 1.2), 2.0)
        multipliers = multipliers * np.exp(signs * steps)
        last_signs = signs
    return multipliers


def real_multipliers(
    scaled_targets: ScaledTargets, costs: Floats, start: Floats | None = None
) -> LagrangianSolution:
    """The solution at the multipliers of the greatest bound, by a limited quasi-Newton search."""

    def negative_bound(scaled: Floats) -> tuple[float, Floats]:
        """How far the bound lies below the best so far, and the gradient of that."""
        solution = _minimise_lagrangian(scaled_targets, costs, scaled * scales)
        return best.bound - solution.bound, solution.unused_slack * scales

    best = _minimise_lagrangian(
        scaled_targets, costs, _rough_multipliers(scaled_targets, costs) if start is None else start
    )
    squares = scaled_targets.table.power(2)
    for _ in range(_RESTARTS):
        if (
            np.where(best.multipliers > 0, abs(best.unused_slack), -best.unused_slack).max(
                initial=0.0
            )
            < _SLACK_TOLERANCE
        ):
            break
        from scipy.optimize import Bounds, minimize  # slow to load

        curvatures = squares @ (
            (scaled_targets.low < scaled_targets.high) / (2 * costs * best.counts**3)
        )
        scales = np.divide(
            1, np.sqrt(curvatures), out=np.ones(len(curvatures)), where=curvatures > 0
        )
        result = minimize(
            negative_bound,
            best.multipliers / scales,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options={"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 0, "gtol": 1e-9},
        )
        solution = _minimise_lagrangian(scaled_targets, costs, result.x * scales)
        if not solution.bound >= best.bound:
            break
        best = solution
    return best


def target_multipliers(
    strata: Strata, targets: VarianceLimits, start: Floats | None = None
) -> Floats:
    """The cost saved for each unit of variance that a target is loosened by.

    It is 0 for a target that does not bind, and for one that only the greatest sample meets.
    """
    scaled_targets = ScaledTargets.of(strata, targets)
    if start is not None:
        start = start * np.nan_to_num(scaled_targets.slack, posinf=0.0)
    solution = real_multipliers(scaled_targets, strata.unit_costs, start)
    return np.where(solution.unused_slack > 1e-3, 0.0, solution.multipliers / scaled_targets.slack)
