"""The search for the partitions with the least sums of squares."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.one_target.blocks import CutBlocks, Layers, first_grid
from stratlib.boundaries.one_target.least_squares_loops import least_totals, squares_from
from stratlib.boundaries.one_target.ordered_loops import least_ordered_totals
from stratlib.boundaries.one_target.summaries import SumTree
from stratlib.errors import InputError

MOST_BLOCKS = 30_000_000
MOST_COMPARISONS = 5_000_000_000
_TIE_TOLERANCE = 1e-13
"""Sums of squares that differ by less than this share are tied."""
# A block is discarded only if it loses by far more than any rounding error.
_DISCARD_MARGIN = 1 + 1e-11


class CutSet(NamedTuple):
    """A partition: the positions of its inner cuts, and its sum of squares."""

    cuts: Integers
    squares: float


@dataclass(frozen=True)
class FisherProblem:
    """Units in cutting order, and the restrictions on their groups."""

    tree: SumTree
    candidates: Integers
    forced_positions: Integers
    """The positions that no group spans: the forced cuts and both ends."""
    min_size: int
    max_size: int
    monotone: bool
    """Whether the values are sorted, which makes the best start of a group rise with its end."""

    @property
    def prunes_by_mean(self) -> bool:
        """Whether `least_ordered_totals` applies: a greatest size makes old starts expire."""
        return not self.monotone and self.max_size >= len(self.tree.values)


def best_paths(problem: FisherProblem, group_count: int, count: int) -> list[CutSet]:
    """The `count` best partitions into `group_count`, or as many as exist, best first."""
    end = len(problem.candidates) - 1
    grid = first_grid(problem.tree, problem.candidates, 16 * group_count + 256, 0)
    _require_room(len(grid) * group_count)
    if group_count > 1 and not len(grid):
        return []
    blocks = CutBlocks.everywhere(group_count, grid, end)
    limit = np.inf
    while not blocks.single:
        # Any `count` partitions bound the last of those wanted.
        limit = min(
            limit, _last_of_best(problem, blocks.sampled(2 * group_count + 32 + count), count)
        )
        layers = blocks.placed(problem.candidates)
        through = _totals(problem, layers, problem.forced_positions) + _remainders(problem, layers)
        if through[0] == np.inf:
            return []
        blocks = _finer(problem, blocks, (through <= limit * _DISCARD_MARGIN) & (through < np.inf))
    layers = blocks.placed(problem.candidates)
    return _ranked(problem, layers, _remainders(problem, layers), count)


def best_path_of_each_count(problem: FisherProblem, group_count: int) -> list[CutSet]:
    """The best partition into each possible number of groups up to `group_count`, from one pass."""
    end = len(problem.candidates) - 1
    _require_room(end * group_count)
    # Every layer holds the start too, so that a path may begin in any of them.
    layers = CutBlocks.everywhere(group_count, np.arange(end), end).placed(problem.candidates)
    remainders = _remainders(problem, layers)
    paths = []
    for skipped in reversed(range(group_count)):
        rest = Layers(layers.lows, layers.highs, layers.offsets[skipped:])
        paths += _ranked(problem, rest, remainders, 1)
    return paths


def _require_room(block_count: int) -> None:
    if block_count > MOST_BLOCKS:
        raise InputError(
            f"the search would hold {block_count:,} places for cuts, and its limit is "
            f"{MOST_BLOCKS:,}. Ask for fewer groups, or round the values."
        )


def _require_work(comparisons: int) -> None:
    if comparisons > MOST_COMPARISONS:
        raise InputError(
            f"with an order given, the search would compare more than {MOST_COMPARISONS:,} pairs "
            "of cuts, which is its limit. Ask for fewer groups, or coarsen the order."
        )


def _finer(problem: FisherProblem, blocks: CutBlocks, keep: Flags) -> CutBlocks:
    """The kept blocks, halved; or split into single candidates, if their bounds discard few."""
    kept = blocks.kept(keep)
    stalled = keep.mean() > 0.85 and kept.pairs > 10 * kept.places
    if stalled and problem.prunes_by_mean and kept.places <= MOST_BLOCKS:
        return kept.as_single_candidates()
    _require_room(min(2 * len(kept.layers), kept.places))
    return kept.halved()


def _totals(problem: FisherProblem, layers: Layers, forced_positions: Integers) -> Floats:
    """For each block, a lower bound on the sum of squares of the groups below it."""
    tree, min_size = problem.tree, problem.min_size
    forced_below = forced_positions[np.searchsorted(forced_positions[1:], layers.lows)]
    if problem.prunes_by_mean and np.array_equal(layers.lows, layers.highs):
        totals, work = least_ordered_totals(tree, layers, forced_below, min_size, MOST_COMPARISONS)
        _require_work(work)
        return totals
    if not problem.monotone:
        sizes = np.diff(layers.offsets)
        _require_work(int(sizes[1:] @ np.minimum(sizes[:-1] // 2, problem.max_size)))
    earliest = np.maximum(layers.lows - problem.max_size, forced_below)
    return least_totals(tree, layers, earliest, min_size, problem.monotone)


def _remainders(problem: FisherProblem, layers: Layers) -> Floats:
    """For each block, a lower bound on the sum of squares of the groups above it."""
    return _totals(problem, layers.mirrored(), -problem.forced_positions[::-1])[::-1]


def _last_of_best(problem: FisherProblem, blocks: CutBlocks, count: int) -> float:
    """The sum of squares of the `count`-th best path through single candidates, or infinity."""
    layers = blocks.placed(problem.candidates)
    remainders = _remainders(problem, layers)
    if count == 1:
        return float(remainders[0])
    paths = _ranked(problem, layers, remainders, count)
    return paths[-1].squares if len(paths) == count else np.inf


def _ranked(problem: FisherProblem, layers: Layers, remainders: Floats, count: int) -> list[CutSet]:
    """The best paths through single candidates; of tied paths, those with lower cuts first.

    The remainders are exact, so the `count` best paths begin with the `count` most promising
    beginnings, and no others need to be extended.
    """
    best = remainders[layers.offsets[0]]
    if best == np.inf:
        return []
    beam: list[tuple[float, tuple[int, ...], float]] = [(0.0, (0,), 0.0)]
    for first, stop in zip(layers.offsets[1:-1], layers.offsets[2:], strict=True):
        extended = []
        for _, cuts, squares in beam:
            start = cuts[-1]
            next_forced = problem.forced_positions[
                np.searchsorted(problem.forced_positions, start, side="right")
            ]
            end_range = [start + problem.min_size, min(start + problem.max_size, next_forced) + 1]
            low, high = first + np.searchsorted(layers.lows[first:stop], end_range)
            ends = layers.lows[low:high]
            totals = squares + squares_from(problem.tree, start, ends)
            with np.errstate(divide="ignore"):
                excess = np.round(
                    np.log((totals + remainders[low:high]) / (best or 1.0)) / _TIE_TOLERANCE
                )
            extended += [
                (float(excess[end]), (*cuts, int(ends[end])), float(totals[end]))
                for end in np.argsort(excess, kind="stable")[:count]
                if excess[end] < np.inf
            ]
        beam = sorted(extended)[:count]
    return [CutSet(np.array(cuts[1:-1], dtype=np.int64), squares) for _, cuts, squares in beam]
