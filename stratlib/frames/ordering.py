"""The order of ids that no order of rows can change, and the search for repeated ids."""

from itertools import accumulate, takewhile
from operator import mul
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stratlib.arrays import Flags, Integers
from stratlib.frames import arrow
from stratlib.frames.arrow import Array
from stratlib.selection.random_numbers import permanent_random_numbers

_BLOCK = 1 << 16  # ids taken at a time, so that the work stays in the processor's cache


class SortedIds(NamedTuple):
    ids: Array
    order: Integers | None
    """Where each was before; None if they were in order."""


def sort_ids(ids: Array) -> SortedIds:
    """Sort strings by their length in bytes, then by their bytes.

    Whole numbers thus sort as numbers. Equal strings keep their order. Ids already in order cost
    one pass.

    >>> sort_ids(pa.array(["10", "9", "B", "007"])).order.tolist()
    [1, 2, 0, 3]
    """
    if _rise(ids):
        return SortedIds(ids, None)
    ids = arrow.joined(ids)
    lengths = arrow.byte_lengths(ids)
    if lengths.min() == lengths.max():
        return SortedIds(*_sort_one_length(ids))
    # numpy's stable sort is a radix sort for the narrowest integers.
    order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")
    parts, counts = [], np.bincount(lengths)
    for members in np.split(order, np.cumsum(counts[counts > 0])[:-1]):
        part, own = _sort_one_length(ids.take(arrow.from_numpy(members)))
        parts.append(part)
        members[:] = members[own]
    return SortedIds(pa.chunked_array(parts), order)


def _rise(ids: Array) -> bool:
    """Whether each string comes after the one before. Most that do not are found out at once."""
    for start in range(0, len(ids) - 1, _BLOCK):
        block = ids[start : start + _BLOCK + 1]
        growth = np.diff(arrow.byte_lengths(block))
        rising = arrow.to_flags(pc.less(block[:-1], block[1:]))
        if not np.where(growth, growth > 0, rising).all():
            return False
    return True


def _sort_one_length(ids: Array) -> tuple[Array, Integers]:
    """Rows of one width are moved in a third of the time that strings take."""
    [(_, data)] = arrow.string_bytes(ids)
    if not (width := len(data) // len(ids)):
        return ids, np.arange(len(ids))
    order = _order_of_rows(ids, data.reshape(len(ids), width))
    rows = pa.Array.from_buffers(pa.binary(width), len(ids), [None, pa.py_buffer(data)])
    offsets = np.arange(0, len(data) + 1, width, dtype=arrow.offset_type(ids))
    moved = [None, pa.py_buffer(offsets), rows.take(arrow.from_numpy(order)).buffers()[1]]
    return pa.Array.from_buffers(ids.type, len(ids), moved), order


def _order_of_rows(ids: Array, digits: NDArray[np.uint8]) -> Integers:
    """Sort strings as integers, with a digit for each of the first bytes that 64 bits can hold."""
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(ids), _BLOCK)]
    ranges = [(own.min(axis=1), own.max(axis=1)) for own in (digits[at].T.copy() for at in blocks)]
    least, greatest = np.min(ranges, axis=(0, 1)), np.max(ranges, axis=(0, 1))
    places = np.flatnonzero(greatest > least)
    bases = [int(span) + 1 for span in (greatest - least)[places]]
    spans = list(takewhile(lambda span: span <= 2**64, accumulate(bases, mul, initial=1)))
    position_bits = len(ids).bit_length()
    has_room = len(spans) > len(bases) and spans[-1] << position_bits <= 2**64
    keys = np.zeros(len(ids), dtype=np.uint64)
    for at in blocks:
        own = keys[at]
        for place, base in zip(places[: len(spans) - 1], bases, strict=False):
            own *= np.uint64(base)
            own += digits[at, place] - least[place]
        if has_room:  # a key that ends in its position spares an argsort
            own <<= np.uint64(position_bits)
            own += np.arange(at.start, at.start + len(own), dtype=np.uint64)
    if has_room:
        keys.sort()
        keys &= np.uint64((1 << position_bits) - 1)
        return keys.view(np.int64)
    order = np.argsort(keys)
    same = np.diff(keys[order]) == 0
    tied = np.append(same, False) | np.append(False, same)
    members = np.sort(order[tied])  # that sort was not stable, and saw only the first bytes
    ranks = pc.sort_indices(ids.take(arrow.from_numpy(members)))
    order[tied] = members[arrow.to_numpy(ranks, np.int64)]
    return order


def repeated(ids: Array) -> Flags:
    """Which strings occur more than once.

    Sorting their random numbers, which are hashes, is several times as quick as a hash table that
    outgrows the cache. Only the strings that share a number are compared.

    >>> repeated(pa.array(["a", "b", "a"])).tolist()
    [True, False, True]
    """
    if _rise(ids):
        return np.zeros(len(ids), dtype=np.bool_)
    ordered = permanent_random_numbers(ids, seed=0)
    ordered.sort()
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return np.zeros(len(ids), dtype=np.bool_)
    suspects = np.isin(permanent_random_numbers(ids, seed=0), shared)
    _, codes = arrow.encoded(arrow.selected(ids, suspects))
    suspects[suspects.copy()] = np.bincount(codes)[codes] > 1
    return suspects
