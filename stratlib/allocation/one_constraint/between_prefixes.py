"""The exact optimum between two prefixes of a ladder, for one cost ceiling or one variance target.

Start from the prefix that keeps to the budget, and let λ be the ratio of the unit at the margin.
Any change to one stratum's count has a *loss*, λ × added cost − gain, which is never negative.
Losses add up over strata, and an allocation that beats the best so far has a total loss within a
known *allowance*. So only a few counts in a few strata can matter. A dynamic programme takes those
strata in order of their least loss, and keeps the partial changes that no other beats in both
cost and gain.

Where a step would grow too wide, its allowance is cut. Every allocation with a loss below the
lowest cut has still been seen, which gives the lower bound. The search is then repeated, wider.
"""

from dataclasses import dataclass, replace
from math import ceil, floor, inf, log10
from typing import NamedTuple

import numpy as np

from stratlib.allocation.one_constraint.priority_order import PriorityOrder, units_between
from stratlib.allocation.problem import ROUNDING
from stratlib.arrays import Floats, Integers

_WORK = 12_000_000
"""How many partial changes a search may form at effort 1."""
_STEP_WORK = 1_500
"""What a step is charged besides its partial changes."""
_FIRST_WIDTH, _LAST_WIDTH = 4_000, 5_000_000
"""The most partial changes in one step, in the first pass and in any pass."""


class Incumbent(NamedTuple):
    counts: Integers
    absolute_gap: float
    """By how much the objective might still be lowered: 0.0 when it is proven least."""


class _SearchObjective(NamedTuple):
    """A change is an improvement if it adds at most this cost and gains at least this much."""

    cost: float
    gain: float


class _Partials(NamedTuple):
    """Partial changes. Each extends its parent in the previous step by a count for one stratum."""

    costs: Floats
    gains: Floats
    parents: Integers
    counts: Integers

    def take(self, chosen: Integers) -> "_Partials":
        return _Partials(
            self.costs[chosen], self.gains[chosen], self.parents[chosen], self.counts[chosen]
        )


def cost_step(ladder: PriorityOrder) -> float | None:
    """The largest amount that divides every unit's cost, if there is one.

    It is found where the costs, or their ratios to the lowest, are short decimals.
    """
    if ladder.travel_costs is not None:
        return None
    for base in 1.0, ladder.unit_costs.min():
        multiples = ladder.unit_costs / base
        scale = 10.0 ** (9 - ceil(log10(multiples.max())))
        whole = np.rint(multiples * scale)
        if (np.abs(multiples * scale - whole) <= whole * ROUNDING / 10).all():
            return float(base * np.gcd.reduce(whole.astype(np.int64)) / scale)
    return None


def spend(ladder: PriorityOrder, start: Integers, ceiling: float, effort: float) -> Incumbent:
    """The least variance within a cost. `start` is the longest prefix within it."""
    start = np.minimum(start, ladder.useful)
    if (start == ladder.useful).all():
        return Incumbent(start, 0.0)
    search = _Knapsack(ladder, start, adding=True)
    room = max(0.0, ceiling * (1 + ROUNDING / 2) / search.step - search.start_cost)
    return search.run(_SearchObjective(floor(room) if search.whole else room, 0.0), effort)


def save(ladder: PriorityOrder, start: Integers, slack: float, effort: float) -> Incumbent:
    """The least cost, then variance, that adds at most `slack` to the variance of `start`.

    `start` is the shortest prefix that meets the target.
    """
    if (start == ladder.low).all():
        return Incumbent(start, 0.0)
    return _Knapsack(ladder, start, adding=False).run(_SearchObjective(0.0, -slack), effort)


@dataclass
class _Best:
    counts: Integers
    cost: float = 0.0
    gain: float = 0.0


