"""Branch and price: divide a set of designs until each part's bound rules it out."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.exact.graph import Work
from stratlib.boundaries.priced.aim import OWN_UNITS, Aim
from stratlib.boundaries.priced.grid import CALL, Grid, GroupDesign
from stratlib.boundaries.priced.loops import UNITS
from stratlib.boundaries.priced.relaxation import Relaxation

_REPAIRS = 12
_INHERITED = 12
"""How many designs of each group a part takes over, besides those of the best mixture."""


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
        """Search while the work lasts. No design's objective is below the result.

        The part with the least bound is next, and of equal ones the newest.
        """
        aim, numbers = self.root.aim, count(0, -1)
        waiting = [(self.root.bound, next(numbers), replace(self.root))]
        while waiting and waiting[0][0] <= self.cutoff and work.left > 0:
            node = heapq.heappop(waiting)[-1]
            node.solve(self.size, self.cutoff, self.tolerance / 4 or aim.step * 1e-3, work)
            if self._open(node):
                self.round(node, work)
            if self._open(node):
                for part in _parts(node) or self._parts_around(node, work):
                    if all(grid.alive.any(axis=1).all() for grid in part.grids):
                        heapq.heappush(waiting, (part.bound, next(numbers), part))
        if waiting and waiting[0][0] <= self.cutoff:
            return aim.rounded(waiting[0][0])
        if self.best and self.objective <= self.ceiling:
            return self.objective - (0.0 if aim.step else self.tolerance)
        return float(np.nextafter(self.ceiling, np.inf))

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
                grids = grid.split_cut(stratum, int(first[stratum] + last[stratum]) // 2)
                return [_part(node, node.aim, group, half) for half in grids]
            if not (design := grid.cheapest(prices, work)[1]):
                return []
            least, most = np.clip(grid.group.sample_range(design.table), *grid.ranges.T[:2])
            if (least < most).any():
                stratum = int((most - least).argmax())
                grids = grid.split_sample(stratum, min(design.samples[stratum], most[stratum] - 1))
                return [_part(node, node.aim, group, half) for half in grids]
            designs.append(design)
        self.offer(designs)
        return []


def _part(node: Relaxation, aim: Aim, group: int, grid: Grid) -> Relaxation:
    grids = [*node.grids[:group], grid, *node.grids[group + 1 :]]
    recent = len(node.columns) - _INHERITED * len(grids)
    columns = [
        column
        for at, column in enumerate(node.columns)
        if at >= recent or (at < len(node.shares) and node.shares[at] > 0)
        if grids[column.group].holds(column.design)
    ]
    return Relaxation(aim, node.entries, grids, node.duals, columns, node.bound)


def _spreads(shares: Floats, features: Floats) -> tuple[Floats, Floats]:
    """The mean of each column of features, and the mean distance from it."""
    means = (shares[:, None] * features).sum(axis=0) / shares.sum()
    distances = (shares[:, None] * np.abs(features - means)).sum(axis=0)
    highest = features.max(axis=0)
    lasts = np.minimum(np.maximum(np.floor(means), features.min(axis=0)), highest - 1)
    return lasts, np.where(highest > features.min(axis=0), distances, 0.0)


def _parts(node: Relaxation) -> list[Relaxation]:
    """Two sets that hold all the node's designs, and neither its best mixture, if that mixes.

    A group's whole sample is divided first, and then the cut or the sample that varies most.
    """
    aim, mixed = node.aim, node.mixed()
    choices = []
    for group, own in enumerate(mixed):
        if len(own) < 2:
            continue
        shares, designs = np.array([share for share, _ in own]), [design for _, design in own]
        samples = np.array([design.samples for design in designs], dtype=np.float64)
        units, rest = divmod(float((shares * samples.sum(axis=1)).sum() / shares.sum()), 1)
        entry = node.entries[group][OWN_UNITS]
        divides = 0.01 < rest < 0.99 and aim.lows[entry] <= units < aim.highs[entry]
        # Where only one group's units count, rounding the bound up does as much.
        if divides and not (aim.step and len(mixed) == 1):
            halves = aim.holding(entry, -np.inf, units), aim.holding(entry, units + 1, np.inf)
            return [_part(node, half, group, node.grids[group]) for half in halves]
        lasts, spreads = _spreads(shares, samples)
        spreads /= samples.mean(axis=0)
        choices.append(
            (spreads.max(), group, False, int(spreads.argmax()), lasts[spreads.argmax()])
        )
        sizes = np.array([design.table[:, UNITS] for design in designs])
        lasts = _spreads(shares, np.array([design.cuts for design in designs], np.float64))[0]
        spreads = _spreads(shares, sizes.cumsum(axis=1))[1]
        spreads /= np.minimum(sizes.mean(axis=0), np.roll(sizes.mean(axis=0), -1))
        choices.append((spreads.max(), group, True, int(spreads.argmax()), lasts[spreads.argmax()]))
    if not choices:
        return []
    _, group, of_cut, stratum, last = max(choices)
    grid = node.grids[group]
    grids = (grid.split_cut if of_cut else grid.split_sample)(stratum, int(last))
    return [_part(node, aim, group, half) for half in grids]
