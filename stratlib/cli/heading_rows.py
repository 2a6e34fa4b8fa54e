"""Find the rows of a file that head or sum up others, as lists of official areas often have."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags
from stratlib.cli import roles
from stratlib.frames import arrow
from stratlib.frames.describe import ColumnInfo

_TOTAL_TOLERANCE = 1e-4
"""The share by which subtotals may differ from the sum of their units, through rounding."""


class HeadingRows(NamedTuple):
    rows: Flags
    size: str
    """The column that gives them away: it is empty there, or has the totals of the other rows."""
    has_totals: bool = False
    record_type: str | None = None
    """The column that tells them from the units, if there is one."""
    unit_types: tuple[str, ...] = ()
    """The values of that column which mark a unit."""


def _stand_among_units(rows: Flags) -> bool:
    """Whether these rows come in several places, and open or close the table."""
    run_count = np.count_nonzero(np.diff(rows.astype(np.int8), prepend=0) == 1)
    return bool(run_count > 1 and (rows[0] or rows[-1]))


def _by_record_type(record_type: ColumnInfo, size: ColumnInfo) -> HeadingRows | None:
    """The rows of the types that have no size, or whose sizes sum to the commonest type's."""
    assert size.values is not None
    distinct, filled_codes = arrow.encoded(record_type.texts)
    types = ["", *distinct.to_pylist()]
    codes = np.zeros(size.rows, np.int64)
    codes[record_type.filled] = filled_codes + 1
    counts = np.bincount(codes, minlength=len(types))
    sized = np.bincount(codes[size.filled], minlength=len(types))
    totals = np.bincount(codes[size.filled], size.values, len(types))
    commonest = sized.argmax()
    is_total = (2 * counts <= counts[commonest]) & (totals > 0)
    is_total &= np.isclose(totals, totals[commonest], rtol=_TOTAL_TOLERANCE, atol=0)
    is_heading = (sized == 0) | is_total
    rows = is_heading[codes]
    if not (is_heading[0] and 0 < 2 * rows.sum() <= size.rows):
        return None
    if not roles.names_record_type(record_type) and not (
        _stand_among_units(rows) and size.filled[~rows].all()
    ):
        return None
    unit_types = tuple(types[code] for code in np.flatnonzero(~is_heading))
    return HeadingRows(rows, size.name, bool(is_total.any()), record_type.name, unit_types)


def _by_empty_cells(size: ColumnInfo, columns: Sequence[ColumnInfo]) -> HeadingRows | None:
    """The rows that lack a size, if they open the table and have only one cell filled."""
    rows = ~size.filled
    if not (rows[0] and _stand_among_units(rows)):
        return None
    cell_counts = np.sum([column.filled[rows] for column in columns], axis=0)
    return HeadingRows(rows, size.name) if (cell_counts == 1).all() else None


def find_heading_rows(columns: Sequence[ColumnInfo]) -> HeadingRows | None:
    """The rows that seem to be headings or subtotals, going by the likeliest measure of size."""
    record_types = [column for column in columns if 0 < column.distinct <= roles.MOST_RECORD_TYPES]
    record_types.sort(key=lambda column: not roles.names_record_type(column))
    if not (sizes := roles.sizes(columns, by_completeness=False)):
        return None
    for record_type in record_types:
        if record_type is not sizes[0] and (headings := _by_record_type(record_type, sizes[0])):
            return headings
    return _by_empty_cells(sizes[0], columns)
