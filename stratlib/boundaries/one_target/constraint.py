"""What a budget asks of a design, and the bounds that a Lagrange multiplier gives.

A design's Lagrangian value is its variance plus the multiplier times its cost.
"""

import math
from dataclasses import dataclass

import numpy as np

from stratlib.allocation.problem import ROUNDING
from stratlib.boundaries.one_target.graph import Front, Solution

TOLERANCE = 1e-9
"""A design is proven optimal when no other is better by more than this share."""


@dataclass(frozen=True)
class Constraint:
    """The least variance within a cost, or the least cost within a variance."""

    for_target: bool
    """Whether the limit is on the variance."""
    limit: float
    """The greatest variance or cost, with the allowance for rounding."""
    whole_costs: bool
    """Whether every cost is a whole number, so that a cheaper design saves at least 1."""
    least_unit_cost: float
    least_cost: float
    """No design costs less."""
    greatest_variance: float
    """A positive number that no design's variance exceeds."""

    @property
    def greatest_multiplier(self) -> float:
        """A multiplier at which variance no longer counts."""
        return self.greatest_variance / (self.least_unit_cost * ROUNDING)

    def allows(self, design: Solution) -> bool:
        return (design.variance if self.for_target else design.cost) <= self.limit

    def objective(self, design: Solution) -> float:
        return design.cost if self.for_target else design.variance

    def prefers(self, design: Solution, rival: Solution) -> bool:
        """Whether `design` is better than `rival`: by the objective, then by the other amount."""
        if self.for_target and not math.isclose(design.cost, rival.cost, rel_tol=ROUNDING):
            return design.cost < rival.cost
        return (design.variance, design.cost) < (rival.variance, rival.cost)

    def best_of(self, front: Front) -> Solution | None:
        """The best design that keeps to the limit."""
        most = self.limit
        if self.for_target:
            costs = front.costs[front.variances <= self.limit]
            most = costs[0] * (1 + ROUNDING) if len(costs) else -1.0
        count = int(np.searchsorted(front.costs, most, side="right"))
        return front.design(count - 1) if count else None

    def overspends(self, design: Solution) -> bool:
        """Whether this design costs more than the best one, so that its multiplier was too low."""
        return self.allows(design) == self.for_target

    def is_best_multiplier(self, multiplier: float, design: Solution) -> bool:
        """Whether this multiplier, whose best design is `design`, gives as good a bound as any."""
        if not self.allows(design):
            return False
        if not self.for_target:
            # At a far higher multiplier than needed, variance would be lost in rounding.
            spent = design.cost == self.limit and multiplier * design.cost <= 1e3 * design.variance
            return spent or design.variance == 0
        saving = 1.0 if self.whole_costs else 1e-4 * self.least_unit_cost
        return multiplier > 0 and (
            multiplier * saving >= self.limit or design.cost == self.least_cost
        )

    def threshold(self, multiplier: float, best: Solution) -> float:
        """Every design that is better than `best` has at most this Lagrangian value."""
        improved = best.variance * (1 - TOLERANCE)
        if not self.for_target:
            return improved + multiplier * self.limit
        cost = best.cost - 1 if self.whole_costs else best.cost * (1 + ROUNDING)
        cheaper = self.limit + multiplier * cost if cost >= self.least_cost else -np.inf
        return max(cheaper, improved + multiplier * best.cost if improved else -np.inf)

    def lower_bound(self, multiplier: float, value: float) -> float:
        """The least objective of an allowed design whose Lagrangian value is at least `value`."""
        if not self.for_target:
            return max(value - multiplier * self.limit, 0.0)
        cost = max((value - self.limit) / multiplier if multiplier else 0.0, self.least_cost)
        return math.ceil(cost) if self.whole_costs else cost

    def least_need(self, multiplier: float, value: float) -> float:
        """A bound on what is limited, if no design's Lagrangian value is below `value`.

        The multiplier is 0 for a target, and `greatest_multiplier` or more for a cost.
        """
        if self.for_target:
            return value
        cost = max((value - self.greatest_variance) / multiplier, self.least_cost)
        return math.ceil(cost) if self.whole_costs else cost
