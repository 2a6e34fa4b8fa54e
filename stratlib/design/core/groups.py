"""Helpers for the groups that `within` defines: their names, settings and tables."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.core.stage_result import Upstream
from stratlib.errors import InputError, listed, suggestion

Value = TypeVar("Value")
Result = TypeVar("Result")

WHOLE_FRAME = "all"
"""The name of the only group of a design without `within`."""
OTHERS = "*"
"""In a mapping by group, every group that it does not name."""
SEPARATOR = " / "
"""Joins a group's values of the columns of `within` into its name."""
NET_ROUNDING = 1e-12
"""Totals that cancel to within this share of their absolute sum are taken to cancel exactly."""
BATCH_CELLS = 4_000_000
"""The most cells in one table of `column_batches`, which bounds its memory."""


def natural_key(text: str) -> tuple[int, int, str]:
    """Sort whole numbers by value, then other texts by their characters."""
    is_number = text.isascii() and text.isdigit() and len(text) < 20
    return (0, int(text), text) if is_number else (1, 0, text)


def in_group(name: str) -> str:
    """Words that place a remark in a group, or none for the whole frame."""
    return "" if name == WHOLE_FRAME else f" in group {name}"


def _parents(groups: Sequence[str]) -> list[list[str]]:
    """List each group's parents, the narrowest first.

    A *parent* is the set of groups that agree on the leading columns of `within`: "P" holds
    "P / a" and "P / b". With one column there are none, even if some value has a separator in it.
    """
    parts = [name.split(SEPARATOR) for name in groups]
    if any(len(values) == 1 for values in parts):
        return [[] for _ in groups]
    names = set(groups)
    leading = (
        (SEPARATOR.join(values[:end]) for end in range(len(values) - 1, 0, -1)) for values in parts
    )
    return [[name for name in candidates if name not in names] for candidates in leading]


def governing_keys(keys: Collection[str], groups: Sequence[str]) -> list[str]:
    """For each group, the key that applies to it: its name, its narrowest parent, or else "*".

    A key that is neither a group nor a parent is refused.

    >>> governing_keys(["P", "P / b"], ["P / a", "P / b", "Q / c"])
    ['P', 'P / b', '*']
    """
    candidates = [[name, *parents] for name, parents in zip(groups, _parents(groups), strict=True)]
    known = dict.fromkeys(name for names in candidates for name in names)
    for key in keys:
        if key not in known and key != OTHERS:
            raise InputError(f"there is no group '{key}'. {suggestion(key, known)}")
    return [next((name for name in names if name in keys), OTHERS) for names in candidates]


def for_each_group(
    setting: Value | Mapping[str, Value], groups: Sequence[str], default: Value | None = None
) -> list[Value]:
    """List a setting's value for each group, in the order of `groups`.

    The setting is one value for all, or a mapping whose keys are groups, their parents (the leading
    columns of `within`), or "*" for the rest. The narrowest key applies. A group with no value gets
    `default`, or is refused if that is None.
    """
    if not isinstance(setting, Mapping):
        return [setting] * len(groups)
    keys = governing_keys(setting, groups)
    if (default := setting.get(OTHERS, default)) is not None:
        return [setting.get(key, default) for key in keys]
    if missing := [name for name, key in zip(groups, keys, strict=True) if key not in setting]:
        raise InputError(
            f"every group needs a value, and these have none: {listed(missing)}. "
            f'The key "{OTHERS}" gives one to all the groups that are not named.'
        )
    return [setting[key] for key in keys]


def sharing_groups(setting: object, groups: Sequence[str]) -> dict[str, list[int]]:
    """Say which groups share each value of a setting that is a sample size.

    A parent's sample is a total, for those of its groups that have no narrower key. Any other group
    has its value to itself. The result has the groups' positions, under their parent's name or
    the group's.

    >>> sharing_groups({"P": 10, "*": 3}, ["P / a", "P / b", "Q / c", "Q / d"])
    {'P': [0, 1], 'Q / c': [2], 'Q / d': [3]}
    """
    keys = governing_keys(setting if isinstance(setting, Mapping) else (), groups)
    sharing: dict[str, list[int]] = {}
    for position, (name, key) in enumerate(zip(groups, keys, strict=True)):
        sharing.setdefault(name if key == OTHERS else key, []).append(position)
    return sharing


