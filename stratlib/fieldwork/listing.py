"""Read a listing: a row for each unit, or a count for each PSU or for each part of one.

A unit's parent is what it was listed in: its PSU, or at a further stage a unit of the stage before.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from stratlib.arrays import Floats, Integers
from stratlib.config.base import Section
from stratlib.config.dataset import FrameSettings
from stratlib.config.loader import first_mistake
from stratlib.errors import InputError, listed, located
from stratlib.frames.describe import ColumnInfo, describe_input
from stratlib.frames.reader import Frame, read_frame
from stratlib.frames.source import Columns, Source

MOST_LISTED = 10**12
"""A greater count of units or segments in one PSU is refused as a mistake."""


class ListingOptions(Section):
    """The options of `subsample`. A column that is not named is looked for."""

    psu: str | None = None
    count: str | None = None
    id: str | None = None
    """The unit's id; or with `count`, the id of the part that was counted."""
    segments: str | None = None
    segment_probability: str | None = None
    sheet: str | None = None
    partial: bool = False
    replaced: bool = False
    parent: str | None = None
    size: str | None = None
    take: int | None = None
    earlier: int | None = None
    """The number of the stored subsample in whose units the listing was made."""
    reading: dict[str, Any] = Field(default_factory=dict)
    """The keys of a dataset that say how to read a file."""


@dataclass(frozen=True, eq=False)
class ListingFile:
    """A listing as the user gave it: a file, or a DataFrame that stands for one."""

    source: Source
    data: pd.DataFrame | None = None

    @classmethod
    def of(cls, path: Path, options: ListingOptions, data: pd.DataFrame | None = None) -> Self:
        keys = {"sheet": options.sheet, **options.reading, "path": path.name, "id": None}
        try:
            source = FrameSettings.model_validate(keys).source(Path())
        except ValidationError as error:
            raise InputError(first_mistake(error)) from None
        return cls(replace(source, path=path), data)

    @property
    def name(self) -> str:
        return self.source.path.name

    @cached_property
    def columns(self) -> dict[str, ColumnInfo]:
        return {column.name: column for column in describe_input(self.source, self.data).columns}

    def find(self, *names: str | None) -> str | None:
        """Give the column that has the first of `names` to be present, ignoring case, or None."""
        known = {name.casefold(): name for name in self.columns}
        present = (known.get(name.casefold()) for name in names if name)
        return next(filter(None, present), None)

    def read(self, columns: Columns) -> Frame:
        return read_frame(self.source, columns, self.data)


@dataclass(frozen=True)
class Listing:
    """A row for each unit, or for each area with its count, in the order of the file."""

    parents: "pd.Series[str]"
    """The parent as the listing names it. That may be a part of a merged PSU."""
    areas: "pd.Series[str]"
    """What a unit's line is counted within: the parent, or the part of it that was counted."""
    counts: Integers
    segment_probabilities: Floats
    sizes: Floats | None
    """The units' measures of size, if they are drawn by size."""
    ids: "pd.Series[str] | None"
    others: pd.DataFrame
    """The remaining columns, which the sample carries."""


def unique_ids(parents: "pd.Series[str]", ids: "pd.Series[str]") -> "pd.Series[str]":
    """Give the ids, with their parents in front if they are unique only within those."""
    return ids if ids.is_unique else parents + "-" + ids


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


def _carried(file: ListingFile, options: ListingOptions, rows: Integers) -> pd.DataFrame:
    """Read the columns that the sample repeats, as text, for these rows of the file."""
    keys = {options.parent, options.psu, options.id}
    used = {options.count, options.segments, options.segment_probability} | (
        keys & {"id", "psu", "parent"}
    )
    if not (names := tuple(name for name in file.columns if name not in used)):
        return pd.DataFrame()
    anchor = options.parent or options.psu
    assert anchor is not None
    frame = file.read(Columns(texts=tuple(dict.fromkeys([anchor, *names])), optional=names))
    texts: pd.DataFrame = frame.texts.take(np.searchsorted(frame.rows, rows)).to_pandas()
    return texts[list(names)]


def _reader_warnings(frame: Frame) -> list[str]:
    """Give the reader's warnings, and one for the rows that `on_missing: drop` left out."""
    reasons = frame.dropped["reason"].to_pylist()
    if lost := sum(reason.endswith(" is missing") for reason in reasons):
        remark = (
            f"{lost:,} row(s) are left out for a missing value. The sample does not cover them."
        )
        return [*frame.warnings, remark]
    return list(frame.warnings)


def read_listing(file: ListingFile, options: ListingOptions) -> tuple[Listing, list[str]]:
    """Read a listing, and give the reader's warnings. An empty segment cell means the whole PSU.

    With both `options.psu` and `options.parent`, a parent is named by the two, joined by a hyphen.
    """

    def named(*columns: str | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, columns)))

    segments = named(options.segments, options.segment_probability)
    frame = file.read(
        Columns(
            numbers=named(options.count, options.size, *segments),
            texts=named(options.psu, options.parent, options.id),
            positive=named(options.size, *segments),
            fractions=named(options.segment_probability),
            optional=segments,
        )
    )
    keys = frame.texts.to_pandas()
    counts, probabilities = np.ones(len(keys)), np.ones(len(keys))
    with located(file.name):
        if options.count:
            advice = "A listing of counts has each PSU, or part of one, once."
            if not options.id:
                advice += " If the rows are parts, name the column of their ids with --id."
            _refuse_repeats(keys, frame.rows, advice)
            counts = _whole_numbers(frame, options.count, 0)
        elif options.id:
            _refuse_repeats(keys, frame.rows, "A unit is listed once.")
        if options.segments:
            probabilities = 1 / _whole_numbers(frame, options.segments, 1)
        elif options.segment_probability:
            probabilities = frame.numbers[options.segment_probability].to_numpy()
    parents = keys[options.parent or options.psu]
    if options.parent and options.psu:
        parents = keys[options.psu] + "-" + parents
    listing = Listing(
        parents,
        unique_ids(parents, keys[options.id]) if options.count and options.id else parents,
        counts.astype(np.int64),
        np.nan_to_num(probabilities, nan=1.0),
        frame.numbers[options.size].to_numpy() if options.size else None,
        keys[options.id] if options.id and not options.count else None,
        _carried(file, options, frame.rows),
    )
    return listing, _reader_warnings(frame)
