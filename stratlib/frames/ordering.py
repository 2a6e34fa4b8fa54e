"""The order of ids that no order of rows can change, and the search for repeated ids."""

import math

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stratlib.arrays import Flags, Integers
from stratlib.frames import arrow
from stratlib.frames.arrow import Array

_BLOCK = 1 << 16  # ids hashed at a time, so that the work stays in the processor's cache
_HASHED_BYTES = 64
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def canonical_order(ids: Array) -> Integers:
    """The permutation that sorts strings by their length in bytes, then by their bytes.

    Whole numbers thus sort as numbers. Equal strings keep their order. Ids already in order cost
    one pass.

    >>> canonical_order(pa.array(["10", "9", "B", "007"])).tolist()
    [1, 2, 0, 3]
    """
    ids = ids.cast(pa.string())
    lengths = arrow.to_numpy(pc.binary_length(ids), np.int32)
    if len(ids) < 2 or (_in_order(ids[:_BLOCK], lengths[:_BLOCK]) and _in_order(ids, lengths)):
        return np.arange(len(ids), dtype=np.int64)
    ids = arrow.joined(ids)
    if lengths.min() == lengths.max():
        return _order_of_one_length(ids)
    # numpy's stable sort is a radix sort for the narrowest integers.
    order = np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        members[:] = members[_order_of_one_length(ids.take(arrow.from_numpy(members)))]
    return order


def _in_order(ids: Array, lengths: NDArray[np.int32]) -> bool:
    growth = np.diff(lengths)
    if (growth < 0).any():
        return False
    return bool((arrow.to_flags(pc.less_equal(ids[:-1], ids[1:])) | (growth > 0)).all())


def _order_of_one_length(ids: Array) -> Integers:
    """Sort strings as integers, with a digit for each byte, where 64 bits can hold them."""
    [(_, data)] = arrow.string_bytes(ids)
    digits = data.reshape(len(ids), -1)
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(ids), _BLOCK)]
    ranges = [(own.min(axis=1), own.max(axis=1)) for own in (digits[at].T.copy() for at in blocks)]
    least, greatest = np.min(ranges, axis=(0, 1)), np.max(ranges, axis=(0, 1))
    bases = [int(span) + 1 for span in greatest - least]
    if (possible_keys := math.prod(bases)) <= 2**64:
        position_bits = len(ids).bit_length()
        has_room = possible_keys << position_bits <= 2**64  # which spares an argsort
        keys = np.zeros(len(ids), dtype=np.uint64)
        for at in blocks:
            own = keys[at]
            for place in np.flatnonzero(greatest > least):
                own *= np.uint64(bases[place])
                own += digits[at, place] - least[place]
            if has_room:
                own <<= np.uint64(position_bits)
                own += np.arange(at.start, at.start + len(own), dtype=np.uint64)
        if has_room:
            keys.sort()
            keys &= np.uint64((1 << position_bits) - 1)
            return keys.view(np.int64)
        order = np.argsort(keys)
        if np.diff(keys[order]).all():  # that sort is not stable
            return order
    return arrow.to_numpy(pc.sort_indices(ids), np.int64)


def repeated(ids: Array) -> Flags:
    """Which strings occur more than once.

    Sorting hashes is several times as quick as a hash table that outgrows the cache. Only the
    strings that share a hash are compared.

    >>> repeated(pa.array(["a", "b", "a"])).tolist()
    [True, False, True]
    """
    hashes = np.empty(len(ids), dtype=np.uint64)
    done = 0
    for start in range(0, len(ids), _BLOCK):
        for offsets, data in arrow.string_bytes(ids[start : start + _BLOCK]):
            hashes[done : done + len(offsets) - 1] = _hashes(offsets, data)
            done += len(offsets) - 1
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(shared):
        return np.zeros(len(ids), dtype=np.bool_)
    suspects = np.isin(hashes, shared)
    candidates = arrow.selected(ids, suspects)
    codes = arrow.to_numpy(pc.index_in(candidates, value_set=pc.unique(candidates)), np.int32)
    suspects[suspects.copy()] = np.bincount(codes)[codes] > 1
    return suspects


def _hashes(offsets: NDArray[np.int32], data: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """Hash the length and the first bytes of each string, eight bytes at a time."""
    starts, lengths = offsets[:-1].astype(np.intp), np.diff(offsets).astype(np.intp)
    padded = np.concatenate([data, np.zeros(_HASHED_BYTES + 8, np.uint8)])
    word_at = np.ndarray(len(padded) - 7, dtype="<u8", buffer=padded, strides=(1,))
    hashes = lengths.astype(np.uint64) * _MIXER
    for skipped in range(0, min(lengths.max(), _HASHED_BYTES), 8):
        # A word past a string's end adds nothing, so longer neighbours do not change its hash.
        word = word_at[starts + skipped] & _LOW_BYTES.take(lengths - skipped, mode="clip")
        word *= _MIXER + np.uint64(2 * skipped)
        word ^= word >> np.uint64(29)
        hashes += word * _MIXER
    return hashes
