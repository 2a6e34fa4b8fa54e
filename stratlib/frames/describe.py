"""Look a file over without a config: how to read it, and what its columns hold."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats
from stratlib.errors import InputError
from stratlib.frames import arrow
from stratlib.frames.arrow import Array
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.reader import check_any_left, naming_file, read_cells
from stratlib.frames.source import Source
from stratlib.frames.values.keys import holds_dates
from stratlib.frames.values.numbers import decimal_mark, missing_texts, negatives_shown, read_column

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE = 1000
_LOOKS_NUMERIC = r"^[^\pL]*\d[^\pL]*$|\d[eE][-+]?\d"
"""Matches a cell with digits and no letter, or with an exponent."""


@dataclass(frozen=True, eq=False)
class ColumnInfo:
    """A summary of one column of a file that has `rows` rows of data."""

    name: str
    rows: int
    missing: int
    distinct: int
    """Missing cells do not count."""
    values: Floats | None
    """The numbers that are present, in the file's order; None if the column is not numeric."""
    settings: dict[str, str]
    """What a dataset should state to read them: `negatives`, `decimal` or `thousands`."""
    ambiguous_cell: str
    """A cell such as 1,234 whose reading is a guess, if there is one."""
    words: tuple[str, ...]
    """The few cells of a column of numbers that are something else, such as n.a."""
    leading_zeros: bool
    """Whether it has codes such as 01001."""
    dates: bool
    hidden: bool
    filled: Flags
    """Which rows have a value."""
    texts: Array
    """The cells of those rows."""


class FileInfo(NamedTuple):
    """A summary of each column of a file, and the notes made while reading it."""

    columns: list[ColumnInfo]
    notes: Notes


def _marks(name: str, cells: Cells, source: Source, usual: str) -> tuple[dict[str, str], str]:
    """Work out a column's `decimal` or `thousands` setting.

    Returns the setting and, if it is a guess, a cell such as 1,234 that has two readings. The guess
    is that `usual` is the decimal mark, and that the other mark separates thousands.
    """
    column = cells.columns[name]
    written = cells.included if column.stored is None else cells.included & ~column.stored.present
    texts = arrow.selected(column.texts, written)
    if not arrow.contains_any(texts, b".,"):
        return {}, ""
    if mark := decimal_mark(column._replace(texts=texts, stored=None), source):
        return ({"decimal": mark} if mark == "," else {}), ""
    doubtful = arrow.selected(texts, arrow.matches(texts, r"\d[.,]\d{3}\D*$"))
    if not len(doubtful):
        return {}, ""
    example = doubtful[0].as_py()
    mark = "," if "," in example else "."
    setting = "decimal" if mark == usual else "thousands"
    return {setting: mark}, example


def _describe(name: str, cells: Cells, source: Source, usual: str, notes: Notes) -> ColumnInfo:
    """Summarise one column. `usual` is the decimal mark to assume if its cells show none.

    A column counts as numeric if at most a fifth of its filled cells are not numbers, and those
    have at most three spellings, without digits. Such cells count as missing.
    """
    column = cells.columns[name]
    values = None
    words = ()
    present = cells.included & ~missing_texts(column.texts, source)
    first_texts = arrow.selected(column.texts, present)[:_SAMPLE]
    settings: dict[str, str] = {}
    ambiguous = ""
    dates = holds_dates(first_texts)
    if not dates and arrow.matches(first_texts, _LOOKS_NUMERIC).any():
        # 0x92 is the last byte of a true minus sign in UTF-8.
        if arrow.contains_any(column.texts, b"(-\x92") and (form := negatives_shown(column.texts)):
            settings["negatives"] = form
            source = replace(source, negatives=form)
        marks, ambiguous = _marks(name, cells, source, usual)
        settings |= marks
        mark = marks.get("decimal") or ("," if marks.get("thousands") == "." else ".")
        try:
            numbers, missing, bad = read_column(name, column, mark, source, Notes())
        except InputError:  # several currencies
            numbers, missing, bad = np.zeros(len(present)), ~present, present
        bad = bad & cells.included
        if 5 * np.count_nonzero(bad) <= np.count_nonzero(present):
            words = tuple(arrow.selected(column.texts, bad).unique()[:4].to_pylist())
            if len(words) < 4 and not any(map(str.isdigit, "".join(words))):
                present = cells.included & ~missing & ~bad
                values = numbers[present] if present.any() else None
    texts = arrow.selected(column.texts, present)
    rows = int(np.count_nonzero(cells.included))
    return ColumnInfo(
        name=name,
        rows=rows,
        missing=rows - len(texts),
        distinct=len(texts.unique()),
        values=values,
        settings=settings,
        ambiguous_cell=ambiguous,
        words=words,
        leading_zeros=bool(arrow.matches(texts, r"^0\d+$").any()),
        dates=dates,
        hidden=name in notes.hidden,
        filled=present[cells.included],
        texts=texts,
    )


def describe_columns(source: Source) -> list[ColumnInfo]:
    """Summarise each column of a file, as `describe_input` does, without the notes."""
    return describe_input(source).columns


def describe_input(
    source: Source, data: "pd.DataFrame | None" = None, without: Flags | None = None
) -> FileInfo:
    """Summarise each column. No filter applies, and of several sheets the longest is read.

    A cell such as 1,234 is read with the decimal mark that the other columns show. If they show
    none, a comma separates thousands; but in a file of semicolons, a point does. With `data`, that
    is read in place of the file. `without` flags rows of an earlier summary to pass over.
    """
    notes = Notes()
    with naming_file(source):
        cells = read_cells(source, Wanted(instead=()), notes, data)
        if without is not None:
            cells.included[np.flatnonzero(cells.included)[without]] = False
        check_any_left(cells, notes)
        if not cells.columns:
            raise InputError(" ".join(["none of its columns can be read.", *notes.warnings]))
        usual = "," if (source.separator or notes.settings.get("separator")) == ";" else "."
        columns = [_describe(name, cells, source, usual, notes) for name in cells.columns]
        marks_shown = {
            column.settings.get("decimal", ".")
            for column in columns
            if column.values is not None and not column.ambiguous_cell and (column.values % 1).any()
        }
        if len(marks_shown) == 1 and (mark := marks_shown.pop()) != usual:
            columns = [
                _describe(column.name, cells, source, mark, notes)
                if column.ambiguous_cell
                else column
                for column in columns
            ]
    return FileInfo(columns, notes)
