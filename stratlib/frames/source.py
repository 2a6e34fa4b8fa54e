"""What to read from a user's file, and how. The fields bear the names of a dataset's settings."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

from stratlib.errors import InputError


@dataclass(frozen=True)
class Range:
    """The numbers, or the dates, from `min` to `max`, both included. None leaves that end open."""

    min: float | str | None = None
    max: float | str | None = None

    @property
    def dates(self) -> list[str]:
        """The ends that are dates, as they were typed."""
        return [end for end in (self.min, self.max) if isinstance(end, str)]


Condition: TypeAlias = tuple[str, ...] | Range


@dataclass(frozen=True)
class Classes:
    """The classes of the column `of`, counted from 1. Each includes its upper boundary."""

    of: str
    boundaries: tuple[float, ...]


ID_JOINT = " / "
"""What stands between the parts of an id of several columns."""


@dataclass(frozen=True)
class Source:
    """A file, and the settings that say how to read it. A setting of None is detected.

    A row stays if every condition of `keep` holds and none of `drop`. `header_row`, and `sheet`
    when it is a number, count from 1.
    """

    path: Path
    id: str | tuple[str, ...] | None = None
    missing_values: tuple[str, ...] = ()
    sheet: str | int | None = None
    header_row: int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    negatives: str | None = None
    dates: str | None = None
    keep: Mapping[str, Condition] = field(default_factory=dict)
    drop: Mapping[str, Condition] = field(default_factory=dict)
    on_missing: Literal["error", "drop"] = "error"
    classes: Mapping[str, Classes] = field(default_factory=dict)

    @property
    def id_columns(self) -> tuple[str, ...]:
        return (self.id,) if isinstance(self.id, str) else self.id or ()


@dataclass(frozen=True)
class Columns:
    """The columns to read as numbers and as text, and the checks on them.

    `positive`, `non_negative` and `fractions` (from 0 to 1) restrict columns of `numbers`.
    `keys` hold numbers, dates or text, and are read as numbers that sort as those do.
    Only the `optional` columns may have missing cells. A key of `may_be_missing_with`
    may have them only in rows that also lack one of the columns listed for it.
    """

    numbers: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    non_negative: tuple[str, ...] = ()
    fractions: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    may_be_missing_with: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    may_be_categories: tuple[str, ...] = ()
    """Those of `numbers` that are read as text instead, if most of their cells are no numbers."""

    def with_categories(self, categories: tuple[str, ...]) -> "Columns":
        """Give these columns with `categories` read as text, and no longer as numbers."""
        numbers = tuple(name for name in self.numbers if name not in categories)
        return replace(
            self,
            numbers=numbers,
            texts=tuple(dict.fromkeys((*self.texts, *categories))),
            keys=tuple(name for name in self.keys if name not in numbers),
        )


class ColumnError(InputError):
    """The column of the name `column` is not what was asked for."""

    def __init__(self, message: str, column: str = "") -> None:
        super().__init__(message)
        self.column = column


class MissingColumnError(ColumnError):
    """The file has no such column."""


@contextmanager
def naming_keys(key: str, column_keys: Mapping[str, str]) -> Iterator[None]:
    """Put a config key in front of the message of any `InputError` raised inside.

    If the error is about a column in `column_keys`, that column's key is used; otherwise `key`.
    """
    try:
        yield
    except InputError as error:
        column = error.column if isinstance(error, ColumnError) else ""
        raise InputError(f"{column_keys.get(column, key)}: {error}") from None
