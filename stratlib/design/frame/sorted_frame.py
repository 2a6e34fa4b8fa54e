"""A stored frame in the order of its ids, so that no result depends on the order of its rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stratlib.arrays import Floats, Integers
from stratlib.config.psu import ROWS
from stratlib.design.core.frame_columns import find_name
from stratlib.design.core.groups import WHOLE_FRAME, in_threads, natural_key
from stratlib.design.core.stage_details import (
    IngestedFrame,
    ScaledPsus,
)
from stratlib.errors import InputError
from stratlib.frames.values.ordering import in_order, rank_ids


def _code_type(category_count: int) -> np.dtype[Any]:
    """Give the integer type in which pandas stores the codes of this many categories."""
    return np.min_scalar_type(-category_count - 2)


def _sorted_column(table: pa.Table, name: str, order: Integers | None) -> Any:
    """Convert a column for pandas, with its rows in `order`, or as they are if that is None.

    Text other than the ids becomes categorical, since its values repeat.
    """
    column = table[name]
    if name == "id":
        return pd.array(column if order is None else in_order(column, order), dtype="str")
    if column.type in (pa.string(), pa.large_string()):
        parts = column.dictionary_encode().chunks  # which share their dictionary
        texts = pd.Index(pd.array(parts[0].dictionary, dtype="str"))
        chunk_codes = [part.indices.fill_null(-1).to_numpy() for part in parts]
        codes = np.concatenate(chunk_codes, dtype=_code_type(len(texts)))
        codes = codes if order is None else codes.take(order)
        return pd.Categorical.from_codes(codes, texts, validate=False)
    values = column.to_numpy()
    if name == "row" and order is not None and values[-1] - values[0] == len(values) - 1:
        # No row was dropped, so the row numbers are consecutive and need no look-up.
        return np.add(order, values[0], dtype=np.int32, casting="unsafe")
    return values if order is None else values.take(order)


def _coded(column: pd.Series) -> tuple[NDArray[np.integer], "pd.Index[str]"]:
    """Split a column of text into each row's code and the distinct texts that the codes index."""
    categories = column.astype("category").array
    return categories.codes, categories.categories


@dataclass(frozen=True)
class SortedFrame:
    """The rows of a dataset that a design uses, in the order of their ids."""

    table: pd.DataFrame
    merged: Mapping[str, str] = field(default_factory=dict)
    """For each PSU that was merged, the id of the PSU that it went into."""
    categories: tuple[str, ...] = ()
    """The columns to balance on that hold categories."""
    base_weights: str | None = None
    """The column of the rows' weights, if the frame is itself a sample."""

    @classmethod
    def from_ingested(cls, ingested: IngestedFrame) -> Self:
        table = ingested.arrow("frame")
        order = ingested.arrow("order")["position"].to_numpy()
        taken = partial(_sorted_column, table, order=order if len(order) else None)
        columns = in_threads(taken, table.column_names, 2)
        rows = pd.DataFrame(dict(zip(table.column_names, columns, strict=True)), copy=False)
        return cls(rows, categories=ingested.details.categories)

    def with_merges(self, scaled: ScaledPsus) -> Self:
        """Give this frame with its small PSUs merged as the stage `scale_psus` decided."""
        if not scaled.details.has_small_psus:
            return self
        parts = scaled.table("small_psus").query("psu != into")
        return replace(self, merged=dict(zip(parts["psu"], parts["into"], strict=True)))

    def numbers(self, name: str) -> Floats:
        if name == ROWS:
            return np.ones(len(self.table))
        return self.table[find_name(name, "number", self.table.columns)].to_numpy(np.float64)

    def expanded(self, name: str) -> Floats:
        """Give a column times any base weights."""
        values = self.numbers(name)
        return values * self.numbers(self.base_weights) if self.base_weights else values

    def _text_column(self, name: str) -> pd.Series:
        return self.table[find_name(name, "text", self.table.columns)]

    def texts(self, name: str) -> "pd.Series[str]":
        codes, texts = _coded(self._text_column(name))
        return pd.Series(texts.array.take(codes, allow_fill=True), name=name, dtype="str")

    def groups(self, within: tuple[str, ...]) -> "pd.Categorical[str]":
        """Each row's group. The names of several columns' values are joined by slashes."""
        codes: NDArray[np.integer] = np.zeros(len(self.table), dtype=np.int8)
        values: list[tuple[str, ...]] = [()]
        for column in within:
            column_codes, texts = _coded(self._text_column(column))
            levels = texts.tolist()
            if len(values) == 1:
                codes, pairs = column_codes, np.arange(len(levels))
            else:
                codes, pairs = pd.factorize(codes.astype(np.int64) * len(levels) + column_codes)
            splits = (divmod(pair, len(levels)) for pair in pairs.tolist())
            values = [(*values[earlier], levels[level]) for earlier, level in splits]
        order = sorted(range(len(values)), key=lambda code: [*map(natural_key, values[code])])
        names = pd.Index([" / ".join(values[code]) or WHOLE_FRAME for code in order], dtype="str")
        if names.has_duplicates:
            raise InputError(f"two groups would both be named '{names[names.duplicated()][0]}'.")
        places = np.argsort(order).astype(_code_type(len(names)))
        return pd.Categorical.from_codes(places[codes], names, validate=False)

    def psus(self, unit: str | None) -> "Psus":
        """The PSUs that the column `unit` defines, or else one for each row."""
        if unit is None:
            codes, ids = np.arange(len(self.table)), pd.Index(self.table["id"]).rename(None)
        else:
            narrow, ids = _coded(self._text_column(unit))
            codes = narrow.astype(np.int64)
        if (order := rank_ids(pa.array(ids)).order) is not None:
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
        """Sum a column over each PSU's rows, each times any base weight."""
        return np.bincount(self.of_row, self.frame.expanded(column)).astype(np.float64)

    def means(self, column: str) -> Floats:
        """The mean over a PSU's rows that have a value."""
        means = pd.Series(self.frame.numbers(column)).groupby(self.of_row).mean()
        return np.asarray(means, np.float64)

    def common(self, values: "pd.Series | pd.Categorical[str] | Floats", what: str) -> pd.Series:
        """Give the value that all of a PSU's rows share, for each PSU; refuse rows that differ.

        A merged PSU gets the value of the part whose id it bears. `what` names the value in errors.
        """
        if self.parts:
            by_part = self.parts.common(values, what)
            return by_part.iloc[self.parts.ids.get_indexer(self.ids)].reset_index(drop=True)
        series = pd.Series(values)
        codes, _ = pd.factorize(series)
        _, first_rows = np.unique(self.of_row, return_index=True)
        if (differing := np.flatnonzero(codes != codes[first_rows][self.of_row])).size:
            psu = self.of_row[differing[0]]
            first_value, other_value = (
                f"'{series.iloc[row]}' in row {self.frame.table['row'].iloc[row]}"
                for row in (first_rows[psu], differing[0])
            )
            raise InputError(
                f"PSU {self.ids[psu]} has {what} {first_value} but {other_value}. "
                "The rows of a PSU must agree on it."
            )
        return series.iloc[first_rows].reset_index(drop=True)
