"""The places where each cut may still fall.

Candidates are the positions between unequal neighbours, with both ends of the frame. Layer h holds
the candidates for the upper end of the h-th stratum, in disjoint blocks; layer 0 holds the start.
A partition is a path through the layers. A search bounds the best path through each block, discards
the blocks that cannot win, and halves the rest until each is one candidate.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.one_target.summaries import SumTree, balanced_blocks
from stratlib.errors import InputError

_WIDEST_RANGE = 1e100


class Layers(NamedTuple):
    """Blocks as compiled loops read them: the lowest and highest position of each one's cuts."""

    lows: Integers
    highs: Integers
    offsets: Integers
    """Layer h is the blocks from offsets[h] up to offsets[h + 1]."""

    def mirrored(self) -> "Layers":
        """The same blocks from the top down, so that a forward pass serves as a backward one."""
        return Layers(-self.highs[::-1], -self.lows[::-1], len(self.lows) - self.offsets[::-1])


@dataclass(frozen=True)
class CutBlocks:
    """Blocks in order of layer and then of place, each from one candidate to another."""

    strata: int
    layers: Integers
    firsts: Integers
    lasts: Integers

    @classmethod
    def everywhere(cls, stratum_count: int, firsts: Integers, end: int) -> Self:
        """Let every cut fall anywhere, in the blocks that begin at `firsts`."""
        lasts = np.append(firsts, end)[1:] - 1
        return cls(
            stratum_count,
            np.repeat(np.arange(stratum_count + 1), [1, *[len(firsts)] * (stratum_count - 1), 1]),
            np.concatenate([[0], np.tile(firsts, stratum_count - 1), [end]]),
            np.concatenate([[0], np.tile(lasts, stratum_count - 1), [end]]),
        )

    @classmethod
    def through(cls, paths: Integers) -> Self:
        """Blocks of one candidate each, at the cuts of `paths`: a row a path, a column a layer."""
        sorted_values = np.sort(paths.T, axis=1)
        new = np.ones(sorted_values.shape, dtype=np.bool_)
        new[:, 1:] = sorted_values[:, 1:] != sorted_values[:, :-1]
        return cls(
            len(sorted_values) - 1, np.nonzero(new)[0], sorted_values[new], sorted_values[new]
        )

    @property
    def single(self) -> bool:
        """Whether each block is one candidate, so that its bound is exact."""
        return bool((self.firsts == self.lasts).all())

    @property
    def offsets(self) -> Integers:
        """The index of each layer's first block, and last the number of blocks."""
        return np.searchsorted(self.layers, np.arange(self.strata + 2))

    @property
    def pairs(self) -> int:
        """The number of pairs of blocks in neighbouring layers."""
        sizes = np.bincount(self.layers)
        return int(sizes[1:] @ sizes[:-1])

    @property
    def places(self) -> int:
        """The number of candidates in all blocks."""
        return int((self.lasts - self.firsts + 1).sum())

    def placed(self, candidates: Integers) -> Layers:
        """The blocks with their candidates turned into positions among the sorted units."""
        return Layers(candidates[self.firsts], candidates[self.lasts], self.offsets)

    def kept(self, keep: Flags) -> Self:
        return type(self)(self.strata, self.layers[keep], self.firsts[keep], self.lasts[keep])

    def halved(self) -> Self:
        """Each block of several candidates split into its two halves."""
        middles = (self.firsts + self.lasts) // 2
        firsts = np.column_stack([self.firsts, middles + 1]).ravel()
        lasts = np.column_stack([middles, self.lasts]).ravel()
        halves = type(self)(self.strata, np.repeat(self.layers, 2), firsts, lasts)
        return halves.kept(firsts <= lasts)

    def as_single_candidates(self) -> Self:
        """Each candidate as a block of its own."""
        widths = self.lasts - self.firsts + 1
        places = np.arange(widths.sum()) + np.repeat(self.lasts + 1 - np.cumsum(widths), widths)
        return type(self)(self.strata, np.repeat(self.layers, widths), places, places)

    def sampled(self, count: int) -> Self:
        """The first candidates of up to `count` blocks, spread evenly through each layer."""
        offsets = self.offsets
        chosen = offsets[:-1] + np.arange(count)[:, None] * np.diff(offsets) // count
        return self.through(self.firsts[chosen])


def candidate_cuts(sorted_values: Floats) -> Integers:
    """The positions at which sorted keys may be cut, with the first and the last."""
    allowed = np.ones(len(sorted_values) + 1, dtype=np.bool_)
    np.not_equal(sorted_values[1:], sorted_values[:-1], out=allowed[1:-1])
    return np.flatnonzero(allowed)


def first_grid(tree: SumTree, candidates: Integers, count: int, size_power: int) -> Integers:
    """The rising first candidates of at most `count` blocks; see `balanced_blocks`."""
    if len(candidates) - 2 <= count:
        return np.arange(1, len(candidates) - 1)
    return np.sort(balanced_blocks(tree, candidates, count, size_power))


def require_squarable(name: str, values: Floats) -> None:
    """Refuse values whose sums of squares could overflow or vanish."""
    extent = float(values.max()) - float(values.min())
    if extent > _WIDEST_RANGE or 0 < extent < 1 / _WIDEST_RANGE:
        raise InputError(
            f"the {name} span {extent:g}, but sums of squares need a span between "
            f"{1 / _WIDEST_RANGE:g} and {_WIDEST_RANGE:g}. Change their unit of measurement."
        )
