"""What every format's reader hands on: the cells of some columns, and notes on how it read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stratlib.arrays import Flags, Floats, Integers
from stratlib.errors import listed
from stratlib.frames.arrow import Array, from_numpy, from_texts, selected

_NAMED_ROWS = 5


class Numeric(NamedTuple):
    """The cells of a column that the file holds as numbers: `values`, where `present`."""

    values: Floats
    present: Flags


class CellColumn(NamedTuple):
    """A column's cells. `texts` are trimmed strings, empty where a cell is.

    A column that is stored as numbers, and is not wanted as text, has no `texts`.
    """

    texts: Array
    stored: Numeric | None = None

    def shown(self, index: int) -> str:
        """One cell, for a message."""
        if self.texts is None and self.stored is not None:
            return number_text(self.stored.values[index])
        return shortened(self.texts[index].as_py())


class Wanted(NamedTuple):
    """Which columns and rows of a file a reader is asked for."""

    names: Sequence[str] = ()
    """The columns by which the header is recognised, and which are read. Empty means all."""
    texts: Sequence[str] = ()
    """Those of `names` that are needed as text."""
    instead: Sequence[str] | None = None
    """If set, these columns are read as text in place of `names`. Empty means all."""
    verbatim: bool = False
    """Keep the spaces round a cell."""
    rows: Integers | None = None
    """If set, only these rows are needed. They are in ascending order, from an earlier reading."""

    @property
    def read(self) -> Sequence[str]:
        """The names of the columns to read. If there are none, all columns are read."""
        return self.names if self.instead is None else self.instead

    def as_text(self, name: str) -> bool:
        """Whether this column is needed as text, even if the file stores it as numbers."""
        return self.instead is not None or name in self.texts or not self.names


@dataclass
class Cells:
    """The columns read from a file, under the names by which they were asked for.

    `rows` has each row's number in the file, and `included` marks the rows not yet left out.
    `point_is_usual` is false where the layout suggests a country in which 1.234 may be a thousand
    and more. `headings` has each column's name as the header of a text file or sheet spells it.
    """

    columns: dict[str, CellColumn]
    rows: Integers
    point_is_usual: bool = True
    headings: dict[str, str] = field(default_factory=dict)
    included: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.included = np.ones(len(self.rows), dtype=np.bool_)

    def named(self, flags: Flags, column: str | None = None, label: str = "") -> str:
        """Name the first few flagged rows for a message, as in "rows 4 ('x'), 9 ('y') and 3 more".

        If `column` is given, each row's cell in that column is shown, after `label`.
        """
        indices = np.flatnonzero(flags)
        names = []
        for index in indices[:_NAMED_ROWS].tolist():
            cell = f" ({label}'{self.columns[column].shown(index)}')" if column else ""
            names.append(f"{self.rows[index]}{cell}")
        rest = f" and {len(indices) - len(names):,} more" if len(indices) > len(names) else ""
        noun = "rows" if len(indices) > 1 else "row"
        return f"{noun} {listed(names)}{rest}"


@dataclass
class Notes:
    """The guesses, warnings and dropped rows of one reading."""

    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, str | int] = field(default_factory=dict)
    """The dataset's settings that would state what was guessed."""
    remarks: list[str] = field(default_factory=list)
    """What else there is to tell someone who sees the file for the first time."""
    hidden: set[str] = field(default_factory=set)
    """The columns that a sheet hides."""
    _dropped: list[pa.Table] = field(default_factory=list)

    def drop(self, rows: Integers | Sequence[int], reason: str, ids: Array | None = None) -> None:
        """Record rows as left out."""
        rows = np.asarray(rows, dtype=np.int64)
        table = {
            "row": from_numpy(rows),
            "id": pa.nulls(len(rows), pa.string()) if ids is None else ids,
            "reason": pa.repeat(from_texts([reason])[0], len(rows)),
        }
        self._dropped.append(pa.table(table))

    def leave_out(self, cells: Cells, flags: Flags, reason: str, ids: Array | None = None) -> None:
        """Record the flagged rows that are still included, and mark them as left out."""
        flags = flags & cells.included
        if flags.any():
            self.drop(cells.rows[flags], reason, None if ids is None else selected(ids, flags))
            cells.included &= ~flags

    def add(self, part: "Notes") -> None:
        """Take over the guesses, warnings and dropped rows of a part of the reading."""
        self.guesses += part.guesses
        self.warnings += part.warnings
        self._dropped += part._dropped

    def dropped(self) -> pa.Table:
        """The row, id and reason of each row left out, in the file's order."""
        if not self._dropped:
            self.drop([], "")
        return pa.concat_tables(self._dropped).sort_by("row")


def number_text(value: float | np.floating) -> str:
    """A number as a person would type it: 12, not 12.0."""
    number = float(value)
    return str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)


def duration_text(duration: timedelta) -> str:
    """A duration as hours, minutes and seconds. The hours may exceed 24.

    >>> duration_text(timedelta(hours=25, seconds=5))
    '25:00:05'
    """
    minutes, rest = divmod(abs(duration), timedelta(minutes=1))
    seconds = str(rest).rpartition(":")[2]
    sign = "-" if duration < timedelta() else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{seconds}"


def shortened(text: str) -> str:
    """Text on one line, cut to the length that suits a message."""
    text = " ".join(text[:200].split())
    return text if len(text) <= 60 else f"{text[:57]}..."
