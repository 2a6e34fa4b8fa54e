"""Connected components of PSUs, linked by adjacency or by being kept together."""

from itertools import pairwise

import numpy as np

from stratlib.arrays import Integers
from stratlib.psu.problem import Problem, by_first_appearance


def connected_components(count: int, pairs: Integers) -> Integers:
    """Label the connected components of a graph of `count` nodes, in order of first appearance."""
    # SciPy's graphs are slow to import, and checking a config does not need them.
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(pairs)), pairs.reshape(-1, 2).T), shape=(count, count))
    return by_first_appearance(csgraph.connected_components(links, directed=False)[1])


def block_labels(problem: Problem) -> Integers:
    """Each PSU's block: the PSUs that `together` ties to it, directly or through others."""
    pairs = [pair for members in problem.restrictions.together for pair in pairwise(members)]
    return connected_components(problem.psus, np.array(pairs, dtype=np.int64))
