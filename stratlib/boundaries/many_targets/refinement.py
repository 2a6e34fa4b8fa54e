"""The least Lagrangian value of one group over all its cuts, from ever finer blocks."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.many_targets.grid import Grid
from stratlib.boundaries.one_target.graph import Work

_KEPT_POINTS = 250
"""A finer grid serves only one set of multipliers, since its points would slow later passes."""
_MOST_POINTS = 4000
_FEW_PLACES_A_POINT = 6
"""With at most this many places a point, trying them all is quicker than halving on."""
_AROUND = np.array([-256, -64, -16, -4, -1, 0, 1, 4, 16, 64, 256])
"""The distances from each best cut, in candidates, at which the returned grid gains points."""


class Refined(NamedTuple):
    """What `refined` has learnt about one group at one set of multipliers."""

    grid: Grid
    """The same designs as before, with a point at each of the best cuts found."""
    bounds: Floats
    """For each of its layers and blocks; see `Grid.bounds`."""
    least: float
    """No design has a lower Lagrangian value."""
    value: float
    """The Lagrangian value of the best design found."""


def refined(grid: Grid, multipliers: Floats, value: float, slack: float, work: Work) -> Refined:
    """Bound a group's least Lagrangian value over all the cuts that a grid allows.

    `value` is the least with cuts at the grid's points. Blocks in which a cut might beat it by more
    than `slack` are halved, until none is left or the work runs out.
    """
    fine = grid
    bounds = kept_bounds = grid.bounds(multipliers, work)
    least = float(bounds[-1, -1])
    best = None
    while work.left > 0 and least < value - slack:
        lowest = bounds.min(axis=0)
        blocks = np.flatnonzero(fine.lattice.wide & (lowest < value - slack))
        blocks = blocks[np.argsort(lowest[blocks], kind="stable")]
        middles = (fine.firsts[blocks] + fine.firsts[blocks + 1]) // 2
        keep = fine is grid and len(grid.firsts) + len(blocks) <= _KEPT_POINTS
        if not keep:
            fine = fine.kept(bounds <= value + 1e-12 * abs(value))
        # When room is short, it goes to the blocks that hold the bound down most.
        room = _MOST_POINTS - len(fine.firsts)
        if not blocks.size or room < 50:
            break
        places = (
            fine.places()
            if not keep and fine.size <= min(_FEW_PLACES_A_POINT * len(fine.firsts), _MOST_POINTS)
            else None
        )
        fine = fine.divided(middles[: room // 2] if places is None else places)
        finer_value, design = fine.cheapest(multipliers, work)
        if finer_value < value:
            value, best = finer_value, design
        if places is not None:
            least = value
            break
        bounds = fine.bounds(multipliers, work)
        least = min(float(bounds[-1, -1]), value)
        if keep:
            grid, kept_bounds, best = fine, bounds, None
    if best:
        finer = grid.divided(np.clip(best.cuts[:-1, None] + _AROUND, 0, grid.firsts[-1]).ravel())
        grid, kept_bounds = finer, kept_bounds[:, grid.blocks_of(finer.firsts)]
    return Refined(grid, kept_bounds, least, value)
