"""The cheapest allocation in whole numbers that meets several variance targets.

1. Each target gets a Lagrange multiplier. The strata then separate, and the counts that minimise
   their Lagrangians give a lower bound on the cost.
2. Any other count adds a known *reduced cost* to that bound. So an allocation no costlier than the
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

from stratlib.allocation.many_targets.multipliers import ScaledTargets, real_multipliers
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
_ANNEALING_GAP, _BOUNDING_GAP = 1e-4, 1e-3
"""The gaps at which annealing stops at effort 1, and the search for a higher bound."""
_COST_NODES = 2_000
"""The most nodes in the search for least cost at effort 1."""
_VARIANCE_WORK = 250_000
"""The most nodes times units in the search for least variance at effort 1."""
_WINDOW_UNITS = 600
"""The most units in all windows together at effort 1."""
_WIDE_ENTRIES = 10_000
"""The most units times targets in a second search, when only the windows left a gap in the cost."""
_COLUMN_ROUNDS = 40
_RETRIES = 20
"""How many answers may be cut off for meeting a target only within the solver's tolerance."""
_SOLVER_ROUNDING = 1e-6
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
    problem = _TargetSearch(strata, targets, effort, ceiling)
    if problem.meets(problem.priority_order.low):
        return Incumbent(problem.priority_order.low, 0.0)
    target_count, stratum_count = problem.scaled_targets.table.shape
    few = targets.sums.few
    if few:
        problem.find_multipliers()
    else:
        problem.search_locally()
    small = (
        target_count <= _PROGRAMME_TARGETS * effort and stratum_count <= _PROGRAMME_STRATA * effort
    )
    if small and not few and not problem.solved:
        problem.find_multipliers()
    if few or small:
        problem.lower_cost()
    if few and ceiling is None:
        problem.lower_variance()
    return Incumbent(problem.best, problem.absolute_gap * problem.step)


