"""Compiled measures of a tree: its cost and variances, and the energy that annealing lowers."""

import numpy as np

from stratlib.arrays import Floats
from stratlib.boundaries.tree.layout import (
    COST,
    DEVIATION,
    RESIDUAL,
    RESPONSE,
    SQUARE,
    UNITS,
    UNUSED,
    VARIABLES,
    WIDTH,
    Nodes,
    TreeCriteria,
)
from stratlib.compiled import compiled, inlined

STIFFNESS = 6
"""A limited amount v costs its multiplier times v to this power, over this power."""


@inlined
def _scaled_variance(sums: Floats, leaf: int, target: int, criteria: TreeCriteria) -> float:
    """N·S² for one target in one leaf."""
    size = sums[leaf, UNITS]
    first = VARIABLES + WIDTH * criteria.variable_of[target]
    total, squares = sums[leaf, first + DEVIATION], sums[leaf, first + SQUARE]
    scaled_variance: float = max(squares * size - total * total, 0.0) / max(
        size - criteria.lost_units, 1.0
    )
    return (scaled_variance + max(float(sums[leaf, first + RESIDUAL]), 0.0)) * float(
        criteria.factors[target]
    )


@compiled
def best_sample(sums: Floats, leaf: int, criteria: TreeCriteria, gradient: Floats) -> float:
    """The whole sample n that minimises a leaf's cost and variances, weighted by `gradient`.

    That sum has the form c·n + w / n. The limits on the sample are not applied here.
    """
    size = sums[leaf, UNITS]
    weight = 0.0
    for target in range(len(criteria.factors)):
        weight += gradient[1 + target] * _scaled_variance(sums, leaf, target, criteria)
    ratio = weight * size**3 / max(sums[leaf, RESPONSE] * sums[leaf, COST] * gradient[0], 1e-300)
    return float(np.floor(0.5 + np.sqrt(0.25 + ratio)))


@compiled
def measure(
    nodes: Nodes, sums: Floats, criteria: TreeCriteria, others: Floats, amounts: Floats
) -> bool:
    """Hold samples to their bounds, and add the tree's cost and variances to the other groups'.

    Returns whether every leaf has enough units.
    """
    for index in range(len(amounts)):
        amounts[index] = others[index]
    lack, lack_scale = criteria.room
    for leaf in range(len(sums)):
        if nodes[leaf]["parent"] == UNUSED:
            continue
        size = sums[leaf, UNITS]
        if size < criteria.min_units:
            return False
        most = min(size, criteria.max_sample)
        sample = min(max(nodes[leaf]["sample"], criteria.min_sample), most)
        lack -= most
        nodes[leaf]["sample"] = sample
        amounts[0] += sample * sums[leaf, COST] / size
        unsampled = max(size * size / (sums[leaf, RESPONSE] * sample) - 1, 0.0)
        for target in range(len(criteria.factors)):
            amounts[1 + target] += unsampled * _scaled_variance(sums, leaf, target, criteria)
    if lack_scale:
        amounts[-1] += lack * lack_scale
    return True


@compiled
def energy_of(
    amounts: Floats, criteria: TreeCriteria, multipliers: Floats, gradient: Floats
) -> float:
    """The objective plus the penalties on limited amounts. `gradient` gets its derivatives."""
    energy = 0.0
    for index in range(len(amounts)):
        if criteria.limited[index]:
            gradient[index] = multipliers[index] * amounts[index] ** (STIFFNESS - 1)
            energy += gradient[index] * amounts[index] / STIFFNESS
        else:
            gradient[index] = 1.0
            energy += amounts[index]
    return energy


@compiled
def objective_of(amounts: Floats, criteria: TreeCriteria) -> float:
    """The objective, or infinity if a limit is broken by more than rounding."""
    objective = 0.0
    for index in range(len(amounts)):
        if not criteria.limited[index]:
            objective += amounts[index]
        elif amounts[index] > 1 + 1e-12:
            return np.inf
    return objective