class _Knapsack:
    """Costs and gains are changes from `start`. Costs are in steps, and whole where they can be."""

    def __init__(self, ladder: PriorityOrder, start: Integers, adding: bool) -> None:
        step = cost_step(ladder)
        self.whole, self.step = step is not None, step or 1.0
        if self.whole:
            ladder = replace(ladder, unit_costs=np.rint(ladder.unit_costs / self.step))
        self.ladder = replace(ladder, high=ladder.useful)
        self.start, self.adding = start, adding
        self.start_cost = float(ladder.costs(np.zeros_like(start), start).sum())
        self.best = _Best(start)
        self.work = 0.0

        can_add, can_drop = start < self.ladder.high, start > ladder.low
        next_ratios = np.where(can_add, ladder.ratios(start + 1), 0.0)
        last_ratios = np.where(can_drop, ladder.ratios(start), inf)
        self.price = float(next_ratios.max() if adding else last_ratios.min())
        least_losses = np.minimum(
            np.where(can_add, (self.price - next_ratios) * ladder.costs(start, start + 1), inf),
            (last_ratios - self.price) * ladder.costs(start - 1, start),
        )
        self.order = np.argsort(least_losses, kind="stable")
        # Entry i describes the strata from the i-th in that order on: their least loss, the most
        # that they gain for money spent, and the least that they lose for money saved.
        self.least_losses = np.maximum(least_losses[self.order], 0.0)
        self.buying = np.maximum.accumulate(np.append(next_ratios[self.order], 0.0)[::-1])[::-1]
        self.selling = np.minimum.accumulate(np.append(last_ratios[self.order], inf)[::-1])[::-1]

        # Differences below these are rounding errors.
        self.cost_noise = 0.0 if self.whole else self.start_cost * ROUNDING / 2
        self.gain_noise = self.price * float(ladder.costs(start, start + 1).min()) * ROUNDING

    def run(self, limit: _SearchObjective, effort: float) -> Incumbent:
        """Search in wider and wider passes. `limit` holds the cost to keep or the gain to keep."""
        self.limit, self.work = limit, _WORK * effort
        width, seen = min(_FIRST_WIDTH, self.work), 0.0
        while self._allowance() >= seen and self.work > 0:
            seen = max(seen, self._sweep(width))
            if width >= _LAST_WIDTH:
                break
            width = min(width * 6, _LAST_WIDTH)
        return Incumbent(self.best.counts, self._absolute_gap(seen))

    def _goals(self) -> list[_SearchObjective]:
        more_gain = self.best.gain + self.gain_noise
        if self.adding:
            return [_SearchObjective(self.limit.cost, more_gain)]
        cheaper = self.best.cost - (1.0 if self.whole else self.cost_noise)
        return [
            _SearchObjective(cheaper, self.limit.gain),
            _SearchObjective(self.best.cost + self.cost_noise, more_gain),
        ]

    def _allowance(self) -> float:
        return max(self.price * goal.cost - goal.gain for goal in self._goals())

    def _absolute_gap(self, seen: float) -> float:
        """What the objective might still gain, if all losses below `seen` have been tried."""
        goal = self._goals()[0]
        unseen = self.price * goal.cost - goal.gain - seen
        if unseen < 0:
            return 0.0
        if self.adding:
            return unseen + self.gain_noise
        saving = self.best.cost - goal.cost + unseen / self.price
        return (floor(saving) if self.whole else saving) * self.step

    def _sweep(self, width: float) -> float:
        """One pass over the strata. Return the loss below which it has tried everything."""
        none = np.zeros(1, dtype=np.int64)
        front = _Partials(np.zeros(1), np.zeros(1), none, none)
        losses, seen = np.zeros(1), inf
        trail: list[tuple[Integers, Integers]] = []
        for position, stratum in enumerate(self.order):
            allowance = min(self._allowance(), max(seen, self.gain_noise))
            # Each change has been judged as it stands, so it matters only if it can afford more.
            losses = losses[losses + self.least_losses[position] <= allowance]
            if not len(losses):
                break
            if self.work <= 0:
                return min(seen, float(losses[0] + self.least_losses[position]))
            front, cut = self._extend(front, losses, stratum, allowance, width)
            if cut < allowance:
                seen = min(seen, cut)
            front = self._sifted(front, position + 1)
            if not len(front.costs):
                break
            self._improve(front, trail)
            losses = self.price * front.costs - front.gains
            ranks = losses.argsort(kind="stable")
            front, losses = front.take(ranks), losses[ranks]
            trail.append((front.parents, front.counts))
        return seen

    def _extend(
        self, front: _Partials, losses: Floats, stratum: int, allowance: float, width: float
    ) -> tuple[_Partials, float]:
        """Pair changes, in rising order of loss, with the stratum's counts. Return the cut too."""
        counts, costs, gains, complete = self._choices(stratum, allowance, width)
        added_losses = self.price * costs - gains
        cut, stride = min(allowance, complete), 1
        while (partners := losses.searchsorted(cut - added_losses, "right")).sum() > width:
            if cut <= self.gain_noise:  # all are tied, so thin them out and claim nothing
                cut, stride = 0.0, ceil(partners.sum() / width)
                break
            cut *= 0.8
        choices, numbers = units_between(0 * partners, -(-partners // stride))
        parents = (numbers - 1) * stride
        self.work -= len(parents) + len(counts) + _STEP_WORK
        costs, gains = front.costs[parents] + costs[choices], front.gains[parents] + gains[choices]
        return _Partials(costs, gains, parents, counts[choices]), cut

    def _sifted(self, front: _Partials, position: int) -> _Partials:
        """The changes that could still reach a goal and that no other beats, cheapest first.

        A change could reach a goal if it would by trading at the best rates of the strata to come.
        """
        hopeful = np.zeros(len(front.costs), dtype=np.bool_)
        for goal in self._goals():
            room = goal.cost - front.costs
            rates = np.where(room >= 0, self.buying[position], self.selling[position])
            hopeful |= front.gains + room * rates >= goal.gain
        kept = hopeful.nonzero()[0]
        kept = kept[front.costs[kept].argsort(kind="stable")]
        gains = front.gains[kept]
        kept = np.concatenate([kept[:1], kept[1:][gains[1:] > np.maximum.accumulate(gains)[:-1]]])
        costs = front.costs[kept]
        return front.take(np.concatenate([kept[:-1][costs[:-1] < costs[1:]], kept[-1:]]))

    def _choices(
        self, stratum: int, allowance: float, width: float
    ) -> tuple[Integers, Floats, Floats, float]:
        """Counts near the start with their costs and gains, and the least loss of any left out."""
        ladder, start, reach = self.ladder, self.start[stratum], 16
        low, high = ladder.low[stratum], ladder.high[stratum]
        while True:
            counts = np.arange(max(low, start - reach), min(high, start + reach) + 1)
            costs = ladder.costs(start, counts, stratum)
            gains = ladder.gains(start, counts, stratum)
            complete = min(
                self.price * costs[end] - gains[end] if counts[end] != bound else inf
                for end, bound in ((0, low), (-1, high))
            )
            if complete > allowance or 8 * reach > width:
                return counts, costs, gains, max(0.0, complete)
            reach *= 4

    def _improve(self, front: _Partials, trail: list[tuple[Integers, Integers]]) -> None:
        """Adopt the front's best change if it reaches a goal. Its costs and gains both rise."""
        ceiling = self.limit.cost
        if not self.adding:
            cheapest = front.gains.searchsorted(self.limit.gain)
            if cheapest == len(front.gains):
                return
            ceiling = front.costs[cheapest] + self.cost_noise
        place = int(front.costs.searchsorted(ceiling, "right")) - 1
        if place < 0:
            return
        cost, gain = float(front.costs[place]), float(front.gains[place])
        if any(cost <= goal.cost and gain >= goal.gain for goal in self._goals()):
            counts = self.start.copy()
            steps = [*trail, (front.parents, front.counts)]
            for position, (parents, chosen) in reversed(list(enumerate(steps))):
                counts[self.order[position]], place = chosen[place], parents[place]
            self.best = _Best(counts, cost, gain)
