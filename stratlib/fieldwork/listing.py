"""Read a listing: a row for each unit of the selected PSUs, or a count for each PSU."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.base import Section
from stratlib.errors import InputError, listed, located
from stratlib.fieldwork.subsample import Listing
from stratlib.frames.describe import ColumnInfo, describe_columns
from stratlib.frames.reader import Frame, read_frame
from stratlib.frames.source import Columns, Source

MOST_LISTED = 10**12
"""A greater count of units or segments in one PSU is refused as a mistake."""


class ListingOptions(Section):
    """The options of `subsample`. A column that is not named is looked for."""

    psu: str | None = None
    count: str | None = None
    id: str | None = None
    segments: str | None = None
    segment_probability: str | None = None
    sheet: str | None = None
    partial: bool = False
    replaced: bool = False


def _find_column(columns: Iterable[ColumnInfo], *names: str | None) -> str | None:
    """Give the column that has the first of `names` to be present, ignoring case, or None."""
    known = {column.name.casefold(): column.name for column in columns}
    return next(
        (known[name.casefold()] for name in names if name and name.casefold() in known), None
    )


def _count_column(columns: list[ColumnInfo], used: ListingOptions, size: str | None) -> str | None:
    """Find the column that counts each PSU's units, or return None if each row is a unit.

    A listing has counts if it has under two rows for each PSU and no id was named. The column is
    then the numeric one called count, listed or `size`, or else the only numeric one.
    """
    psu = next((column for column in columns if column.name == used.psu), None)
    if psu is None or 2 * psu.distinct <= psu.rows or used.id:
        return None
    taken = (used.psu, used.segments, used.segment_probability)
    numeric = [
        column for column in columns if column.values is not None and column.name not in taken
    ]
    if named := _find_column(numeric, "count", "listed", size):
        return named
    if len(numeric) == 1:
        return numeric[0].name
    raise InputError(
        "it has about one row for each PSU. Name the column that counts their units with --count"
        + (f": {listed(column.name for column in numeric)}?" if numeric else ".")
        + " If each row is a unit, name the column of their ids with --id."
    )


def complete_options(
    path: Path, given: ListingOptions, psu_names: Iterable[str | None], size: str | None
) -> ListingOptions:
    """Fill in the columns that the user did not name, and refuse options that conflict.

    Besides the usual names, the PSU's column may have one of `psu_names`, and the column of counts
    may be called `size`.
    """
    columns = describe_columns(Source(path, sheet=given.sheet))
    detected = {"psu": given.psu or _find_column(columns, "psu", *psu_names)}
    with located(path.name):
        if detected["psu"] is None:
            names = listed(column.name for column in columns)
            raise InputError(f"name the column of PSUs with --psu. The columns are {names}.")
        if not (given.segments or given.segment_probability):
            detected |= {
                key: _find_column(columns, key) for key in ("segments", "segment_probability")
            }
        used = given.model_copy(update=detected)
        if used.segments and used.segment_probability:
            raise InputError("give either --segments or --segment-probability.")
        if used.count and used.id:
            raise InputError("a listing of counts has no ids. Give either --count or --id.")
        if count := used.count or _count_column(columns, used, size):
            return used.model_copy(update={"count": count})
    ids = used.id or _find_column(columns, "id")
    return used.model_copy(update={"id": None if ids == used.psu else ids})


def _whole_numbers(frame: Frame, name: str, least: int) -> Floats:
    """Give a column's values, and refuse any that is not a whole number of at least `least`."""
    values: Floats = frame.numbers[name].to_numpy()
    if (wrong := (values % 1 > 0) | (values < least) | (values > MOST_LISTED)).any():
        raise InputError(
            f"{name} must be a whole number of at least {least}, but is {values[wrong][0]:.12g} "
            f"in row {frame.rows[wrong][0]}."
        )
    return values


def _refuse_repeats(keys: pd.DataFrame, rows: Integers, advice: str) -> None:
    """Raise an `InputError` that names the file's `rows` of the first repeated key, if any."""
    if (repeated := keys.duplicated(keep=False).to_numpy()).any():
        first = keys[repeated].iloc[0]
        same = rows[(keys == first).all(axis=1).to_numpy()]
        what = ", ".join(f"{name} {value}" for name, value in first.items())
        raise InputError(f"{what} is in rows {listed(same, 5)}. {advice}")


def read_listing(path: Path, options: ListingOptions) -> tuple[Listing, list[str]]:
    """Read a listing, and give the reader's warnings. An empty segment cell means the whole PSU."""
    assert options.psu is not None
    source = Source(path, sheet=options.sheet)
    segments = tuple(filter(None, [options.segments, options.segment_probability]))
    numbers = (*filter(None, [options.count]), *segments)
    texts = (options.psu, *filter(None, [options.id]))
    shares = tuple(filter(None, [options.segment_probability]))
    wanted = Columns(numbers, texts, positive=segments, fractions=shares, optional=segments)
    frame = read_frame(source, wanted)
    keys = frame.texts.to_pandas()
    counts, probabilities = np.ones(len(keys)), np.ones(len(keys))
    with located(path.name):
        if options.count:
            _refuse_repeats(
                keys, frame.rows, "A listing of counts has each PSU, or part of one, once."
            )
            counts = _whole_numbers(frame, options.count, 0)
        elif options.id:
            _refuse_repeats(keys, frame.rows, "A unit is listed once.")
        if options.segments:
            probabilities = 1 / _whole_numbers(frame, options.segments, 1)
        elif options.segment_probability:
            probabilities = frame.numbers[options.segment_probability].to_numpy()
    names = [column.name for column in describe_columns(source)]
    carried = tuple(name for name in names if name not in ("id", "psu") or name not in texts)
    carried_frame = read_frame(
        source, Columns(texts=(options.psu, *(set(carried) - {options.psu})), optional=carried)
    )
    listing = Listing(
        keys[options.psu],
        counts.astype(np.int64),
        np.nan_to_num(probabilities, nan=1.0),
        keys[options.id] if options.id else None,
        carried_frame.texts.to_pandas()[[name for name in carried if name not in numbers]],
    )
    return listing, list(frame.warnings)
