"""The units of all strata, ranked by gain over cost.

The j-th unit of a stratum lowers the variance by w / (j (j − 1)) and costs c + t (√j − √(j − 1)).
That ratio falls with j, so the units above any price are a leading run in every stratum, whose
length has a closed form. A prefix of the ranking is therefore found by bisection on the price,
without listing the units before it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt
from typing import TypeAlias

import numpy as np

from stratlib.allocation.problem import Strata
from stratlib.arrays import Floats, Integers
from stratlib.errors import InputError

Which: TypeAlias = Integers | slice | int
EVERY = slice(None)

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
        """The ladder between the strata's bounds, by default for the weighted sum of variances."""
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

    def gains(self, start: Integers, stop: Integers, strata: Which = EVERY) -> Floats:
        """The fall in variance as the counts go from `start` to `stop`."""
        gains: Floats = self.weights[strata] * ((stop - start) / (1.0 * start * stop))
        return gains

    def costs(self, start: Integers, stop: Integers, strata: Which = EVERY) -> Floats:
        """The rise in cost as the counts go from `start` to `stop`."""
        each = self.unit_costs[strata]
        if self.travel_costs is not None:
            each = each + self.travel_costs[strata] / (np.sqrt(start) + np.sqrt(stop))
        costs: Floats = each * (stop - start)
        return costs

    def ratios(self, numbers: Integers, strata: Which = EVERY) -> Floats:
        """Gain over cost for the units with these numbers in their strata, counted from 1."""
        pairs = numbers * np.maximum(numbers - 1.0, 1.0)
        ratios: Floats = self.weights[strata] / (pairs * self.costs(numbers - 1, numbers, strata))
        return ratios

    def real_counts(self, price: float) -> Floats:
        """The real n between the bounds that minimise w / n + price × (c n + t √n)."""
        if self.travel_costs is None:
            counts = np.sqrt(self.weights / self.unit_costs) / sqrt(price)
        else:
            counts = self._travel_roots(self.travel_costs / 2, price) ** 2
        bounded: Floats = np.minimum(np.maximum(counts, self.low), self.high)
        return bounded

    def _travel_roots(self, half_travel: Floats, price: float) -> Floats:
        """Solve c u⁴ + t u³ / 2 = w / price for u = √n, by Newton's method from above."""
        with np.errstate(divide="ignore", over="ignore"):
            goal = np.clip(self.weights / price, 1e-100, 1e100)
            roots: Floats = np.minimum(
                (goal / self.unit_costs) ** 0.25, np.cbrt(goal / half_travel)
            )
        for _ in range(_NEWTON_STEPS):
            linear = self.unit_costs * roots
            roots -= (roots * (linear + half_travel) - goal / roots**2) / (
                4 * linear + 3 * half_travel
            )
        return roots

    def counts_at(self, price: float) -> Integers:
        """The counts after every unit whose ratio is above `price`."""
        # The j-th unit's ratio is close to the real slope at j − ½, so at most one is in doubt.
        sure = self.real_counts(price).astype(np.int64)
        counts: Integers = sure + ((self.ratios(sure + 1) > price) & (sure < self.high))
        return counts

    def price_range(self) -> tuple[float, float]:
        """A price at which only `low` is bought, and one at which all that is useful is."""
        open_strata = np.flatnonzero(self.useful > self.low)
        if not len(open_strata):
            return 1.0, 1.0
        dearest = self.ratios(self.low[open_strata] + 1, open_strata).max()
        cheapest = self.ratios(self.high[open_strata], open_strata).min()
        return 4 * float(dearest), max(float(cheapest) / 4, 5e-324)

    def idle(self) -> "PriorityOrder":
        """The units that gain nothing, on a ladder where their strata take turns."""
        return replace(self.by_gain(), weights=np.ones(len(self.low)), low=self.useful)

    def ranked(self, start: Integers, stop: Integers) -> tuple[Integers, Integers]:
        """The stratum and the number of each unit from `start` to `stop`, best first."""
        strata, numbers = units_between(start, stop)
        ranks = np.lexsort((numbers, -self.ratios(numbers, strata)))
        return strata[ranks], numbers[ranks]

    def climb(self, allowed: Callable[[Integers], bool]) -> tuple[Integers, int | None]:
        """The longest prefix whose counts are allowed, and the stratum of the next unit, if any.

        `allowed` must hold at `low`, and never again once it fails. The time is that of some
        log(population) passes over the strata, and one sort of about as many units as strata.
        """
        start, stop = self.low, self.useful
        if allowed(stop):
            if (stop == self.high).all():
                return stop, None
            return self.idle().climb(allowed)
        dear, cheap = self.price_range()
        while (stop - start).sum() > len(start) + _SHORT_LIST:
            price = sqrt(dear) * sqrt(cheap)
            if not cheap < price < dear:
                break
            counts = self.counts_at(price)
            if allowed(counts):
                start, dear = counts, price
            else:
                stop, cheap = counts, price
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
    taken, refused = 0, len(order) + 1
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
