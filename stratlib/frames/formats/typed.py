"""Columns that have types, as DataFrames have, and all files but text and workbooks."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.frames import arrow
from stratlib.frames.arrow import EMPTY, Array
from stratlib.frames.cells import CellColumn, Cells, Notes, Numeric, Wanted, number_text
from stratlib.frames.names import locate
from stratlib.frames.source import ColumnError

if TYPE_CHECKING:
    import pandas as pd

_EXACT_WHOLE_NUMBERS = {pa.float32(): 2**24, pa.float64(): 2**53}


def read_data_frame(data: "pd.DataFrame", wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a DataFrame. A named index counts as a column."""
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    table = data.reset_index(levels) if levels else data
    arrays = {}
    for name, position in locate(list(map(str, table.columns)), wanted.read, notes).items():
        column = table.iloc[:, position]
        try:
            arrays[name] = pa.array(column, from_pandas=True)
            as_printed = "pandas." in str(arrays[name].type)  # periods and intervals
        except (pa.ArrowException, OverflowError):  # objects of several types
            as_printed = True
        if as_printed:
            arrays[name] = pa.array(column.astype("str"), from_pandas=True)
    return typed_cells(arrays, len(table), wanted, notes)


def unreadable(count: int) -> Array:
    """A stand-in for a column of shapes, lists or the like, which `typed_cells` will not read."""
    return pa.nulls(count, pa.list_(pa.binary()))


def from_objects(values: Sequence[object]) -> Array:
    """Numbers or texts as an Arrow array, null where None. Numbers among texts become text."""
    kinds = set(map(type, values)) - {type(None)}
    if bytes in kinds:
        return unreadable(len(values))
    if kinds <= {int, float}:
        missing = np.array([value is None for value in values], dtype=np.bool_)
        filled = [value or 0 for value in values]
        with suppress(OverflowError):
            numbers = np.array(filled, np.float64 if float in kinds else np.int64)
            return arrow.from_numpy(numbers, missing)
    return arrow.from_texts(["" if value is None else str(value) for value in values])


def typed_cells(arrays: dict[str, Array], count: int, wanted: Wanted, notes: Notes) -> Cells:
    """Turn Arrow arrays of `count` rows into cells.

    A column that is neither numbers nor text is refused if it was asked for by name, and is
    otherwise left out.
    """
    columns = {}
    for name, array in arrays.items():
        try:
            texts, stored = _column(name, array, wanted, notes)
        except pa.ArrowException:
            content = "shapes or the like" if array.type == unreadable(0).type else array.type
            problem = f"column '{name}' holds {content}, which is neither numbers nor text."
            if wanted.read:
                raise ColumnError(problem, name) from None
            if wanted.instead is not None:
                notes.warnings.append(f"The {problem} It is left out.")
            continue
        tidy = stored is None and not wanted.verbatim
        columns[name] = CellColumn(arrow.trimmed(texts) if tidy else texts, stored)
    return Cells(columns, np.arange(1, count + 1, dtype=np.int64))


def _decimal_texts(array: Array, verbatim: bool) -> Array:
    """Decimals as text with every digit, but without the trailing zeros that databases add."""
    with suppress(pa.ArrowInvalid):
        array = array.cast(pa.decimal256(76, 0))
    texts = _texts(array)
    if arrow.contains_any(texts, b"E"):
        texts = arrow.from_texts(
            ["" if value is None else f"{value:f}" for value in array.to_pylist()]
        )
    return texts if verbatim else pc.replace_substring_regex(texts, r"\.0+$|(\.\d*?)0+$", r"\1")


def _plain_texts(array: Array) -> Array:
    """A column that is not numeric, as text. Sixteen bytes that are not valid text are a UUID."""
    if getattr(array.type, "extension_name", "") != "arrow.uuid":
        try:
            return _texts(array)
        except pa.ArrowInvalid:
            if array.type != pa.binary(16):
                raise
    ids = (
        uuid.UUID(bytes=value) if isinstance(value, bytes) else value for value in array.to_pylist()
    )
    return arrow.from_texts([str(value or "") for value in ids])


def _column(name: str, array: Array, wanted: Wanted, notes: Notes) -> CellColumn:
    """The cells of one Arrow array: its numbers if it has any, and its texts if they are wanted.

    Whole floating-point numbers are written without a decimal point, since they are usually codes.
    """
    if pa.types.is_dictionary(array.type):
        array = array.cast(array.type.value_type)
    if pa.types.is_decimal(array.type) or array.type == pa.float32():
        # By way of text, so that 0.1 is the 0.1 of any other file.
        numbers = array.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        numbers = array.cast(pa.float64(), safe=False)
    else:
        return CellColumn(_plain_texts(array))
    stored = Numeric(arrow.to_numpy(numbers, np.float64), arrow.to_flags(pc.is_valid(array)))
    if not wanted.as_text(name):
        return CellColumn(None, stored)
    if pa.types.is_decimal(array.type):
        return CellColumn(_decimal_texts(array, wanted.verbatim), stored)
    if not pa.types.is_floating(array.type):
        return CellColumn(_texts(array), stored)
    whole = stored.present & (stored.values == np.rint(stored.values))
    whole &= np.abs(stored.values) < 2**63
    if (np.abs(stored.values[whole]) >= _EXACT_WHOLE_NUMBERS.get(array.type, 0)).any():
        notes.warnings.append(
            f"Column '{name}' has codes such as {number_text(stored.values[whole].max())} that are "
            "too long for its floating-point type, and may have lost their last digits."
        )
    codes = arrow.from_numpy(np.where(whole, stored.values, 0).astype(np.int64)).cast(pa.string())
    if not whole.all():  # Arrow would write a large whole number with an exponent
        others = arrow.joined(_texts(arrow.selected(array, ~whole)))
        others = pc.replace_substring_regex(others, "^-?nan$", "")  # NaN names no group
        codes = pc.replace_with_mask(codes, arrow.from_numpy(~whole), others)
    return CellColumn(codes, stored)


def _texts(array: Array) -> Array:
    """An array cast to strings, with empty strings for nulls."""
    return pc.coalesce(array.cast(pa.string()), EMPTY)
