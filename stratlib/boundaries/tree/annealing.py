"""The compiled annealing loop, for one group's tree at one temperature."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from stratlib.arrays import Floats
from stratlib.boundaries.tree.edits import Journal, insert_cut, mark, rotate, shift, side_of
from stratlib.boundaries.tree.energy import best_sample, energy_of, measure, objective_of
from stratlib.boundaries.tree.layout import ROWS, UNUSED, Nodes, Rows, Tree, TreeCriteria
from stratlib.compiled import compiled

# Where each kind of move ends on the scale from 0 to 1. The rest shift a threshold.
_REMOVE, _RELOCATE, _GROW, _ROTATE, _RESAMPLE = 0.02, 0.27, 0.32, 0.36, 0.46


class Visit(NamedTuple):
    """The conditions for one spell of moves."""

    multipliers: Floats
    """The weight of each amount's penalty."""
    others: Floats
    """The other groups' cost and variances."""
    temperature: float
    work: int
    fine: bool
    """Whether to leave the tree's shape alone, and shift thresholds only a little."""
    record: float
    """The least objective yet of a design within the limits."""


@compiled
def anneal(
    rows: Rows,
    tree: Tree,
    journal: Journal,
    criteria: TreeCriteria,
    visit: Visit,
    generator: Generator,
    amounts: Floats,
    best: Nodes,
) -> float:
    """Try random moves by Metropolis's rule until the work is done.

    `amounts` gets all the groups' cost and variances at the end. Returns the record; if this visit
    broke it, `best` holds the tree that did.
    """
    nodes, sums, leaf_of = tree
    kept_nodes, kept_sums = nodes.copy(), sums.copy()
    gradient, trial_gradient = amounts.copy(), amounts.copy()
    measure(nodes, sums, criteria, visit.others, amounts)
    energy = energy_of(amounts, criteria, visit.multipliers, gradient)
    record = visit.record
    work = 0
    while work < visit.work:
        noted, looked_at = _move(rows, tree, journal, visit.fine, generator)
        work += looked_at + criteria.leaf_work * len(sums)
        reallocate = generator.random() < 0.5
        for leaf in range(len(sums)):
            changed = sums[leaf, ROWS] != kept_sums[leaf, ROWS]
            if (changed and reallocate) or (nodes[leaf]["sample"] == 0 and sums[leaf, ROWS]):
                nodes[leaf]["sample"] = best_sample(sums, leaf, criteria, gradient)

        trial = np.inf
        if measure(nodes, sums, criteria, visit.others, amounts):
            trial = energy_of(amounts, criteria, visit.multipliers, trial_gradient)
            objective = objective_of(amounts, criteria)
            if objective < record:
                record = objective
                _copy_nodes(nodes, best)
        if trial <= energy - visit.temperature * np.log(1 - generator.random()):
            energy, gradient, trial_gradient = trial, trial_gradient, gradient
            _copy_tree(nodes, sums, kept_nodes, kept_sums)
        else:
            _copy_tree(kept_nodes, kept_sums, nodes, sums)
            for entry in range(noted - 1, -1, -1):
                leaf_of[journal.rows[entry]] = journal.leaves[entry]
    measure(nodes, sums, criteria, visit.others, amounts)
    return record


@compiled
def _move(
    rows: Rows, tree: Tree, journal: Journal, fine: bool, generator: Generator
) -> tuple[int, int]:
    """Make one random move. Returns the numbers of rows noted and looked at."""
    nodes, sums, _ = tree
    leaf_count = len(sums)
    kind = _GROW + (1 - _GROW) * generator.random() if fine else generator.random()
    leaf = _pick(nodes, 0, leaf_count, generator)
    if _ROTATE <= kind < _RESAMPLE:
        _resample(nodes, leaf, _pick(nodes, 0, leaf_count, generator), generator)
        return 0, 0

    noted = looked_at = 0
    cut = nodes[leaf]["parent"]
    if kind < _RELOCATE and cut != len(nodes) - 1:
        count = mark(nodes, sums, leaf, journal.marked)
        noted, looked_at = shift(rows, tree, journal, noted, cut, side_of(nodes, leaf), count)
    if kind < _REMOVE:
        return noted, looked_at

    side = int(2 * generator.random())
    if kind < _GROW:
        node = _pick(nodes, 0, len(nodes), generator)
        cut = insert_cut(nodes, sums, node, int(len(rows.order) * generator.random()), side)
    else:
        cut = _pick(nodes, leaf_count, len(nodes), generator)
    if cut == UNUSED:
        return noted, looked_at
    if _GROW <= kind < _ROTATE:
        rotate(nodes, cut)
        return noted, looked_at

    count = mark(nodes, sums, nodes[cut]["children"][side], journal.marked)
    if kind < _GROW and generator.random() < 0.5:
        wanted = 1 + int(count * generator.random())
    else:
        wanted = int((2 + count / (30 if fine else 2)) ** generator.random())
    noted, scanned = shift(rows, tree, journal, noted, cut, side, wanted)
    return noted, looked_at + scanned


@compiled
def _pick(nodes: Nodes, first: int, end: int, generator: Generator) -> int:
    """A random node of the tree from `first` up to `end`, or UNUSED if there is none."""
    used = 0
    for node in range(first, end):
        used += nodes[node]["parent"] != UNUSED
    skip = int(used * generator.random())
    for node in range(first, end):
        skip -= nodes[node]["parent"] != UNUSED
        if skip < 0:
            return node
    return UNUSED


@compiled
def _resample(nodes: Nodes, leaf: int, second_leaf: int, generator: Generator) -> None:
    """Raise or lower a leaf's sample, half of the time at another leaf's expense."""
    change = np.floor((1 + nodes[leaf]["sample"] / 2) ** generator.random())
    if generator.random() < 0.5:
        change = -change
    nodes[leaf]["sample"] += change
    if second_leaf != leaf and generator.random() < 0.5:
        nodes[second_leaf]["sample"] -= change


@compiled
def _copy_nodes(nodes: Nodes, copies: Nodes) -> None:
    for node in range(len(nodes)):
        copies[node] = nodes[node]


@compiled
def _copy_tree(nodes: Nodes, sums: Floats, node_copies: Nodes, sum_copies: Floats) -> None:
    _copy_nodes(nodes, node_copies)
    for leaf in range(len(sums)):
        for column in range(sums.shape[1]):
            sum_copies[leaf, column] = sums[leaf, column]
