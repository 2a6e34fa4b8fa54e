"""A PSU's neighbours, as partners for one that is too small and as replacements for one selected.

Both functions take the PSUs of one group or stratum, in their sort order.
"""

import heapq
from bisect import bisect

import numpy as np

from stratlib.arrays import Flags, Floats, Integers

_NEAREST = 8
"""How many of the nearest PSUs are looked at first, to find one in another set."""


class _Merger:
    """Sets of merged PSUs, each named after its leader: its largest member, the first of equals.

    `leaders` holds each PSU's leader. `members` and `totals` (of size) are valid at the leaders.
    """

    def __init__(self, sizes: Floats, points: Floats | None) -> None:
        from scipy.spatial import KDTree

        self.sizes = sizes
        self.totals = sizes.copy()
        self.leaders = np.arange(len(sizes))
        self.members = [[psu] for psu in range(len(sizes))]
        self.points = np.full((len(sizes), 1), np.nan) if points is None else points
        self.placed = np.flatnonzero(np.isfinite(self.points).all(axis=1))
        self.tree = KDTree(self.points[self.placed])

    def _nearest(self, leader: int) -> int | None:
        """The leader of the set with the PSU nearest to this leader; None without coordinates."""
        count = _NEAREST
        while np.isfinite(self.points[leader]).all():
            ranks = np.arange(min(count, len(self.placed))) + 1
            nearby_leaders = self.leaders[
                self.placed[self.tree.query(self.points[leader], ranks)[1]]
            ]
            if (others := nearby_leaders[nearby_leaders != leader]).size:
                return int(others[0])
            if count >= len(self.placed):
                break
            count *= 4
        return None

    def _adjacent(self, leader: int) -> int | None:
        """The leader of the smaller of the sets before and after this one in the sort order."""
        adjacent_leaders = []
        for step in (-1, 1):
            psu = leader + step
            while 0 <= psu < len(self.sizes) and self.leaders[psu] == leader:
                psu += step
            if 0 <= psu < len(self.sizes):
                adjacent_leaders.append(int(self.leaders[psu]))
        return min(adjacent_leaders, key=lambda neighbour: self.totals[neighbour], default=None)

    def join(self, leader: int) -> int | None:
        """Join a set to its neighbour, if it has one, and return their leader."""
        neighbour = self._nearest(leader)
        if neighbour is None:
            neighbour = self._adjacent(leader)
        if neighbour is None:
            return None
        kept, absorbed = sorted((leader, neighbour), key=lambda psu: (-self.sizes[psu], psu))
        self.leaders[self.members[absorbed]] = kept
        self.members[kept] += self.members[absorbed]
        self.totals[kept] += self.totals[absorbed]
        return kept


def merge_small(sizes: Floats, least: float, points: Floats | None = None) -> Integers:
    """Join the smallest PSU to a neighbour until none is below `least`, or one is left.

    The neighbour is the nearest by `points`. Without them, or where they are NaN, it is the
    smaller of the two that are adjacent. Returns the largest member of each PSU's set.

    >>> merge_small(np.array([50.0, 0, 40, 20, 15]), 30).tolist()
    [0, 2, 2, 3, 3]
    """
    merger = _Merger(sizes, points)
    queue = sorted((float(sizes[psu]), int(psu)) for psu in np.flatnonzero(sizes < least))
    while queue:
        total, leader = heapq.heappop(queue)
        if merger.leaders[leader] != leader or merger.totals[leader] != total:
            continue
        if (kept := merger.join(leader)) is not None and merger.totals[kept] < least:
            heapq.heappush(queue, (float(merger.totals[kept]), kept))
    return merger.leaders


def replacements(selected: Flags, count: int) -> Integers:
    """For each selected PSU (rows), its replacements in turn (columns); −1 where none is left.

    The first is the next PSU that is neither selected nor a replacement already, the second is the
    one before, and so on by turns. At an end of the list, the other side serves.

    >>> replacements(np.array([False, True, False, False, True]), 2).tolist()
    [[2, 0], [3, -1]]
    """
    selected_psus = np.flatnonzero(selected)
    free = np.flatnonzero(~selected).tolist()
    replacement_psus = np.full((len(selected_psus), count), -1)
    for rank in range(count):
        for row, psu in enumerate(selected_psus[: len(free)]):
            position = bisect(free, psu) - rank % 2
            replacement_psus[row, rank] = free.pop(min(max(position, 0), len(free) - 1))
    return replacement_psus
