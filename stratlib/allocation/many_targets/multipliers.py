"""What each target costs at the margin, when the counts may be real numbers.

Give target t a price p_t. A stratum then takes the n that minimises c n + Σ p_t s_t / n, and the
sum of those minima, less what the targets allow, bounds the cost of every allocation. The bound is
concave and smooth in the prices, and at its greatest they are the targets' marginal costs.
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
_CLOSE = 1e-7
"""The share of its slack by which a target may be off when the prices are taken as final."""


@dataclass(frozen=True, eq=False)
class Shares:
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
        slack = targets.limits * (1 + ROUNDING / 2) - targets.variances(strata, strata.maximum)
        tight = slack <= targets.limits * ROUNDING
        whole = tight.astype(float) @ targets.spreads > 0
        slack = np.where(tight, np.inf, slack)
        table = csr_array(targets.spreads, dtype=np.float64, copy=True)
        table.data *= (strata.sizes**2.0 / strata.response_rates)[table.indices]
        table.data /= np.repeat(slack, np.diff(table.indptr))
        table.eliminate_zeros()
        return cls(
            table,
            slack,
            np.where(whole, strata.maximum, strata.minimum),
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

    def spare(self, counts: Integers | Floats) -> Floats:
        """The part of each target's slack that `counts` leaves, or below 0 if they miss it."""
        spare: Floats = 1 - self._sums((self.high - counts) / self.high / counts)
        return spare

    def weights(self, prices: Floats) -> Floats:
        """Each stratum's priced variance is this over n, less a constant."""
        weights: Floats = self._transposed @ prices
        return weights


class Priced(NamedTuple):
    prices: Floats
    """Of each target's whole slack."""
    counts: Floats
    spare: Floats
    bound: float


def _at(shares: Shares, costs: Floats, prices: Floats) -> Priced:
    counts = np.clip(np.sqrt(shares.weights(prices) / costs), shares.low, shares.high)
    spare = shares.spare(counts)
    return Priced(prices, counts, spare, float((costs * counts).sum() - (prices * spare).sum()))


def _rough_prices(shares: Shares, costs: Floats) -> Floats:
    """Start each target at its price if it were alone; raise those missed, and lower the rest."""
    allowed = 1 + shares.table @ (1 / shares.high)
    prices: Floats = (shares.table.sqrt() @ np.sqrt(costs) / allowed) ** 2
    prices *= shares.spare(shares.low) < 0
    separate = np.bincount(shares.table.indices).max(initial=0) <= 1
    steps, last = np.ones(len(prices)), np.zeros(len(prices))
    for _ in range(_SEPARATE_ROUNDS if separate else _SCALING_ROUNDS):
        signs = -np.sign(_at(shares, costs, prices).spare)
        steps = np.minimum(steps * np.where(signs * last < 0, 0.5, 1.2), 2.0)
        prices, last = prices * np.exp(signs * steps), signs
    return prices


def real_prices(shares: Shares, costs: Floats, start: Floats | None = None) -> Priced:
    """The prices of the greatest bound, by a limited number of quasi-Newton steps."""

    def loss(scaled: Floats) -> tuple[float, Floats]:
        priced = _at(shares, costs, scaled * scales)
        return best.bound - priced.bound, priced.spare * scales

    best = _at(shares, costs, _rough_prices(shares, costs) if start is None else start)
    squares = shares.table.power(2)
    for _ in range(_RESTARTS):
        if np.where(best.prices > 0, abs(best.spare), -best.spare).max(initial=0.0) < _CLOSE:
            break
        from scipy.optimize import Bounds, minimize  # slow to load

        curvatures = squares @ ((shares.low < shares.high) / (2 * costs * best.counts**3))
        scales = np.divide(
            1, np.sqrt(curvatures), out=np.ones(len(curvatures)), where=curvatures > 0
        )
        found = minimize(
            loss,
            best.prices / scales,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options={"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 0, "gtol": 1e-9},
        )
        priced = _at(shares, costs, found.x * scales)
        if not priced.bound >= best.bound:
            break
        best = priced
    return best


def target_prices(strata: Strata, targets: VarianceLimits, start: Floats | None = None) -> Floats:
    """The cost saved for each unit of variance that a target is loosened by.

    It is 0 for a target that does not bind, and for one that only the greatest sample meets.
    """
    shares = Shares.of(strata, targets)
    if start is not None:
        start = start * np.nan_to_num(shares.slack, posinf=0.0)
    priced = real_prices(shares, strata.unit_costs, start)
    return np.where(priced.spare > 1e-3, 0.0, priced.prices / shares.slack)
