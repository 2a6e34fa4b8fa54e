"""The between-PSU variance, when one PSU a stratum is drawn with probability proportional to size.

PSU i has size y_i and proportions p_ij = u_ij / y_i; stratum k has size Y_k and totals U_kj.
"""

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, Integers
from stratlib.errors import InputError
from stratlib.psu.problem import Problem, checked_psus


def _variances(sizes: Floats, proportions: Floats, labels: Integers) -> Floats:
    """The between-PSU variance of each column of proportions, for strata numbered from 0."""
    stratum_sizes = np.bincount(labels, sizes)[labels]
    # Measuring from a member makes the variance of equal PSUs, or of a lone one, exactly 0.
    member = np.zeros(labels.max() + 1, dtype=np.int64)
    member[labels] = np.arange(len(labels))
    variances = []
    for offsets in (proportions - proportions[member[labels]]).T:
        deviations = offsets - np.bincount(labels, sizes * offsets)[labels] / stratum_sizes
        variances.append(np.sum(sizes * stratum_sizes * deviations**2))
    return np.array(variances)


def between_psu_variances(sizes: ArrayLike, totals: ArrayLike, labels: ArrayLike) -> Floats:
    """The unscaled V_j² = Σ_k Σ_{i in k} (y_i / Y_k) (Y_k p_ij − U_kj)² of each variable.

    >>> between_psu_variances([1, 1, 2], [1, 3, 5], [0, 0, 1])
    array([4.])
    """
    size_array, total_array = checked_psus(sizes, totals)
    if np.shape(labels) != size_array.shape:
        raise InputError(
            f"labels must have one value for each of the {len(size_array):,} PSUs, "
            f"but has shape {np.shape(labels)}."
        )
    codes = np.unique(labels, return_inverse=True)[1]
    return _variances(size_array, total_array / size_array[:, None], codes)


def scaled_variance(problem: Problem, labels: Integers) -> float:
    """V² = Σ_j m_j V_j², by which every method is judged."""
    return float(_variances(problem.sizes, problem.points, labels).sum())


def pair_costs(problem: Problem, psu: int) -> Floats:
    """What one PSU adds to V² by sharing a stratum with each other: y y' Σ_j m_j (p_j − p'_j)²."""
    distances = np.square(problem.points - problem.points[psu]).sum(axis=1)
    costs: Floats = problem.sizes[psu] * problem.sizes * distances
    return costs


def move_costs(problem: Problem, labels: Integers, psu: int) -> Floats:
    """The change in V² on moving one PSU to each stratum, restrictions aside; 0 for its own.

    >>> move_costs(Problem([1, 1, 2], [1, 3, 5], [1], 2), np.array([0, 0, 1]), 1)
    array([ 0. , -3.5])
    """
    shared = np.bincount(labels, pair_costs(problem, psu))
    changes: Floats = shared - shared[labels[psu]]
    return changes
