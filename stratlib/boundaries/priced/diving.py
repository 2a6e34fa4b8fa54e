"""From a mixture of cuts to one set of them, a few groups at a time.

Where domains cut across strata, the best mixture hedges between cuts that suit different domains.
Once a group's cuts are fixed, prices move, and the groups that are still free make up for it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stratlib.arrays import Integers
from stratlib.boundaries.exact.graph import Work
from stratlib.boundaries.priced.grid import GroupDesign
from stratlib.boundaries.priced.mixer import Offered
from stratlib.boundaries.priced.relaxation import Relaxation

_POINTS = 150
"""About how many points of a group's grid are kept, besides the cuts of its known designs."""
_FEW_GROUPS = 6
"""Up to this many groups with mixed cuts, they are fixed one by one, and each in several ways."""
_TRIALS = 3


def dive(root: Relaxation, size: float, tolerance: float, work: Work) -> list[GroupDesign]:
    """A design for each group. Their samples are only near an allocation for their strata."""
    known: list[list[Integers]] = [[] for _ in root.grids]
    for group, design in root.columns:
        known[group].append(design.cuts)
    grids = [
        grid.group.grid_at(np.concatenate([grid.firsts[:: 1 + len(grid.firsts) // _POINTS], *cuts]))
        for grid, cuts in zip(root.grids, known, strict=True)
    ]
    node = replace(root, grids=grids)
    while True:
        mixed = node.mixed()
        options = {group: _distinct_cuts(own) for group, own in enumerate(mixed)}
        groups = [group for group, own in options.items() if len(own) > 1]
        if not groups or work.left <= 0:
            return [own[0][1] for own in mixed]
        groups.sort(key=lambda group: -mixed[group][0][1].samples.sum())
        if len(groups) <= _FEW_GROUPS:
            trials = [{groups[0]: cuts} for cuts in options[groups[0]][:_TRIALS]]
        else:
            trials = [{group: options[group][0] for group in groups[: len(groups) // 4]}]
        nodes = [_fixed(node, trial) for trial in trials]
        worths = [own.settle(size, tolerance, work) for own in nodes]
        node = nodes[int(np.argmin(worths))]
        if not all(node.mixed()):
            return [own[0][1] for own in mixed]


def _distinct_cuts(mixed: list[tuple[float, GroupDesign]]) -> list[Integers]:
    """The cuts in a group's mixture, by falling share."""
    shares: dict[tuple[int, ...], float] = {}
    for share, design in mixed:
        cuts = tuple(design.cuts.tolist())
        shares[cuts] = shares.get(cuts, 0.0) + share
    return [np.array(cuts) for cuts in sorted(shares, key=lambda cuts: -shares[cuts])]


def _fixed(node: Relaxation, cuts: Mapping[int, Integers]) -> Relaxation:
    # A grid with no other points than a design's cuts has no other strata.
    grids = [
        grid.group.grid_at(cuts[group]) if group in cuts else grid
        for group, grid in enumerate(node.grids)
    ]
    columns = [
        Offered(group, design)
        for group, design in node.columns
        if group not in cuts or np.array_equal(design.cuts, cuts[group])
    ]
    return Relaxation(node.aim, node.entries, grids, node.duals, columns)
