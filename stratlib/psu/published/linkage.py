"""The hierarchical methods: merge the two most similar strata until few enough are left.

Memory and time grow with the square of the number of PSUs. The tree is cut by the order of its
merges, not by their heights, so tied or inverted heights still give the number of strata asked.
"""

from functools import partial
from typing import get_args

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from stratlib.arrays import Floats
from stratlib.errors import InputError, require_choice
from stratlib.psu.graphs import connected_components
from stratlib.psu.methods import Distance
from stratlib.psu.problem import Problem
from stratlib.psu.results import PsuPartition, Starts


def _merge(
    rule: str, problem: Problem, starts: Starts, distance: Distance = "euclidean"
) -> PsuPartition:
    """Cluster the PSUs by SciPy's linkage `rule`, and stop at the number of strata asked for."""
    require_choice("distance", distance, get_args(Distance))
    count = problem.psus
    if problem.strata in (1, count):
        return PsuPartition(np.arange(count) % problem.strata)
    points = problem.points if distance == "euclidean" else _profiles(problem)
    # SciPy's centroid rule squares the distances itself.
    tree = linkage(pdist(points, "euclidean" if rule == "centroid" else "sqeuclidean"), rule)
    children = tree[: count - problem.strata, :2].astype(np.int64).ravel()
    parents = count + np.arange(len(children)) // 2
    return PsuPartition(
        connected_components(2 * count, np.column_stack([children, parents]))[:count]
    )


single_linkage = partial(_merge, "single")
"""Two strata are as far apart as their nearest PSUs."""
complete_linkage = partial(_merge, "complete")
"""Two strata are as far apart as their farthest PSUs."""
average_linkage = partial(_merge, "average")
"""Two strata are as far apart as their PSUs are on average."""
centroid_linkage = partial(_merge, "centroid")
"""Two strata are as far apart as their unweighted centres."""


def _profiles(problem: Problem) -> Floats:
    """Standardise each PSU's scaled proportions, so that squared distance is 2 (1 − r)."""
    used = problem.factors > 0
    if used.sum() < 2:
        raise InputError(
            f"distance 'correlation' needs at least 2 variables that vary, not {used.sum()}; "
            "add variables or use 'euclidean'."
        )
    scaled = problem.totals[:, used] / problem.sizes[:, None] * np.sqrt(problem.factors[used])
    centred = scaled - scaled.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    varies = lengths > 1e-12 * np.abs(scaled).max(axis=1, keepdims=True)
    profiles: Floats = np.divide(centred, lengths, out=np.zeros_like(centred), where=varies)
    return profiles
