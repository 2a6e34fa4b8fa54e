"""Sort ids into an order that does not depend on the file's, and find the repeated ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stratlib.arrays import Flags, Integers, blocks
from stratlib.frames import arrow
from stratlib.frames.arrow import Array

_WIDEST = 64
"""An id's sort key is made from at most this many of its bytes."""
_WIDEST_MOVED = 20
"""Longer ids are moved as strings, since rows of their width would take too much memory."""


class Ranking(NamedTuple):
    order: Integers | None
    """The ids' positions in sorted order; None if they are sorted already, with no repeats."""
    repeated: Flags
    """Which ids occur more than once."""

    def order_among(self, kept: Flags) -> Integers | None:
        """The order of the ids that are flagged as `kept`, as positions among those ids alone."""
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
    if _are_ascending(ids):
        return Ranking(None, repeated)

    # Sorting by integer keys saves about 30% of the CPU time of a whole run on ten million rows,
    # against Arrow's sort of the strings. Arrow sorts only the ids whose keys are tied.
    order, equals_next = _sort_by_keys(ids)
    tied = np.append(equals_next, False) | np.append(False, equals_next)
    if tied.any():
        positions = np.sort(order[tied])
        texts = ids.take(arrow.from_numpy(positions))
        table = pa.table({"length": pc.binary_length(texts), "text": texts})
        text_order = pc.sort_indices(table, [("length", "ascending"), ("text", "ascending")])
        positions = positions[arrow.to_numpy(text_order, np.int64)]
        order[tied] = positions
        texts = texts.take(text_order)
        same_text = arrow.to_flags(pc.equal(texts[:-1], texts[1:]))
        repeated[positions[:-1][same_text]] = True
        repeated[positions[1:][same_text]] = True
    return Ranking(order, repeated)


def _are_ascending(ids: Array) -> bool:
    """Whether each id comes strictly after the one before, by length and then by bytes."""
    for block in blocks(len(ids) - 1):
        texts = ids[block.start : block.stop + 1]
        growth = np.diff(arrow.byte_lengths(texts))
        rising = arrow.to_flags(pc.less(texts[:-1], texts[1:]))
        if not np.where(growth == 0, rising, growth > 0).all():
            return False
    return True


def _byte_matrix(ids: Array, width: int) -> NDArray[np.uint8]:
    """A row for each id, with its first `width` bytes. Short ids are padded with "0"."""
    if (lengths := arrow.byte_lengths(ids)).min() < width:
        ids = pc.ascii_rpad(ids, width, "0")
    if lengths.max() > width:
        ids = pc.binary_slice(ids.cast(pa.large_binary()), 0, width)
    [(_, data)] = arrow.string_bytes(arrow.joined(ids))
    return data.reshape(-1, width)


def _digits(ids: Array, width: int) -> Iterator[tuple[slice, list[NDArray[np.integer]]]]:
    """Yield each block of ids with its digits: the lengths, first bytes, second bytes and so on."""
    for block in blocks(len(ids)):
        yield block, [arrow.byte_lengths(ids[block]), *_byte_matrix(ids[block], width).T.copy()]


def _sort_keys(ids: Array) -> NDArray[np.uint64]:
    """An integer for each id, such that an id with a smaller integer comes first.

    An id is read as a number whose digits are its length and then its bytes. The base of each
    place is the range of the digits that occur there. The key has as many leading places as 64
    bits can hold, so different ids may have the same key.
    """
    width = int(np.clip(arrow.byte_lengths(ids).max(), 1, _WIDEST))
    ranges = [[(digit.min(), digit.max()) for digit in digits] for _, digits in _digits(ids, width)]
    least = np.min(ranges, axis=(0, 2))
    greatest = np.max(ranges, axis=(0, 2))

    bases = {}
    possible_keys = 1
    for place in np.flatnonzero(greatest > least):
        base = int(greatest[place] - least[place]) + 1
        possible_keys *= base
        if possible_keys > 2**64:
            break
        bases[place] = base

    keys = np.zeros(len(ids), dtype=np.uint64)
    for block, digits in _digits(ids, width):
        for place, base in bases.items():
            keys[block] *= np.uint64(base)
            keys[block] += (digits[place] - int(least[place])).astype(np.uint64)
    return keys


def _sort_by_keys(ids: Array) -> tuple[Integers, Flags]:
    """The ids' positions in the order of their keys, and which have the same key as the next.

    Ids with the same key may come in any order.
    """
    keys = _sort_keys(ids)
    position_bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + position_bits > 64:
        order = np.argsort(keys)
        keys = keys[order]
        return order, keys[:-1] == keys[1:]

    # Each key has room to carry its position in its low bits, so a plain sort gives the order.
    # That is several times as fast as an argsort.
    keys <<= np.uint64(position_bits)
    keys |= np.arange(len(keys), dtype=np.uint64)
    keys.sort()
    order = (keys & np.uint64(2**position_bits - 1)).view(np.int64)
    keys >>= np.uint64(position_bits)
    return order, keys[:-1] == keys[1:]


def in_order(ids: Array, order: Integers) -> Array:
    """The ids in the order that `rank_ids` gave, as Arrow's large strings.

    Moving short ids as rows of one width saves a tenth of a run on ten million rows, against
    Arrow's `take` of the strings.
    """
    lengths = arrow.byte_lengths(ids)
    width = int(lengths.max(initial=0))
    if not 0 < width <= _WIDEST_MOVED:
        return ids.cast(pa.large_string()).take(arrow.from_numpy(order))
    rows = _byte_matrix(ids, width).view(f"V{width}").take(order)
    data = rows.view(np.uint8).reshape(-1, width)
    lengths = np.sort(lengths)  # since shorter ids come first
    if lengths[0] < width:
        data = data[np.arange(width) < lengths[:, None]]
    offsets = np.zeros(len(ids) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(ids), buffers)
