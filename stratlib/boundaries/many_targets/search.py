"""The order of the search: prices, each group apart, and then all groups together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.many_targets.branching import Branching
from stratlib.boundaries.many_targets.diving import dive
from stratlib.boundaries.many_targets.grid import GroupDesign, SortedGroup
from stratlib.boundaries.many_targets.master_problem import DesignColumn
from stratlib.boundaries.many_targets.objective import OWN_UNITS, TOTAL_COST, VARIANCES, Objective
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.many_targets.separation import alone, assemble, own_amounts, separate
from stratlib.boundaries.one_target.graph import Work

# The work for each step at effort 1, in steps of the compiled loops.
_PRICING_WORK = 4e9
_WORK_FOR_A_GROUP = 3e8
_MOST_SEPARATE_WORK = 5e9
_FIRST_BRANCHING_WORK = 1e8
_BRANCHING_WORK = 4e8
_LONG_BRANCHING_WORK = 3e9
_DIVING_WORK = 5e8
_TIDYING_WORK = 1e7

_PRECISION = 1e-4
"""The share of the objective within which the first prices are taken as the best."""
_DIVING_GAP = 5e-4
"""With a smaller gap, no further strata are tried."""
_WIDE_GAP = 5e-3
"""A wider gap gets more work."""
_BRANCHED_GROUPS = 12
"""With more groups than this, branching on all together would gain nothing."""
_WARMING = np.geomspace(1.5, 0.5, 24)
_RATIO_TRIES = 4

Allocate = Callable[[Sequence[GroupDesign]], list[GroupDesign] | None]


class PricedSearch:
    """One search. `allocate` gives strata the best samples that it can find."""

    def __init__(
        self,
        groups: Sequence[SortedGroup],
        entries: Sequence[Integers],
        aim: Objective,
        allocate: Allocate,
        effort: float,
        threads: int,
    ) -> None:
        self.allocate, self.effort = allocate, effort
        grids = [group.first_grid() for group in groups]
        self.root = Relaxation(aim, entries, grids, np.zeros(len(aim.weights)), [], threads=threads)
        self.pricing = Work(_PRICING_WORK * effort)
        self.size = self._warm_up()
        self.tree = Branching(self.root, self.size)
        self.promising: list[GroupDesign] | None = None
        """Strata that another allocation may make the best."""

    def _warm_up(self) -> float:
        """Raise the prices of broken limits and lower the rest; return the objective's size."""
        root, aim = self.root, self.root.aim
        at, duals = aim.limited[np.isfinite(aim.highs[aim.limited])], root.duals
        sizes = np.abs(aim.highs[at]) + aim.stretches[at]
        duals[at] = 1 / np.where(sizes > 0, sizes, 1.0)
        for turn, power in enumerate(_WARMING):
            duals[aim.stretched] /= (duals * aim.stretches).sum()
            pairs = zip(root.grids, root.prices(duals), strict=True)
            found = [grid.cheapest(prices, self.pricing)[1] for grid, prices in pairs]
            designs = [design for design in found if design]
            amounts = root.total(designs)
            spent = self.pricing.left < _PRICING_WORK * self.effort / 2
            last = turn == len(_WARMING) - 1 or (spent and turn >= len(_WARMING) // 2)
            if last or turn >= len(_WARMING) - 6:
                root.columns += [DesignColumn(*pair) for pair in enumerate(designs)]
            ratio = (duals * (amounts - np.where(duals, aim.highs, 0)))[aim.stretched].sum()
            size = float((aim.weights * amounts).sum() + ratio)
            if last:
                break
            limits = np.maximum(aim.highs[at] + ratio * aim.stretches[at], 1e-30)
            duals[at] *= np.clip(amounts[at] / limits, 1 / 16, 16) ** power
            if turn == 0 and size > 0 and not aim.stretched.size:
                duals *= size / len(at)
        return size if size > 0 else 1.0

    def run(self, ceiling: float) -> tuple[list[GroupDesign] | None, float]:
        """The best design found, and a lower bound. No design's objective is above `ceiling`."""
        root, tree, groups = self.root, self.tree, len(self.root.grids)
        tree.ceiling = ceiling
        root.solve(self.size, np.inf, _PRECISION * self.size, self.pricing)
        bound = root.bound
        tree.round(root, Work(0))
        solved = all(root.mixed())
        if bound <= tree.cutoff and solved and groups > 1:
            bound = max(bound, self._try_ratios() if root.aim.stretched.size else self._fit())
        if groups <= _BRANCHED_GROUPS:
            bound = self._branch(bound, _FIRST_BRANCHING_WORK)
        if bound <= tree.cutoff and (designs := self.promising or tree.best):
            tree.offer(self.allocate(designs))
        if bound * (1 + _DIVING_GAP) <= tree.cutoff and solved:
            work = Work(_DIVING_WORK * self.effort * (2 if self._wide(bound) else 1))
            tree.offer(self.allocate(dive(root, self.size, 2 * _PRECISION * self.size, work)))
        bound = self._branch(bound, _BRANCHING_WORK)
        if self._wide(bound) and self.effort >= 1:
            bound = self._branch(bound, _LONG_BRANCHING_WORK)
        if tree.best is None:
            return None, bound
        proven = bound > tree.cutoff
        return self._tidied(tree.best), tree.objective if proven else root.aim.rounded(bound)

    def _wide(self, bound: float) -> bool:
        return self.tree.cutoff > bound * (1 + _WIDE_GAP)

    def _branch(self, bound: float, work: float) -> float:
        tree = self.tree
        if bound > tree.cutoff or (len(self.root.grids) > _BRANCHED_GROUPS and tree.best):
            return bound
        return max(bound, tree.search(Work(work * self.effort)))

    def _separate_work(self) -> float:
        return self.effort * min(_WORK_FOR_A_GROUP * len(self.root.grids), _MOST_SEPARATE_WORK)

    def _fit(self) -> float:
        """Search each group apart, fit their designs together, and return the bound."""
        separated = separate(self.root, self.size, self._separate_work())
        if separated.bound <= self.tree.cutoff:
            self.promising = assemble(self.root, separated, self.size, self.effort)
            self.tree.offer(self.promising)
        return separated.bound

    def _try_ratios(self) -> float:
        """Bound the worst ratio by finding what it costs to keep within a few ratios."""
        root, aim, tree = self.root, self.root.aim, self.tree
        budget, price, low = aim.highs[TOTAL_COST], root.duals[TOTAL_COST], root.bound
        if price <= 0:
            return low
        slope = 1 / price  # the cost saved for each unit of the ratio
        ratio, high, nearest = low * (1 + _PRECISION), np.inf, np.inf
        for _ in range(_RATIO_TRIES):
            cheapest = Objective.free(len(aim.weights))
            cheapest.weights[TOTAL_COST] = 1.0
            cheapest.highs[aim.stretched] = (aim.highs + ratio * aim.stretches)[aim.stretched]
            duals = np.where(aim.stretches, root.duals * slope, 0.0)
            columns = [
                DesignColumn(at, design) for at, own in enumerate(root.mixed()) for _, design in own
            ]
            node = Relaxation(
                cheapest, root.entries, [*root.grids], duals, columns, threads=root.threads
            )
            node.solve(budget, np.inf, _PRECISION * budget, self.pricing)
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
                # At a lower ratio the groups cost no less, and the shared limits are worth less.
                high = ratio
                if shared := float((separated.shared_duals * aim.stretches).sum()):
                    low = max(low, ratio + excess / shared)
            high = min(high, tree.objective)
            if high - low < 1e-3 * low or not own_amounts(node)[aim.stretched].any():
                break
            ratio += excess / slope
            if not low < ratio < high:
                ratio = (low + high) / 2 if high < np.inf else 1.1 * low
        return low

    def _tidied(self, designs: list[GroupDesign]) -> list[GroupDesign]:
        """Where no target has a price, choose the most precise strata of the same cost."""
        root, aim, designs = self.root, self.root.aim, list(designs)
        ratio = self.tree.objective if aim.stretched.size else 0.0
        held = replace(aim, highs=aim.highs + ratio * aim.stretches, step=0.0)
        for group, (entries, prices) in enumerate(
            zip(root.entries, root.prices(root.duals), strict=True)
        ):
            design = designs[group]
            if prices[VARIANCES:].any() or not design.amounts[VARIANCES:].any():
                continue
            others = root.total(designs)
            others[entries] -= design.amounts
            own = _most_precise(held.part(entries, others), design.amounts)
            tree = Branching(alone(root, group, own, 0 * prices), 1.0, tolerance=1e-3)
            tree.offer([design])
            tree.search(Work(_TIDYING_WORK * self.effort))
            changed = [*designs[:group], *(tree.best or [design]), *designs[group + 1 :]]
            if not aim.violations(root.total(changed)):
                designs = changed
        return designs


def _most_precise(aim: Objective, amounts: Floats) -> Objective:
    """The least sum of variances over their limits, for as many units and no more cost."""
    weights = np.divide(1, aim.highs, out=np.zeros(len(amounts)), where=aim.highs > 0)
    weights[:VARIANCES] = 0.0
    weights /= (weights * amounts).sum() or 1.0
    aim = replace(aim, weights=weights, stretches=0 * weights)
    units = amounts[OWN_UNITS]
    return aim.holding(TOTAL_COST, -np.inf, amounts[TOTAL_COST]).holding(OWN_UNITS, units, units)