class _TargetSearch:
    """The targets as shares of their slack, and the best allocation so far.

    Costs are counted in steps, and are whole numbers where they can be.
    """

    def __init__(
        self, strata: Strata, targets: VarianceLimits, effort: float, ceiling: float | None
    ) -> None:
        self.strata = strata
        self.targets = targets
        self.effort = effort
        self.scaled_targets = ScaledTargets.of(strata, targets)
        low = self.scaled_targets.needed()
        priority_order = PriorityOrder.of(
            strata, self.scaled_targets.weights(np.ones(len(targets.limits)))
        )
        step = cost_step(priority_order)
        self.whole_costs = step is not None
        self.step = step or float(strata.unit_costs.mean())
        self.costs = strata.unit_costs / self.step
        if self.whole_costs:
            self.costs = np.rint(self.costs)
        self.ceiling = None if ceiling is None else ceiling / self.step
        self.priority_order = replace(priority_order, unit_costs=self.costs, low=low)
        self.best = prefix(self.priority_order, strata, Budget(targets=targets))
        self.minimiser, self.bound = low, self.cost(low)
        """The counts that minimise the Lagrangian at the best multipliers, and its bound."""
        self.proven = self.bound
        """The highest bound from any search."""
        self.priority_order = replace(self.priority_order, weights=np.zeros(len(low)))

    def meets(self, counts: Integers) -> bool:
        return self.targets.met(self.strata, counts)

    def cost(self, counts: Integers) -> float:
        return float((self.costs * counts).sum())

    @property
    def absolute_gap(self) -> float:
        """How far the best cost lies above the bounds, apart from rounding."""
        cost = self.cost(self.best)
        bound = max(self.bound, self.proven)
        if self.whole_costs:
            return max(0, floor(cost - bound + _SOLVER_ROUNDING + cost * ROUNDING))
        return 0.0 if within(cost, bound) else cost - bound

    @property
    def solved(self) -> bool:
        """Whether the least cost is known, or at least on which side of the ceiling it lies."""
        cost = self.cost(self.best)
        gap = self.absolute_gap
        if self.ceiling is None or not gap:
            return not gap
        return bool(within(cost, self.ceiling) or not within(cost - gap, self.ceiling))

    def constraints(self, segments: Segments) -> tuple[csr_array, Floats, float]:
        """The targets as rows over the segments, their unused slack, and the scale of both.

        The scale makes the gain of a unit about 1, which suits the solver's tolerances.
        """
        scale = float(segments.anchor.sum())
        rows = self.scaled_targets.table[:, segments.strata].sorted_indices()
        rows.data = rows.data * segments.slopes[rows.indices] * scale
        return (
            rows,
            np.maximum(self.scaled_targets.unused_slack(segments.anchor), 0.0) * scale,
            scale,
        )

    def search_locally(self) -> None:
        """Find the multipliers for real counts, search the small domains, and anneal."""
        from stratlib.allocation.many_targets.local_search import LocalSearch  # loads Numba

        scaled_targets = replace(self.scaled_targets, low=self.priority_order.low)
        multipliers = real_multipliers(scaled_targets, self.costs).multipliers
        search = LocalSearch(scaled_targets, self.costs, multipliers, self.effort)
        self.offer(search.repaired(self.try_multipliers(multipliers)))
        if not self.solved:
            counts, bound = search.by_domain(self.best)
            self.offer(counts)
            self.proven = max(self.proven, bound)
        for cooled in self._while_open(search.annealed(self.best), _ANNEALING_GAP):
            self.offer(cooled)
        for bound in self._while_open(search.overlap_bounds(self.best), _BOUNDING_GAP):
            self.proven = max(self.proven, bound)

    def _while_open(self, steps: Iterator[Step], gap: float) -> Iterator[Step]:
        """Take steps of a search while the relative optimality gap is above `gap` / effort."""
        while not self.solved and self.absolute_gap > gap * self.cost(self.best) / self.effort:
            if (step := next(steps, None)) is None:
                return
            yield step

    def find_multipliers(self) -> None:
        """Raise the bound by column generation, and round each round's solution up.

        The linear programme knows 1 / n only at a few counts in each stratum. Each round adds the
        counts that minimise the Lagrangian at its multipliers, until these bring nothing new.
        """
        low = self.priority_order.low
        high = self.priority_order.high
        anchor = self.best
        breakpoints = np.column_stack([low, anchor // 2, anchor, anchor * 2, high])
        for _ in range(_COLUMN_ROUNDS):
            breakpoints = np.sort(np.clip(breakpoints, low[:, None], high[:, None]), axis=1)
            strata, places = np.nonzero(breakpoints[:, 1:] > breakpoints[:, :-1])
            segments = Segments(
                anchor, strata, breakpoints[strata, places], breakpoints[strata, places + 1]
            )
            rows, unused_slack, scale = self.constraints(segments)
            real, multipliers = Programme(segments, self.costs[strata], rows, unused_slack).relax()
            self.offer(np.ceil(real - _SOLVER_ROUNDING).astype(np.int64))
            minimiser = self.try_multipliers(multipliers * scale)
            if (breakpoints == minimiser[:, None]).any(axis=1).all():
                return
            breakpoints = np.column_stack([breakpoints, minimiser - 1, minimiser, minimiser + 1])

    def try_multipliers(self, multipliers: Floats) -> Integers:
        """The counts that minimise the Lagrangian. They are kept if they raise the bound."""
        priority_order = replace(
            self.priority_order, weights=self.scaled_targets.weights(multipliers)
        )
        minimiser = priority_order.counts_at(1.0)
        bound = self.cost(minimiser) - float(
            (multipliers * self.scaled_targets.unused_slack(minimiser)).sum()
        )
        if bound > self.bound:
            self.priority_order = priority_order
            self.minimiser = minimiser
            self.bound = bound
        return minimiser

    def offer(self, counts: Integers) -> None:
        """Keep `counts` as the best if they cost less and meet the targets."""
        if self.cost(counts) < self.cost(self.best) and self.meets(counts):
            self.best = counts

    def reduced_costs(self, counts: Integers) -> Floats:
        """What each stratum's count adds to the bound."""
        return self.priority_order.costs(self.minimiser, counts) - self.priority_order.gains(
            self.minimiser, counts
        )

    def window(self, allowance: float, unit_count: int) -> tuple[Segments, float]:
        """The units whose reduced cost is in the allowance, and the least of any count left out.

        If they are more than `unit_count` times the effort, the allowance is cut. The best
        allocation is always inside.
        """
        low = self.priority_order.low
        high = self.priority_order.high
        minimiser = self.minimiser
        allowance = max(allowance, 0.0) + _SOLVER_ROUNDING
        while True:
            # The counts whose reduced cost is within the allowance lie between a quadratic's roots.
            vertex = (self.priority_order.weights / minimiser + allowance) / (
                2 * self.costs
            ) - minimiser / 2
            radius = np.sqrt(vertex**2 + allowance * minimiser / self.costs)
            first = np.clip(np.ceil(minimiser + vertex - radius), low, minimiser).astype(np.int64)
            last = np.clip(np.floor(minimiser + vertex + radius), minimiser, high).astype(np.int64)
            if (last - first).sum() <= unit_count * self.effort or allowance < _SOLVER_ROUNDING**2:
                break
            allowance *= 0.8
        far_off = (
            np.abs(self.best - minimiser) > _WINDOW_UNITS
        )  # only if the multipliers did not converge
        first = np.where(far_off, self.best, np.minimum(first, self.best))
        last = np.where(far_off, self.best, np.maximum(last, self.best))
        below = self.reduced_costs(np.maximum(first - 1, low))[first > low]
        above = self.reduced_costs(last + 1)[last < high]
        strata, numbers = units_between(first, last)
        least_omitted = float(
            np.concatenate([below, above]).min(initial=0.0 if far_off.any() else np.inf)
        )
        return Segments(self.best, strata, numbers - 1, numbers), least_omitted

    def lower_cost(self) -> None:
        """Search the windows for a cheaper allocation."""
        for units in sorted(
            {_WINDOW_UNITS, max(_WINDOW_UNITS, _WIDE_ENTRIES // len(self.targets.limits))}
        ):
            if self.solved:
                break
            cost = self.cost(self.best)
            least_saving = 1 if self.whole_costs else 0
            segments, least_omitted = self.window(cost - least_saving - self.bound, units)
            result = MipResult(self.best, 0.0, True)
            if len(segments.strata):
                rows, unused_slack, _ = self.constraints(segments)
                programme = IntegerProgramme(
                    segments, self.costs[segments.strata], rows, unused_slack
                )
                result = self.search(
                    programme, _COST_NODES, 1 - 2 * _SOLVER_ROUNDING if self.whole_costs else 0.0
                )
            self.offer(result.counts)
            window_bound = self.cost(result.counts) if result.finished else cost + result.bound
            self.proven = max(self.proven, min(window_bound, self.bound + least_omitted))
            if not result.finished:
                break

    def lower_variance(self) -> None:
        """Search for a lower weighted variance at no higher cost."""
        cost, by_variance = self.cost(self.best), PriorityOrder.of(self.strata)
        segments, _ = self.window(cost - self.bound, _WINDOW_UNITS)
        gains = by_variance.weights[segments.strata] * segments.slopes
        if not gains.any():
            return
        rows, unused_slack, _ = self.constraints(segments)
        programme = IntegerProgramme(
            segments,
            -gains / np.median(gains[gains > 0]),
            vstack([rows, csr_array(-self.costs[None, segments.strata])], format="csr"),
            np.append(unused_slack, 0.0),
        )
        counts = self.search(programme, _VARIANCE_WORK / len(gains), 0.0).counts
        better = by_variance.gains(self.best, counts).sum() > 0
        if better and within(self.cost(counts), cost) and self.meets(counts):
            self.best = counts

    def search(self, programme: IntegerProgramme, nodes: float, resolution: float) -> MipResult:
        """Solve the programme in whole units.

        An answer that meets a target only within the solver's tolerance is cut off, with all the
        counts below it, and the programme is solved again.
        """
        for _ in range(_RETRIES):
            result = programme.search(nodes * self.effort, resolution)
            if self.meets(result.counts):
                break
            programme.exceed(result.counts)
        return result
