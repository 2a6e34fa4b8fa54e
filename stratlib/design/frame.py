"""A stored frame in the order of its ids, so that no result depends on the order of its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from stratlib.arrays import Floats, Integers
from stratlib.config.psu import ROWS
from stratlib.design.frame_columns import find_name
from stratlib.design.groups import WHOLE_FRAME, in_threads, natural_key
from stratlib.design.result import Tables, Upstream
from stratlib.errors import InputError
from stratlib.frames.ordering import sort_ids


def _taken(column: pd.Series, order: Integers) -> pd.Series:
    """Text is moved as codes, since it repeats, and strings take five times as long."""
    if not isinstance(column.dtype, pd.StringDtype):
        return pd.Series(column.array.take(order), copy=False)
    codes, texts = column.array.factorize()
    return pd.Series(texts.take(codes[order], allow_fill=True), copy=False)


@dataclass(frozen=True)
class SortedFrame:
    """The rows of a dataset that a design uses."""

    table: pd.DataFrame
    merged: Mapping[str, str] = field(default_factory=dict)
    """The PSU that each part of a merged one went into."""

    @classmethod
    def arranged(cls, ingested: Tables) -> Self:
        table = ingested.table("frame")
        ids, order = sort_ids(pa.array(table["id"]))
        if order is None:
            return cls(table)
        rows = table["row"].to_numpy()
        is_unbroken = rows[-1] - rows[0] == len(rows) - 1
        own = {
            "id": pd.array(ids, dtype="str"),
            "row": order + rows[0] if is_unbroken else rows[order],
        }
        others = list(table.columns.drop(list(own)))
        moved = in_threads(lambda name: _taken(table[name], order), others, 2)
        return cls(pd.DataFrame(own | dict(zip(others, moved, strict=True)), copy=False))

    def with_merges(self, scaled: Upstream) -> Self:
        """The frame whose PSUs are those that `scaled` formed."""
        if "small_psus" not in scaled.figures:
            return self
        parts = scaled.table("small_psus").query("psu != into")
        return replace(self, merged=dict(zip(parts["psu"], parts["into"], strict=True)))

    def numbers(self, name: str) -> Floats:
        if name == ROWS:
            return np.ones(len(self.table))
        return self.table[find_name(name, "number", self.table.columns)].to_numpy(np.float64)

    def texts(self, name: str) -> "pd.Series[str]":
        return self.table[find_name(name, "text", self.table.columns)]

    def groups(self, within: tuple[str, ...]) -> "pd.Categorical[str]":
        """Each row's group. The names of several columns' values are joined by slashes."""
        codes = np.zeros(len(self.table), dtype=np.int64)
        values: list[tuple[str, ...]] = [()]
        for column in within:
            column_codes, levels = pd.factorize(self.texts(column))
            codes, pairs = pd.factorize(codes * len(levels) + column_codes)
            splits = (divmod(pair, len(levels)) for pair in pairs.tolist())
            values = [(*values[earlier], levels[level]) for earlier, level in splits]
        order = sorted(range(len(values)), key=lambda code: [*map(natural_key, values[code])])
        names = pd.Index([" / ".join(values[code]) or WHOLE_FRAME for code in order], dtype="str")
        if names.has_duplicates:
            raise InputError(f"two groups would both be named '{names[names.duplicated()][0]}'.")
        return pd.Categorical.from_codes(np.argsort(order)[codes], names)

    def psus(self, unit: str | None) -> "Psus":
        """The PSUs that the column `unit` defines, or else one for each row."""
        codes, ids = pd.factorize(self.table["id"] if unit is None else self.texts(unit))
        if (order := sort_ids(pa.array(ids)).order) is not None:
            codes, ids = np.argsort(order)[codes], ids[order]
        parts = Psus(self, ids, codes)
        if not self.merged:
            return parts
        into = parts.ids.get_indexer(parts.ids.map(lambda psu: self.merged.get(psu, psu)))
        leaders, of_part = np.unique(into, return_inverse=True)
        return Psus(self, parts.ids[leaders], of_part[parts.of_row], parts)


@dataclass(frozen=True)
class Psus:
    """A frame's PSUs, in the order of their ids, which every table of PSUs keeps."""

    frame: SortedFrame
    ids: "pd.Index[str]"
    of_row: Integers
    parts: "Psus | None" = None
    """The PSUs as they were, if some were merged."""

    def totals(self, column: str) -> Floats:
        return np.bincount(self.of_row, self.frame.numbers(column)).astype(np.float64)

    def means(self, column: str) -> Floats:
        """The mean over a PSU's rows that have a value."""
        means = pd.Series(self.frame.numbers(column)).groupby(self.of_row).mean()
        return np.asarray(means, np.float64)

    def common(self, values: "pd.Series | pd.Categorical[str] | Floats", what: str) -> pd.Series:
        """The one value that each PSU's rows have; of a merged PSU, the part that names it."""
        if self.parts:
            each = self.parts.common(values, what)
            return each.iloc[self.parts.ids.get_indexer(self.ids)].reset_index(drop=True)
        series = pd.Series(values)
        codes, _ = pd.factorize(series)
        _, first_rows = np.unique(self.of_row, return_index=True)
        if (odd := np.flatnonzero(codes != codes[first_rows][self.of_row])).size:
            psu = self.of_row[odd[0]]
            one, other = (
                f"'{series.iloc[at]}' in row {self.frame.table['row'].iloc[at]}"
                for at in (first_rows[psu], odd[0])
            )
            raise InputError(
                f"PSU {self.ids[psu]} has {what} {one} but {other}. "
                "The rows of a PSU must agree on it."
            )
        return series.iloc[first_rows].reset_index(drop=True)
