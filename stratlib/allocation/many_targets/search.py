"""The cheapest allocation in whole numbers that meets several variance targets.

1. Each target gets a price. At those prices the strata separate, and their cheapest counts give a
   lower bound on the cost (Lagrangian duality).
2. Any other count adds a known *loss* to that bound. So an allocation that costs no more than the
   best so far lies in a narrow window of counts in each stratum.
3. With many targets or strata, a search of each small domain raises the bound, and annealing
   lowers the cost.
4. If the windows are small enough, an integer programme finds the least cost in them, and a second
   one the least variance at that cost.

Every answer is checked against the targets without the solver's tolerances.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import floor
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array, vstack

from stratlib.allocation.many_targets.multipliers import Shares, real_prices
from stratlib.allocation.many_targets.programme import (
    IntegerProgramme,
    MipResult,
    Programme,
    Segments,
)
from stratlib.allocation.one_constraint.between_prefixes import Incumbent, cost_step
from stratlib.allocation.one_constraint.kadane import prefix
from stratlib.allocation.one_constraint.priority_order import PriorityOrder, units_between
from stratlib.allocation.problem import ROUNDING, Strata, within
from stratlib.arrays import Floats, Integers
from stratlib.budget import Budget, VarianceLimits
from stratlib.errors import InputError

Step = TypeVar("Step")

_PROGRAMME_STRATA, _PROGRAMME_TARGETS = 400, 200
"""Up to these at effort 1, the programmes follow the search for many targets."""
_CLOSE, _NEAR = 1e-4, 1e-3
"""The gaps at which annealing stops at effort 1, and the search for a higher bound."""
_COST_NODES = 2_000
"""The most nodes in the search for least cost at effort 1."""
_VARIANCE_WORK = 250_000
"""The most nodes times units in the search for least variance at effort 1."""
_NARROW = 600
"""The most units in all windows together at effort 1."""
_WIDE_ENTRIES = 10_000
"""The most units times targets in a second search, when only the windows left a gap in the cost."""
_PRICING_ROUNDS = 40
_RETRIES = 20
"""How many answers may be cut off for meeting a target only within the solver's tolerance."""
_NOISE = 1e-6
"""The share of a step in cost that is put down to the solver's rounding."""


def several_targets(
    strata: Strata, targets: VarianceLimits, effort: float, ceiling: float | None = None
) -> Incumbent:
    """The least cost within the targets, then the least variance of the strata's own variables.

    With a `ceiling`, it stops as soon as it knows whether that cost is enough.
    """
    if strata.travel_costs is not None:
        raise InputError(
            "method 'optimal' cannot take travel costs together with several variance targets. "
            "Use method 'kadane', or one target."
        )
    problem = _Targets(strata, targets, effort, ceiling)
    if problem.meets(problem.ladder.low):
        return Incumbent(problem.ladder.low, 0.0)
    rows, columns = problem.shares.table.shape
    few = targets.sums.few
    if few:
        problem.find_prices()
    else:
        problem.search_locally()
    small = rows <= _PROGRAMME_TARGETS * effort and columns <= _PROGRAMME_STRATA * effort
    if small and not few and not problem.settled:
        problem.find_prices()
    if few or small:
        problem.lower_cost()
    if few and ceiling is None:
        problem.lower_variance()
    return Incumbent(problem.best, problem.absolute_gap * problem.step)


