"""Plans like a given one, with other takes."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from stratlib.arrays import Floats
from stratlib.clusters.constraints import ClusterConstraints
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem
from stratlib.clusters.rules import spread_takes

POINTS, REACH, MOST_GROWTH = 12, 4, 8


def mean_take(plan: ClusterPlan) -> float:
    return float(plan.counts @ plan.takes / plan.counts.sum())


def _takes(plan: ClusterPlan) -> list[int]:
    usual = mean_take(plan)
    return spread_takes(max(round(usual / REACH), 1), round(usual * REACH), POINTS)


def with_same_psus(plan: ClusterPlan) -> Iterator[ClusterPlan]:
    """All takes grow or shrink in step."""
    for take in _takes(plan):
        takes = np.maximum(np.rint(plan.takes * take / mean_take(plan)), 1)
        yield plan._replace(takes=takes.astype(np.int64))


def _worth(problem: ClusterProblem, goal: ClusterConstraints, plan: ClusterPlan) -> Floats:
    """√(variance / cost) in each stratum, by which Neyman's rule would share the PSUs."""
    work = problem.workload(plan)
    cells = problem.between(work.probabilities) + problem.within(work)
    variances = problem.by_stratum(cells) @ (1 / goal.limits)
    costs = np.bincount(problem.labels, problem.costs(work))
    worth: Floats = np.sqrt(variances / np.where(costs > 0, costs, np.inf))
    return worth


def _as_precise(
    problem: ClusterProblem, goal: ClusterConstraints, plan: ClusterPlan, take: int
) -> Iterator[ClusterPlan]:
    other, ratio = (
        plan._replace(takes=0 * plan.takes + take),
        goal.ratio(goal.achieved(problem, plan).variances),
    )
    before, after = _worth(problem, goal, plan), _worth(problem, goal, other)
    shares = plan.counts * np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    shares = shares if shares.any() else plan.counts.astype(np.float64)

    def resized(total: int) -> ClusterPlan:
        counts = np.rint(shares * total / shares.sum()).astype(np.int64)
        return other._replace(counts=np.clip(counts, np.minimum(plan.counts, 2), problem.psus))

    def enough(total: int) -> bool:
        return goal.ratio(goal.achieved(problem, resized(total)).variances) <= ratio * (1 + SLACK)

    totals = range(1, MOST_GROWTH * int(plan.counts.sum()))
    yield from map(resized, totals[bisect_left(totals, True, key=enough) :][:1])


def with_same_precision(
    problem: ClusterProblem, goal: ClusterConstraints, plan: ClusterPlan
) -> Iterator[ClusterPlan]:
    """One take for all strata, and the fewest PSUs that are as precise. They are not searched for:
    the plan's shares are corrected for the new take by Neyman's rule, and scaled."""
    for take in _takes(plan):
        yield from _as_precise(problem, goal, plan, take)
