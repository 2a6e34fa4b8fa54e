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
    """An allocation rule (`method`), applied to each stratum's variance and cost of one PSU."""

    problem: ClusterProblem
    constraints: ClusterConstraints
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def for_takes(self, takes: Integers) -> Callable[[int], Integers]:
        """Return a function that shares any total of PSUs among the strata, for these takes."""
        problem = self.problem
        constraints = self.constraints
        labels = problem.labels
        workload = problem.workload(ClusterPlan(np.ones_like(takes), takes))
        variances = problem.by_stratum(problem.between(workload) + problem.within(workload))
        rates = np.bincount(labels, workload.probabilities * problem.response_rates).clip(max=1)
        costs = (
            np.ones(len(takes))
            if constraints.psus
            else np.bincount(labels, problem.costs(workload))
        )
        stratum_sizes = np.bincount(labels, problem.sizes)
        deviations = (
            (variances / constraints.limits).sum(axis=1)
            if len(constraints.limits)
            else stratum_sizes**2
        )
        deviations = np.sqrt(deviations * rates / np.maximum(costs, costs.max() * 1e-9 or 1))

        def share(total: int, least: Integers, among: Integers) -> Integers:
            """Share a total among the strata listed in `among`, each with at least its `least`."""
            shares = stratum_sizes
            if (
                problem.weight_groups is not None
            ):  # one interval for all strata; a certain PSU counts once
                probabilities = inclusion_probabilities(
                    problem.sizes, labels * 0, np.array([total])
                )
                shares = np.bincount(labels, probabilities)
                rates[:] = 1
            sizes = np.maximum(np.rint(shares / shares.sum() * _RESOLUTION), problem.psus)[among]
            bounds = least[among], constraints.most.counts[among]
            strata = Strata(
                sizes, deviations[among] / sizes * _RESOLUTION, 1.0, rates[among], *bounds
            )
            return solve(strata, Budget(total), self.method, **self.options).counts

        least = constraints.least.counts
        all_strata = np.arange(len(takes))

        def counts(total: int) -> Integers:
            """Share a total among the strata, with higher minimums where a floor needs them."""
            raised = least.copy()
            while True:
                allocation = share(total, raised, all_strata)
                if constraints.floors is None:
                    return allocation
                domain, floors = constraints.floors
                if not (short := np.flatnonzero(np.bincount(domain, allocation) < floors)).size:
                    return allocation
                for short_domain in short:
                    members = np.flatnonzero(domain == short_domain)
                    raised[members] = share(int(floors[short_domain]), least, members)

        return counts

    def plan(self, takes: Integers) -> ClusterPlan | None:
        """The fewest PSUs that meet the limits, or the most that the budget pays for."""
        constraints = self.constraints
        counts = (
            (lambda _: constraints.least.counts)
            if constraints.stratum_counts_fixed
            else self.for_takes(takes)
        )
        totals = range(
            constraints.fewest_psus, (constraints.psus or constraints.most.counts.sum()) + 1
        )
        if constraints.psus:
            totals = totals[-1:]

        def is_past_threshold(total: int) -> bool:
            """Whether this total meets the targets or, with a budget, exceeds it."""
            achieved = constraints.achieved(self.problem, ClusterPlan(counts(total), takes))
            return constraints.allows(achieved) == constraints.least_cost

        position = bisect_left(totals, True, key=is_past_threshold)
        if not constraints.least_cost:
            position -= 1  # the last total within the budget
        return ClusterPlan(counts(totals[position]), takes) if 0 <= position < len(totals) else None


def spread_takes(low: int, high: int, count: int) -> list[int]:
    """Up to `count` whole takes from `low` to `high`, in even ratios."""
    return sorted({round(take) for take in np.geomspace(low, high, count).tolist()})


def rule_plan(sharing: Sharing) -> Planned:
    """The rule's plan, with the best of the takes tried on an ever finer grid. It has no bound."""
    problem = sharing.problem
    constraints = sharing.constraints

    @cache
    def tried(take: int) -> tuple[float, ClusterPlan | None]:
        """The objective and the plan for this take; infinity and None if there is no plan."""
        plan = sharing.plan(np.clip(take, constraints.least.takes, constraints.most.takes))
        return (
            constraints.objective(constraints.achieved(problem, plan)) if plan else np.inf
        ), plan

    low, high = int(constraints.least.takes.min()), int(constraints.most.takes.max())
    if (constraints.least.takes == constraints.most.takes).all():
        high = low
    while True:
        takes = spread_takes(low, high, _TAKES_TRIED)
        if high - low < _TAKES_TRIED:
            takes = list(range(low, high + 1))
        best = int(np.argmin([tried(take)[0] for take in takes]))
        if (plan := tried(takes[best])[1]) is None:
            raise ImpossibleError(f"no sample shared by '{sharing.method}' keeps to the limits.")
        if len(takes) > high - low:
            return Planned(plan)
        low, high = takes[max(best - 1, 0)], takes[min(best + 1, len(takes) - 1)]
