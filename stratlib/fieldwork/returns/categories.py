"""Categories of units, and the rule by which one that is too small joins a neighbour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from stratlib.arrays import Flags, Floats, Integers
from stratlib.design.core.groups import WHOLE_FRAME, natural_key


class Categories(NamedTuple):
    """The combinations of some columns' values that occur, in the order of those values."""

    keys: list[tuple[str, ...]]
    of_unit: Integers
    """Each row's position in `keys`, or −1 if it lacks a value."""

    @property
    def names(self) -> list[str]:
        """The categories' names, as those of a design's groups are written."""
        return [" / ".join(key) or WHOLE_FRAME for key in self.keys]


def categories_of(table: pd.DataFrame) -> Categories:
    """Sort the rows of a table of text into categories. With no column they are all in one."""
    if not len(table.columns):
        return Categories([()], np.zeros(len(table), np.int64))
    is_whole = table.notna().all(axis=1).to_numpy()
    complete = table[is_whole]
    codes = complete.groupby(list(table.columns), sort=False).ngroup().to_numpy()
    first_rows = np.unique(codes, return_index=True)[1]
    keys = [tuple(map(str, row)) for row in complete.iloc[first_rows].to_numpy()]
    order = sorted(range(len(keys)), key=lambda code: [*map(natural_key, keys[code])])
    of_unit = np.full(len(table), -1)
    of_unit[is_whole] = np.argsort(order)[codes]
    return Categories([keys[code] for code in order], of_unit)


def membership(of_unit: Integers, count: int, values: Floats | None = None) -> csr_array:
    """A matrix with a row for each category and a column for each unit.

    It holds the unit's value, or else 1, in the row of its category. A unit of −1 is in none.
    """
    units = np.flatnonzero(of_unit >= 0)
    entries = np.ones(len(units)) if values is None else values[units]
    return csr_array((entries, (of_unit[units], units)), (count, len(of_unit)))


def _shared_length(first: Sequence[str], second: Sequence[str]) -> int:
    """The number of leading values that two keys have in common."""
    pairs = enumerate(zip(first, second, strict=True))
    return next((position for position, (left, right) in pairs if left != right), len(first))


def join_neighbours(keys: Sequence[tuple[str, ...]], is_short: Flags, can_host: Flags) -> Integers:
    """Join each category that `is_short` to a neighbour, and give the one that each ends up in.

    `keys` are sorted. Of the nearest possible hosts before and after it, a category takes the one
    that shares more leading values with it, then the nearer, then one that is itself still short,
    then the earlier. A category that has been joined is short no longer.

    >>> keys = [("N", "1"), ("N", "2"), ("S", "1"), ("S", "2")]
    >>> is_short = np.array([False, False, True, False])
    >>> join_neighbours(keys, is_short, ~is_short)
    array([0, 1, 3, 3])
    """
    joined, is_short, hosts = np.arange(len(keys)), is_short.copy(), np.flatnonzero(can_host)
    for category in np.flatnonzero(is_short).tolist():
        before, after = np.searchsorted(hosts, [category, category + 1])
        neighbours = [*hosts[max(before - 1, 0) : before], *hosts[after : after + 1]]
        if is_short[category] and neighbours:
            merits = [
                (_shared_length(keys[category], keys[host]), -abs(host - category), is_short[host])
                for host in neighbours
            ]
            host = neighbours[merits.index(max(merits))]
            joined[category] = joined[host]
            is_short[[category, host]] = False
    return joined
