"""The best boundaries and allocation for several variables or targets, with a lower bound."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stratlib.allocation.problem import ROUNDING, within
from stratlib.arrays import Floats
from stratlib.boundaries.costs import costs_in_steps, spending_limit, too_little, too_many
from stratlib.boundaries.domain_variables import target_table
from stratlib.boundaries.intervals import in_group, label_values
from stratlib.boundaries.many_targets.grid import GroupDesign, SortedGroup, total_amounts
from stratlib.boundaries.many_targets.objective import TOTAL_COST, TOTAL_UNITS, Objective
from stratlib.boundaries.many_targets.refinement import refined
from stratlib.boundaries.many_targets.search import LagrangianSearch
from stratlib.boundaries.one_target.constraint import TOLERANCE
from stratlib.boundaries.one_target.graph import Work
from stratlib.boundaries.one_target.method import gap_warning, not_found
from stratlib.boundaries.problem import Cuts, Request, Stratification
from stratlib.boundaries.to_allocation import scored
from stratlib.errors import ImpossibleError

WARNED_GAP = 0.01
_ALLOCATION_EFFORT = 0.1
_EXTREME_WORK = 2e8
"""The work, at effort 1, for bounding the least or the greatest value of one amount."""
_TARGETS_EXAMINED = 8
"""How many targets are examined alone, to find one that is out of reach."""


def for_all_targets(request: Request, effort: float) -> Stratification:
    """Minimise the cost of all targets, their worst ratio, or the weighted sum of variances."""
    problem = _Problem(request, min(effort, 1e9))
    if request.budget.least_cost:
        return problem.least_cost()
    return problem.most_precise()


def greatest_sample(request: Request) -> int:
    """The most units that were found to fit within the caps."""
    designs = _Problem(request, 1.0).extreme(TOTAL_UNITS, -1.0)[1]
    return sum(int(design.samples.sum()) for design in designs)


class _Problem:
    """A request as amounts: cost, units, each group's units, and each target's variance."""

    def __init__(self, request: Request, effort: float) -> None:
        self.request = request
        self.effort = effort
        self.table = target_table(request)
        self.cost_step, costs = costs_in_steps(request)
        self.groups = []
        for group, group_costs in zip(request.groups, costs, strict=True):
            with in_group(group):
                self.groups.append(SortedGroup.of(group, request, self.table, group_costs))
        self.first_target = TOTAL_UNITS + 1 + len(self.groups)
        """The place of the first target's variance among the amounts."""
        self.entries = [
            np.r_[
                TOTAL_COST,
                TOTAL_UNITS,
                TOTAL_UNITS + 1 + number,
                self.first_target + group.domain_variables.targets,
            ]
            for number, group in enumerate(self.groups)
        ]
        self.amounts = self.first_target + len(self.table.limits)
        self.greatest_cost = sum(
            len(sorted_group.sorted_values) * sorted_group.attributes[:, 0].max()
            for sorted_group in self.groups
        )

    def least_cost(self) -> Stratification:
        """The cheapest design that meets all the targets."""
        table = self.table
        objective = replace(Objective.free(self.amounts), step=1.0 if self.cost_step else 0.0)
        objective.weights[TOTAL_COST] = 1.0
        objective.highs[self.first_target :] = np.maximum(table.limits - table.spent, 0.0)
        ceiling = self.greatest_cost * (1 + TOLERANCE)
        greatest = self._greatest_sample()
        designs, bound = None, np.inf
        if greatest is None or not self._has_infeasible_target(greatest):
            designs, bound = self._search(objective, ceiling)
        if designs is None and greatest is not None and self.request.reduce:
            # No bound holds for targets that depend on the strata.
            objective.highs[self.first_target :] = np.maximum(
                objective.highs, self._total(greatest)
            )[self.first_target :]
            return Stratification(
                self._cuts(self._search(replace(objective), ceiling)[0] or greatest)
            )
        if designs is None:
            if bound <= ceiling:
                raise not_found()
            raise ImpossibleError(
                "no boundaries meet all the targets at once, even with the greatest sample in "
                "every stratum. Loosen them, or raise max_per_stratum or the number of strata."
            )
        cost = sum(design.amounts[TOTAL_COST] for design in designs)
        step = self.cost_step or 1.0
        return self._result(designs, cost * step, bound * step, "cost")

    def most_precise(self) -> Stratification:
        """The design with the least worst ratio, or weighted variance, for a size or a cost."""
        request, table = self.request, self.table
        objective = Objective.free(self.amounts)
        limit = spending_limit(request, self.cost_step, self.greatest_cost)
        objective.highs[TOTAL_COST] = limit
        if (need := self.extreme(TOTAL_COST)[0]) > limit * (1 + ROUNDING):
            raise too_little(request, need, self.cost_step)
        if request.budget.sample_size and request.capped:
            # Without caps, any design with fewer units could be filled up.
            objective.lows[TOTAL_UNITS] = limit
            if (most := -self.extreme(TOTAL_UNITS, -1.0)[0]) < limit:
                raise too_many(limit, most)
        if request.targets is None:
            objective.weights[self.first_target :] = request.importance
        else:
            objective.highs[self.first_target :] = -table.spent
            objective.ratio_scales[self.first_target :] = table.limits
        designs, bound = self._search(objective, np.inf)
        if designs is None:
            if bound < np.inf:
                raise not_found()
            raise too_little(request, limit + 1 if self.cost_step else limit, self.cost_step)
        if request.budget.sample_size not in (None, self._total(designs)[TOTAL_UNITS]):
            designs = self._filled(designs, int(limit))
        achieved = float(objective.evaluate(self._total(designs)))
        bound = max(bound, 0.0)
        if request.targets is None:
            return self._result(designs, achieved, bound, "variance")
        return self._result(designs, math.sqrt(achieved), math.sqrt(bound), "in its worst ratio")

    def _search(
        self, objective: Objective, ceiling: float
    ) -> tuple[list[GroupDesign] | None, float]:
        threads = self.request.threads
        search = LagrangianSearch(
            self.groups, self.entries, objective, self._allocate, self.effort, threads
        )
        return search.run(ceiling)

    def _total(self, designs: Sequence[GroupDesign]) -> Floats:
        return total_amounts(self.entries, designs, self.amounts)

    def _cuts(self, designs: Sequence[GroupDesign]) -> tuple[Cuts, ...]:
        """The groups' designs as labels, boundaries and allocations."""
        cuts = []
        for group, sorted_group, design in zip(
            self.request.groups, self.groups, designs, strict=True
        ):
            boundaries = sorted_group.sorted_values[sorted_group.candidates[design.cuts[:-1]] - 1]
            labels = label_values(group.stratifiers[:, 0], boundaries)
            cuts.append(Cuts(labels, boundaries, allocation=design.samples))
        return tuple(cuts)

    def _allocate(self, designs: Sequence[GroupDesign]) -> list[GroupDesign] | None:
        """The designs' strata with their best allocation, or None if none keeps to the budget."""
        allocated = scored(self.request, self._cuts(designs), _ALLOCATION_EFFORT * self.effort)
        if not allocated.objective < np.inf:
            return None
        return [
            group.with_samples(design, cuts.allocation)
            for group, design, cuts in zip(self.groups, designs, allocated.cuts, strict=True)
            if cuts.allocation is not None
        ]

    def _filled(self, designs: list[GroupDesign], size: int) -> list[GroupDesign]:
        """Spend the units that gain nothing for the objective, in proportion to the room left."""
        samples = np.concatenate([design.samples for design in designs])
        pairs = list(zip(self.groups, designs, strict=True))
        room = (
            np.concatenate([group.sample_range(design.table)[1] for group, design in pairs])
            - samples
        )
        samples += np.diff(room.cumsum() * (size - samples.sum()) // room.sum(), prepend=0)
        parts = np.split(samples, np.cumsum([len(design.cuts) for design in designs])[:-1])
        return [
            group.with_samples(design, part)
            for (group, design), part in zip(pairs, parts, strict=True)
        ]

    def extreme(self, amount: int, sign: float = 1.0) -> tuple[float, list[GroupDesign]]:
        """A bound on the least of one amount times `sign`, and its groups' nearest designs."""
        multipliers = np.zeros(self.amounts)
        multipliers[amount] = sign
        return self._least_lagrangian(multipliers)

    def _least_lagrangian(self, multipliers: Floats) -> tuple[float, list[GroupDesign]]:
        """A bound on the least Lagrangian value, and the best design found in each group.

        A group whose multipliers are all 0 has no design in the result.
        """
        least, designs = 0.0, list[GroupDesign]()
        for group, entries in zip(self.groups, self.entries, strict=True):
            if (group_multipliers := multipliers[entries]).any():
                grid = group.first_grid()
                work = Work(self.effort * _EXTREME_WORK / len(self.groups))
                value = grid.cheapest(group_multipliers, work)[0]
                refinement = refined(grid, group_multipliers, value, 1e-6 * abs(value), work)
                least += refinement.least
                designs += filter(None, [refinement.grid.cheapest(group_multipliers, work)[1]])
        return least, designs

    def _greatest_sample(self) -> list[GroupDesign] | None:
        """A precise design with the greatest sample, or None if any such meets all the targets."""
        table = self.table
        multipliers = np.zeros(self.amounts)
        complete = all(group.attributes[:, 1].min() == 1 for group in self.groups)
        if complete and not self.request.capped and within(table.spent, table.limits).all():
            return None
        multipliers[self.first_target :] = 1 / np.maximum(table.limits, 1e-100)
        multipliers[TOTAL_UNITS] = -1e-100  # even strata with S² = 0 get their greatest sample
        return self._least_lagrangian(multipliers)[1]

    def _has_infeasible_target(self, greatest: list[GroupDesign]) -> bool:
        """Whether some target is beyond all boundaries. Unless it may be reduced, refuse it."""
        table = self.table
        variances = self._total(greatest)[self.first_target :] + table.spent
        missed = np.flatnonzero(~within(variances, table.limits))
        shares = table.limits[missed] / variances[missed]
        for target in missed[np.argsort(shares, kind="stable")][:_TARGETS_EXAMINED]:
            least = self.extreme(self.first_target + target)[0] + table.spent[target]
            if least > table.limits[target] * (1 + TOLERANCE):
                if not self.request.reduce:
                    raise ImpossibleError(
                        self.request.refusal(int(target), least, "wherever the boundaries fall")
                    )
                return True
        return False

    def _result(
        self, designs: list[GroupDesign], achieved: float, bound: float, measure: str
    ) -> Stratification:
        """The designs with their bound and gap. `measure` names the objective in a warning."""
        if bound >= achieved * (1 - TOLERANCE):
            return Stratification(self._cuts(designs), float(achieved), 0.0)
        gap = float(1 - bound / achieved)
        warnings = (gap_warning(gap, measure),) if gap > WARNED_GAP else ()
        return Stratification(self._cuts(designs), float(bound), gap, warnings)
