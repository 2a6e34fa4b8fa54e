"""Plans that share PSUs among strata by an allocation rule, with one take for all."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.arrays import Integers
from stratlib.budget import Budget
from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.problem import ClusterPlan, ClusterProblem
from stratlib.errors import ImpossibleError
from stratlib.selection.pps import inclusion_probabilities

EVEN_RULE = "proportional"
"""The rule for a design that names no variable, or that wants one weight."""
_RESOLUTION = 1e12
"""The rules take whole sizes, so the strata's shares are scaled to this sum."""
_TAKES_TRIED = 9


@dataclass(frozen=True, eq=False)
class Sharing:
    """A rule, applied to the variance and the cost of one draw in each stratum."""

    problem: ClusterProblem
    goal: ClusterConstraints
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def for_takes(self, takes: Integers) -> Callable[[int], Integers]:
        """The counts for any total."""
        problem, goal, labels = self.problem, self.goal, self.problem.labels
        work = problem.workload(ClusterPlan(np.ones_like(takes), takes))
        variances = problem.by_stratum(problem.between(work.probabilities) + problem.within(work))
        rates = np.bincount(labels, work.probabilities * problem.response_rates).clip(max=1)
        costs = np.ones(len(takes)) if goal.psus else np.bincount(labels, problem.costs(work))
        amounts = np.bincount(labels, problem.sizes)
        spreads = (variances / goal.limits).sum(axis=1) if len(goal.limits) else amounts**2
        spreads = np.sqrt(spreads * rates / np.maximum(costs, costs.max() * 1e-9 or 1))

        def share(total: int, least: Integers, own: Integers) -> Integers:
            shares = amounts
            if problem.pools is not None:  # one interval for all strata; a certain PSU counts once
                pooled = inclusion_probabilities(problem.sizes, labels * 0, np.array([total]))
                shares, rates[:] = np.bincount(labels, pooled), 1
            sizes = np.maximum(np.rint(shares / shares.sum() * _RESOLUTION), problem.psus)[own]
            bounds = least[own], goal.most.counts[own]
            strata = Strata(sizes, spreads[own] / sizes * _RESOLUTION, 1.0, rates[own], *bounds)
            return solve(strata, Budget(total), self.method, **self.options).counts

        least, everywhere = goal.least.counts, np.arange(len(takes))

        def counts(total: int) -> Integers:
            raised = least.copy()
            while True:
                found = share(total, raised, everywhere)
                if goal.floors is None:
                    return found
                domain, floors = goal.floors
                if not (short := np.flatnonzero(np.bincount(domain, found) < floors)).size:
                    return found
                for at in short:
                    own = np.flatnonzero(domain == at)
                    raised[own] = share(int(floors[at]), least, own)

        return counts

    def plan(self, takes: Integers) -> ClusterPlan | None:
        """The fewest PSUs that meet the limits, or the most that the budget pays for."""
        goal = self.goal
        counts = (lambda _: goal.least.counts) if goal.settled else self.for_takes(takes)
        totals = range(goal.fewest_psus, (goal.psus or goal.most.counts.sum()) + 1)
        if goal.psus:
            totals = totals[-1:]

        def enough(total: int) -> bool:
            achieved = goal.achieved(self.problem, ClusterPlan(counts(total), takes))
            return goal.allows(achieved) == goal.least_cost

        at = bisect_left(totals, True, key=enough) - (not goal.least_cost)
        return ClusterPlan(counts(totals[at]), takes) if 0 <= at < len(totals) else None


def spread_takes(low: int, high: int, count: int) -> list[int]:
    """Up to `count` whole takes from one to the other, in even ratios."""
    return sorted({round(take) for take in np.geomspace(low, high, count).tolist()})


def rule_plan(sharing: Sharing) -> Planned:
    """The rule's plan, with the best of the takes tried on an ever finer grid. It has no bound."""
    problem, goal = sharing.problem, sharing.goal

    @cache
    def tried(take: int) -> tuple[float, ClusterPlan | None]:
        plan = sharing.plan(np.clip(take, goal.least.takes, goal.most.takes))
        return (goal.objective(goal.achieved(problem, plan)) if plan else np.inf), plan

    low, high = int(goal.least.takes.min()), int(goal.most.takes.max())
    if (goal.least.takes == goal.most.takes).all():
        high = low
    while True:
        takes = spread_takes(low, high, _TAKES_TRIED)
        if high - low < _TAKES_TRIED:
            takes = list(range(low, high + 1))
        at = int(np.argmin([tried(take)[0] for take in takes]))
        if (plan := tried(takes[at])[1]) is None:
            raise ImpossibleError(f"no sample shared by '{sharing.method}' keeps to the limits.")
        if len(takes) > high - low:
            return Planned(plan)
        low, high = takes[max(at - 1, 0)], takes[min(at + 1, len(takes) - 1)]
