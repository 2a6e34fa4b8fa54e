"""Read the formats whose columns have types: Parquet, Stata, SPSS, SAS and DataFrames."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.errors import InputError
from stratlib.frames import arrow, limits
from stratlib.frames.arrow import EMPTY, Array
from stratlib.frames.cells import CellColumn, Cells, Notes, Numeric, Wanted, number_text
from stratlib.frames.decoding import ENCODING_ADVICE
from stratlib.frames.files import Content, Format, arrow_buffer
from stratlib.frames.names import locate
from stratlib.frames.source import Source

if TYPE_CHECKING:
    import pandas as pd

_EXACT_WHOLE_NUMBERS = {pa.float32(): 2**24, pa.float64(): 2**53}


def read_parquet(content: Content, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a Parquet file."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(arrow_buffer(content)))
        limits.check_limit(file.metadata.num_rows, limits.MOST_ROWS, "rows")
        header = file.schema_arrow.names
        positions = locate(header, wanted.names, notes)
        names = {header[position] for position in positions.values()}
        parts = (
            file.metadata.row_group(group).column(column)
            for group in range(file.num_row_groups)
            for column in range(file.metadata.num_columns)
        )
        size = sum(part.total_uncompressed_size for part in parts if part.path_in_schema in names)
        limits.check_limit(size, limits.MOST_TEXT_BYTES, "bytes")
        table = file.read(sorted(names))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Copy or save it again.") from None
    arrays = {name: table[header[position]] for name, position in positions.items()}
    return _cells(arrays, table.num_rows, wanted, notes)


def read_data_frame(data: "pd.DataFrame", wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a DataFrame. A named index counts as a column."""
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    table = data.reset_index(levels) if levels else data
    arrays = {}
    for name, position in locate(list(map(str, table.columns)), wanted.names, notes).items():
        column = table.iloc[:, position]
        try:
            arrays[name] = pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):  # objects of several types
            arrays[name] = pa.array(column.astype("str"), from_pandas=True)
    return _cells(arrays, len(table), wanted, notes)


def read_statistical(
    content: Content, kind: Format, source: Source, wanted: Wanted, notes: Notes
) -> Cells:
    """The wanted columns of a Stata, SPSS or SAS file."""
    import pyreadstat

    def read(**options: Any) -> Any:
        if source.encoding and kind != "por":
            options["encoding"] = source.encoding
        reader = getattr(pyreadstat, f"read_{kind}")
        try:
            return reader(io.BytesIO(content), output_format="dict", **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            garbled = isinstance(error, UnicodeError) or "encod" in str(error)
            advice = ENCODING_ADVICE if garbled else "Copy or save it again."
            raise InputError(f"the file cannot be read ({error}). {advice}") from None

    _, metadata = read(metadataonly=True)
    limits.check_limit(metadata.number_rows or 0, limits.MOST_ROWS, "rows")
    header = metadata.column_names
    positions = locate(header, wanted.names, notes)
    data, _ = read(usecols=[header[position] for position in positions.values()])
    arrays = {}
    for name, position in positions.items():
        arrays[name] = _from_values(data[header[position]])
        if metadata.readstat_variable_types[header[position]] == "float":
            arrays[name] = arrays[name].cast(pa.float32())
        if header[position] in metadata.variable_value_labels:
            notes.guesses.append(f"Column '{name}' is read as its codes, not their labels.")
    return _cells(arrays, max(map(len, arrays.values())), wanted, notes)


def _from_values(values: Sequence[Any]) -> Array:
    if all(value is None or isinstance(value, int | float) for value in values):
        numbers = np.array(values, dtype=np.float64)
        return arrow.from_numpy(numbers, np.isnan(numbers))
    return arrow.from_texts(["" if value is None else str(value) for value in values])


def _cells(arrays: dict[str, Array], count: int, wanted: Wanted, notes: Notes) -> Cells:
    columns = {}
    for name, array in arrays.items():
        try:
            columns[name] = _column(name, array, name in wanted.texts or not wanted.names, notes)
        except pa.ArrowException:
            if wanted.names:
                raise InputError(
                    f"column '{name}' holds {array.type}, which is neither numbers nor text."
                ) from None
    return Cells(columns, np.arange(1, count + 1, dtype=np.int64))


def _column(name: str, array: Array, as_text: bool, notes: Notes) -> CellColumn:
    if pa.types.is_dictionary(array.type):
        array = array.cast(array.type.value_type)
    if pa.types.is_decimal(array.type) or array.type == pa.float32():
        # By way of text, so that 0.1 is the 0.1 of any other file.
        numbers = array.cast(pa.string()).cast(pa.float64())
        array = numbers if getattr(array.type, "scale", 0) else array
    elif pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        numbers = array.cast(pa.float64(), safe=False)
    else:
        return CellColumn(_texts(array))
    stored = Numeric(arrow.to_numpy(numbers, np.float64), arrow.to_flags(pc.is_valid(array)))
    if not as_text:
        return CellColumn(None, stored)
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
        codes = pc.replace_with_mask(codes, arrow.from_numpy(~whole), others)
    return CellColumn(codes, stored)


def _texts(array: Array) -> Array:
    return arrow.trimmed(pc.coalesce(array.cast(pa.string()), EMPTY))
