"""PSUs that are too small: merged with a neighbour, raised to a floor, or refused."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.neighbours import merge_small
from stratlib.config.psu import PsuDefinition
from stratlib.design.core.groups import in_group
from stratlib.design.core.specification import PsuFrame
from stratlib.design.core.stage_details import (
    PsuFrameDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.sorted_frame import Psus, SortedFrame
from stratlib.design.psus.places import centres, sort_order
from stratlib.design.psus.problems import GIVEN
from stratlib.errors import InputError, listed, located
from stratlib.selection.sphere import points_of
from stratlib.selection.strata import stratum_members


def _refuse(settings: PsuFrame, psus: Psus, sizes: Floats) -> None:
    """Refuse PSUs below `min_size` if its action is `error`, and PSUs of size 0 if it is
    not set.
    """
    floor = settings.psu.min_size
    if floor and floor.action == "error" and (small := sizes < floor.size).any():
        raise InputError(
            f"{settings.key('psu.min_size')}: {small.sum():,} PSU(s) are below {floor.size:,.12g}: "
            f"{listed(psus.ids[small])}. Mend the frame, or set `action` to merge or raise."
        )
    if not floor and (empty := np.flatnonzero(sizes <= 0)).size:
        rows = psus.frame.table["row"][psus.of_row == empty[0]]
        others = ""
        if len(empty) > 1:
            others = f" So {'do' if len(empty) > 2 else 'does'} {len(empty) - 1:,} more."
        raise InputError(
            f"{settings.key('psu.size')}: PSU {psus.ids[empty[0]]} (row {listed(rows, 5)}) has "
            f"size 0, so it could never be selected.{others} Set `psu.min_size: {{size: 1, action: "
            "merge}`, which joins it to a neighbour, or `action: raise`; or drop it."
        )


def _leaders(settings: PsuFrame, psus: Psus, table: pd.DataFrame, least: float) -> Integers:
    """Merge PSUs smaller than `least`, and give the position of the PSU that each one joins.

    A PSU that joins no other keeps its position. No merged PSU crosses a group or a given stratum.
    A PSU that is listed as self-representing keeps its id: if it would be merged away, its area is
    merged again without it.
    """
    points = None
    sizes = table["size"].to_numpy()
    if settings.coordinates:
        with located(settings.key("psu.coordinates")):
            points = points_of(centres(settings.coordinates, psus))
    keys = sort_order(settings.sort_by, psus) if settings.sort_by else None
    borders = ["group", *(GIVEN + column for column in settings.given_columns[:1])]
    areas = np.asarray(table.groupby(borders, dropna=False, observed=True).ngroup(), np.int64)
    leaders = np.arange(len(table))
    is_listed = psus.ids.isin(settings.psu.self_representing.ids)
    for area in stratum_members(areas, areas.max() + 1, keys):
        members = area
        if sizes[members].sum() == 0:
            raise InputError(
                f"{settings.key('psu.min_size')}: PSU {listed(psus.ids[members], 5)}"
                f"{in_group(table['group'].iloc[members[0]])} has size 0, "
                "and no neighbour there has more. Set `action: raise`, or drop it."
            )
        while (sizes[members] < least).any():
            places = None if points is None else points[members]
            joined = members[merge_small(sizes[members], least, places)]
            if not (lost := is_listed[members] & (joined != members)).any():
                leaders[members] = joined
                break
            members = members[~lost]
    return leaders


def treat_small(
    settings: PsuFrame,
    frame: SortedFrame,
    table: pd.DataFrame,
    result: StageResult[PsuFrameDetails],
) -> None:
    """Merge, raise or refuse the PSUs that are too small, as `psu.min_size` asks.

    The table `small_psus` lists each PSU that is raised or is part of a merged one, as it was.
    """
    floor, sizes = settings.psu.min_size, table["size"].to_numpy()
    if not (small := sizes < floor.size if floor else sizes <= 0).any():
        return
    psus = frame.psus(settings.psu.unit)
    _refuse(settings, psus, sizes)
    assert floor is not None
    rows = table[["psu", "group", "size"]].astype({"group": "str"})
    finding = f"{small.sum():,} of {len(sizes):,} PSUs are below {floor.size:,.12g}"
    if floor.action == "raise":
        rows = rows.assign(action="raised", into=rows["psu"])[small]
        choice, reason = "raised", "Each is selected as if it had that size, and weighted for it."
    else:
        leaders = _leaders(settings, psus, table, floor.size)
        rows = rows.assign(action="merged", into=psus.ids[leaders])
        rows = rows[np.bincount(leaders)[leaders] > 1]
        nearest = "by coordinates" if settings.coordinates else "in the sort order"
        choice = f"merged, which leaves {len(np.unique(leaders)):,} PSUs"
        reason = (
            f"The smallest joined its neighbour {nearest}, until none was left. A merged PSU bears "
            "the id of its largest part."
        )
        merged_sizes = np.bincount(leaders, sizes)[leaders]
        if (empty := merged_sizes == 0).any():
            raise InputError(
                f"{settings.key('psu.min_size')}: PSU {listed(psus.ids[empty], 5)} has size 0, and "
                "cannot be merged, since `self_representing.ids` lists it or its only neighbours. "
                "Set `action: raise`, or drop it."
            )
        is_listed = psus.ids.isin(settings.psu.self_representing.ids)[leaders]
        if (short := (merged_sizes < floor.size) & ~is_listed).any():
            result.warnings.append(
                f"PSU {listed(psus.ids[np.unique(leaders[short])], 6)} is still below "
                f"{floor.size:,.12g}, since it has no neighbour left in its group or stratum."
            )
    result.tables["small_psus"] = rows.reset_index(drop=True)
    result.details = PsuFrameDetails(has_small_psus=True)
    result.decisions.append(Decision("small PSUs", choice, f"{finding}. {reason}"))


def with_raised(
    frame: SortedFrame, psu: PsuDefinition, of_row: Integers, sizes: Floats
) -> Callable[[str], Floats]:
    """Give a reader of the frame's columns in which the measure of size sums to the PSUs' `sizes`.

    What was added to a raised PSU is shared evenly among its rows.
    """
    if not (psu.min_size and psu.min_size.action == "raise"):
        return frame.expanded
    added = (sizes - np.bincount(of_row, frame.numbers(psu.size))) / np.bincount(of_row)
    return lambda name: frame.numbers(name) + added[of_row] * (name == psu.size)
