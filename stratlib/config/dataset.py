"""The settings of a dataset."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from stratlib.config.base import MAPPING, SINGLE, ByForm, Count, Name, Section, Texts, one_or_more
from stratlib.frames.source import Classes, Range, Source
from stratlib.frames.values.dates import readings


def _number_or_date(value: object) -> object:
    try:
        if math.isfinite(number := float(str(value))):
            return number
    except ValueError:
        if isinstance(value, str) and any(readings(value)):
            return value
    raise ValueError(
        f"should be a number without commas, or a date such as 2024-03-31, not {value!r}."
    )


NumberOrDate = Annotated[float | str, BeforeValidator(_number_or_date)]


class RangeSettings(Section):
    """A range of numbers or of dates, with both ends included."""

    min: NumberOrDate | None = None
    """The least value, or the first day."""
    max: NumberOrDate | None = None
    """The greatest value, or the last day."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("a range needs `min`, `max` or both.")
        if {type(self.min), type(self.max)} == {float, str}:
            raise ValueError("one end is a number, and the other a date. Write both alike.")
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            raise ValueError(f"min, {self.min:g}, is above max, {self.max:g}.")
        return self


Condition = Annotated[
    Annotated[Texts, Tag(SINGLE)] | Annotated[RangeSettings, Tag(MAPPING)], ByForm
]


def _column_or_columns(value: object) -> object:
    """Check the columns of an id. A list of one is that one."""
    names = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise ValueError(f"should be a column's name, or a list of names, not {value!r}.")
    if len(set(names)) < len(names):
        raise ValueError("a column is listed twice.")
    return names if len(names) > 1 else names[0]


IdColumns = Annotated[str | tuple[str, ...], BeforeValidator(_column_or_columns)]


class ClassSettings(Section):
    """A column that is added to the file's: the class of a number, counted from 1."""

    of: Name
    """The column of numbers."""
    boundaries: Annotated[tuple[float, ...], one_or_more(float), Field(min_length=1)]
    """The greatest value of each class but the last, in rising order."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for lower, upper in pairwise(self.boundaries):
            if lower >= upper:
                raise ValueError(f"boundaries must rise, but {upper:.12g} follows {lower:.12g}.")
        return self


class FileSettings(Section):
    """A table in a file, and how to read it."""

    path: Name
    """The file, or a folder of Parquet parts, relative to the config."""
    sheet: Name | None = None
    """The workbook's sheet, or the table of an R workspace or a GeoPackage."""
    header_row: Count | None = None
    """The row with the column names, from 1. Found by itself when omitted."""
    encoding: Name | None = None
    """The text encoding, such as `cp1252`."""
    separator: Name | None = None
    """The character between cells."""

    def source(self, folder: Path) -> Source:
        """What the frame reader needs, for a config in `folder`."""
        fields = {name: value for name, value in self if name in Source.__dataclass_fields__}
        for name in fields.keys() & {"keep", "drop"}:
            fields[name] = {
                column: Range(test.min, test.max) if isinstance(test, RangeSettings) else test
                for column, test in fields[name].items()
            }
        if "classes" in fields:
            fields["classes"] = {
                name: Classes(**dict(classes)) for name, classes in fields["classes"].items()
            }
        return Source(**fields | {"path": folder / Path(self.path).expanduser()})


class FrameSettings(FileSettings):
    """Everything about a dataset that can change the rows read from it."""

    id: IdColumns | None = None
    """The column that identifies a row, read as text; or several, which are joined with " / ".
    Omitted: the row's number."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    thousands: str | None = None
    """The thousands separator."""
    negatives: Literal["brackets", "trailing_minus"] | None = None
    """How the file writes negative numbers, beside -1250: as (1250), or as 1250-."""
    dates: Literal["day_first", "month_first"] | None = None
    """How to read a date such as 03/04/2024. Omitted: as the column's other dates show."""
    missing_values: Texts = ()
    """Codes that mean missing, beside an empty cell."""
    keep: dict[Name, Condition] = {}
    """Keep the rows that meet every condition. Each column takes values, or `{min, max}`."""
    drop: dict[Name, Condition] = {}
    """Drop the rows that meet any condition."""
    on_missing: Literal["error", "drop"] = "error"
    """What a missing value does, in a column that a design uses."""
    classes: dict[Name, ClassSettings] = {}
    """Size classes, by the name of the column that each set of them makes."""

    @property
    def id_columns(self) -> tuple[str, ...]:
        return (self.id,) if isinstance(self.id, str) else self.id or ()

    @model_validator(mode="after")
    def _check_classes(self) -> Self:
        for name in (*self.id_columns, *(classes.of for classes in self.classes.values())):
            if name in self.classes:
                raise ValueError(
                    f"'{name}' names both classes and a column that is read from the file. Give "
                    f"the classes another name, such as '{name}_class'."
                )
        return self


class DatasetSettings(FrameSettings):
    """A frame: a row for each unit."""

    note: str | None = None
    """Free text for the audit trail."""
