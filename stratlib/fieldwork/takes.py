"""Draw a take in every parent of a listing at once, systematically in the listing's order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.listing import systematic_takes
from stratlib.design.core.frame_columns import free_name
from stratlib.fieldwork.listing import Listing


@dataclass(frozen=True)
class DrawnUnits:
    """Arrays with an entry for each drawn unit, by parent and then in the listing's order."""

    listing: Listing
    rows: Integers
    """Each unit's row of the listing."""
    parents: Integers
    lines: Integers
    """Each unit's number, from 1, within the area that it was listed under."""
    probabilities: Floats
    """Each unit's inclusion probability, once its parent and its segment have been drawn."""

    def identities(self) -> pd.DataFrame:
        """Build the columns `id`, `listed_as` and `line`."""
        areas = self.listing.areas.iloc[self.rows].reset_index(drop=True)
        lines, given = pd.Series(self.lines), self.listing.ids
        ids = areas + "-" + lines.astype("str") if given is None else given.array[self.rows]
        return pd.DataFrame({"id": ids, "listed_as": areas, "line": lines})

    def carry_to(self, sample: pd.DataFrame) -> None:
        """Add the listing's other columns to a table of these units."""
        for name, column in self.listing.others.items():
            sample[free_name(str(name), sample, "listing_")] = column.array[self.rows]


def varies_within(values: Floats, parents: Integers, parent_count: int) -> Flags:
    """Flag the parents whose rows do not all have the same value."""
    examples = np.zeros(parent_count)
    examples[parents] = values
    return np.bincount(parents, values != examples[parents], parent_count) > 0


def capped_probabilities(
    measures: Floats, counts: Integers, parents: Integers, takes: Floats
) -> Floats:
    """Give probabilities proportional to `measures`, at most 1, that sum to each parent's take.

    Row i stands for `counts[i]` units. Those that are too large are certain, and the others share
    the rest of the take.

    >>> sizes, parents = np.array([15.0, 30, 150]), np.zeros(3, int)
    >>> capped_probabilities(sizes, np.ones(3, int), parents, np.array([2.0])).round(3)
    array([0.333, 0.667, 1.   ])
    """
    certain = np.zeros(len(measures), np.bool_)
    while True:
        left = takes - np.bincount(parents, counts * certain, len(takes))
        totals = np.bincount(parents, counts * measures * ~certain, len(takes))
        shares = measures * (left / np.where(totals > 0, totals, 1))[parents]
        if not (large := (shares >= 1) & ~certain).any():
            return np.where(certain, 1.0, shares)
        certain |= large


def _unequal_lines(
    probabilities: Floats, counts: Integers, parents: Integers, takes: Floats, starts: Floats
) -> tuple[Integers, Integers]:
    """Lay rows that are sorted by parent end to end, and step along each parent from its start.

    A unit is as long as its probability. Returns the row of each unit that a step lands on, and its
    place in that row, from 0.
    """
    sizes = (np.floor(takes) + (starts < takes % 1)).astype(np.int64)
    parent = np.repeat(np.arange(len(takes)), sizes)
    steps = np.arange(len(parent)) - (sizes.cumsum() - sizes)[parent]
    edges = np.append(0, np.cumsum(counts * probabilities))
    first, beyond = np.searchsorted(parents, parent), np.searchsorted(parents, parent, "right")
    points = edges[first] + starts[parent] + steps
    rows = np.minimum(np.searchsorted(edges, points, "right"), beyond) - 1
    places = ((points - edges[rows]) / probabilities[rows]).astype(np.int64)
    return rows, np.minimum(places, counts[rows] - 1)


def draw_takes(listing: Listing, parents: Integers, takes: Floats, starts: Floats) -> DrawnUnits:
    """Draw `takes[p]` units of each parent p, from the uniform number `starts[p]`.

    `parents` has the parent of each row of the listing, and no take exceeds its parent's count. A
    unit's probability is proportional to its size, or to 1, over its segment's probability. So the
    parts of a parent get equal weights, whichever of them were cut into segments.
    """
    order = np.argsort(parents, kind="stable")
    sizes = 1.0 if listing.sizes is None else listing.sizes
    measures = (sizes / listing.segment_probabilities)[order]
    parents, counts = parents[order], listing.counts[order]
    totals = np.bincount(parents, counts, len(takes)).astype(np.int64)
    unequal = varies_within(measures, parents, len(takes))
    probabilities = (takes / np.maximum(totals, 1))[parents]

    # All listed units are numbered through, from 0, in the order of their parents.
    row_ends = counts.cumsum()
    parent, lines = systematic_takes(totals, np.where(unequal, 0, takes), starts)
    numbers = (totals.cumsum() - totals)[parent] + lines
    if unequal.any():
        capped = capped_probabilities(measures, counts, parents, takes)
        probabilities = np.where(unequal[parents], capped, probabilities)
        rows, places = _unequal_lines(capped, counts, parents, takes * unequal, starts)
        numbers = np.sort(np.append(numbers, (row_ends - counts)[rows] + places))
    rows = np.searchsorted(row_ends, numbers, side="right")
    ends_in_area = pd.Series(listing.counts).groupby(pd.factorize(listing.areas)[0]).cumsum()
    lines = ends_in_area.to_numpy()[order[rows]] - (row_ends[rows] - numbers) + 1
    return DrawnUnits(listing, order[rows], parents[rows], lines, probabilities[rows])
