"""Plans like a given one but with other takes, for the curves of cost and precision by take."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from stratlib.arrays import Floats
from stratlib.clusters.constraints import ClusterConstraints
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.clusters.rules import spread_takes

POINTS = 12
"""The most takes on a curve."""
TAKE_RANGE = 4
"""The takes run from the plan's mean take over this factor to the mean take times it."""
MOST_GROWTH = 8
"""A take is left out if it needs this many times the plan's PSUs to be as precise."""


def mean_take(plan: ClusterPlan) -> float:
    """The mean of the strata's takes, weighted by their numbers of PSUs."""
    return float(plan.counts @ plan.takes / plan.counts.sum())


def _curve_takes(plan: ClusterPlan) -> list[int]:
    """The takes to show on a curve, spread around the plan's mean take."""
    mean = mean_take(plan)
    return spread_takes(max(round(mean / TAKE_RANGE), 1), round(mean * TAKE_RANGE), POINTS)


def with_same_psus(plan: ClusterPlan) -> Iterator[ClusterPlan]:
    """Yield the plan for each take on the curve, with all strata's takes scaled in step."""
    for take in _curve_takes(plan):
        takes = np.maximum(np.rint(plan.takes * take / mean_take(plan)), 1)
        yield plan._replace(takes=takes.astype(np.int64))


def _neyman_shares(
    problem: ClusterProblem, constraints: ClusterConstraints, plan: ClusterPlan
) -> Floats:
    """√(variance / cost) in each stratum, by which Neyman's rule would share the PSUs."""
    workload = problem.workload(plan)
    cells = problem.between(workload) + problem.within(workload)
    variances = problem.by_stratum(cells) @ (1 / constraints.limits)
    costs = np.bincount(problem.labels, problem.costs(workload))
    shares: Floats = np.sqrt(variances / np.where(costs > 0, costs, np.inf))
    return shares


def _as_precise(
    problem: ClusterProblem, constraints: ClusterConstraints, plan: ClusterPlan, take: int
) -> Iterator[ClusterPlan]:
    """Yield the plan with this take and just enough PSUs to be as precise, if there is one."""
    retaken = plan._replace(takes=np.full_like(plan.takes, take))
    ratio = constraints.ratio(constraints.achieved(problem, plan).variances)
    before = _neyman_shares(problem, constraints, plan)
    after = _neyman_shares(problem, constraints, retaken)
    shares = plan.counts * np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    shares = shares if shares.any() else plan.counts.astype(np.float64)

    most = problem.most_counts(retaken.takes)

    def resized(total: int) -> ClusterPlan:
        counts = np.rint(shares * total / shares.sum()).astype(np.int64)
        return retaken._replace(counts=np.clip(counts, np.minimum(plan.counts, 2), most))

    def is_as_precise(total: int) -> bool:
        return constraints.ratio(
            constraints.achieved(problem, resized(total)).variances
        ) <= ratio * (1 + SLACK)

    totals = range(1, MOST_GROWTH * int(plan.counts.sum()))
    position = bisect_left(totals, True, key=is_as_precise)
    if position < len(totals):
        yield resized(totals[position])


def with_same_precision(
    problem: ClusterProblem, constraints: ClusterConstraints, plan: ClusterPlan
) -> Iterator[ClusterPlan]:
    """Yield plans with one take for all strata, and the fewest PSUs that are as precise.

    The counts are not searched for: the plan's shares are corrected for the new take by Neyman's
    rule, and scaled.
    """
    for take in _curve_takes(plan):
        yield from _as_precise(problem, constraints, plan, take)
