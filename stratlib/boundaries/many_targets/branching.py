"""Branch and bound, with column generation: divide the designs until bounds rule each part out."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stratlib.boundaries.many_targets.grid import PYTHON_CALL_WORK, GroupDesign
from stratlib.boundaries.many_targets.parts import Division, parts_of
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.one_target.graph import Work

_REPAIRS = 12
"""How many moves of units are tried in each group, to repair a rounded mixture."""
_SHARE_OF_GAP = 0.03
"""A part's bound is sought to within this share of its distance from the best design."""


@dataclass
class Branching:
    """The search below one relaxation, with the best design that it knows."""

    root: Relaxation
    objective_size: float
    """About the objective's size."""
    ceiling: float = np.inf
    """Designs with a greater objective are not wanted."""
    tolerance: float = 0.0
    """A gain that is not worth seeking."""
    best: list[GroupDesign] | None = None
    best_objective: float = np.inf
    allowed: list[list[GroupDesign]] = field(default_factory=list)
    """The designs that were found to keep to the limits."""
    waiting: list[tuple[float, int, Relaxation]] = field(default_factory=list)
    """A heap of the parts that are still open, by their bounds."""
    parts: int = 0
    """How many parts have been made."""

    @property
    def cutoff(self) -> float:
        """The greatest objective that is still worth seeking."""
        if self.best is None:
            return self.ceiling
        return min(self.ceiling, self.root.objective.cutoff(self.best_objective, self.tolerance))

    def offer(self, designs: Sequence[GroupDesign] | None) -> None:
        """Note a design for each group if they keep to the limits, and keep the best so far."""
        if designs is None:
            return
        objective = self.root.objective
        amounts = self.root.total(designs)
        if not objective.violations(amounts):
            self.allowed.append(list(designs))
            if (achieved := float(objective.evaluate(amounts))) < self.best_objective:
                self.best, self.best_objective = list(designs), achieved

    def repair(self, designs: Sequence[GroupDesign], groups: Sequence[int], work: Work) -> None:
        """Offer designs, after moving units in some groups: to keep the limits, then to gain."""
        root = self.root
        designs = list(designs)
        for group in groups:
            entries = root.entries[group]
            other_amounts = root.total(designs)
            other_amounts[entries] -= designs[group].amounts
            objective = root.objective.part(entries, other_amounts)
            design = designs[group]
            step = 1 + int(design.samples.sum()) // 500
            for _ in range(_REPAIRS):
                samples, amounts = root.grids[group].group.nearby(design, step)
                work.left -= 2 * PYTHON_CALL_WORK + samples.size * amounts.shape[1]
                best_move = np.lexsort(
                    (objective.evaluate(amounts), objective.violations(amounts))
                )[0]
                design = design._replace(samples=samples[best_move], amounts=amounts[best_move])
                if best_move == 0:  # no move helps, so try shorter ones
                    step //= 2
                    if step == 0:
                        break
            designs[group] = design
        self.offer(designs)

    def round(self, node: Relaxation, work: Work) -> None:
        """Round a node's best mixture to one design for each group, then repair and offer it.

        Each group takes its design with the greatest share. A second try gives the first group that
        mixes designs its runner-up.
        """
        mixed = node.mixed()
        if not all(mixed):
            return
        designs = [mixture[0][1] for mixture in mixed]
        groups = [group for group, mixture in enumerate(mixed) if len(mixture) > 1]
        self.repair(designs, groups, work)
        if groups:
            designs[groups[0]] = mixed[groups[0]][1][1]
            self.repair(designs, groups, work)

    def search(self, work: Work) -> float:
        """Search on while the work lasts. No design's objective is below the result.

        The part with the least bound is next, and of equal ones the newest.
        """
        objective, waiting = self.root.objective, self.waiting
        if not self.parts:
            self._keep(replace(self.root))
        while waiting and waiting[0][0] <= self.cutoff and work.left > 0:
            node = heapq.heappop(waiting)[-1]
            precision = self.tolerance / 4 or objective.step * 1e-3
            if self.best and node.bound > -np.inf:
                precision = max(precision, _SHARE_OF_GAP * (self.cutoff - node.bound))
            node.solve(self.objective_size, self.cutoff, precision, work)
            if self._open(node):
                self.round(node, work)
            if self._open(node):
                parts = parts_of(node)
                for part in self._parts_around(node, work) if parts is None else parts:
                    self._keep(part)
        if waiting and waiting[0][0] <= self.cutoff:
            return objective.rounded(waiting[0][0])
        if self.best and self.best_objective <= self.ceiling:
            return self.best_objective - (0.0 if objective.step else self.tolerance)
        return float(np.nextafter(self.ceiling, np.inf))

    def _keep(self, node: Relaxation) -> None:
        """Add a part to those that wait to be searched."""
        self.parts += 1
        heapq.heappush(self.waiting, (node.bound, -self.parts, node))

    def _open(self, node: Relaxation) -> bool:
        """Whether a node's bound leaves room for a design that is worth seeking."""
        return node.bound <= self.cutoff and node.bound < np.inf

    def _parts_around(self, node: Relaxation, work: Work) -> list[Relaxation]:
        """Halve a node that mixes nothing, but that rounding or wide blocks have left open.

        A node with no choice left has no parts, and its one design is offered.
        """
        designs = []
        for group, (grid, multipliers) in enumerate(
            zip(node.grids, node.multipliers(node.duals), strict=True)
        ):
            first, last = grid.cut_ranges().T
            if (first < last).any():
                stratum = int((last - first).argmax())
                middle = int(first[stratum] + last[stratum]) // 2
                return Division(0.0, group, True, stratum, middle).parts(node)
            if not (design := grid.cheapest(multipliers, work)[1]):
                return []
            least, most = np.clip(grid.group.sample_range(design.table), *grid.ranges.T[:2])
            if (least < most).any():
                stratum = int((most - least).argmax())
                sample = int(min(design.samples[stratum], most[stratum] - 1))
                return Division(0.0, group, False, stratum, sample).parts(node)
            designs.append(design)
        self.offer(designs)
        return []
