"""Working group by group."""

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
BATCH_CELLS = 4_000_000


def natural_key(text: str) -> tuple[int, int, str]:
    """Sort whole numbers by value, then other texts by their characters."""
    is_number = text.isascii() and text.isdigit() and len(text) < 20
    return (0, int(text), text) if is_number else (1, 0, text)


def in_group(name: str) -> str:
    """Words that place a remark in a group, or none for the whole frame."""
    return "" if name == WHOLE_FRAME else f" in group {name}"


def for_each_group(
    setting: Value | Mapping[str, Value], groups: Sequence[str], default: Value | None = None
) -> list[Value]:
    """Spell out a setting that is one value for all groups, or a value for each."""
    if not isinstance(setting, Mapping):
        return [setting] * len(groups)
    for name in setting:
        if name not in groups and name != OTHERS:
            raise InputError(f"there is no group '{name}'. {suggestion(name, groups)}")
    if (default := setting.get(OTHERS, default)) is not None:
        return [setting.get(name, default) for name in groups]
    if missing := [name for name in groups if name not in setting]:
        raise InputError(
            f"every group needs a value, and these have none: {listed(missing)}. "
            f'The key "{OTHERS}" gives one to all the groups that are not named.'
        )
    return [setting[name] for name in groups]


def renumbered(keys: Integers) -> tuple[Integers, Integers, Integers]:
    """Each key's place among the distinct ones, which follow with their counts. None is negative.

    >>> [own.tolist() for own in renumbered(np.array([3, 1, 3, 3]))]
    [[1, 0, 1, 1], [1, 3], [1, 3]]
    """
    if keys.max(initial=0) >= len(keys):
        places, distinct = pd.factorize(keys, sort=True)
        return places, distinct, np.bincount(places)
    distinct = np.flatnonzero(counts := np.bincount(keys))
    places = keys if counts.all() else (np.cumsum(counts > 0) - 1)[keys]
    return places, distinct, counts[distinct]


def column_batches(
    domain: Integers, values: Floats, count: int, rows: Integers | None = None
) -> Iterator[Floats]:
    """Tables with a column for each domain, a few at a time, that hold its units' values.

    A unit's value adds to its row in `rows`; by default each has its own. Domain −1 is none.
    """
    rows = np.arange(len(domain)) if rows is None else rows
    height = int(rows.max()) + 1
    width = max(1, BATCH_CELLS // height)
    for start in range(0, count, width):
        table = np.zeros((height, min(width, count - start)))
        own = (domain >= start) & (domain < start + width)
        np.add.at(table, (rows[own], domain[own] - start), values[own])
        yield table


def require_ids(ids: Collection[str], known: "pd.Series[str] | pd.Index[str]", what: str) -> None:
    """Refuse listed ids that the frame does not have."""
    found = set(known[known.isin(list(ids))]) if ids else set()
    if unknown := [name for name in ids if name not in found]:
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
    """Join the jobs' shares of a table, as one job would have written it."""
    table = stack([shard.table(name) for shard in shards])
    return table.sort_values(order, kind="stable", ignore_index=True) if len(table) else table
