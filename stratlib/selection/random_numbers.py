"""Permanent random numbers: one uniform number for each id, the same in every run."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stratlib.arrays import Floats, blocks
from stratlib.errors import InputError

_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)
"""The masks that keep the first 0, 1, ..., 8 bytes of a little-endian word."""


def permanent_random_numbers(
    ids: Sequence[str] | pa.Array | pa.ChunkedArray, seed: int, stream: str = ""
) -> Floats:
    """A number in [0, 1) for each id, from the seed, the stream's name and the id's text alone.

    The BLAKE2b digest of "{seed}:{stream}", 16 bytes long, gives two little-endian keys. With mix
    the finaliser of SplitMix64, the state starts as mix(first key xor the id's length in bytes).
    Each 8 bytes of its UTF-8 text, little-endian and padded with zeros, turn the state into
    mix(state xor word). The number is the top 53 bits of mix(state xor second key), over 2⁵³.
    Samples are coordinated across years through these numbers, so the hash must never change.

    >>> both = permanent_random_numbers(["01001", "06037"], seed=1981)
    >>> bool(both[1] == permanent_random_numbers(["06037"], seed=1981)[0])
    True
    """
    digest = hashlib.blake2b(f"{seed}:{stream}".encode(), digest_size=16).digest()
    first_key, second_key = np.frombuffer(digest, dtype="<u8")
    texts = _as_texts(ids)
    numbers = np.empty(len(texts))
    done = 0
    for chunk in texts.chunks:
        for rows in blocks(len(chunk)):
            block = chunk[rows]
            bits = _mix(_absorb(block, first_key) ^ second_key) >> 11
            numbers[done : done + len(block)] = bits.view(np.int64) * 2.0**-53
            done += len(block)
    return numbers


def _as_texts(ids: Sequence[str] | pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """The ids as Arrow text. Ids of another type, and missing ones, are refused."""
    if not isinstance(ids, pa.Array | pa.ChunkedArray):
        try:
            ids = pa.array(ids, type=pa.large_string())
        except (TypeError, ValueError, pa.ArrowException) as error:
            raise InputError(f"ids must be text: {error}.") from None
    texts = ids if isinstance(ids, pa.ChunkedArray) else pa.chunked_array([ids])
    if texts.type not in (pa.string(), pa.large_string()):
        raise InputError(f"ids must be text, not {texts.type}.")
    if texts.null_count:
        raise InputError(f"{texts.null_count:,} of the {len(texts):,} ids are missing.")
    return texts


def _absorb(block: pa.Array, key: np.uint64) -> NDArray[np.uint64]:
    """The state after each id's length and all of its words have been mixed in."""
    _, offset_buffer, text_buffer = block.buffers()
    width = np.int32 if block.type == pa.string() else np.int64
    offsets = np.frombuffer(offset_buffer, width, block.offset + len(block) + 1)[block.offset :]
    text = bytes(memoryview(text_buffer or b"")[offsets[0] : offsets[-1]])
    # Overlapping words, one starting at every byte.
    words = np.ndarray(len(text) + 1, dtype="<u8", buffer=text + bytes(8), strides=1)

    lengths = np.diff(offsets)
    starts = offsets[:-1] - offsets[0]
    states = _mix(lengths.astype(np.uint64) ^ key)
    shortest = lengths.min()
    for read in range(0, lengths.max(), 8):
        unfinished = slice(None) if read < shortest else np.flatnonzero(lengths > read)
        masks = _FIRST_BYTES.take(lengths[unfinished] - read, mode="clip")
        states[unfinished] = _mix(states[unfinished] ^ (words[starts[unfinished] + read] & masks))
    return states


def _mix(states: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Scramble each state in place with the finaliser of SplitMix64, and return the states."""
    states ^= states >> np.uint64(30)
    states *= np.uint64(0xBF58476D1CE4E5B9)
    states ^= states >> np.uint64(27)
    states *= np.uint64(0x94D049BB133111EB)
    states ^= states >> np.uint64(31)
    return states
