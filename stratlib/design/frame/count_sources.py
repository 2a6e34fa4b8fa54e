"""Given counts that stand in a column of the frame, or in a table of their own."""

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.design.core.groups import SEPARATOR, WHOLE_FRAME
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.errors import InputError


def _whole_numbers(frame: SortedFrame, column: str) -> Floats:
    counts = frame.numbers(column)
    if (broken := np.flatnonzero(counts % 1 > 0)).size:
        raise InputError(
            f"{column} is {counts[broken[0]]:.12g} in row {frame.table['row'].iloc[broken[0]]}, "
            "and a count is a whole number. Round it; or for a share, use `budget.rate`."
        )
    return counts


def counts_in_column(frame: SortedFrame, column: str, within: tuple[str, ...]) -> dict[str, int]:
    """Give each group's count, which every one of its rows must have in `column`."""
    counts, groups = _whole_numbers(frame, column), frame.groups(within)
    _, first_rows = np.unique(groups.codes, return_index=True)
    if (differing := np.flatnonzero(counts != counts[first_rows][groups.codes])).size:
        group = groups.codes[differing[0]]
        first, other = (
            f"{counts[row]:,.0f} in row {frame.table['row'].iloc[row]}"
            for row in (first_rows[group], differing[0])
        )
        raise InputError(
            f"group {groups.categories[group]} has {column} {first} but {other}. Each row has the "
            "count of its whole group, so list under `within` every column that it goes by."
        )
    return dict(zip(groups.categories, map(int, counts[first_rows]), strict=True))


def counts_in_table(table: SortedFrame, column: str, within: tuple[str, ...]) -> dict[str, int]:
    """Give the counts of a table with a row for each group, by the group's name.

    A row that leaves the last columns of `within` empty has the total of a parent.
    """
    counts = _whole_numbers(table, column)
    cells = (
        zip(*map(table.texts, within), strict=True) if within else [(WHOLE_FRAME,)] * len(counts)
    )
    by_name: dict[str, int] = {}
    rows: dict[str, int] = {}
    for values, count, row in zip(cells, counts, table.table["row"], strict=True):
        filled = [value for value in values if not pd.isna(value)]
        if not filled or any(map(pd.isna, values[: len(filled)])):
            empty = next(name for name, value in zip(within, values, strict=True) if pd.isna(value))
            raise InputError(
                f"row {row} of the table has no {empty}. Fill it in, or drop the row with the "
                "dataset's `keep`."
            )
        if (name := SEPARATOR.join(filled)) in rows:
            first, second = sorted([rows[name], row])
            raise InputError(
                f"rows {first} and {second} of the table are both for group {name}. Keep one, or "
                "list under `within` the column that tells them apart."
            )
        by_name[name], rows[name] = int(count), row
    return by_name