class _Targets:
    """The targets as shares of their slack, and the best allocation so far.

    Costs are counted in steps, and are whole numbers where they can be.
    """

    def __init__(
        self, strata: Strata, targets: VarianceLimits, effort: float, ceiling: float | None
    ) -> None:
        self.strata, self.targets, self.effort = strata, targets, effort
        self.shares = Shares.of(strata, targets)
        low = self.shares.needed()
        ladder = PriorityOrder.of(strata, self.shares.weights(np.ones(len(targets.limits))))
        step = cost_step(ladder)
        self.whole, self.step = step is not None, step or float(strata.unit_costs.mean())
        self.costs = strata.unit_costs / self.step
        if self.whole:
            self.costs = np.rint(self.costs)
        self.ceiling = None if ceiling is None else ceiling / self.step
        self.ladder = replace(ladder, unit_costs=self.costs, low=low)
        self.best = prefix(self.ladder, strata, Budget(targets=targets))
        self.centre, self.bound = low, self.cost(low)
        """The cheapest counts at the best prices, and the bound to which their losses add."""
        self.proven = self.bound
        """The highest bound from any search."""
        self.ladder = replace(self.ladder, weights=np.zeros(len(low)))

    def meets(self, counts: Integers) -> bool:
        return self.targets.met(self.strata, counts)

    def cost(self, counts: Integers) -> float:
        return float((self.costs * counts).sum())

    @property
    def absolute_gap(self) -> float:
        """How far the best cost lies above the bounds, apart from rounding."""
        cost, bound = self.cost(self.best), max(self.bound, self.proven)
        if self.whole:
            return max(0, floor(cost - bound + _NOISE + cost * ROUNDING))
        return 0.0 if within(cost, bound) else cost - bound

    @property
    def settled(self) -> bool:
        """Whether the least cost is known, or at least on which side of the ceiling it lies."""
        cost, gap = self.cost(self.best), self.absolute_gap
        if self.ceiling is None or not gap:
            return not gap
        return bool(within(cost, self.ceiling) or not within(cost - gap, self.ceiling))

    def constraints(self, pieces: Segments) -> tuple[csr_array, Floats, float]:
        """The targets' rows, their spare, and a factor in both that makes a unit gain about 1."""
        scale = float(pieces.anchor.sum())
        rows = self.shares.table[:, pieces.strata].sorted_indices()
        rows.data = rows.data * pieces.slopes[rows.indices] * scale
        return rows, np.maximum(self.shares.spare(pieces.anchor), 0.0) * scale, scale

    def search_locally(self) -> None:
        """Price the targets in real numbers, search the small domains, and anneal."""
        from stratlib.allocation.many_targets.local_search import LocalSearch  # loads Numba

        shares = replace(self.shares, low=self.ladder.low)
        prices = real_prices(shares, self.costs).prices
        search = LocalSearch(shares, self.costs, prices, self.effort)
        self.offer(search.repaired(self.try_prices(prices)))
        if not self.settled:
            counts, bound = search.by_domain(self.best)
            self.offer(counts)
            self.proven = max(self.proven, bound)
        for cooled in self._while_open(search.annealed(self.best), _CLOSE):
            self.offer(cooled)
        for bound in self._while_open(search.overlap_bounds(self.best), _NEAR):
            self.proven = max(self.proven, bound)

    def _while_open(self, steps: Iterator[Step], gap: float) -> Iterator[Step]:
        """Take steps of a search for as long as the gap is above this one at effort 1."""
        while not self.settled and self.absolute_gap > gap * self.cost(self.best) / self.effort:
            if (step := next(steps, None)) is None:
                return
            yield step

    def find_prices(self) -> None:
        """Raise the bound by column generation, and round each round's solution up.

        The linear programme knows 1 / n only at a few counts in each stratum. Each round adds the
        counts that are cheapest at its prices, until these bring nothing new.
        """
        low, high, anchor = self.ladder.low, self.ladder.high, self.best
        known = np.column_stack([low, anchor // 2, anchor, anchor * 2, high])
        for _ in range(_PRICING_ROUNDS):
            known = np.sort(np.clip(known, low[:, None], high[:, None]), axis=1)
            strata, places = np.nonzero(known[:, 1:] > known[:, :-1])
            pieces = Segments(anchor, strata, known[strata, places], known[strata, places + 1])
            rows, spare, scale = self.constraints(pieces)
            real, prices = Programme(pieces, self.costs[strata], rows, spare).relax()
            self.offer(np.ceil(real - _NOISE).astype(np.int64))
            centre = self.try_prices(prices * scale)
            if (known == centre[:, None]).any(axis=1).all():
                return
            known = np.column_stack([known, centre - 1, centre, centre + 1])

    def try_prices(self, prices: Floats) -> Integers:
        """The cheapest counts at these prices, which are kept if they raise the bound."""
        ladder = replace(self.ladder, weights=self.shares.weights(prices))
        centre = ladder.counts_at(1.0)
        bound = self.cost(centre) - float((prices * self.shares.spare(centre)).sum())
        if bound > self.bound:
            self.ladder, self.centre, self.bound = ladder, centre, bound
        return centre

    def offer(self, counts: Integers) -> None:
        if self.cost(counts) < self.cost(self.best) and self.meets(counts):
            self.best = counts

    def losses(self, counts: Integers) -> Floats:
        """What each stratum's count adds to the bound."""
        return self.ladder.costs(self.centre, counts) - self.ladder.gains(self.centre, counts)

    def window(self, allowance: float, units: int) -> tuple[Segments, float]:
        """The units whose loss is within the allowance, and the least loss of any count left out.

        If they are too many, the allowance is cut. The best allocation is always inside.
        """
        low, high, centre = self.ladder.low, self.ladder.high, self.centre
        allowance = max(allowance, 0.0) + _NOISE
        while True:
            # The loss of centre + k is within the allowance between a quadratic's two roots.
            vertex = (self.ladder.weights / centre + allowance) / (2 * self.costs) - centre / 2
            radius = np.sqrt(vertex**2 + allowance * centre / self.costs)
            first = np.clip(np.ceil(centre + vertex - radius), low, centre).astype(np.int64)
            last = np.clip(np.floor(centre + vertex + radius), centre, high).astype(np.int64)
            if (last - first).sum() <= units * self.effort or allowance < _NOISE**2:
                break
            allowance *= 0.8
        astray = np.abs(self.best - centre) > _NARROW  # only if the prices did not converge
        first = np.where(astray, self.best, np.minimum(first, self.best))
        last = np.where(astray, self.best, np.maximum(last, self.best))
        below = self.losses(np.maximum(first - 1, low))[first > low]
        above = self.losses(last + 1)[last < high]
        strata, numbers = units_between(first, last)
        outside = float(np.concatenate([below, above]).min(initial=0.0 if astray.any() else np.inf))
        return Segments(self.best, strata, numbers - 1, numbers), outside

    def lower_cost(self) -> None:
        """Search the windows for a cheaper allocation."""
        for units in sorted({_NARROW, max(_NARROW, _WIDE_ENTRIES // len(self.targets.limits))}):
            if self.settled:
                break
            cost = self.cost(self.best)
            pieces, outside = self.window(cost - self.whole - self.bound, units)
            result = MipResult(self.best, 0.0, True)
            if len(pieces.strata):
                rows, spare, _ = self.constraints(pieces)
                programme = IntegerProgramme(pieces, self.costs[pieces.strata], rows, spare)
                result = self.search(programme, _COST_NODES, 1 - 2 * _NOISE if self.whole else 0.0)
            self.offer(result.counts)
            inside = self.cost(result.counts) if result.finished else cost + result.bound
            self.proven = max(self.proven, min(inside, self.bound + outside))
            if not result.finished:
                break

    def lower_variance(self) -> None:
        """Search for a lower weighted variance at no higher cost."""
        cost, weights = self.cost(self.best), PriorityOrder.of(self.strata)
        pieces, _ = self.window(cost - self.bound, _NARROW)
        gains = weights.weights[pieces.strata] * pieces.slopes
        if not gains.any():
            return
        rows, spare, _ = self.constraints(pieces)
        programme = IntegerProgramme(
            pieces,
            -gains / np.median(gains[gains > 0]),
            vstack([rows, csr_array(-self.costs[None, pieces.strata])], format="csr"),
            np.append(spare, 0.0),
        )
        counts = self.search(programme, _VARIANCE_WORK / len(gains), 0.0).counts
        better = weights.gains(self.best, counts).sum() > 0
        if better and within(self.cost(counts), cost) and self.meets(counts):
            self.best = counts

    def search(self, programme: IntegerProgramme, nodes: float, resolution: float) -> MipResult:
        """Solve in whole units, cutting off answers that miss a target, with all below them."""
        for _ in range(_RETRIES):
            result = programme.search(nodes * self.effort, resolution)
            if self.meets(result.counts):
                break
            programme.exceed(result.counts)
        return result
