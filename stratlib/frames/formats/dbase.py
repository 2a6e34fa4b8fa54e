"""Read a dBase file, such as the table of a shapefile."""

import io
import re
import struct
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from stratlib.errors import InputError
from stratlib.frames import limits
from stratlib.frames.arrow import Array, from_texts
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.formats.decoding import (
    AS_BYTES,
    check_assumed_code_page,
    decode_in_place,
    require_encoding,
)
from stratlib.frames.formats.opening import Content
from stratlib.frames.formats.typed import from_objects, typed_cells, unreadable
from stratlib.frames.names import locate
from stratlib.frames.source import Source

_LANGUAGE_BYTE = 29
_CODE_PAGES = {
    0x01: 437, 0x02: 850, 0x64: 852, 0x26: 866, 0x65: 866, 0x7C: 874, 0x13: 932, 0x4D: 936,
    0x4E: 949, 0x4F: 950, 0xC8: 1250, 0xC9: 1251, 0xCB: 1253, 0xCA: 1254, 0x7E: 1256,
}  # fmt: skip
"""By that byte. Its codes for Windows-1252 are left out, as programs write them for any text."""
_TRUTH = dict.fromkeys("TtYy", "true") | dict.fromkeys("FfNn", "false")


def _check_length(content: Content) -> None:
    row_count, header_length, row_length = struct.unpack("<LHH", content[4:12])
    limits.check_limit(row_count, limits.MOST_ROWS, "rows")
    if len(content) < header_length + row_count * row_length:
        raise InputError(
            f"the file is cut short: it should have {row_count:,} rows. Copy it again."
        )


def _number(text: str) -> int | float | str | None:
    """A cell of a numeric column. Asterisks mean missing, and what is no number stays text."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text.strip("*") or None


def _day(text: str) -> str:
    """A cell of a column of dates, as year-month-day. Zeros mean missing."""
    return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) if text.strip("0") else ""


def _column(field_type: str, texts: Sequence[str]) -> Array:
    if field_type in "NF":
        return from_objects([_number(text.strip()) for text in texts])
    if field_type == "D":
        return from_texts([_day(text.strip()) for text in texts])
    if field_type == "L":
        return from_texts([_TRUTH.get(text, "") for text in texts])
    return from_texts(texts) if field_type == "C" else unreadable(len(texts))


def read_dbase(content: Content, source: Source, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a dBase file. Rows that are marked as deleted are left out."""
    import shapefile

    _check_length(content)
    if encoding := source.encoding:
        require_encoding(encoding)
    elif code_page := _CODE_PAGES.get(content[_LANGUAGE_BYTE]):
        encoding = f"cp{code_page}"
        notes.guesses.append(f"The file's header shows that it is in {encoding}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.DbfReader(io.BytesIO(content), encoding=AS_BYTES)
            fields = list(reader.data_fields)
            header = [field.name for field in fields]
            decode_in_place([header], encoding, notes)
            positions = locate(header, wanted.read, notes)
            # As numbers, the library would drop a fraction or a faulty cell without a word.
            reader.data_fields[:] = [field._replace(field_type="C") for field in fields]
            names = {fields[position].name for position in positions.values()}
            rows = list(reader.iterRecords(fields=list(names), deleted_as_None=True))
    except (shapefile.ShapefileException, KeyError, struct.error):
        raise InputError(
            "this dBase file is damaged, or is of a later kind such as FoxPro's. "
            "Save it as dBase III, or as CSV."
        ) from None
    read = [position for position, field in enumerate(fields) if field.name in names]
    texts: dict[int, list[Any]] = {
        position: ["" if row is None else row[place] for row in rows]
        for place, position in enumerate(read)
    }
    encoding_was_guessed = decode_in_place(list(texts.values()), encoding, notes)
    arrays = {
        name: _column(fields[position].field_type, texts[position])
        for name, position in positions.items()
    }
    cells = typed_cells(arrays, len(rows), wanted, notes)
    notes.leave_out(cells, np.array([row is None for row in rows], np.bool_), "marked as deleted")
    if encoding_was_guessed:
        check_assumed_code_page(cells, notes)
    return cells
