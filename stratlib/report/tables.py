"""A table, described once for both the page and the workbook."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from stratlib.wording import amount, multiple, percent

PAGE_ROWS = 100
"""The most rows that a page shows of one table."""
OPEN_ROWS = 16
"""A longer table is folded away until the reader opens it."""
ADAPTED = "General"
"""The format of numbers that get as many decimals as their column needs."""


class Style(NamedTuple):
    """How a column's values are shown."""

    word: Callable[[Any], str]
    """Writes one value as text."""
    excel: str
    """The number format, or @ for text."""

    @property
    def numeric(self) -> bool:
        return self.excel != "@"


TEXT = Style(str, "@")
FLAG = Style(lambda flag: "yes" if flag else "", "@")
SERIAL = Style(lambda number: f"{number:.0f}", "0")
COUNT = Style(amount, "#,##0")
AMOUNT = Style(lambda value: amount(value, 4), ADAPTED)
EXACT = Style(amount, ADAPTED)
PROBABILITY = Style(amount, "0.000000")
PERCENT = Style(percent, "0.00%")
MULTIPLE = Style(multiple, '#,##0.000" ×"')


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


class Cell(NamedTuple):
    text: str
    numeric: bool
    bar: float | None
    """The length of the bar beneath the value, from 0 to 1."""
    figure: str
    """The path of the value in summary.json, or "" if it is not there."""


@dataclass(frozen=True)
class Column:
    heading: str
    values: Collection[Any]
    style: Style = TEXT
    bars: bool = False
    """Whether the page draws a bar beneath each value."""
    on_page: bool = True
    """Whether the page shows this column. The workbook has every column."""
    figures: Sequence[str] = ()
    """For each value, its path in summary.json."""

    def cells(self) -> Iterator[Cell]:
        """Yield the cells that the page shows, which are those of the first `PAGE_ROWS` values."""
        values = list(islice(self.values, PAGE_ROWS))
        known = [value for value in values if not is_missing(value)]
        longest = max(known, default=0) if self.bars else 0
        for position, value in enumerate(values):
            missing = is_missing(value)
            yield Cell(
                text="–" if missing else self.style.word(value),
                numeric=self.style.numeric,
                bar=max(value, 0) / longest if longest > 0 and not missing else None,
                figure=self.figures[position] if self.figures else "",
            )


class Row(NamedTuple):
    cells: tuple[Cell, ...]
    remark: str
    marked: bool


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    note: str = ""
    remarks: Collection[str] = ()
    """A sentence for each row, or none. The page sets it beneath its row."""
    marked: Collection[bool] = ()
    """For each row, whether the page highlights it."""
    sheet: str = ""
    """Its sheet in the workbook, if it has one."""
    source: str = ""
    """The file in the design's folder that has all its rows."""
    aside: bool = False
    """Whether the page folds it away, however short it is."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def folded(self) -> bool:
        """Whether the page hides the table until the reader opens it."""
        return self.aside or len(self) > OPEN_ROWS

    @property
    def page_columns(self) -> list[Column]:
        """The columns that the page shows. A column of flags that are all unset is left out."""
        candidates = (column for column in self.columns if column.on_page)
        return [column for column in candidates if column.style is not FLAG or any(column.values)]

    @property
    def page_rows(self) -> Iterator[Row]:
        remarks, marked = iter(self.remarks), iter(self.marked)
        for cells in zip(*(column.cells() for column in self.page_columns), strict=True):
            yield Row(cells, next(remarks, ""), next(marked, False))

    @property
    def shortened(self) -> str:
        """A sentence on where to find the rows that the page leaves out, or "" if none is."""
        if len(self) <= PAGE_ROWS:
            return ""
        place = f"The sheet “{self.sheet}” of design.xlsx" if self.sheet else self.source
        return f"These are the first {PAGE_ROWS} of {len(self):,} rows. {place} has them all."
