"""Look a file over without a config: how to read it, and what its columns hold."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.errors import InputError
from stratlib.frames import arrow
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.reader import check_any_left, naming_file, read_cells
from stratlib.frames.source import Source
from stratlib.frames.values.keys import holds_dates
from stratlib.frames.values.numbers import decimal_mark, missing_texts, negatives_shown, read_column

_SAMPLE = 1000


@dataclass(frozen=True, eq=False)
class ColumnInfo:
    """A summary of one column of a file that has `rows` rows of data."""

    name: str
    rows: int
    missing: int
    distinct: int
    """Missing cells do not count."""
    values: Floats | None
    """The numbers that are present, in the file's order; None unless the rest look missing."""
    settings: dict[str, str]
    """What a dataset should state to read them: `negatives`, `decimal` or `thousands`."""
    unsettled: str
    """A cell such as 1,234 whose reading is a guess, if there is one."""
    words: tuple[str, ...]
    """The few cells of a column of numbers that are something else, such as n.a."""
    leading_zeros: bool
    """Whether it has codes such as 01001."""
    dates: bool
    hidden: bool


class FileInfo(NamedTuple):
    columns: list[ColumnInfo]
    notes: Notes


def _marks(name: str, cells: Cells, source: Source, usual: str) -> tuple[dict[str, str], str]:
    """The settings for a column's marks, and a cell with two readings if none settles them."""
    column = cells.columns[name]
    written = cells.live if column.stored is None else cells.live & ~column.stored.present
    texts = arrow.selected(column.texts, written)
    if not arrow.contains_any(texts, b".,"):
        return {}, ""
    if mark := decimal_mark(column._replace(texts=texts, stored=None), source):
        return ({"decimal": mark} if mark == "," else {}), ""
    doubtful = arrow.selected(texts, arrow.matches(texts, r"\d[.,]\d{3}\D*$"))
    if not len(doubtful):
        return {}, ""
    example = doubtful[0].as_py()
    own = "," if "," in example else "."
    return {"decimal" if own == usual else "thousands": own}, example


def _describe(name: str, cells: Cells, source: Source, usual: str, notes: Notes) -> ColumnInfo:
    column, values, words = cells.columns[name], None, ()
    present = cells.live & ~missing_texts(column.texts, source)
    first = arrow.selected(column.texts, present)[:_SAMPLE]
    settings: dict[str, str] = {}
    unsettled, dates = "", holds_dates(first)
    if not dates and arrow.matches(first, r"^[^\pL]*\d[^\pL]*$|\d[eE][-+]?\d").any():
        if arrow.contains_any(column.texts, b"(-\x92") and (form := negatives_shown(column.texts)):
            settings["negatives"], source = form, replace(source, negatives=form)
        marks, unsettled = _marks(name, cells, source, usual)
        settings |= marks
        mark = marks.get("decimal") or ("," if marks.get("thousands") == "." else ".")
        try:
            numbers, missing, bad = read_column(name, column, mark, source, Notes())
        except InputError:  # several currencies
            numbers, missing, bad = np.zeros(len(present)), ~present, present
        bad = bad & cells.live
        if 5 * np.count_nonzero(bad) <= np.count_nonzero(present):
            words = tuple(arrow.selected(column.texts, bad).unique()[:4].to_pylist())
            if len(words) < 4 and not any(map(str.isdigit, "".join(words))):
                present = cells.live & ~missing & ~bad
                values = numbers[present] if present.any() else None
    texts, rows = arrow.selected(column.texts, present), int(np.count_nonzero(cells.live))
    return ColumnInfo(
        name=name,
        rows=rows,
        missing=rows - len(texts),
        distinct=len(texts.unique()),
        values=values,
        settings=settings,
        unsettled=unsettled,
        words=words,
        leading_zeros=bool(arrow.matches(texts, r"^0\d+$").any()),
        dates=dates,
        hidden=name in notes.hidden,
    )


def describe_columns(source: Source) -> list[ColumnInfo]:
    return look_over(source).columns


def look_over(source: Source) -> FileInfo:
    """Summarise each column. No filter applies, and of several sheets the longest is read.

    A mark with two readings is taken as other columns show; else a comma separates thousands,
    and so does a point in a file of semicolons.
    """
    notes = Notes()
    with naming_file(source):
        cells = read_cells(source, Wanted(instead=()), notes)
        check_any_left(cells, notes)
        if not cells.columns:
            raise InputError(" ".join(["none of its columns can be read.", *notes.warnings]))
        usual = "," if (source.separator or notes.settings.get("separator")) == ";" else "."
        columns = [_describe(name, cells, source, usual, notes) for name in cells.columns]
        shown = {
            own.settings.get("decimal", ".")
            for own in columns
            if own.values is not None and not own.unsettled and (own.values % 1).any()
        }
        if len(shown) == 1 and (mark := shown.pop()) != usual:
            columns = [
                _describe(own.name, cells, source, mark, notes) if own.unsettled else own
                for own in columns
            ]
    return FileInfo(columns, notes)
