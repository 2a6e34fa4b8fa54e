"""Compiled measures of a tree: its cost and variances, and the energy that annealing lowers."""

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.tree.layout import (
    COST,
    DEVIATION,
    NOISE,
    OUTCOMES,
    RESPONSE,
    SQUARE,
    UNITS,
    UNUSED,
    WIDTH,
    Nodes,
    TreeGoal,
)
from stratlib.compiled import compiled, inlined

STIFFNESS = 6
"""A limited amount v costs its multiplier times v to this power, over this power."""


@inlined
def _spread(sums: Floats, leaf: int, target: int, goal: TreeGoal) -> float:
    """N·S² for one target in one leaf."""
    size, first = sums[leaf, UNITS], OUTCOMES + WIDTH * goal.series_of[target]
    total, squares = sums[leaf, first + DEVIATION], sums[leaf, first + SQUARE]
    spread: float = max(squares * size - total * total, 0.0) / max(size - goal.lost_freedom, 1.0)
    return (spread + max(float(sums[leaf, first + NOISE]), 0.0)) * float(goal.factors[target])


@compiled
def best_sample(sums: Floats, leaf: int, goal: TreeGoal, prices: Floats) -> float:
    """The whole n that minimises a leaf's priced cost and variances, c·n + w / n, bounds aside."""
    size = sums[leaf, UNITS]
    weight = 0.0
    for target in range(len(goal.factors)):
        weight += prices[1 + target] * _spread(sums, leaf, target, goal)
    ratio = weight * size**3 / max(sums[leaf, RESPONSE] * sums[leaf, COST] * prices[0], 1e-300)
    return float(np.floor(0.5 + np.sqrt(0.25 + ratio)))


@compiled
def measure(nodes: Nodes, sums: Floats, goal: TreeGoal, others: Floats, amounts: Floats) -> bool:
    """Hold samples to their bounds, and add the tree's cost and variances to the other groups'.

    Returns whether every leaf has enough units.
    """
    for index in range(len(amounts)):
        amounts[index] = others[index]
    lack = goal.room[0]
    for leaf in range(len(sums)):
        if nodes[leaf]["parent"] == UNUSED:
            continue
        size = sums[leaf, UNITS]
        if size < goal.min_units:
            return False
        most = min(size, goal.max_sample)
        sample, lack = min(max(nodes[leaf]["sample"], goal.min_sample), most), lack - most
        nodes[leaf]["sample"] = sample
        amounts[0] += sample * sums[leaf, COST] / size
        unsampled = max(size * size / (sums[leaf, RESPONSE] * sample) - 1, 0.0)
        for target in range(len(goal.factors)):
            amounts[1 + target] += unsampled * _spread(sums, leaf, target, goal)
    if goal.room[1]:
        amounts[-1] += lack * goal.room[1]
    return True


@compiled
def energy_of(amounts: Floats, goal: TreeGoal, multipliers: Floats, prices: Floats) -> float:
    """The objective plus the penalties on limited amounts. `prices` gets its derivatives."""
    energy = 0.0
    for index in range(len(amounts)):
        if goal.limited[index]:
            prices[index] = multipliers[index] * amounts[index] ** (STIFFNESS - 1)
            energy += prices[index] * amounts[index] / STIFFNESS
        else:
            prices[index] = 1.0
            energy += amounts[index]
    return energy


@compiled
def objective_of(amounts: Floats, goal: TreeGoal) -> float:
    """The objective, or infinity if a limit is broken by more than rounding."""
    objective = 0.0
    for index in range(len(amounts)):
        if not goal.limited[index]:
            objective += amounts[index]
        elif amounts[index] > 1 + 1e-12:
            return np.inf
    return objective
