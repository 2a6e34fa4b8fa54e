"""CSV for people and for other programs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from stratlib.frames.store.files import replacing

_STARTS_A_FORMULA = r"^(?:\s*[=+\-@]|[\t\r])"
_HARMLESS = r"[-+][\d ().,/'\-]*"
"""Amounts and telephone numbers. Without a letter, nothing can be called."""
_ROWS_THAT_DECIDE = 100
"""Some programs take a column's type from this many rows, and fail on a later fraction."""
_MANY_COLUMNS = 100
_BATCH_CELLS = 1_000_000


def _defused(texts: "pd.Series[str]") -> "pd.Series[str]":
    """Put an apostrophe before each text that a spreadsheet would run as a formula."""
    risky = texts.str.contains(_STARTS_A_FORMULA) & ~texts.str.fullmatch(_HARMLESS)
    return texts.mask(risky, "'" + texts)


def _printed(numbers: "pd.Series[float]") -> pd.Series:
    """Prepare a column of floats so that whole numbers are written without their .0.

    The column stays as it is if its first fraction comes so late that a program would take it for a
    column of integers.
    """
    values = numbers.to_numpy(np.float64, na_value=np.nan)
    whole = (values == np.rint(values)) & (np.abs(values) < 1e16)
    fractions = ~whole & ~np.isnan(values)
    if not whole.any() or (fractions.any() and not fractions[:_ROWS_THAT_DECIDE].any()):
        return numbers
    cells = values.astype(object)
    cells[whole] = values[whole].astype(np.int64)
    return pd.Series(cells, numbers.index, dtype=object)


def _is_wide(table: pd.DataFrame) -> bool:
    """Whether a table is ids followed by many columns of floats, as replicate weights are."""
    is_float = table.dtypes == np.float64
    return len(is_float) > _MANY_COLUMNS and not is_float.iloc[0] and bool(is_float.iloc[1:].all())


def _write_wide(path: Path, table: pd.DataFrame) -> None:
    """Write a wide table through Arrow, a few rows at a time, which saves time and memory.

    pandas writes the first row, where its decimal points show that the columns are not integers.
    """
    ids = _defused(table.iloc[:, 0].astype("str"))
    safe = table.assign(**{str(table.columns[0]): ids})
    start = safe.iloc[:1].to_csv(index=False, lineterminator="\n")
    is_ascii = start.isascii() and all(map(str.isascii, ids.dropna()))
    batch_size = _BATCH_CELLS // len(table.columns) + 1
    options = pyarrow.csv.WriteOptions(include_header=False, batch_size=batch_size)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(start.encode("utf-8" if is_ascii else "utf-8-sig"))
        pyarrow.csv.write_csv(pa.Table.from_pandas(safe, preserve_index=False)[1:], file, options)


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe first.

    A file that is not plain ASCII starts with the byte-order mark by which Excel knows UTF-8.
    """
    if _is_wide(table):
        _write_wide(path, table)
        return
    safe = table.copy()
    for name in table.columns:
        if pd.api.types.is_float_dtype(table[name]):
            safe[name] = _printed(table[name])
        elif not pd.api.types.is_numeric_dtype(table[name]):
            safe[name] = _defused(table[name].astype("str"))
    safe.columns = pd.Index(_defused(pd.Series(table.columns, dtype="str")))
    text = safe.to_csv(index=False, lineterminator="\n")
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))
