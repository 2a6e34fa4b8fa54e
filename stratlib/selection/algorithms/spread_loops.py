"""The compiled loops of the spread methods. Probabilities and rows go by place in the tree."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled
from stratlib.selection.algorithms.cube_loops import new_window, snap_to_ends, step, undecided
from stratlib.selection.algorithms.neighbour_loops import Neighbours, PointTree, remove, search


@compiled
def pivot_neighbours(
    tree: PointTree, probabilities: Floats, generator: np.random.Generator
) -> None:
    """Let mutual nearest neighbours compete, until no stratum has two undecided units.

    Of the pair's total probability, the winner takes as much as it can, up to 1. Following nearest
    neighbours leads to such a pair. No removal brings a unit nearer to another, so the chain that
    led there stays valid, and the order of the contests does not matter.
    """
    nearest = Neighbours(np.zeros(1, np.int64), np.zeros(1), np.zeros(128, np.int64))
    chain = np.empty(len(probabilities), np.int64)
    link_distances = np.empty(len(probabilities))
    for stratum in range(len(tree.depths)):
        unit = tree.bounds[stratum]
        length = 0
        while tree.live[tree.roots[stratum] + 1] > 1:
            if length == 0:
                while not undecided(probabilities[unit]):
                    unit += 1
                chain[0] = unit
                link_distances[0] = np.inf
                length = 1
            last_unit = chain[length - 1]
            nearest.places[0] = -1
            nearest.distances[0] = link_distances[length - 1]
            search(tree, stratum, last_unit, nearest)
            if nearest.places[0] >= 0:
                chain[length], link_distances[length] = nearest.places[0], nearest.distances[0]
                length += 1
                continue
            partner = chain[length - 2]
            total = probabilities[last_unit] + probabilities[partner]
            high, low = min(total, 1.0), max(total - 1, 0.0)
            wins = generator.random() * (high - low) < probabilities[last_unit] - low
            probabilities[last_unit] = snap_to_ends(high if wins else low)
            probabilities[partner] = snap_to_ends(low if wins else high)
            length -= 1
            if not undecided(probabilities[last_unit]):
                remove(tree, stratum, last_unit)
            if not undecided(probabilities[partner]):
                remove(tree, stratum, partner)
                length -= 1


@compiled
def fly_neighbours(
    tree: PointTree,
    rows: Floats,
    labels: Integers,
    turns: Integers,
    probabilities: Floats,
    generator: np.random.Generator,
) -> None:
    """Go round the places of `turns`, and make one step with each and its p + 1 nearest neighbours.

    It ends when every stratum has too few undecided units for a step.
    """
    width = rows.shape[1]
    window = new_window(width)
    size = width + 2
    waiting = len(turns)
    nearest = Neighbours(np.zeros(size - 1, np.int64), np.zeros(size - 1), np.zeros(128, np.int64))
    while waiting:
        this_round = turns[:waiting]
        waiting = 0
        for place in this_round:
            stratum = labels[place]
            if not undecided(probabilities[place]) or tree.live[tree.roots[stratum] + 1] < size:
                continue
            nearest.distances[:] = np.inf
            search(tree, stratum, place, nearest)
            window.units[0] = place
            for rank in range(1, size):
                window.units[rank] = nearest.places[rank - 1]
            step(window, size, rows, width, labels, probabilities, generator.random())
            for rank in range(size):
                if not undecided(probabilities[window.units[rank]]):
                    remove(tree, stratum, window.units[rank])
            turns[waiting] = place
            waiting += 1
