"""Read Stata, SPSS and SAS files."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from stratlib.errors import InputError
from stratlib.frames import arrow, limits
from stratlib.frames.arrow import Array
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.formats.calendars import Wording, time_wording
from stratlib.frames.formats.decoding import (
    AS_BYTES,
    ENCODING_ADVICE,
    check_assumed_code_page,
    decode_in_place,
    require_encoding,
)
from stratlib.frames.formats.opening import Content, Format
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.typed import typed_cells
from stratlib.frames.names import locate
from stratlib.frames.source import Source

_CARD = 80
"""A SAS transport file consists of records of this many bytes."""


def _check_transport(content: Content, record: int) -> None:
    """Refuse a transport file that ends early. It does not say how many rows it should have."""
    marker = content.find(b"HEADER RECORD*******OBS")
    if content.find(b"HEADER RECORD*******MEMB", marker) >= 0:
        raise InputError("it holds several data sets. Save the frame in a file of its own.")
    rows, rest = divmod(len(content) - marker - _CARD, record)
    if len(content) % _CARD or rest >= _CARD or content[len(content) - rest :].strip(b" \0"):
        raise InputError(
            f"the file is cut short: it ends abruptly after {rows:,} whole rows. Copy it again."
        )


def read_statistical(
    content: Content, kind: Format, source: Source, wanted: Wanted, notes: Notes, parsing: Parsing
) -> Cells:
    """The wanted columns of a Stata, SPSS or SAS file."""
    import pyreadstat

    # Stata states its encoding from release 118 on, and a transport file never does.
    old_stata = (
        kind == "dta" and b"<release>118" not in content[:40] and b">119<" not in content[:40]
    )
    # pyreadstat takes no encoding for an SPSS portable file, `por`.
    as_bytes = kind != "por" and bool(source.encoding or old_stata or kind == "xport")
    if as_bytes and source.encoding:
        require_encoding(source.encoding)

    def read(**options: Any) -> Any:
        options |= {"encoding": AS_BYTES} if as_bytes else {}
        reader = getattr(pyreadstat, f"read_{kind}")
        try:
            return reader(io.BytesIO(content), output_format="dict", **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            garbled = isinstance(error, UnicodeError) or "encod" in str(error)
            advice = ENCODING_ADVICE if garbled else "It may be cut short. Copy or save it again."
            raise InputError(f"the file cannot be read ({error}). {advice}") from None

    _, metadata = read(metadataonly=True, disable_datetime_conversion=True)
    limits.check_limit(metadata.number_rows or 0, limits.MOST_ROWS, "rows")
    if kind == "xport":
        _check_transport(content, sum(metadata.variable_storage_width.values()) or 1)
    stored = metadata.column_names
    header = list(stored)
    if as_bytes:
        decode_in_place([header], source.encoding, notes)
    positions = locate(header, wanted.read, notes)
    stored_names = {name: stored[position] for name, position in positions.items()}
    columns_of_all_readings = [
        stored[position] for position in parsing.positions(header, positions.values())
    ]
    data, _ = parsing.once(
        tuple(columns_of_all_readings),
        lambda: read(usecols=columns_of_all_readings, disable_datetime_conversion=True),
    )
    data = {name: list(values) for name, values in data.items() if name in stored_names.values()}
    types = metadata.readstat_variable_types
    texts = [values for name, values in data.items() if types[name] == "string"]
    encoding_was_guessed = False
    if as_bytes:
        encoding_was_guessed = decode_in_place(texts, source.encoding, notes)
    arrays = {}
    for name, column in stored_names.items():
        time_text = time_wording(kind, metadata.original_variable_types.get(column))
        arrays[name] = _from_values(data[column], time_text)
        if types[column] == "float" and not time_text:
            arrays[name] = arrays[name].cast(pa.float32())
        if column in metadata.variable_value_labels:
            notes.guesses.append(f"Column '{name}' is read as its codes, not their labels.")
    cells = typed_cells(arrays, max(map(len, arrays.values())), wanted, notes)
    if encoding_was_guessed:
        check_assumed_code_page(cells, notes)
    return cells


def _from_values(values: Sequence[Any], time_text: Wording | None) -> Array:
    """A column's values as an Arrow array. `time_text`, if given, turns numbers into text."""
    if not all(value is None or isinstance(value, int | float) for value in values):
        return arrow.from_texts(["" if value is None else str(value) for value in values])
    numbers = np.array(values, dtype=np.float64)
    if time_text is None:
        return arrow.from_numpy(numbers, np.isnan(numbers))
    distinct, codes = np.unique(numbers, return_inverse=True)
    texts = ["" if np.isnan(value) else time_text(value) for value in distinct.tolist()]
    return arrow.from_texts(texts).take(arrow.from_numpy(codes))
