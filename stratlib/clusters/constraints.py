"""The constraints that a cluster plan must keep to, and the objective that it minimises."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem

_GAP_TOLERANCE = 1e-8
"""The share by which rounding may put an optimal plan's objective above its bound."""


class DomainFloors(NamedTuple):
    """The least number of PSUs in each of some domains that are made of whole strata."""

    of_stratum: Integers
    """Each stratum's domain."""
    least: Integers
    """Each domain's least number of PSUs."""


class Achieved(NamedTuple):
    """A plan's expected cost, its expected number of units, and the variance of each total."""

    cost: float
    units: float
    variances: Floats


@dataclass(frozen=True, eq=False)
class ClusterConstraints:
    """The limits on a plan, which also decide its objective.

    By default the objective is the least cost at which each variance keeps to its limit. With a
    budget (`cost` or `units`), or with `precise`, it is the least `ratio` of standard errors to
    their limits.
    """

    limits: Floats
    """The greatest variance that each variable's target allows."""
    least: ClusterPlan
    """The least count and take of each stratum."""
    most: ClusterPlan
    """The greatest count and take of each stratum."""
    cost: float | None = None
    """The budget for the expected cost."""
    units: float | None = None
    """The budget for the expected number of units."""
    psus: int | None = None
    """The PSUs of all strata together, exactly."""
    floors: DomainFloors | None = None
    precise: bool = False
    """Whether to seek the most precise plan even without a budget of cost or units."""
    summed: bool = False
    """Whether the ratios of variances are added up, in place of taking the worst."""
    added: Floats | float = 0.0
    """What the selection method adds to each variance, where that is the same for all plans."""

    @property
    def least_cost(self) -> bool:
        """Whether the objective is the cost, and not the precision."""
        return not self.precise and self.cost is None and self.units is None

    @property
    def stratum_counts_fixed(self) -> bool:
        """Whether each stratum's number of PSUs is fixed, so that only the takes can be chosen."""
        return bool((self.least.counts == self.most.counts).all())

    @property
    def fewest_psus(self) -> int:
        """The least total of PSUs that the strata's minimums and the domains' floors allow."""
        if self.floors is None:
            return int(self.least.counts.sum())
        domain, floors = self.floors
        return int(np.maximum(np.bincount(domain, self.least.counts), floors).sum())

    def achieved(self, problem: ClusterProblem, plan: ClusterPlan) -> Achieved:
        """Work out a plan's expected cost, expected units and variances."""
        workload = problem.workload(plan)
        variances = problem.by_variable(problem.between(workload) + problem.within(workload))
        units = float(workload.probabilities @ workload.takes)
        return Achieved(float(problem.costs(workload).sum()), units, variances + self.added)

    def ratio(self, variances: Floats) -> float:
        """The root of the worst ratio of a variance to its limit; with `summed`, of their sum."""
        ratios = variances / self.limits
        return float(np.sqrt(ratios.sum() if self.summed else ratios.max(initial=0)))

    def objective(self, achieved: Achieved) -> float:
        """The value to minimise: a plan's cost, or else its `ratio`."""
        return achieved.cost if self.least_cost else self.ratio(achieved.variances)

    def allows(self, achieved: Achieved) -> bool:
        """Whether a plan meets the limits, or else keeps to the budget."""
        if self.least_cost:
            return self.ratio(achieved.variances) <= 1 + SLACK
        spent = ((achieved.cost, self.cost), (achieved.units, self.units))
        return all(most is None or amount <= most * (1 + SLACK) for amount, most in spent)


class Planned(NamedTuple):
    """A chosen plan, with what is proven about it. A plan made by a rule has no bound."""

    plan: ClusterPlan
    bound: float | None = None
    """No plan has a lower objective."""
    gap: float | None = None
    """The share of the objective by which it exceeds the bound."""
    multipliers: Floats | None = None
    """The Lagrange multiplier of each variance: the cost of lowering it by 1."""

    def with_gap(self, objective: float, bound: float | None) -> "Planned":
        """This plan with another lower bound, and the gap between that and its `objective`."""
        if bound is None:
            return self._replace(bound=None, gap=None)
        gap = 1 - bound / objective if objective > bound * (1 + _GAP_TOLERANCE) else 0.0
        return self._replace(bound=bound, gap=gap)
