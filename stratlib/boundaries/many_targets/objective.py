"""What a search minimises, and within which limits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from stratlib.allocation.problem import ROUNDING
from stratlib.arrays import Floats, Integers
from stratlib.boundaries.one_target.constraint import TOLERANCE

TOTAL_COST, TOTAL_UNITS, GROUP_UNITS, VARIANCES = range(4)
"""The amounts of one group's design. From VARIANCES on, there is one for each of its targets."""


@dataclass(frozen=True)
class Objective:
    """Minimise weights · amounts + ρ, subject to lows ≤ amounts ≤ highs + ρ · ratio_scales.

    Amounts are costs, numbers of units and variances, and add up over the groups. With the targets
    as `ratio_scales`, ρ is the worst ratio of a variance to its target. If they are all 0, so is ρ.
    """

    weights: Floats
    lows: Floats
    highs: Floats
    ratio_scales: Floats
    step: float = 0.0
    """Every design's objective is a multiple of this; 0 if there is no such number."""

    @classmethod
    def free(cls, amounts: int) -> Self:
        """No objective and no limits, to be filled in."""
        zeros = np.zeros(amounts)
        return cls(zeros.copy(), zeros - np.inf, zeros + np.inf, zeros)

    @cached_property
    def limited(self) -> Integers:
        """The amounts that have a lower or an upper limit."""
        return np.flatnonzero(np.isfinite(self.lows) | np.isfinite(self.highs))

    @cached_property
    def ratio_limited(self) -> Integers:
        """The amounts whose upper limits grow with the worst ratio ρ."""
        return np.flatnonzero(self.ratio_scales)

    def part(self, entries: Integers, other_amounts: Floats) -> Self:
        """The objective for some of the amounts, to which other groups add `others`."""
        lows, highs = (
            limits[entries] - other_amounts[entries] for limits in (self.lows, self.highs)
        )
        return type(self)(self.weights[entries], lows, highs, self.ratio_scales[entries], self.step)

    def holding(self, amount: int, low: float, high: float) -> Self:
        """The same objective, with one amount also kept from `low` to `high`."""
        lows, highs = self.lows.copy(), self.highs.copy()
        lows[amount], highs[amount] = max(lows[amount], low), min(highs[amount], high)
        return replace(self, lows=lows, highs=highs)

    def evaluate(self, amounts: Floats) -> Floats:
        """The objective for each row of amounts, whether or not it keeps to the limits."""
        totals: Floats = (amounts * self.weights).sum(axis=-1)
        if (ratio_limited := self.ratio_limited).size:
            ratios = (amounts[..., ratio_limited] - self.highs[ratio_limited]) / self.ratio_scales[
                ratio_limited
            ]
            totals = totals + ratios.max(axis=-1, initial=0.0)
        return totals

    def violations(self, amounts: Floats) -> Floats:
        """For each row of amounts, the sum of the shares by which it breaks the fixed limits."""
        fixed = self.limited[self.ratio_scales[self.limited] == 0]
        amounts = amounts[..., fixed]
        excess = np.maximum(
            np.maximum(amounts - self.highs[fixed], self.lows[fixed] - amounts), 0.0
        )
        shares = excess / np.maximum(np.abs(amounts), np.maximum(excess, 1e-300))
        violations: Floats = np.where(shares > ROUNDING / 2, shares, 0.0).sum(axis=-1)
        return violations

    def allowance(self, duals: Floats) -> float:
        """Σ dual × limit. A feasible objective is at least the Lagrangian value less this."""
        binding = np.flatnonzero(duals)
        return float(
            (
                duals[binding]
                * np.where(duals[binding] > 0, self.highs[binding], self.lows[binding])
            ).sum()
        )

    def cutoff(self, best: float, tolerance: float = 0.0) -> float:
        """The greatest objective that would be an improvement worth seeking."""
        if self.step:
            return best - self.step + min(TOLERANCE * max(best, 1e3 * self.step), self.step / 2)
        return best - max(TOLERANCE * abs(best), tolerance)

    def rounded(self, bound: float) -> float:
        """A lower bound, raised to the next objective that a design can have."""
        if not self.step or not math.isfinite(bound):
            return bound
        return self.step * math.ceil(bound / self.step * (1 - TOLERANCE) - 1e3 * TOLERANCE)
