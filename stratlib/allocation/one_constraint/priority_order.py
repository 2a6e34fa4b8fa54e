"""The units of all strata, ranked by gain over cost.

A unit's *gain* is the variance that it removes. The j-th unit of a stratum of weight w = N² S² / r
gains w / (j (j − 1)) and costs c + t (√j − √(j − 1)). That ratio falls with j, so the units whose
ratio is above any Lagrange multiplier λ are a leading run in every stratum, whose length has a
closed form. A prefix of the ranking is therefore found by bisection on λ, without listing the units
before it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt
from typing import TypeAlias

import numpy as np

from stratlib.allocation.problem import Strata
from stratlib.arrays import Floats, Integers
from stratlib.errors import InputError

StrataIndex: TypeAlias = Integers | slice | int
ALL_STRATA = slice(None)

_SHORT_LIST = 256
"""Sorting this many more units than there are strata is quicker than bisecting further."""
_NEWTON_STEPS = 7
"""The start is within a factor of 2^(1/3) of the root, so these reach double precision."""


@dataclass(frozen=True, eq=False)
class PriorityOrder:
    """The units that take each stratum from `low` to `high`.

    Of two units with equal ratios, the one in the smaller sample comes first, then the one in the
    earlier stratum. So strata of weight 0 come last, and take turns.
    """

    weights: Floats
    unit_costs: Floats
    travel_costs: Floats | None
    low: Integers
    high: Integers

    @classmethod
    def of(cls, strata: Strata, weights: Floats | None = None) -> "PriorityOrder":
        """The order between the strata's bounds, by default for the weighted sum of variances."""
        if weights is None:
            with np.errstate(over="ignore"):
                weights = (strata.weights * strata.importance).sum(axis=1)
        if not np.isfinite(weights).all():
            raise InputError("the weighted variances overflow. Make the importance smaller.")
        return cls(weights, strata.unit_costs, strata.travel_costs, strata.minimum, strata.maximum)

    def by_gain(self) -> "PriorityOrder":
        """The same units, ranked as if each cost 1."""
        return replace(self, unit_costs=np.ones(len(self.low)), travel_costs=None)

    @property
    def useful(self) -> Integers:
        """The counts after every unit that gains anything."""
        return np.where(self.weights > 0, self.high, self.low)

    def gains(self, start: Integers, stop: Integers, strata: StrataIndex = ALL_STRATA) -> Floats:
        """The fall in variance as the counts go from `start` to `stop`."""
        gains: Floats = self.weights[strata] * ((stop - start) / (1.0 * start * stop))
        return gains

    def costs(self, start: Integers, stop: Integers, strata: StrataIndex = ALL_STRATA) -> Floats:
        """The rise in cost as the counts go from `start` to `stop`."""
        per_unit = self.unit_costs[strata]
        if self.travel_costs is not None:
            per_unit = per_unit + self.travel_costs[strata] / (np.sqrt(start) + np.sqrt(stop))
        costs: Floats = per_unit * (stop - start)
        return costs

    def ratios(self, numbers: Integers, strata: StrataIndex = ALL_STRATA) -> Floats:
        """Gain over cost for the units with these numbers in their strata, counted from 1."""
        pairs = numbers * np.maximum(numbers - 1.0, 1.0)
        ratios: Floats = self.weights[strata] / (pairs * self.costs(numbers - 1, numbers, strata))
        return ratios

    def real_counts(self, multiplier: float) -> Floats:
        """The real n between the bounds that minimise w / n + multiplier × (c n + t √n)."""
        if self.travel_costs is None:
            counts = np.sqrt(self.weights / self.unit_costs) / sqrt(multiplier)
        else:
            counts = self._travel_roots(self.travel_costs / 2, multiplier) ** 2
        bounded: Floats = np.minimum(np.maximum(counts, self.low), self.high)
        return bounded

    def _travel_roots(self, half_travel: Floats, multiplier: float) -> Floats:
        """Solve c u⁴ + t u³ / 2 = w / multiplier for u = √n, by Newton's method from above."""
        with np.errstate(divide="ignore", over="ignore"):
            right_side = np.clip(self.weights / multiplier, 1e-100, 1e100)
            roots: Floats = np.minimum(
                (right_side / self.unit_costs) ** 0.25, np.cbrt(right_side / half_travel)
            )
        for _ in range(_NEWTON_STEPS):
            linear = self.unit_costs * roots
            roots -= (roots * (linear + half_travel) - right_side / roots**2) / (
                4 * linear + 3 * half_travel
            )
        return roots

    def counts_at(self, multiplier: float) -> Integers:
        """The counts after every unit whose ratio is above `multiplier`."""
        # The j-th unit's ratio is close to the real slope at j − ½, so at most one is in doubt.
        rounded_down = self.real_counts(multiplier).astype(np.int64)
        counts: Integers = rounded_down + (
            (self.ratios(rounded_down + 1) > multiplier) & (rounded_down < self.high)
        )
        return counts

    def multiplier_range(self) -> tuple[float, float]:
        """A multiplier so high that it gives the counts `low`, and one that gives `useful`."""
        open_strata = np.flatnonzero(self.useful > self.low)
        if not len(open_strata):
            return 1.0, 1.0
        greatest_ratio = self.ratios(self.low[open_strata] + 1, open_strata).max()
        least_ratio = self.ratios(self.high[open_strata], open_strata).min()
        return 4 * float(greatest_ratio), max(float(least_ratio) / 4, 5e-324)

    def without_gain(self) -> "PriorityOrder":
        """The units that gain nothing, in an order in which their strata take turns."""
        return replace(self.by_gain(), weights=np.ones(len(self.low)), low=self.useful)

    def ranked(self, start: Integers, stop: Integers) -> tuple[Integers, Integers]:
        """The stratum and the number of each unit from `start` to `stop`, best first."""
        strata, numbers = units_between(start, stop)
        ranks = np.lexsort((numbers, -self.ratios(numbers, strata)))
        return strata[ranks], numbers[ranks]

    def longest_prefix(self, allowed: Callable[[Integers], bool]) -> tuple[Integers, int | None]:
        """The longest prefix whose counts are allowed, and the stratum of the next unit, if any.

        `allowed` must hold at `low`, and never again once it fails. The time is that of some
        log(population) passes over the strata, and one sort of about as many units as strata.
        """
        start, stop = self.low, self.useful
        if allowed(stop):
            if (stop == self.high).all():
                return stop, None
            return self.without_gain().longest_prefix(allowed)
        upper_multiplier, lower_multiplier = self.multiplier_range()
        while (stop - start).sum() > len(start) + _SHORT_LIST:
            multiplier = sqrt(upper_multiplier) * sqrt(lower_multiplier)
            if not lower_multiplier < multiplier < upper_multiplier:
                break
            counts = self.counts_at(multiplier)
            if allowed(counts):
                start, upper_multiplier = counts, multiplier
            else:
                stop, lower_multiplier = counts, multiplier
        order, _ = self.ranked(start, stop)
        return take_while(start, order, allowed)


def units_between(start: Integers, stop: Integers) -> tuple[Integers, Integers]:
    """The stratum of each unit from `start` to `stop`, and its number there, counted from 1."""
    lengths = stop - start
    strata = np.repeat(np.arange(len(start)), lengths)
    return strata, np.arange(1, len(strata) + 1) + (stop - lengths.cumsum())[strata]


def take_while(
    start: Integers, order: Integers, allowed: Callable[[Integers], bool]
) -> tuple[Integers, int | None]:
    """Add units in `order` while the counts are allowed. Also name the first stratum refused."""
    taken = 0
    refused = len(order) + 1
    while refused - taken > 1:
        middle = (taken + refused) // 2
        counts = start + np.bincount(order[taken:middle], minlength=len(start))
        if allowed(counts):
            start, taken = counts, middle
        else:
            refused = middle
    return start, int(order[taken]) if taken < len(order) else None


def one_more(counts: Integers, stratum: int | None) -> Integers:
    """A copy of `counts` with one more unit in `stratum`, if there is one."""
    grown = counts.copy()
    if stratum is not None:
        grown[stratum] += 1
    return grown
