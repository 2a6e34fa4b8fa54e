"""A diving heuristic, from a mixture of cuts to one set of them.

Where domains cut across strata, the best mixture hedges between cuts that suit different domains.
As some cuts are narrowed down, the multipliers move, and the cuts that are still free make up for
it. The dive proves nothing, so it uses few points.
"""

import heapq
from dataclasses import replace
from itertools import count

import numpy as np

from stratlib.arrays import Integers
from stratlib.boundaries.many_targets.grid import GroupDesign
from stratlib.boundaries.many_targets.parts import Division, division
from stratlib.boundaries.many_targets.relaxation import Relaxation
from stratlib.boundaries.one_target.graph import Work

_POINTS = 100
"""About how many points of a group's grid are kept, besides the cuts of its known designs."""
_FEW_GROUPS = 4
"""While more groups than this have mixed cuts, a third of them at a time keep their likeliest."""
_CLOSE_CUTS = 0.01
"""Cuts that differ by less than this share of a stratum count as one."""


def dive(
    root: Relaxation, objective_size: float, tolerance: float, work: Work
) -> list[GroupDesign]:
    """A design for each group. Their samples are only near an allocation for their strata.

    Each descent takes the better part of every division. The next starts from the best part left.
    """
    best, least = _likeliest(root), np.inf
    numbers = count()
    waiting = [(-np.inf, next(numbers), _thinned(root))]
    while waiting and waiting[0][0] < least - tolerance and work.left > 0:
        value, _, node = heapq.heappop(waiting)
        while value < least and (divisions := _divisions(node)) and work.left > 0:
            parts = (
                [_fixed(node, divisions)]
                if len(divisions) > _FEW_GROUPS
                else divisions[0].parts(node)
            )
            solved = []
            for part in parts:
                entry = (part.solve_at_points(objective_size, tolerance, work), next(numbers), part)
                if all(part.mixed()):
                    solved.append(entry)
            if not solved:
                value = np.inf
                break
            (value, _, node), *others = sorted(solved)
            for entry in others:
                heapq.heappush(waiting, entry)
        if value < least and (work.left > 0 or least == np.inf):
            best, least = _likeliest(node), value
    return best


def _likeliest(node: Relaxation) -> list[GroupDesign]:
    """Each group's design with the greatest share in the node's best mixture."""
    return [mixture[0][1] for mixture in node.mixed()]


def _thinned(root: Relaxation) -> Relaxation:
    """The relaxation on coarser grids, which still hold the cuts of its known designs."""
    known: list[list[Integers]] = [[] for _ in root.grids]
    for group, design in root.columns:
        known[group].append(design.cuts)
    grids = [
        grid.group.grid_at(np.concatenate([grid.firsts[:: 1 + len(grid.firsts) // _POINTS], *cuts]))
        for grid, cuts in zip(root.grids, known, strict=True)
    ]
    return replace(root, grids=grids)


def _divisions(node: Relaxation) -> list[Division]:
    """A division of each group whose cuts are mixed, by falling dispersion times sample size."""
    mixed = node.mixed()
    divisions = [
        division(group, mixture, of_cut=True)
        for group, mixture in enumerate(mixed)
        if len(mixture) > 1
    ]

    def importance(split: Division) -> float:
        _, likeliest = mixed[split.group][0]
        return float(split.dispersion * likeliest.samples.sum())

    wide = [split for split in divisions if split.dispersion > _CLOSE_CUTS]
    return sorted(wide, key=importance, reverse=True)


def _fixed(node: Relaxation, divisions: list[Division]) -> Relaxation:
    """The node with the groups of the first third of `divisions` held to their likeliest cuts."""
    designs = _likeliest(node)
    cuts = {split.group: designs[split.group].cuts for split in divisions[: len(divisions) // 3]}
    # A grid with no other points than a design's cuts has no other strata.
    grids = [
        grid.group.grid_at(cuts[group]) if group in cuts else grid
        for group, grid in enumerate(node.grids)
    ]
    columns = [
        column
        for column in node.columns
        if column.group not in cuts or np.array_equal(column.design.cuts, cuts[column.group])
    ]
    return Relaxation(node.objective, node.entries, grids, node.duals, columns)
