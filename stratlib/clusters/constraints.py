"""What a plan must keep to, and what it should make least."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem


class DomainFloors(NamedTuple):
    """The least number of PSUs in each of some domains that are made of whole strata."""

    of_stratum: Integers
    least: Integers


class Achieved(NamedTuple):
    cost: float
    units: float
    variances: Floats


@dataclass(frozen=True, eq=False)
class ClusterConstraints:
    """The least cost at which each variance keeps to its limit.

    With `cost` or `units`, or where `precise` says so, the least worst ratio to a limit instead.
    """

    limits: Floats
    least: ClusterPlan
    most: ClusterPlan
    cost: float | None = None
    units: float | None = None
    psus: int | None = None
    """The PSUs of all strata together, exactly."""
    floors: DomainFloors | None = None
    precise: bool = False
    summed: bool = False
    """Whether the ratios of variances are added up, in place of taking the worst."""

    @property
    def least_cost(self) -> bool:
        return not self.precise and self.cost is None and self.units is None

    @property
    def settled(self) -> bool:
        """Whether the counts are."""
        return bool((self.least.counts == self.most.counts).all())

    @property
    def fewest_psus(self) -> int:
        """That the minimums of the strata and the floors of the domains allow."""
        if self.floors is None:
            return int(self.least.counts.sum())
        domain, floors = self.floors
        return int(np.maximum(np.bincount(domain, self.least.counts), floors).sum())

    def achieved(self, problem: ClusterProblem, plan: ClusterPlan) -> Achieved:
        work = problem.workload(plan)
        variances = problem.by_variable(problem.between(work.probabilities) + problem.within(work))
        units = float(work.probabilities @ work.takes)
        return Achieved(float(problem.costs(work).sum()), units, variances)

    def ratio(self, variances: Floats) -> float:
        """Of standard errors to their limits."""
        ratios = variances / self.limits
        return float(np.sqrt(ratios.sum() if self.summed else ratios.max(initial=0)))

    def objective(self, achieved: Achieved) -> float:
        return achieved.cost if self.least_cost else self.ratio(achieved.variances)

    def allows(self, achieved: Achieved) -> bool:
        """Whether a plan meets the limits, or else keeps to the budget."""
        if self.least_cost:
            return self.ratio(achieved.variances) <= 1 + SLACK
        spent = ((achieved.cost, self.cost), (achieved.units, self.units))
        return all(most is None or own <= most * (1 + SLACK) for own, most in spent)


class Planned(NamedTuple):
    plan: ClusterPlan
    bound: float | None = None
    """No plan has a lower objective."""
    gap: float | None = None
    prices: Floats | None = None
    """The cost of lowering each variance by 1."""
