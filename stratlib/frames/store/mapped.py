"""Working tables with a row for each unit, as Arrow files.

A stage maps their columns into memory. It then decodes and copies nothing, and shares the pages
with the stages that run beside it.
"""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from stratlib.errors import InputError
from stratlib.frames.store.files import check_schema, replacing, storable

if TYPE_CHECKING:
    import pandas as pd

_PIECE = 2**20
_MAPPED_FROM = 1_000_000
"""Shorter columns are copied, since each mapped one holds the file open."""


class _InPieces(io.BufferedWriter):
    """For one long write Linux wants huge pages, which can take ten times as long to find."""

    def write(self, content: Any) -> int:
        data = memoryview(content)
        for start in range(0, len(data), _PIECE):
            super().write(data[start : start + _PIECE])
        return len(data)


def write_mapped(path: Path, table: "pd.DataFrame | pa.Table") -> None:
    """The file is not waited for, so check it against its hash before a later run uses it."""
    stored = storable(table).combine_chunks()
    with (
        replacing(path, durable=False) as scratch,
        _InPieces(io.FileIO(scratch, "w")) as file,
        pa.ipc.new_file(file, stored.schema) as writer,
    ):
        writer.write_table(stored)


def _mapped(path: Path) -> tuple[pa.Table, int]:
    """The table, and the address of the file's first byte."""
    try:
        with pa.memory_map(os.fsencode(path)) as file:
            content = file.read_buffer()
        table = pa.ipc.open_file(content).read_all()
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    check_schema(path, table.schema)
    return table, content.address


def mapped_table(path: Path) -> pa.Table:
    return _mapped(path)[0]


def mapped_column(path: Path, name: str, dtype: DTypeLike) -> NDArray[Any]:
    """A column of numbers or flags. Writing to it leaves the file unchanged."""
    table, address = _mapped(path)
    column = table[name]
    is_as_asked = column.type == pa.from_numpy_dtype(dtype) != pa.bool_()  # flags are bits
    if not is_as_asked or column.null_count or column.num_chunks != 1 or len(column) < _MAPPED_FROM:
        return np.array(column, dtype)
    offset = column.chunk(0).buffers()[1].address - address
    return np.asarray(np.memmap(path, dtype, "c", offset, len(column)))
