"""Branch and price: divide a set of designs until each part's bound rules it out."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stratlib.boundaries.many_targets.grid import CALL, GroupDesign
from stratlib.boundaries.many_targets.parts import Division, parts_of
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.one_target.graph import Work

_REPAIRS = 12
_SHARE_OF_GAP = 0.03
"""A part's bound is sought to within this share of its distance from the best design."""


@dataclass
class Branching:
    """The search below one relaxation, with the best design that it knows."""

    root: Relaxation
    size: float
    """About the objective's size."""
    ceiling: float = np.inf
    """Designs with a greater objective are not wanted."""
    tolerance: float = 0.0
    """A gain that is not worth seeking."""
    best: list[GroupDesign] | None = None
    objective: float = np.inf
    allowed: list[list[GroupDesign]] = field(default_factory=list)
    """The designs that were found to keep to the limits."""
    waiting: list[tuple[float, int, Relaxation]] = field(default_factory=list)
    parts: int = 0

    @property
    def cutoff(self) -> float:
        if self.best is None:
            return self.ceiling
        return min(self.ceiling, self.root.aim.cutoff(self.objective, self.tolerance))

    def offer(self, designs: Sequence[GroupDesign] | None) -> None:
        if designs is None:
            return
        aim, amounts = self.root.aim, self.root.total(designs)
        if not aim.violations(amounts):
            self.allowed.append(list(designs))
            if (objective := float(aim.objectives(amounts))) < self.objective:
                self.best, self.objective = list(designs), objective

    def repair(self, designs: Sequence[GroupDesign], groups: Sequence[int], work: Work) -> None:
        """Offer designs, after moving units in some groups: to keep the limits, then to gain."""
        root, designs = self.root, list(designs)
        for group in groups:
            others, entries = root.total(designs), root.entries[group]
            others[entries] -= designs[group].amounts
            aim, design = root.aim.part(entries, others), designs[group]
            step = 1 + int(design.samples.sum()) // 500
            for _ in range(_REPAIRS):
                samples, amounts = root.grids[group].group.nearby(design, step)
                work.left -= 2 * CALL + samples.size * amounts.shape[1]
                at = np.lexsort((aim.objectives(amounts), aim.violations(amounts)))[0]
                design = design._replace(samples=samples[at], amounts=amounts[at])
                if at == 0 and not (step := step // 2):
                    break
            designs[group] = design
        self.offer(designs)

    def round(self, node: Relaxation, work: Work) -> None:
        """Make designs of the best mixture's."""
        mixed = node.mixed()
        if not all(mixed):
            return
        designs = [own[0][1] for own in mixed]
        groups = [group for group, own in enumerate(mixed) if len(own) > 1]
        self.repair(designs, groups, work)
        if groups:
            designs[groups[0]] = mixed[groups[0]][1][1]
            self.repair(designs, groups, work)

    def search(self, work: Work) -> float:
        """Search on while the work lasts. No design's objective is below the result.

        The part with the least bound is next, and of equal ones the newest.
        """
        aim, waiting = self.root.aim, self.waiting
        if not self.parts:
            self._keep(replace(self.root))
        while waiting and waiting[0][0] <= self.cutoff and work.left > 0:
            node = heapq.heappop(waiting)[-1]
            precision = self.tolerance / 4 or aim.step * 1e-3
            if self.best and node.bound > -np.inf:
                precision = max(precision, _SHARE_OF_GAP * (self.cutoff - node.bound))
            node.solve(self.size, self.cutoff, precision, work)
            if self._open(node):
                self.round(node, work)
            if self._open(node):
                parts = parts_of(node)
                for part in self._parts_around(node, work) if parts is None else parts:
                    self._keep(part)
        if waiting and waiting[0][0] <= self.cutoff:
            return aim.rounded(waiting[0][0])
        if self.best and self.objective <= self.ceiling:
            return self.objective - (0.0 if aim.step else self.tolerance)
        return float(np.nextafter(self.ceiling, np.inf))

    def _keep(self, node: Relaxation) -> None:
        self.parts += 1
        heapq.heappush(self.waiting, (node.bound, -self.parts, node))

    def _open(self, node: Relaxation) -> bool:
        return node.bound <= self.cutoff and node.bound < np.inf

    def _parts_around(self, node: Relaxation, work: Work) -> list[Relaxation]:
        """Halve a node that mixes nothing, but that rounding or wide blocks have left open.

        A node with no choice left has no parts, and its one design is offered.
        """
        designs = []
        for group, (grid, prices) in enumerate(
            zip(node.grids, node.prices(node.duals), strict=True)
        ):
            first, last = grid.cut_ranges().T
            if (first < last).any():
                stratum = int((last - first).argmax())
                middle = int(first[stratum] + last[stratum]) // 2
                return Division(0.0, group, True, stratum, middle).parts(node)
            if not (design := grid.cheapest(prices, work)[1]):
                return []
            least, most = np.clip(grid.group.sample_range(design.table), *grid.ranges.T[:2])
            if (least < most).any():
                stratum = int((most - least).argmax())
                sample = int(min(design.samples[stratum], most[stratum] - 1))
                return Division(0.0, group, False, stratum, sample).parts(node)
            designs.append(design)
        self.offer(designs)
        return []
