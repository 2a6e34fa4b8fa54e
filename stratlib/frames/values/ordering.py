"""The order of ids that no order of rows can change, which also shows the repeated ones."""

from collections.abc import Iterator
from itertools import accumulate, takewhile
from operator import mul
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stratlib.arrays import Flags, Integers, blocks
from stratlib.frames import arrow
from stratlib.frames.arrow import Array

_WIDEST = 64
"""Ids are laid out in rows of at most so many bytes."""


class Ranking(NamedTuple):
    order: Integers | None
    """Where the first id is, the second, and so on; None if each comes after the one before."""
    repeated: Flags

    def order_among(self, kept: Flags) -> Integers | None:
        """The order of some of the ids."""
        if self.order is None or kept.all():
            return self.order
        places = np.cumsum(kept, dtype=np.int64) - 1
        return places[self.order[kept[self.order]]]


def rank_ids(ids: Array) -> Ranking:
    """Order strings by their length in bytes, then by their bytes.

    Whole numbers thus sort as numbers. Equal strings keep their order. Ids already in order cost
    one pass.

    >>> order, repeated = rank_ids(pa.array(["10", "9", "B", "007", "9"]))
    >>> order.tolist(), repeated.tolist()
    ([1, 4, 2, 0, 3], [False, True, False, False, True])
    """
    repeated = np.zeros(len(ids), dtype=np.bool_)
    if _rise(ids):
        return Ranking(None, repeated)
    order, as_next = _order_by_keys(ids)
    tied = np.append(as_next, False) | np.append(False, as_next)
    if len(members := np.sort(order[tied])):
        texts = ids.take(arrow.from_numpy(members))
        table = pa.table({"length": pc.binary_length(texts), "text": texts})
        ranks = pc.sort_indices(table, [("length", "ascending"), ("text", "ascending")])
        order[tied] = members = members[arrow.to_numpy(ranks, np.int64)]
        texts = texts.take(ranks)
        same = arrow.to_flags(pc.equal(texts[:-1], texts[1:]))
        repeated[members[:-1][same]] = repeated[members[1:][same]] = True
    return Ranking(order, repeated)


def _rise(ids: Array) -> bool:
    """Whether each string comes after the one before. Most that do not are found out at once."""
    for at in blocks(len(ids) - 1):
        block = ids[at.start : at.stop + 1]
        growth = np.diff(arrow.byte_lengths(block))
        rising = arrow.to_flags(pc.less(block[:-1], block[1:]))
        if not np.where(growth, growth > 0, rising).all():
            return False
    return True


def _rows(ids: Array, width: int) -> NDArray[np.uint8]:
    """The first bytes of each string. Zeros, as text, fill the rows up."""
    if (lengths := arrow.byte_lengths(ids)).min() < width:
        ids = pc.ascii_rpad(ids, width, "0")
    if lengths.max() > width:
        ids = pc.binary_slice(ids.cast(pa.large_binary()), 0, width)
    [(_, data)] = arrow.string_bytes(arrow.joined(ids))
    return data.reshape(-1, width)


def _digits(ids: Array, width: int) -> Iterator[tuple[slice, list[NDArray[np.integer]]]]:
    """For each block of ids: their lengths, their first bytes, their second bytes, and so on."""
    for at in blocks(len(ids)):
        yield at, [arrow.byte_lengths(ids[at]), *_rows(ids[at], width).T.copy()]


def _order_by_keys(ids: Array) -> tuple[Integers, Flags]:
    """Sort strings as integers, with as many of their `_digits` as 64 bits can hold.

    Also tells which have the same integer as the next. Those may be in any order.
    """
    width = int(np.clip(arrow.byte_lengths(ids).max(), 1, _WIDEST))
    ranges = [[(own.min(), own.max()) for own in digits] for _, digits in _digits(ids, width)]
    least, greatest = np.min(ranges, axis=(0, 2)), np.max(ranges, axis=(0, 2))
    places = np.flatnonzero(greatest > least)
    bases = [int(span) + 1 for span in (greatest - least)[places]]
    spans = list(takewhile(lambda span: span <= 2**64, accumulate(bases, mul, initial=1)))
    position_bits = len(ids).bit_length()
    has_room = len(spans) > len(bases) and spans[-1] << position_bits <= 2**64
    keys = np.zeros(len(ids), dtype=np.uint64)
    for at, digits in _digits(ids, width):
        own = keys[at]
        for place, base in zip(places[: len(spans) - 1], bases, strict=False):
            own *= np.uint64(base)
            own += (digits[place] - int(least[place])).astype(np.uint64)
        if has_room:  # a key that ends in its position spares an argsort
            own <<= np.uint64(position_bits)
            own += np.arange(at.start, at.stop, dtype=np.uint64)
    if not has_room:
        order = np.argsort(keys)
        keys = keys[order]
        return order, keys[1:] == keys[:-1]
    keys.sort()
    positions = np.uint64((1 << position_bits) - 1)
    as_next = [keys[1:][at] ^ keys[at] <= positions for at in blocks(len(keys) - 1)]
    keys &= positions
    return keys.view(np.int64), np.concatenate(as_next)


def in_order(ids: Array, order: Integers) -> Array:
    """Ids in the order that `rank_ids` found, as large strings.

    Rows of one width are moved in a third of the time that strings take.
    """
    counts = np.zeros(_WIDEST + 2, np.int64)
    for at in blocks(len(ids)):
        lengths = np.minimum(arrow.byte_lengths(ids[at]), _WIDEST + 1)
        counts += np.bincount(lengths, minlength=len(counts))
    if counts[0] or counts[-1]:
        return ids.cast(pa.large_string()).take(arrow.from_numpy(order))
    width = int(np.flatnonzero(counts)[-1])
    rows, offsets = _rows(ids, width), np.zeros(len(ids) + 1, np.int64)
    data = np.empty(counts @ np.arange(len(counts)), np.uint8)
    for length, end in enumerate(np.cumsum(counts).tolist()):
        for at in blocks(end, start=end - counts[length]):
            first, count = offsets[at.start], at.stop - at.start
            offsets[1:][at] = first + length * np.arange(1, count + 1)
            moved = rows.view(f"V{width}").take(order[at])
            texts = np.ndarray(count, f"V{length}", moved, strides=width)
            data[first : offsets[at.stop]].view(texts.dtype)[:] = texts
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(ids), buffers)