def net_totals(codes: Integers, values: Floats, count: int = 0) -> Floats:
    """Sum the values that have each code. A sum that is 0 but for rounding becomes exactly 0.

    Rounding moves a sum of n values by at most n ε times the sum of their absolute values.

    >>> net_totals(np.array([0, 0, 0, 1]), np.array([0.1, 0.2, -0.3, 1e-20])).tolist()
    [0.0, 1e-20]
    """
    totals = np.bincount(codes, values, count).astype(np.float64)
    if values.min(initial=0) < 0:
        error = np.bincount(codes, np.abs(values), count) * np.bincount(codes, minlength=count)
        totals[np.abs(totals) <= error * np.finfo(np.float64).eps] = 0.0
    return totals


def net_sum(group_totals: Floats) -> Floats:
    """Add up the groups' totals (rows). A sum that is 0 but for rounding becomes exactly 0."""
    sums = group_totals.sum(axis=0)
    return np.where(np.abs(sums) <= NET_ROUNDING * np.abs(group_totals).sum(axis=0), 0.0, sums)


def renumbered(keys: Integers) -> tuple[Integers, Integers, Integers]:
    """Number the distinct keys from 0, in rising order. No key may be negative.

    Returns each key's new number, the distinct keys, and how often each of those occurs.

    >>> [array.tolist() for array in renumbered(np.array([3, 1, 3, 3]))]
    [[1, 0, 1, 1], [1, 3], [1, 3]]
    """
    if keys.max(initial=0) >= len(keys):
        places, distinct = pd.factorize(keys, sort=True)
        return places, distinct, np.bincount(places)
    counts = np.bincount(keys)
    distinct = np.flatnonzero(counts)
    places = keys if counts.all() else (np.cumsum(counts > 0) - 1)[keys]
    return places, distinct, counts[distinct]


def column_batches(
    domain: Integers, values: Floats, count: int, rows: Integers | None = None
) -> Iterator[Floats]:
    """Yield a table with a column for each of `count` domains, a few columns at a time.

    Each unit's value is added to the cell in its domain's column and in its row of `rows`. By
    default each unit has a row to itself. A unit of domain −1 is in no column.
    """
    rows = np.arange(len(domain)) if rows is None else rows
    height = int(rows.max()) + 1
    width = max(1, BATCH_CELLS // height)
    for start in range(0, count, width):
        table = np.zeros((height, min(width, count - start)))
        in_batch = (domain >= start) & (domain < start + width)
        np.add.at(table, (rows[in_batch], domain[in_batch] - start), values[in_batch])
        yield table


def require_ids(ids: Collection[str], known: "pd.Series[str] | pd.Index[str]", what: str) -> None:
    """Refuse listed ids that the frame does not have."""
    present = set(known[known.isin(list(ids))]) if ids else set()
    if unknown := [name for name in ids if name not in present]:
        raise InputError(
            f"the frame has no {what} with the id {listed(map(repr, unknown))}, once its filters "
            f"are applied. Its ids look like {listed(map(repr, known[:3]))}."
        )


def in_threads(
    work: Callable[[Value], Result], items: Sequence[Value], threads: int
) -> list[Result]:
    """Do independent pieces of work side by side, and keep their order."""
    with ThreadPoolExecutor(threads) as executor:
        return list(executor.map(work, items))


def stack(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put tables below one another. Empty ones do not disturb the columns' types."""
    filled = [table for table in tables if len(table)] or list(tables[:1]) or [pd.DataFrame()]
    return pd.concat(filled, ignore_index=True)


def gather(shards: Sequence[Upstream], name: str, order: str) -> pd.DataFrame:
    """Join the shards' parts of the table `name`, sorted by the column `order`."""
    table = stack([shard.table(name) for shard in shards])
    return table.sort_values(order, kind="stable", ignore_index=True) if len(table) else table
