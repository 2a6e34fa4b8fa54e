"""From a mixture of cuts to one set of them. It proves nothing, so it uses few points.

Where domains cut across strata, the best mixture hedges between cuts that suit different domains.
As some cuts are narrowed down, prices move, and the cuts that are still free make up for it.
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


def dive(root: Relaxation, size: float, tolerance: float, work: Work) -> list[GroupDesign]:
    """A design for each group. Their samples are only near an allocation for their strata.

    Each descent takes the better part of every division. The next starts from the best part left.
    """
    best, least = _likeliest(root), np.inf
    numbers = count()
    waiting = [(-np.inf, next(numbers), _thinned(root))]
    while waiting and waiting[0][0] < least - tolerance and work.left > 0:
        worth, _, node = heapq.heappop(waiting)
        while worth < least and (divisions := _divisions(node)) and work.left > 0:
            parts = (
                [_fixed(node, divisions)]
                if len(divisions) > _FEW_GROUPS
                else divisions[0].parts(node)
            )
            settled = [(part.settle(size, tolerance, work), next(numbers), part) for part in parts]
            if not (settled := sorted(own for own in settled if all(own[-1].mixed()))):
                worth = np.inf
                break
            (worth, _, node), *others = settled
            for other in others:
                heapq.heappush(waiting, other)
        if worth < least and (work.left > 0 or least == np.inf):
            best, least = _likeliest(node), worth
    return best


def _likeliest(node: Relaxation) -> list[GroupDesign]:
    return [own[0][1] for own in node.mixed()]


def _thinned(root: Relaxation) -> Relaxation:
    known: list[list[Integers]] = [[] for _ in root.grids]
    for group, design in root.columns:
        known[group].append(design.cuts)
    grids = [
        grid.group.grid_at(np.concatenate([grid.firsts[:: 1 + len(grid.firsts) // _POINTS], *cuts]))
        for grid, cuts in zip(root.grids, known, strict=True)
    ]
    return replace(root, grids=grids)


def _divisions(node: Relaxation) -> list[Division]:
    """One for each group whose cuts are mixed, by falling spread times sample."""
    mixed = node.mixed()
    found = [division(group, own, True) for group, own in enumerate(mixed) if len(own) > 1]
    found = [own for own in found if own.spread > _CLOSE_CUTS]
    return sorted(found, key=lambda own: -own.spread * mixed[own.group][0][1].samples.sum())


def _fixed(node: Relaxation, divisions: list[Division]) -> Relaxation:
    designs = _likeliest(node)
    cuts = {own.group: designs[own.group].cuts for own in divisions[: len(divisions) // 3]}
    # A grid with no other points than a design's cuts has no other strata.
    grids = [
        grid.group.grid_at(cuts[group]) if group in cuts else grid
        for group, grid in enumerate(node.grids)
    ]
    columns = [
        own
        for own in node.columns
        if own.group not in cuts or np.array_equal(own.design.cuts, cuts[own.group])
    ]
    return Relaxation(node.aim, node.entries, grids, node.duals, columns)
