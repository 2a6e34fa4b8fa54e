"""The compiled loops of the spread methods. Chances and rows are listed by place in the tree."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.compiled import compiled
from stratlib.selection.algorithms.cube_loops import new_window, settle, step, undecided
from stratlib.selection.algorithms.neighbour_loops import Neighbours, PointTree, remove, search


@compiled
def pivot_neighbours(tree: PointTree, chances: Floats, generator: np.random.Generator) -> None:
    """Let two units that are each other's nearest compete, until each stratum has one at most.

    Following nearest neighbours leads to such a pair. No removal brings a unit nearer to another,
    so the chain that led there stays valid, and the order of the contests does not matter.
    """
    found = Neighbours(np.zeros(1, np.int64), np.zeros(1), np.zeros(128, np.int64))
    chain, links = np.empty(len(chances), np.int64), np.empty(len(chances))
    for stratum in range(len(tree.depths)):
        unit, length = tree.bounds[stratum], 0
        while tree.live[tree.roots[stratum] + 1] > 1:
            if length == 0:
                while not undecided(chances[unit]):
                    unit += 1
                chain[0], links[0], length = unit, np.inf, 1
            one = chain[length - 1]
            found.places[0], found.distances[0] = -1, links[length - 1]
            search(tree, stratum, one, found)
            if found.places[0] >= 0:
                chain[length], links[length] = found.places[0], found.distances[0]
                length += 1
                continue
            other = chain[length - 2]
            total = chances[one] + chances[other]
            high, low = min(total, 1.0), max(total - 1, 0.0)
            wins = generator.random() * (high - low) < chances[one] - low
            chances[one] = settle(high if wins else low)
            chances[other] = settle(low if wins else high)
            length -= 1
            if not undecided(chances[one]):
                remove(tree, stratum, one)
            if not undecided(chances[other]):
                remove(tree, stratum, other)
                length -= 1


@compiled
def fly_neighbours(
    tree: PointTree,
    rows: Floats,
    labels: Integers,
    turns: Integers,
    chances: Floats,
    generator: np.random.Generator,
) -> None:
    """Go round the places of `turns`, and make one step with each and its p + 1 nearest neighbours.

    It ends when every stratum has too few undecided units for a step.
    """
    width = rows.shape[1]
    window, size, waiting = new_window(width), width + 2, len(turns)
    found = Neighbours(np.zeros(size - 1, np.int64), np.zeros(size - 1), np.zeros(128, np.int64))
    while waiting:
        this_round, waiting = turns[:waiting], 0
        for place in this_round:
            stratum = labels[place]
            if not undecided(chances[place]) or tree.live[tree.roots[stratum] + 1] < size:
                continue
            found.distances[:] = np.inf
            search(tree, stratum, place, found)
            window.units[0] = place
            for rank in range(1, size):
                window.units[rank] = found.places[rank - 1]
            step(window, size, rows, width, labels, chances, generator.random())
            for rank in range(size):
                if not undecided(chances[window.units[rank]]):
                    remove(tree, stratum, window.units[rank])
            turns[waiting] = place
            waiting += 1
