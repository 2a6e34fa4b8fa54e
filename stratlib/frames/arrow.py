"""Conversions between Arrow, numpy and Python.

`pyarrow.array`, `pyarrow.scalar` and `to_numpy` import pandas, which takes longer than reading
most frames. These functions work on the buffers instead.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stratlib.arrays import Flags, Floats, Integers

Array: TypeAlias = Any  # a pyarrow Array or ChunkedArray; pyarrow declares no types
Offsets: TypeAlias = NDArray[np.signedinteger[Any]]

_BLANKS = " \t\r\n\v\f\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


def from_numpy(values: NDArray[Any], missing: Flags | None = None) -> Array:
    """An Arrow array of numbers or flags, null where `missing`."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    valid = _bits(~missing) if missing is not None and missing.any() else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def _bits(flags: Flags) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def from_texts(texts: Sequence[str]) -> Array:
    """An Arrow array of strings."""
    encoded = [text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers).cast(pa.string())


EMPTY = from_texts([""])[0]


def chunks(array: Array) -> list[Array]:
    """The chunks of an Arrow array, without the empty ones. A plain array is one chunk."""
    parts = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    return [part for part in parts if len(part)]


def joined(array: Array) -> Array:
    """The same values as one contiguous Arrow array."""
    if not isinstance(array, pa.ChunkedArray):
        return array
    if array.num_chunks == 1:
        return array.chunk(0)
    return array.combine_chunks() if len(array) else pa.nulls(0, array.type)


def to_numpy(array: Array, dtype: type[Any]) -> NDArray[Any]:
    """Copy an Arrow array whose numbers have this dtype. Nulls give arbitrary values."""
    parts = [
        np.frombuffer(part.buffers()[1], dtype, part.offset + len(part))[part.offset :]
        for part in chunks(array)
    ]
    return np.concatenate([np.empty(0, dtype), *parts])


def to_floats(texts: Array) -> Floats:
    """Parse Arrow strings as numbers, or raise `ArrowInvalid`. Nulls give arbitrary values."""
    values = np.empty(len(texts))
    done = 0
    for part in chunks(texts):
        values[done : done + len(part)] = to_numpy(part.cast(pa.float64()), np.float64)
        done += len(part)
    return values


def to_flags(array: Array) -> Flags:
    """The flags of a Boolean array without nulls."""
    parts = []
    for part in chunks(array):
        bits = np.unpackbits(np.frombuffer(part.buffers()[1], np.uint8), bitorder="little")
        parts.append(bits[part.offset : part.offset + len(part)])
    return np.concatenate([np.empty(0, np.uint8), *parts]).view(np.bool_)


def offset_type(texts: Array) -> type[np.signedinteger[Any]]:
    """The integer type of the offsets at which these Arrow strings start."""
    return np.int64 if texts.type in (pa.large_string(), pa.large_binary()) else np.int32


def string_bytes(texts: Array) -> Iterator[tuple[Offsets, NDArray[np.uint8]]]:
    """Yield the offsets and the bytes of each chunk of Arrow strings.

    String i of a chunk is `data[offsets[i] : offsets[i + 1]]`, and `offsets[0]` is 0.
    """
    for part in chunks(texts):
        _, offset_buffer, data_buffer = part.buffers()
        offsets = np.frombuffer(offset_buffer, offset_type(texts), part.offset + len(part) + 1)
        offsets = offsets[part.offset :]
        data = np.frombuffer(data_buffer or b"", np.uint8)[offsets[0] : offsets[-1]]
        yield offsets - offsets[0] if offsets[0] else offsets, data


def byte_lengths(texts: Array) -> NDArray[np.int32]:
    """The length of each string, in bytes."""
    lengths = np.empty(len(texts), np.int32)
    done = 0
    for offsets, _ in string_bytes(texts):
        np.subtract(offsets[1:], offsets[:-1], out=lengths[done : done + len(offsets) - 1])
        done += len(offsets) - 1
    return lengths


def contains_any(texts: Array, characters: bytes) -> bool:
    """Whether any string has one of these ASCII characters."""
    return any((data == byte).any() for _, data in string_bytes(texts) for byte in characters)


def is_empty(texts: Array) -> Flags:
    """Which strings are empty."""
    parts = [offsets[1:] == offsets[:-1] for offsets, _ in string_bytes(texts)]
    return np.concatenate([np.empty(0, np.bool_), *parts])


def encoded(texts: Array) -> tuple[Array, Integers]:
    """The distinct texts, and each cell's position among them."""
    distinct = texts.unique()
    return distinct, to_numpy(pc.index_in(texts, value_set=distinct), np.int32)


def is_among(texts: Array, choices: Sequence[str]) -> Flags:
    """Which strings are among `choices`."""
    return to_flags(pc.is_in(texts, value_set=from_texts(choices)))


def matches(texts: Array, pattern: str) -> Flags:
    """Which strings contain a match of a regular expression."""
    return to_flags(pc.match_substring_regex(texts, pattern))


def nulled(texts: Array, missing: Flags) -> Array:
    """The strings, null where `missing`."""
    if not missing.any():
        return texts
    return pc.if_else(from_numpy(missing), pa.nulls(1, pa.string())[0], texts)


def selected(array: Array, flags: Flags) -> Array:
    """The elements whose flag is set."""
    return array if flags.all() else array.filter(from_numpy(flags))


def trimmed(texts: Array) -> Array:
    """The strings without surrounding spaces, visible or not."""
    # As signed bytes, all that is not ASCII is below the space too.
    if any(data.view(np.int8).min(initial=127) <= 32 for _, data in string_bytes(texts)):
        return pc.utf8_trim(texts, _BLANKS)
    return texts


def trim(text: str) -> str:
    """One string without the spaces that `trimmed` removes."""
    return text.strip(_BLANKS)
