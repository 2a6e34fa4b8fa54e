"""The exact optimum for one cost ceiling or one variance target, near a prefix of Kadane's plan.

Start from the prefix of the priority order that keeps to the budget. The Lagrange multiplier λ is
the ratio of gain to cost of the unit at the margin. Any change to one stratum's count has a
*reduced cost*, λ × added cost − gain, which is never negative. Reduced costs add up over strata,
and an allocation that beats the best so far has a total within a known *allowance*. So only a few
counts in a few strata can matter. A dynamic programme takes those strata in order of their least
reduced cost, and keeps the *front*: the partial changes that no other beats in both cost and gain.

Where a step would grow too wide, its allowance is cut. Every allocation with a reduced cost below
the lowest cut has still been tried, which gives the lower bound. The search is then repeated,
wider.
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
    """The best counts that a search has reached, and how far from the optimum they may be."""

    counts: Integers
    absolute_gap: float
    """By how much the objective might still be lowered: 0.0 when it is proven least."""


class _SearchObjective(NamedTuple):
    """A change is an improvement if it adds at most this cost and gains at least this much."""

    cost: float
    gain: float


class _PartialChanges(NamedTuple):
    """Partial changes. Each extends its parent in the previous step by a count for one stratum."""

    costs: Floats
    gains: Floats
    parents: Integers
    counts: Integers

    def take(self, chosen: Integers) -> "_PartialChanges":
        return _PartialChanges(
            self.costs[chosen], self.gains[chosen], self.parents[chosen], self.counts[chosen]
        )


def cost_step(priority_order: PriorityOrder) -> float | None:
    """The largest amount that divides every unit's cost, or None.

    There is one if the costs, or their ratios to the lowest, are short decimals.
    """
    if priority_order.travel_costs is not None:
        return None
    for base in 1.0, priority_order.unit_costs.min():
        multiples = priority_order.unit_costs / base
        scale = 10.0 ** (9 - ceil(log10(multiples.max())))
        rounded = np.rint(multiples * scale)
        if (np.abs(multiples * scale - rounded) <= rounded * ROUNDING / 10).all():
            return float(base * np.gcd.reduce(rounded.astype(np.int64)) / scale)
    return None


def spend(
    priority_order: PriorityOrder, start: Integers, ceiling: float, effort: float
) -> Incumbent:
    """Minimise the variance at a cost of at most `ceiling`.

    `start` is the longest prefix of the priority order within that cost.
    """
    start = np.minimum(start, priority_order.useful)
    if (start == priority_order.useful).all():
        return Incumbent(start, 0.0)
    search = _Knapsack(priority_order, start, adding=True)
    room = max(0.0, ceiling * (1 + ROUNDING / 2) / search.step - search.start_cost)
    limit = _SearchObjective(floor(room) if search.whole_costs else room, 0.0)
    return search.run(limit, effort)


def save(priority_order: PriorityOrder, start: Integers, slack: float, effort: float) -> Incumbent:
    """The least cost, then variance, that adds at most `slack` to the variance of `start`.

    `start` is the shortest prefix that meets the target.
    """
    if (start == priority_order.low).all():
        return Incumbent(start, 0.0)
    return _Knapsack(priority_order, start, adding=False).run(_SearchObjective(0.0, -slack), effort)


@dataclass
class _Best:
    """The best counts so far, with their cost and gain as changes from the start."""

    counts: Integers
    cost: float = 0.0
    gain: float = 0.0


class _Knapsack:
    """The search for the best change to the counts `start`.

    If `adding`, it maximises the gain within a cost; otherwise it minimises the cost within a fall
    in gain. Costs and gains are changes from `start`. Costs are counted in multiples of `step`, and
    are whole numbers if `whole_costs`.
    """

    def __init__(self, priority_order: PriorityOrder, start: Integers, adding: bool) -> None:
        step = cost_step(priority_order)
        self.whole_costs = step is not None
        self.step = step or 1.0
        if self.whole_costs:
            priority_order = replace(
                priority_order, unit_costs=np.rint(priority_order.unit_costs / self.step)
            )
        self.priority_order = replace(priority_order, high=priority_order.useful)
        self.start, self.adding = start, adding
        self.start_cost = float(priority_order.costs(np.zeros_like(start), start).sum())
        self.best = _Best(start)
        self.work = 0.0

        can_add = start < self.priority_order.high
        can_drop = start > priority_order.low
        next_ratios = np.where(can_add, priority_order.ratios(start + 1), 0.0)
        last_ratios = np.where(can_drop, priority_order.ratios(start), inf)
        self.multiplier = float(next_ratios.max() if adding else last_ratios.min())
        least_reduced_costs = np.minimum(
            np.where(
                can_add,
                (self.multiplier - next_ratios) * priority_order.costs(start, start + 1),
                inf,
            ),
            (last_ratios - self.multiplier) * priority_order.costs(start - 1, start),
        )
        self.order = np.argsort(least_reduced_costs, kind="stable")
        # Entry i describes the strata from the i-th in that order on: their least reduced cost, the
        # most that they gain for money spent, and the least that they lose for money saved.
        self.least_reduced_costs = np.maximum(least_reduced_costs[self.order], 0.0)
        self.best_added_ratios = np.maximum.accumulate(
            np.append(next_ratios[self.order], 0.0)[::-1]
        )[::-1]
        self.least_dropped_ratios = np.minimum.accumulate(
            np.append(last_ratios[self.order], inf)[::-1]
        )[::-1]

        # Differences below these are rounding errors.
        self.cost_rounding = 0.0 if self.whole_costs else self.start_cost * ROUNDING / 2
        self.gain_rounding = (
            self.multiplier * float(priority_order.costs(start, start + 1).min()) * ROUNDING
        )

    def run(self, limit: _SearchObjective, effort: float) -> Incumbent:
        """Search in wider and wider passes. `limit` holds the cost to keep or the gain to keep."""
        self.limit = limit
        self.work = _WORK * effort
        width = min(_FIRST_WIDTH, self.work)
        tried_below = 0.0
        while self._allowance() >= tried_below and self.work > 0:
            tried_below = max(tried_below, self._sweep(width))
            if width >= _LAST_WIDTH:
                break
            width = min(width * 6, _LAST_WIDTH)
        return Incumbent(self.best.counts, self._absolute_gap(tried_below))

    def _objectives(self) -> list[_SearchObjective]:
        """The ways to beat the best so far: more gain, or under a variance target less cost too."""
        more_gain = self.best.gain + self.gain_rounding
        if self.adding:
            return [_SearchObjective(self.limit.cost, more_gain)]
        cheaper = self.best.cost - (1.0 if self.whole_costs else self.cost_rounding)
        return [
            _SearchObjective(cheaper, self.limit.gain),
            _SearchObjective(self.best.cost + self.cost_rounding, more_gain),
        ]

    def _allowance(self) -> float:
        """The greatest reduced cost that a change can have and still beat the best so far."""
        return max(
            self.multiplier * objective.cost - objective.gain for objective in self._objectives()
        )

    def _absolute_gap(self, tried_below: float) -> float:
        """By how much the objective might still improve.

        Every change with a reduced cost below `tried_below` has been tried.
        """
        objective = self._objectives()[0]
        untried = self.multiplier * objective.cost - objective.gain - tried_below
        if untried < 0:
            return 0.0
        if self.adding:
            return untried + self.gain_rounding
        saving = self.best.cost - objective.cost + untried / self.multiplier
        return (floor(saving) if self.whole_costs else saving) * self.step

    def _sweep(self, width: float) -> float:
        """Make one pass over the strata, with at most `width` partial changes in a step.

        Return the reduced cost below which the pass has tried every change.
        """
        no_change = np.zeros(1, dtype=np.int64)
        front = _PartialChanges(np.zeros(1), np.zeros(1), no_change, no_change)
        reduced_costs = np.zeros(1)
        tried_below = inf
        history: list[tuple[Integers, Integers]] = []
        for position, stratum in enumerate(self.order):
            allowance = min(self._allowance(), max(tried_below, self.gain_rounding))
            # Each change has been judged as it stands, so it matters only if it can afford more.
            reduced_costs = reduced_costs[
                reduced_costs + self.least_reduced_costs[position] <= allowance
            ]
            if not len(reduced_costs):
                break
            if self.work <= 0:
                return min(
                    tried_below, float(reduced_costs[0] + self.least_reduced_costs[position])
                )
            front, cut = self._extend(front, reduced_costs, stratum, allowance, width)
            if cut < allowance:
                tried_below = min(tried_below, cut)
            front = self._undominated(front, position + 1)
            if not len(front.costs):
                break
            self._improve(front, history)
            reduced_costs = self.multiplier * front.costs - front.gains
            ranks = reduced_costs.argsort(kind="stable")
            front = front.take(ranks)
            reduced_costs = reduced_costs[ranks]
            history.append((front.parents, front.counts))
        return tried_below

    def _extend(
        self,
        front: _PartialChanges,
        reduced_costs: Floats,
        stratum: int,
        allowance: float,
        width: float,
    ) -> tuple[_PartialChanges, float]:
        """Combine each change of the front with each count of `stratum`, within the allowance.

        `reduced_costs` are the front's, in rising order. If there would be more than `width`
        combinations, the allowance is cut. Return them, and the allowance that was used.
        """
        counts, costs, gains, least_omitted = self._choices(stratum, allowance, width)
        added_reduced_costs = self.multiplier * costs - gains
        cut = min(allowance, least_omitted)
        stride = 1
        while (
            partners := reduced_costs.searchsorted(cut - added_reduced_costs, "right")
        ).sum() > width:
            if cut <= self.gain_rounding:  # all are tied, so thin them out and claim nothing
                cut = 0.0
                stride = ceil(partners.sum() / width)
                break
            cut *= 0.8
        choices, numbers = units_between(0 * partners, -(-partners // stride))
        parents = (numbers - 1) * stride
        self.work -= len(parents) + len(counts) + _STEP_WORK
        costs, gains = front.costs[parents] + costs[choices], front.gains[parents] + gains[choices]
        return _PartialChanges(costs, gains, parents, counts[choices]), cut

    def _undominated(self, front: _PartialChanges, position: int) -> _PartialChanges:
        """The changes that could still beat the best and that no other dominates, cheapest first.

        A change could beat the best if it would by trading cost for gain at the best ratios of the
        strata from `position` on.
        """
        promising = np.zeros(len(front.costs), dtype=np.bool_)
        for objective in self._objectives():
            room = objective.cost - front.costs
            ratios = np.where(
                room >= 0, self.best_added_ratios[position], self.least_dropped_ratios[position]
            )
            promising |= front.gains + room * ratios >= objective.gain
        kept = promising.nonzero()[0]
        kept = kept[front.costs[kept].argsort(kind="stable")]
        gains = front.gains[kept]
        kept = np.concatenate([kept[:1], kept[1:][gains[1:] > np.maximum.accumulate(gains)[:-1]]])
        costs = front.costs[kept]
        return front.take(np.concatenate([kept[:-1][costs[:-1] < costs[1:]], kept[-1:]]))

    def _choices(
        self, stratum: int, allowance: float, width: float
    ) -> tuple[Integers, Floats, Floats, float]:
        """The counts near the start that `stratum` may take, with their added costs and gains.

        The last value returned is a lower bound on the reduced cost of the counts left out.
        """
        priority_order = self.priority_order
        start = self.start[stratum]
        radius = 16
        low, high = priority_order.low[stratum], priority_order.high[stratum]
        while True:
            counts = np.arange(max(low, start - radius), min(high, start + radius) + 1)
            costs = priority_order.costs(start, counts, stratum)
            gains = priority_order.gains(start, counts, stratum)
            least_omitted = min(
                self.multiplier * costs[end] - gains[end] if counts[end] != bound else inf
                for end, bound in ((0, low), (-1, high))
            )
            if least_omitted > allowance or 8 * radius > width:
                return counts, costs, gains, max(0.0, least_omitted)
            radius *= 4

    def _improve(self, front: _PartialChanges, history: list[tuple[Integers, Integers]]) -> None:
        """Adopt the front's best change if it beats the best so far.

        The front's costs and gains both rise. `history` has the parents and counts of the earlier
        steps, from which the whole allocation is traced back.
        """
        ceiling = self.limit.cost
        if not self.adding:
            cheapest = front.gains.searchsorted(self.limit.gain)
            if cheapest == len(front.gains):
                return
            ceiling = front.costs[cheapest] + self.cost_rounding
        index = int(front.costs.searchsorted(ceiling, "right")) - 1
        if index < 0:
            return
        cost, gain = float(front.costs[index]), float(front.gains[index])
        if any(
            cost <= objective.cost and gain >= objective.gain for objective in self._objectives()
        ):
            counts = self.start.copy()
            steps = [*history, (front.parents, front.counts)]
            for position, (parents, chosen) in reversed(list(enumerate(steps))):
                counts[self.order[position]], index = chosen[index], parents[index]
            self.best = _Best(counts, cost, gain)
