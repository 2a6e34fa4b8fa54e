"""What interviewers need to know of the drawn units, whichever program will show it to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.config.export import ExportSettings
from stratlib.design.core.frame_columns import find_name
from stratlib.errors import InputError, listed
from stratlib.frames.values import dates

UNLIMITED = -1
"""The number of interviews in an area that shares its PSU's take with other areas."""
_DESIGN_COLUMNS = ("order", "stratum", "group", "psu", "hit", "reserve")
_GREATEST_DEGREES = {"longitude": 180, "latitude": 90}


@dataclass(frozen=True)
class FieldList:
    """A row for each visit, in the order of work. All its tables and series have those rows."""

    keys: "pd.Series[str]"
    """The ids. Where a unit is listed several times, each is followed by #1, #2 and so on."""
    design: pd.DataFrame
    """The `id`, and the columns by which the design places a unit."""
    interviews: "pd.Series[int]"
    named: pd.DataFrame
    """Those of `label`, `responsible`, `longitude` and `latitude` that the settings ask for."""
    carried: pd.DataFrame
    warnings: list[str] = field(default_factory=list)


def named_columns(frame: pa.Table, settings: ExportSettings) -> pa.Table:
    """The ids of a stored frame, and the columns that the settings name, under their keys.

    Coordinates that cannot be degrees are refused.
    """
    columns = {"id": frame["id"]}
    for key, name in (("label", settings.label), ("responsible", settings.responsible)):
        if name:
            columns[key] = frame[find_name(name, "text", frame.column_names)]
    for key, name in settings.coordinates.columns.items() if settings.coordinates else ():
        columns[key] = frame[find_name(name, "number", frame.column_names)]
        degrees, greatest = columns[key].to_numpy(), _GREATEST_DEGREES[key]
        if len(outside := np.flatnonzero(np.abs(degrees) > greatest)):
            raise InputError(
                f"a {key} is from -{greatest} to {greatest} degrees, but '{name}' has "
                f"{degrees[outside[0]]:.12g} in row {frame['row'][outside[0]]}. Convert projected "
                "coordinates to degrees, or list a code under `missing_values`."
            )
    return pa.table(columns)


def _rows_of(table: pd.DataFrame, ids: "pd.Series[str]") -> pd.DataFrame:
    """A table's row for each of these ids, without the column `id`."""
    return table.drop_duplicates("id").set_index("id").reindex(ids).reset_index(drop=True)


def _with_iso_dates(cells: "pd.Series[str]", order: str | None) -> "pd.Series[str]":
    """Write a column as YYYY-MM-DD, if all its cells are days with years of four digits.

    Any other column stays as it is, since a code such as 01-02-03 only looks like a date.
    """
    text_readings = []
    for text in cells.dropna().unique():
        readings = dates.readings(text)
        period = readings.day_first or readings.month_first
        if text.strip().isdigit() or not period or period.century_is_guessed:
            return cells
        if period.start % dates.DAY or period.end - period.start > dates.DAY:  # a time, or a month
            return cells
        text_readings.append((text, readings))
    order = order or dates.order_shown(text_readings, f"column '{cells.name}'") or dates.DAY_FIRST
    days = {
        text: str(np.datetime64(int(period.start // dates.DAY), "D"))
        for text, readings in text_readings
        if (period := readings.by(order))
    }
    return cells.replace(days)


def _interviews(listed_units: pd.DataFrame, rows_count_units: bool) -> "pd.Series[int]":
    """The number of interviews at each row: one, or the take where a row counts many units."""
    if not rows_count_units:
        return pd.Series(1, listed_units.index)
    areas = listed_units.groupby("psu")["id"].transform("nunique") if "psu" in listed_units else 1
    takes = listed_units["take"].astype("int64")
    return takes.where(np.broadcast_to(areas == 1, len(takes)), UNLIMITED)


def _count_missing(ids: "pd.Series[str]", what: str, outcome: str) -> Sequence[str]:
    if ids.empty:
        return []
    return [f"In the export, {len(ids):,} unit(s) have no {what}, and {outcome}: {listed(ids, 6)}."]


def field_list(
    listed_units: pd.DataFrame,
    rows_count_units: bool,
    named: pa.Table,
    carried: pd.DataFrame | None,
    date_order: str | None,
) -> FieldList:
    """Gather the list from a design's table `fieldwork`, or else its `sample`.

    `named` comes from `named_columns`. `date_order` is the dataset's setting `dates`.
    """
    listed_units = listed_units.reset_index(drop=True)
    ids = listed_units["id"]
    visits = (ids.groupby(ids).cumcount() + 1).astype("str")
    keys = ids.mask(ids.duplicated(keep=False), ids + "#" + visits)
    design = listed_units.filter(items=["id", *_DESIGN_COLUMNS])
    if rows_count_units:
        design["take"] = listed_units["take"]

    warnings: list[str] = []
    named_rows = _rows_of(named.filter(pc.is_in(named["id"], pa.array(ids))).to_pandas(), ids)
    if "label" in named_rows:
        warnings += _count_missing(ids[named_rows["label"].isna()], "label", "show their id")
        named_rows["label"] = named_rows["label"].fillna(keys)
    if "latitude" in named_rows:
        unplaced = named_rows[[*_GREATEST_DEGREES]].isna().any(axis=1)
        named_rows.loc[unplaced, [*_GREATEST_DEGREES]] = np.nan
        warnings += _count_missing(ids[unplaced], "coordinates", "will be on no map")

    carried_rows = pd.DataFrame(index=ids.index) if carried is None else _rows_of(carried, ids)
    for name in carried_rows.columns:
        try:
            carried_rows[name] = _with_iso_dates(carried_rows[name], date_order)
        except InputError as error:
            warnings.append(f"The export leaves dates as typed, since {error}")
    interviews = _interviews(listed_units, rows_count_units)
    return FieldList(keys, design, interviews, named_rows, carried_rows, warnings)
