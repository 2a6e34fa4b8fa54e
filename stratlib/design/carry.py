"""Copy columns of the frame, as typed, to the lists of drawn units. No other step reads them."""

import numpy as np
import pandas as pd

from stratlib.design.frame_columns import find_name
from stratlib.design.result import StageResult, Tables
from stratlib.frames.arrow import from_numpy, is_empty, nulled
from stratlib.frames.reader import TypedColumns

CARRIED = "carried"
"""The table of the listed units' ids, then their carried columns."""


def free_name(name: str, table: pd.DataFrame) -> str:
    """A frame's column gets `frame_` in front, where a table has its name already."""
    while name in table:
        name = f"frame_{name}"
    return name


def _key(table: pd.DataFrame) -> str:
    return "id" if "id" in table else "psu"


def with_carried(table: pd.DataFrame, carried: pd.DataFrame) -> pd.DataFrame:
    """A table of units with their carried columns at its end. Its rows stay as they are."""
    rows = carried.set_index("id").reindex(table[_key(table)])
    joined = table.copy()
    for name in rows.columns:
        joined[free_name(name, joined)] = rows[name].array
    return joined


def _rows_of(ids: "pd.Series[str]", frame: Tables, psu_unit: str | None) -> pd.DataFrame:
    """The `id` and `row` of each row of the frame that belongs to a listed unit or PSU."""
    table = frame.table("frame", None if psu_unit else ["id", "row"])
    if psu_unit:
        table = table.assign(id=table[find_name(psu_unit, "text", table.columns)])
    return table.loc[table["id"].isin(ids), ["id", "row"]]


def carry_to(
    lists: dict[str, pd.DataFrame],
    frame: Tables,
    typed: TypedColumns,
    psu_unit: str | None = None,
) -> StageResult:
    """Tables: `carried`, and each of `lists` again, with the carried columns.

    `psu_unit` is for lists whose rows are PSUs: a PSU gets the values on which its rows agree.
    """
    ids = pd.concat([table[_key(table)] for table in lists.values()])
    rows = _rows_of(ids, frame, psu_unit)
    places = from_numpy(np.searchsorted(typed.rows, rows["row"].to_numpy()))
    carried = pd.DataFrame({"id": rows["id"].array})
    for name, texts in typed.columns.items():
        own = texts.take(places)
        carried[free_name(name, carried)] = pd.array(nulled(own, is_empty(own)), dtype="str")
    if psu_unit:
        by_psu = carried.groupby("id")
        carried = by_psu.first().where(by_psu.nunique() == 1).reset_index()
    carried = carried.set_index("id").reindex(ids.drop_duplicates()).reset_index(names="id")
    tables = {name: with_carried(table, carried) for name, table in lists.items()}
    return StageResult(
        {CARRIED: carried, **tables}, warnings=list(typed.warnings), exports=tuple(lists)
    )
