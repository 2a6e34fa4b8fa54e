"""The Lagrangian relaxation: a lower bound for a set of designs, from a dual on each limit.

At any duals, the groups' least Lagrangian values, less Σ dual × limit, bound the objective. The
designs with those values join the linear master problem, which gives the next duals (Dantzig and
Wolfe's column generation). That works on the grids' points. The bound holds for all cuts: blocks in
which a cut might do better are halved, and what is left of their advantage is taken off.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.grid import Grid, GroupDesign, total_amounts
from stratlib.boundaries.many_targets.master_problem import DesignColumn, MasterProblem
from stratlib.boundaries.many_targets.objective import Objective
from stratlib.boundaries.many_targets.refinement import Refined, refined
from stratlib.boundaries.one_target.graph import Work

_BOUND_ROUNDING = 1e-12
_SMOOTHING = 0.7
"""The weight of the best duals so far in the next ones, when there are many limits."""
_FEW_LIMITS = 4
"""With no more limits than this, the duals are not smoothed."""

TaskResult = TypeVar("TaskResult")


@dataclass
class Relaxation:
    """The designs in some grids that keep to an objective's limits, and what is known of them."""

    objective: Objective
    entries: Sequence[Integers]
    """Where each group's amounts are among the objective's."""
    grids: list[Grid]
    duals: Floats
    """The dual value of each amount's limit, at the best bound so far."""
    columns: list[DesignColumn]
    """The designs that the master problem may mix."""
    bound: float = -np.inf
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    """Each column's share in the best mixture. Columns that were added since have no entry."""
    threads: int = 1

    def each_group(self, task: Callable[[int], TaskResult]) -> list[TaskResult]:
        """Call `task` with each group's number, in threads, and keep the groups' order."""
        groups = range(len(self.grids))
        if self.threads == 1 or len(groups) == 1:
            return list(map(task, groups))
        with ThreadPoolExecutor(self.threads) as executor:
            return list(executor.map(task, groups))

    def multipliers(self, duals: Floats) -> list[Floats]:
        """For each group, the multipliers of its amounts: their weights plus these duals."""
        multipliers = self.objective.weights + duals
        return [multipliers[entries] for entries in self.entries]

    def total(self, designs: Sequence[GroupDesign]) -> Floats:
        """The amounts of one design for each group, added up."""
        return total_amounts(self.entries, designs, len(self.duals))

    def mixed(self) -> list[list[tuple[float, GroupDesign]]]:
        """Each group's designs in the best mixture, with their shares, the greatest first."""
        mixed: list[list[tuple[float, GroupDesign]]] = [[] for _ in self.grids]
        used = np.count_nonzero(self.shares > 1e-9)
        for column in np.argsort(-self.shares, kind="stable")[:used]:
            group, design = self.columns[column]
            mixed[group].append((self.shares[column], design))
        return mixed

    def solve(self, objective_size: float, cutoff: float, tolerance: float, work: Work) -> None:
        """Raise the bound to within `tolerance` of its best, or above `cutoff`.

        The grids lose the blocks that no design with an objective up to `cutoff` can use.
        """
        master = self._master_problem(objective_size)
        tolerance = max(tolerance, _BOUND_ROUNDING * objective_size)
        while True:
            # Column generation must leave some work for the bound.
            with work.share(2) as share:
                values = self._generate_columns(master, cutoff, tolerance, share)
            gain = self._tighten(values, cutoff, tolerance, work)
            if self.bound > cutoff or not gain > tolerance or work.left <= 0:
                return

    def solve_at_points(self, objective_size: float, tolerance: float, work: Work) -> float:
        """Find the best mixture at the grids' points alone, and return about its objective."""
        values = self._generate_columns(
            self._master_problem(objective_size), np.inf, tolerance, work
        )
        return float(values.sum()) - self.objective.allowance(self.duals)

    def _master_problem(self, objective_size: float) -> MasterProblem:
        """A master problem with the known designs. Those that it gains join `self.columns` too."""
        master = MasterProblem(self.objective, self.entries, objective_size)
        for column in self.columns:
            master.add(*column)
        self.columns = master.columns
        return master

    def _generate_columns(
        self, master: MasterProblem, cutoff: float, tolerance: float, work: Work
    ) -> Floats:
        """Find the best duals for the grids' points, and return the groups' least values."""
        smoothing = _SMOOTHING if len(self.objective.limited) > _FEW_LIMITS else 0.0
        duals = self.duals
        best_dual_value = -np.inf
        best_values = np.zeros(0)
        mixture = None
        weight = 1.0
        while True:
            pairs = zip(self.grids, self.multipliers(duals), strict=True)
            cheapest = [grid.cheapest(multipliers, work) for grid, multipliers in pairs]
            values = np.array([value for value, _ in cheapest])
            if (dual_value := values.sum() - self.objective.allowance(duals)) > best_dual_value:
                self.duals, best_dual_value, best_values = duals, dual_value, values
            if best_dual_value == np.inf:
                return best_values
            useful = False
            latest = self.multipliers(mixture.duals) if mixture else []
            for group, (_, design) in enumerate(cheapest):
                assert design is not None
                if not mixture or (latest[group] * design.amounts).sum() < (
                    mixture.values[group] - tolerance / (2 * len(cheapest))
                ):
                    useful |= master.add(group, design)
            if useful or not mixture:
                if not (mixture := master.mix(work)):
                    return best_values
                self.shares = mixture.shares
                weight = smoothing
            elif weight:  # the smoothed duals found nothing new, so try the master's own
                weight = 0.0
            else:
                return best_values
            if (
                best_dual_value > cutoff
                or mixture.objective - best_dual_value <= tolerance
                or work.left <= 0
            ):
                return best_values
            duals = weight * self.duals + (1 - weight) * mixture.duals

    def _tighten(self, values: Floats, cutoff: float, tolerance: float, work: Work) -> float:
        """Bound all cuts at the best duals, and return what finer grids gained on `values`."""
        allowance = self.objective.allowance(self.duals)
        multipliers = self.multipliers(self.duals)
        places = np.array([grid.firsts[-1] for grid in self.grids])
        # Most groups leave most of their share, so twice what is left is lent.
        lent = work.left * np.minimum(1 / len(places) + places / places.sum(), 1)
        shares = [Work(float(share)) for share in lent]

        def refine(group: int) -> Refined:
            grid = self.grids[group]
            slack = tolerance / len(values)
            return refined(grid, multipliers[group], float(values[group]), slack, shares[group])

        refinements = self.each_group(refine)
        work.left -= sum(lent) - sum(share.left for share in shares)
        least = (
            sum(refinement.least for refinement in refinements)
            - allowance
            - _BOUND_ROUNDING * abs(allowance)
        )
        self.bound = max(self.bound, least)
        self.grids = [refinement.grid for refinement in refinements]
        if self.bound <= cutoff < np.inf:
            self.grids = [
                refinement.grid.kept(
                    refinement.bounds
                    <= refinement.least + cutoff - least + _BOUND_ROUNDING * abs(refinement.least)
                )
                for refinement in refinements
            ]
        pairs = zip(values, refinements, strict=True)
        gain: float = sum(
            value - refinement.value for value, refinement in pairs if refinement.value < value
        )
        return gain
