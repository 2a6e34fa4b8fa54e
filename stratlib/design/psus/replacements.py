"""The PSUs that may stand in for selected ones. They are never part of the sample."""

import heapq

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.neighbours import replacements
from stratlib.design.core.stage_details import (
    PsuSampleDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.errors import listed
from stratlib.selection.sphere import points_of
from stratlib.selection.strata import stratum_members


def nearest_replacements(points: Floats, selected: Flags, count: int) -> Integers:
    """For each selected PSU (rows), the nearest others in turn (columns); −1 where none is left.

    Every PSU gets its first replacement before any gets a second. Where two want the same one, the
    nearer gets it, and the other takes its next nearest.

    >>> nearest_replacements(np.array([[0.0], [2], [3], [9]]), np.array([1, 0, 1, 0]) > 0, 1)
    array([[3],
           [1]])
    """
    from scipy.spatial import KDTree

    origins, others = points[selected], np.flatnonzero(~selected)
    tree, is_free = KDTree(points[others]), np.ones(len(others), dtype=np.bool_)
    chosen = np.full((len(origins), count), -1)

    def nearest_free(row: int) -> tuple[float, int, int]:
        """The distance to the nearest free PSU, the row, and that PSU's place in `others`."""
        searched = count
        while True:
            distances, places = tree.query(origins[row], np.arange(min(searched, len(others))) + 1)
            if (free := is_free[places]).any():
                return float(distances[free][0]), row, int(places[free][0])
            searched *= 4

    free_count = len(others)
    for rank in range(count):
        queue = sorted(map(nearest_free, range(len(origins)))) if free_count else []
        while queue and free_count:
            _, row, place = heapq.heappop(queue)
            if is_free[place]:
                chosen[row, rank], is_free[place] = others[place], False
                free_count -= 1
            else:
                heapq.heappush(queue, nearest_free(row))
    return chosen


def add_replacements(result: StageResult[PsuSampleDetails], count: int, is_spread: bool) -> None:
    """Add the table `replacements`, with up to `count` for each uncertain selected PSU.

    They are its nearest on the map if the sample `is_spread`, and else in the sort order.
    """
    psus = result.table("psus")
    psus = psus[psus["probability"] < 1]
    labels, selected = psus["stratum"].to_numpy() - 1, psus["selected"].to_numpy()
    keys = psus["sort_order"].to_numpy(np.float64) if "sort_order" in psus else None
    points = points_of(psus) if is_spread else None
    selected_by_stratum, spares_by_stratum = (
        [np.zeros(0, np.int64)],
        [np.zeros((0, count), np.int64)],
    )
    for members in stratum_members(labels, labels.max(initial=-1) + 1, keys):
        selected_by_stratum.append(members[selected[members]])
        if points is None:
            places = replacements(selected[members], count)
        else:
            places = nearest_replacements(points[members], selected[members], count)
        spares_by_stratum.append(np.append(members, -1)[places])
    replaced, spares = np.concatenate(selected_by_stratum), np.concatenate(spares_by_stratum)
    rows, ranks = np.nonzero(spares >= 0)
    listing = psus.iloc[spares[rows, ranks]].reset_index(drop=True)
    table = pd.DataFrame({"psu": psus["psu"].array[replaced[rows]], "rank": ranks + 1})
    table["replacement"] = listing["psu"]
    described = ["group", "stratum", "size", "probability", "take", "unit_weight"]
    result.tables["replacements"] = table.join(listing.filter(items=described))
    nearness = "in its stratum's sort order, after it and before it by turns"
    if is_spread:
        nearness = "on the map, within its stratum, the nearest first"
    reason = (
        f"They are each selected PSU's neighbours {nearness}. No PSU is both selected and listed, "
        "or serves twice. A certain PSU has none."
    )
    result.decisions.append(Decision("replacement PSUs", f"{len(table):,} listed", reason))
    if len(short := psus["psu"].iloc[replaced[spares[:, -1] < 0]]):
        result.warnings.append(
            f"{len(short):,} selected PSU(s) have fewer than {count:,} replacements, since their "
            f"strata have too few other PSUs: {listed(short, 6)}."
        )
