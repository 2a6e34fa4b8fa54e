"""Read a Parquet file, or a folder of its parts."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from stratlib.errors import InputError, located
from stratlib.frames import arrow, limits
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.formats.opening import Content, arrow_buffer, format_of, open_content
from stratlib.frames.formats.typed import typed_cells
from stratlib.frames.names import locate
from stratlib.frames.store.parts import parts_of

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_WAS_INT96 = {b"stored as": b"INT96"}
"""Marks a column of Spark's timestamps."""


@contextmanager
def _unless_damaged() -> Iterator[None]:
    """Turn an error of the Parquet reader into an `InputError` that says the file is damaged."""
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Copy or save it again.") from None


def _read_part(content: Content, keys: dict[str, str], wanted: Wanted, notes: Notes) -> pa.Table:
    """The wanted columns of one Parquet file.

    `keys` are the constant columns that its path gives, as a folder `region=N` does.
    """
    import pyarrow.parquet

    with _unless_damaged():
        # As nanoseconds, which is the default, Spark's timestamps would wrap round after 2262.
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(arrow_buffer(content)), coerce_int96_timestamp_unit="us"
        )
        count = file.metadata.num_rows
        stored = file.schema_arrow.names
        limits.check_limit(count, limits.MOST_ROWS, "rows")
        header = [*stored, *(key for key in keys if key not in stored)]
        positions = locate(header, wanted.read, notes)
        names = {header[position] for position in positions.values() if position < len(stored)}
        chunks = (
            file.metadata.row_group(group).column(column)
            for group in range(file.num_row_groups)
            for column in range(file.metadata.num_columns)
        )
        size = sum(
            chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema in names
        )
        limits.check_limit(size, limits.MOST_TEXT_BYTES, "bytes")
        table = file.read(sorted(names))

    def column(position: int) -> Any:
        name = header[position]
        if position >= len(stored):
            return pa.repeat(arrow.from_texts([keys[name]])[0], count)
        occurrence = stored[:position].count(name)  # several columns may share a name
        return table.column(table.schema.get_all_field_indices(name)[occurrence])

    int96 = {leaf.path for leaf in file.schema if leaf.physical_type == "INT96"}
    arrays = [column(position) for position in positions.values()]
    fields = [
        pa.field(name, array.type, metadata=_WAS_INT96 if header[position] in int96 else None)
        for (name, position), array in zip(positions.items(), arrays, strict=True)
    ]
    return pa.table(arrays, schema=pa.schema(fields))


def _cells(table: pa.Table, wanted: Wanted, notes: Notes) -> Cells:
    arrays = dict(zip(table.column_names, table.columns, strict=True))
    for field in table.schema:
        if field.metadata == _WAS_INT96 and pa.types.is_timestamp(field.type):
            # Where they fit, such times keep the nine decimals that stored ids and samples have.
            with suppress(pa.ArrowInvalid):
                arrays[field.name] = arrays[field.name].cast(pa.timestamp("ns", field.type.tz))
    return typed_cells(arrays, table.num_rows, wanted, notes)


def read_parquet(content: Content, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a Parquet file."""
    return _cells(_read_part(content, {}, wanted, notes), wanted, notes)


def read_parts(folder: Path, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a folder's files, end to end. A folder `region=N` gives a column."""
    parts = parts_of(folder)
    tables: list[pa.Table] = []
    for path in parts:
        place = path.relative_to(folder)
        pairs = (unquote(name).partition("=") for name in place.parent.parts)
        keys = {key: "" if value == _NO_VALUE else value for key, sign, value in pairs if sign}
        with located(place.as_posix()):
            if format_of(content := open_content(path)) != "parquet":
                raise InputError(
                    "this is not Parquet, and a folder is read only as the parts of one Parquet "
                    "table. Set `path` to one file."
                )
            tables.append(_read_part(content, keys, wanted, Notes() if tables else notes))
        limits.check_limit(sum(map(len, tables)), limits.MOST_ROWS, "rows")
    try:
        table = pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"its parts differ in a column's type ({error}).") from None
    notes.guesses.append(f"The folder's {len(parts):,} files are read in the order of their names.")
    return _cells(table, wanted, notes)
