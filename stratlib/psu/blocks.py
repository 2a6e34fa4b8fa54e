"""A problem as the search and the proof see it: blocks of PSUs that move as one.

Sizes are in units of the mean stratum size and the points have a weighted mean square of 1, so the
same tolerances suit every frame.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.psu.graphs import block_labels
from stratlib.psu.problem import Problem

SIZE, SQUARES, FIRST_SUM = range(3)
"""The columns of `Blocks.sums`: Y = Σ y, Q = Σ y|x|², then S = Σ y x. Their V² is YQ − |S|²."""


class Lists(NamedTuple):
    """List r is `items[starts[r] : starts[r + 1]]`."""

    starts: Integers
    items: Integers


class Blocks(NamedTuple):
    """A problem in which each set of PSUs that are kept together is one block.

    A PSU has size y and point x, its scaled proportions. The cost of a stratum is its V² in the
    unit `unit`. A PSU that is kept with no other is a block by itself.
    """

    sums: Floats
    """A row for each block, with the columns SIZE, SQUARES and, from FIRST_SUM, the variables."""
    centres: Floats
    """The size-weighted mean of each block's points."""
    within_squares: Floats
    """Σ y|x − centre|². With the centres, it gives costs without the cancellation in YQ − |S|²."""
    of_psu: Integers
    """Each PSU's block."""
    members: Lists
    """Each block's PSUs."""
    rivals: Lists
    """The blocks that each block is kept apart from."""
    neighbours: Lists
    """Each PSU's neighbours."""
    contiguous: bool
    strata: int
    least: float
    greatest: float
    """The least and the greatest stratum size, in units of the mean."""
    min_psus: int
    unit: float
    """The V² that a cost of 1 stands for."""


def as_lists(count: int, pairs: Integers) -> Lists:
    """For each number below `count`, the distinct numbers that follow it in a pair, in order."""
    owners, items = np.unique(pairs.reshape(-1, 2), axis=0).T
    return Lists(np.searchsorted(owners, np.arange(count + 1)), items.copy())


def make_blocks(problem: Problem) -> Blocks:
    """Join the PSUs that are kept together, and rescale the sizes, limits and points."""
    restrictions = problem.restrictions
    of_psu = block_labels(problem)
    count = int(of_psu.max()) + 1
    mean_size = float(problem.sizes.sum()) / problem.strata
    sizes = problem.sizes / mean_size
    mean_square = float(np.average(np.square(problem.points).sum(axis=1), weights=sizes)) or 1.0
    points = problem.points / np.sqrt(mean_square)
    powers = [np.ones(problem.psus), np.square(points).sum(axis=1), *points.T]
    sums = np.column_stack([np.bincount(of_psu, sizes * power) for power in powers]).astype(float)
    centres = sums[:, FIRST_SUM:] / sums[:, [SIZE]]
    distances = np.square(points - centres[of_psu]).sum(axis=1)
    apart = [pair for members in restrictions.apart for pair in permutations(members, 2)]
    links = np.empty((0, 2), np.int64) if restrictions.adjacency is None else restrictions.adjacency
    links = links[links[:, 0] != links[:, 1]]
    least, greatest = problem.accepted_sizes
    return Blocks(
        sums=sums,
        centres=centres,
        within_squares=np.bincount(of_psu, sizes * distances).astype(float),
        of_psu=of_psu,
        members=by_label(of_psu),
        rivals=as_lists(count, of_psu[np.array(apart, dtype=np.int64)]),
        neighbours=as_lists(problem.psus, np.concatenate([links, links[:, ::-1]])),
        contiguous=restrictions.adjacency is not None,
        strata=problem.strata,
        least=least / mean_size,
        greatest=min(greatest / mean_size, 2.0 * problem.strata),
        min_psus=restrictions.min_psus,
        unit=mean_size**2 * mean_square,
    )


def without_costs(blocks: Blocks) -> Blocks:
    """The same restrictions, with every stratum at no cost."""
    sums = np.zeros_like(blocks.sums)
    sums[:, SIZE] = blocks.sums[:, SIZE]
    return blocks._replace(
        sums=sums, centres=0 * blocks.centres, within_squares=0 * blocks.within_squares
    )


def of_blocks(blocks: Blocks, labels: Integers) -> Integers:
    """Each block's label, from those of the PSUs."""
    return labels[blocks.members.items[blocks.members.starts[:-1]]]


def borders(blocks: Blocks) -> tuple[Integers, Integers]:
    """The blocks at the two ends of each link between neighbours, in both directions."""
    starts, neighbours = blocks.neighbours
    return np.repeat(blocks.of_psu, np.diff(starts)), blocks.of_psu[neighbours]


def costs_with(blocks: Blocks, block: int) -> Floats:
    """The cost that a block adds by sharing a stratum with each block in turn.

    Its entry for itself is twice the cost of the block alone.
    """
    sizes, within_squares = blocks.sums[:, SIZE], blocks.within_squares
    distances = np.square(blocks.centres - blocks.centres[block]).sum(axis=1)
    costs: Floats = (
        sizes[block] * (sizes * distances + within_squares) + sizes * within_squares[block]
    )
    return costs


def by_label(labels: Integers) -> Lists:
    """List, for each label from 0, the positions that have it."""
    return Lists(np.append(0, np.cumsum(np.bincount(labels))), np.argsort(labels, kind="stable"))


def stratum_costs(blocks: Blocks, strata: Lists) -> Floats:
    """The cost of each of these lists of blocks, none of them empty."""
    firsts = strata.starts[:-1]
    members = strata.items
    sums = np.add.reduceat(blocks.sums[members], firsts)
    means = np.repeat(sums[:, FIRST_SUM:] / sums[:, [SIZE]], np.diff(strata.starts), axis=0)
    distances = np.square(blocks.centres[members] - means).sum(axis=1)
    within_squares = blocks.within_squares[members] + blocks.sums[members, SIZE] * distances
    costs: Floats = sums[:, SIZE] * np.add.reduceat(within_squares, firsts)
    return costs


def select(lists: Lists, chosen: Integers) -> Lists:
    """The chosen lists, in that order."""
    lengths = np.diff(lists.starts)[chosen]
    starts = np.append(0, np.cumsum(lengths))
    places = np.arange(starts[-1]) + np.repeat(lists.starts[chosen] - starts[:-1], lengths)
    return Lists(starts, lists.items[places])
