"""How a set of designs is divided in two, so that neither part holds its best mixture."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.many_targets.grid import Grid, GroupDesign
from stratlib.boundaries.many_targets.loops import UNITS
from stratlib.boundaries.many_targets.objective import GROUP_UNITS, Objective
from stratlib.boundaries.many_targets.relaxation import Relaxation

_INHERITED = 12
"""How many designs of each group a part takes over, besides those of the best mixture."""


class Division(NamedTuple):
    """A stratum's upper end, or its sample, is at most `last` or else above it."""

    dispersion: float
    """How much that varies in the mixture, as a share of the stratum's size or sample."""
    group: int
    of_cut: bool
    stratum: int
    last: int

    def parts(self, node: Relaxation) -> list[Relaxation]:
        """The two halves of a node, less any in which some cut has no place left."""
        grid = node.grids[self.group]
        halves = (grid.split_cut if self.of_cut else grid.split_sample)(self.stratum, self.last)
        usable = (half for half in halves if half.alive.any(axis=1).all())
        return [_part(node, node.objective, self.group, half) for half in usable]


def _part(node: Relaxation, objective: Objective, group: int, grid: Grid) -> Relaxation:
    """A part of `node` with this objective and one group's grid, and the designs that fit."""
    grids = [*node.grids[:group], grid, *node.grids[group + 1 :]]
    recent = len(node.columns) - _INHERITED * len(grids)
    columns = [
        column
        for index, column in enumerate(node.columns)
        if index >= recent or (index < len(node.shares) and node.shares[index] > 0)
        if grids[column.group].holds(column.design)
    ]
    return Relaxation(
        objective, node.entries, grids, node.duals, columns, node.bound, threads=node.threads
    )


def division(group: int, mixed: list[tuple[float, GroupDesign]], of_cut: bool) -> Division:
    """The division at the cut, or else the sample, that varies most in a group's mixture."""
    shares = np.array([[share] for share, _ in mixed])

    def mean(rows: Floats) -> Floats:
        means: Floats = (shares * rows).sum(axis=0) / shares.sum()
        return means

    features = np.array(
        [design.cuts if of_cut else design.samples for _, design in mixed], np.float64
    )
    measured, scales = features, mean(features)
    if of_cut:
        sizes = np.array([design.table[:, UNITS] for _, design in mixed])
        measured, scales = sizes.cumsum(axis=1), np.minimum(mean(sizes), np.roll(mean(sizes), -1))
    low, high = features.min(axis=0), features.max(axis=0)
    dispersions = np.where(low < high, mean(np.abs(measured - mean(measured))) / scales, 0.0)
    stratum = int(dispersions.argmax())
    last = min(max(np.floor(mean(features)[stratum]), low[stratum]), high[stratum] - 1)
    return Division(float(dispersions[stratum]), group, of_cut, stratum, int(last))


def parts_of(node: Relaxation) -> list[Relaxation] | None:
    """Divide by a group's whole sample, or else by what varies most. None if nothing is mixed."""
    objective = node.objective
    mixed = node.mixed()
    divisions = []
    for group, mixture in enumerate(mixed):
        if len(mixture) < 2:
            continue
        units, rest = divmod(
            sum(share * design.amounts[GROUP_UNITS] for share, design in mixture), 1
        )
        entry = node.entries[group][GROUP_UNITS]
        divides = 0.01 < rest < 0.99 and objective.lows[entry] <= units < objective.highs[entry]
        # Where only one group's units count, rounding the bound up does as much.
        if divides and not (objective.step and len(mixed) == 1):
            halves = (
                objective.holding(entry, -np.inf, units),
                objective.holding(entry, units + 1, np.inf),
            )
            return [_part(node, half, group, node.grids[group]) for half in halves]
        divisions += [division(group, mixture, of_cut=False), division(group, mixture, of_cut=True)]
    return max(divisions).parts(node) if divisions else None
