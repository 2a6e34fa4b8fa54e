"""The order of the search: multipliers, each group apart, and then all groups together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.branching import Branching
from stratlib.boundaries.many_targets.diving import dive
from stratlib.boundaries.many_targets.grid import GroupDesign, SortedGroup
from stratlib.boundaries.many_targets.master_problem import DesignColumn
from stratlib.boundaries.many_targets.objective import GROUP_UNITS, TOTAL_COST, VARIANCES, Objective
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.many_targets.separation import alone, assemble, separate, unshared_amounts
from stratlib.boundaries.one_target.graph import Work

# The work for each step at effort 1, in steps of the compiled loops.
_DUAL_WORK = 4e9
_WORK_FOR_A_GROUP = 3e8
_MOST_SEPARATE_WORK = 5e9
_FIRST_BRANCHING_WORK = 1e8
_BRANCHING_WORK = 4e8
_LONG_BRANCHING_WORK = 3e9
_DIVING_WORK = 5e8
_TIE_BREAKING_WORK = 1e7

_DUAL_TOLERANCE = 1e-4
"""The share of the objective within which the first multipliers are taken as the best."""
_DIVING_GAP = 5e-4
"""With a smaller gap, no further strata are tried."""
_WIDE_GAP = 5e-3
"""A wider gap gets more work."""
_BRANCHED_GROUPS = 12
"""With more groups than this, branching on all together would gain nothing."""
_WARM_UP_POWERS = np.geomspace(1.5, 0.5, 24)
"""In each turn of the warm-up, a dual is multiplied by (amount / limit) to this power."""
_RATIO_TRIES = 4

Allocate = Callable[[Sequence[GroupDesign]], list[GroupDesign] | None]


class LagrangianSearch:
    """A search for the best design of all the groups, with a lower bound.

    `allocate` gives strata the best samples that it can find.
    """

    def __init__(
        self,
        groups: Sequence[SortedGroup],
        entries: Sequence[Integers],
        objective: Objective,
        allocate: Allocate,
        effort: float,
        threads: int,
    ) -> None:
        self.allocate, self.effort = allocate, effort
        grids = [group.first_grid() for group in groups]
        self.root = Relaxation(
            objective, entries, grids, np.zeros(len(objective.weights)), [], threads=threads
        )
        self.dual_work = Work(_DUAL_WORK * effort)
        self.objective_size = self._warm_up()
        self.tree = Branching(self.root, self.objective_size)
        self.promising: list[GroupDesign] | None = None
        """Strata that another allocation may make the best."""

    def _warm_up(self) -> float:
        """Find first duals and first designs, and return about the size of the objective.

        Each turn raises the duals of the limits that its designs break, and lowers the rest.
        """
        root, objective = self.root, self.root.objective
        capped = objective.limited[np.isfinite(objective.highs[objective.limited])]
        duals = root.duals
        sizes = np.abs(objective.highs[capped]) + objective.ratio_scales[capped]
        duals[capped] = 1 / np.where(sizes > 0, sizes, 1.0)
        for turn, power in enumerate(_WARM_UP_POWERS):
            duals[objective.ratio_limited] /= (duals * objective.ratio_scales).sum()
            pairs = zip(root.grids, root.multipliers(duals), strict=True)
            cheapest = [
                grid.cheapest(multipliers, self.dual_work)[1] for grid, multipliers in pairs
            ]
            designs = [design for design in cheapest if design]
            amounts = root.total(designs)
            spent = self.dual_work.left < _DUAL_WORK * self.effort / 2
            last = turn == len(_WARM_UP_POWERS) - 1 or (spent and turn >= len(_WARM_UP_POWERS) // 2)
            if last or turn >= len(_WARM_UP_POWERS) - 6:
                root.columns += [DesignColumn(*pair) for pair in enumerate(designs)]
            weighted_excess = duals * (amounts - np.where(duals, objective.highs, 0))
            ratio = weighted_excess[objective.ratio_limited].sum()
            size = float((objective.weights * amounts).sum() + ratio)
            if last:
                break
            limits = np.maximum(
                objective.highs[capped] + ratio * objective.ratio_scales[capped], 1e-30
            )
            duals[capped] *= np.clip(amounts[capped] / limits, 1 / 16, 16) ** power
            if turn == 0 and size > 0 and not objective.ratio_limited.size:
                duals *= size / len(capped)
        return size if size > 0 else 1.0

    def run(self, ceiling: float) -> tuple[list[GroupDesign] | None, float]:
        """The best design found, and a lower bound. No design's objective is above `ceiling`."""
        root, tree = self.root, self.tree
        group_count = len(root.grids)
        tree.ceiling = ceiling
        root.solve(
            self.objective_size, np.inf, _DUAL_TOLERANCE * self.objective_size, self.dual_work
        )
        bound = root.bound
        tree.round(root, Work(0))
        solved = all(root.mixed())
        if bound <= tree.cutoff and solved and group_count > 1:
            bound = max(
                bound, self._try_ratios() if root.objective.ratio_limited.size else self._fit()
            )
        if group_count <= _BRANCHED_GROUPS:
            bound = self._branch(bound, _FIRST_BRANCHING_WORK)
        if bound <= tree.cutoff and (designs := self.promising or tree.best):
            tree.offer(self.allocate(designs))
        if bound * (1 + _DIVING_GAP) <= tree.cutoff and solved:
            work = Work(_DIVING_WORK * self.effort * (2 if self._wide(bound) else 1))
            tree.offer(
                self.allocate(
                    dive(root, self.objective_size, 2 * _DUAL_TOLERANCE * self.objective_size, work)
                )
            )
        bound = self._branch(bound, _BRANCHING_WORK)
        if self._wide(bound) and self.effort >= 1:
            bound = self._branch(bound, _LONG_BRANCHING_WORK)
        if tree.best is None:
            return None, bound
        proven = bound > tree.cutoff
        lower_bound = tree.best_objective if proven else root.objective.rounded(bound)
        return self._break_ties(tree.best), lower_bound

    def _wide(self, bound: float) -> bool:
        """Whether the gap between `bound` and the best design is wide enough to earn more work."""
        return self.tree.cutoff > bound * (1 + _WIDE_GAP)

    def _branch(self, bound: float, work: float) -> float:
        """Branch on all the groups together, if that can help, and return the raised bound."""
        tree = self.tree
        if bound > tree.cutoff or (len(self.root.grids) > _BRANCHED_GROUPS and tree.best):
            return bound
        return max(bound, tree.search(Work(work * self.effort)))

    def _separate_work(self) -> float:
        return self.effort * min(_WORK_FOR_A_GROUP * len(self.root.grids), _MOST_SEPARATE_WORK)

    def _fit(self) -> float:
        """Search each group apart, fit their designs together, and return the bound."""
        separated = separate(self.root, self.objective_size, self._separate_work())
        if separated.bound <= self.tree.cutoff:
            self.promising = assemble(self.root, separated, self.objective_size, self.effort)
            self.tree.offer(self.promising)
        return separated.bound

    def _try_ratios(self) -> float:
        """Bound the worst ratio by finding what it costs to keep within a few ratios.

        A ratio whose least cost is above the budget is a lower bound. Each next ratio comes from a
        Newton step on the cost, or from bisection if that leaves the interval still open.
        """
        root, objective, tree = self.root, self.root.objective, self.tree
        budget = objective.highs[TOTAL_COST]
        cost_multiplier = root.duals[TOTAL_COST]
        low = root.bound
        if cost_multiplier <= 0:
            return low
        slope = 1 / cost_multiplier  # the cost saved for each unit of the ratio
        ratio = low * (1 + _DUAL_TOLERANCE)
        high = nearest = np.inf
        for _ in range(_RATIO_TRIES):
            cheapest = Objective.free(len(objective.weights))
            cheapest.weights[TOTAL_COST] = 1.0
            limits = objective.highs + ratio * objective.ratio_scales
            cheapest.highs[objective.ratio_limited] = limits[objective.ratio_limited]
            duals = np.where(objective.ratio_scales, root.duals * slope, 0.0)
            columns = [
                DesignColumn(group, design)
                for group, mixture in enumerate(root.mixed())
                for _, design in mixture
            ]
            node = Relaxation(
                cheapest, root.entries, [*root.grids], duals, columns, threads=root.threads
            )
            node.solve(budget, np.inf, _DUAL_TOLERANCE * budget, self.dual_work)
            if not all(node.mixed()):
                break
            separated = separate(node, budget, self._separate_work() / 3)
            if designs := assemble(node, separated, budget, self.effort / 3):
                tree.offer(designs)
                if (miss := abs(node.total(designs)[TOTAL_COST] - budget)) <= nearest:
                    self.promising, nearest = designs, miss
            excess = separated.bound - budget * (1 + 1e-9)
            if excess > 0:
                low = ratio
            else:
                # At a lower ratio the groups cost no less, and the shared dual × limit is less.
                high = ratio
                if shared := float((separated.shared_duals * objective.ratio_scales).sum()):
                    low = max(low, ratio + excess / shared)
            high = min(high, tree.best_objective)
            if high - low < 1e-3 * low or not unshared_amounts(node)[objective.ratio_limited].any():
                break
            ratio += excess / slope
            if not low < ratio < high:
                ratio = (low + high) / 2 if high < np.inf else 1.1 * low
        return low

    def _break_ties(self, designs: list[GroupDesign]) -> list[GroupDesign]:
        """Where a group's targets have no multiplier, choose precise strata at no more cost."""
        root, objective = self.root, self.root.objective
        designs = list(designs)
        ratio = self.tree.best_objective if objective.ratio_limited.size else 0.0
        held = replace(objective, highs=objective.highs + ratio * objective.ratio_scales, step=0.0)
        for group, (entries, multipliers) in enumerate(
            zip(root.entries, root.multipliers(root.duals), strict=True)
        ):
            design = designs[group]
            if multipliers[VARIANCES:].any() or not design.amounts[VARIANCES:].any():
                continue
            other_amounts = root.total(designs)
            other_amounts[entries] -= design.amounts
            precision = _most_precise(held.part(entries, other_amounts), design.amounts)
            tree = Branching(alone(root, group, precision, 0 * multipliers), 1.0, tolerance=1e-3)
            tree.offer([design])
            tree.search(Work(_TIE_BREAKING_WORK * self.effort))
            changed = [*designs[:group], *(tree.best or [design]), *designs[group + 1 :]]
            if not objective.violations(root.total(changed)):
                designs = changed
        return designs


def _most_precise(objective: Objective, amounts: Floats) -> Objective:
    """The least sum of variances over their limits, for as many units and no more cost."""
    weights = np.divide(1, objective.highs, out=np.zeros(len(amounts)), where=objective.highs > 0)
    weights[:VARIANCES] = 0.0
    weights /= (weights * amounts).sum() or 1.0
    objective = replace(objective, weights=weights, ratio_scales=0 * weights)
    units = amounts[GROUP_UNITS]
    within_cost = objective.holding(TOTAL_COST, -np.inf, amounts[TOTAL_COST])
    return within_cost.holding(GROUP_UNITS, units, units)
