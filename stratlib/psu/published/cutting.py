"""The methods that cut axes into intervals, by Fisher's size-weighted least-squares grouping."""

import numpy as np

from stratlib.arrays import Integers
from stratlib.boundaries.fisher import least_squares_groups
from stratlib.psu.problem import Problem, by_first_appearance
from stratlib.psu.results import PsuPartition, Starts
from stratlib.psu.variance import scaled_variance


def principal_component(problem: Problem, starts: Starts) -> PsuPartition:
    """Cut the first size-weighted principal component of the scaled proportions.

    PSUs with equal scores stay together, unless there are fewer distinct scores than strata:
    then the first repeats each get a stratum of their own.
    """
    points = problem.points - np.average(problem.points, axis=0, weights=problem.sizes)
    axis = np.linalg.eigh(points.T @ (points * problem.sizes[:, None]))[1][:, -1]
    scores = (points * axis * np.sign(axis[np.abs(axis).argmax()])).sum(axis=1)
    distinct, firsts, labels = np.unique(scores, return_index=True, return_inverse=True)
    if len(distinct) >= problem.strata:
        return PsuPartition(least_squares_groups(scores, problem.strata, problem.sizes).labels)
    repeats = np.delete(np.arange(problem.psus), firsts)
    labels[repeats[: problem.strata - len(distinct)]] = np.arange(len(distinct), problem.strata)
    return PsuPartition(labels)


def rectangular(problem: Problem, starts: Starts) -> PsuPartition:
    """Cut each variable into intervals; each occupied cell of the grid is a stratum.

    One interval is added at a time, to the variable where it gives the least V² (the first, in a
    tie), while the occupied cells are no more than the strata asked for. They may end up fewer.
    """
    columns = problem.points.T
    most = [min(len(np.unique(column)), problem.strata) for column in columns]
    cuts = {(variable, 1): np.zeros(problem.psus, np.int64) for variable in range(len(columns))}

    def cells(intervals: list[int]) -> Integers:
        """Each PSU's cell of the grid that cuts each variable into this many intervals."""
        labels = np.zeros(problem.psus, np.int64)
        for variable, count in enumerate(intervals):
            if (variable, count) not in cuts:
                groups = least_squares_groups(columns[variable], count, problem.sizes)
                cuts[variable, count] = groups.labels
            labels = by_first_appearance(labels * count + cuts[variable, count])
        return labels

    intervals = [1] * len(columns)
    while True:
        choices = []
        for variable, count in enumerate(intervals):
            finer = [*intervals[:variable], count + 1, *intervals[variable + 1 :]]
            if count < most[variable] and (labels := cells(finer)).max() < problem.strata:
                choices.append((scaled_variance(problem, labels), variable))
        if not choices:
            return PsuPartition(cells(intervals))
        intervals[min(choices)[1]] += 1
