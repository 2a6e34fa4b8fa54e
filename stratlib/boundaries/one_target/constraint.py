"""What a budget asks of a design, in terms of priced values."""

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
    """With the allowance for rounding."""
    whole_costs: bool
    """Whether every cost is a whole number, so that a cheaper design saves at least 1."""
    least_unit_cost: float
    least_cost: float
    """No design costs less."""
    greatest_variance: float
    """A positive number that no design's variance exceeds."""

    @property
    def greatest_price(self) -> float:
        """A price at which variance no longer counts."""
        return self.greatest_variance / (self.least_unit_cost * ROUNDING)

    def allows(self, design: Solution) -> bool:
        return (design.variance if self.for_target else design.cost) <= self.limit

    def objective(self, design: Solution) -> float:
        return design.cost if self.for_target else design.variance

    def prefers(self, design: Solution, other: Solution) -> bool:
        if self.for_target and not math.isclose(design.cost, other.cost, rel_tol=ROUNDING):
            return design.cost < other.cost
        return (design.variance, design.cost) < (other.variance, other.cost)

    def best_of(self, front: Front) -> Solution | None:
        """The best design that keeps to the limit."""
        most = self.limit
        if self.for_target:
            costs = front.costs[front.variances <= self.limit]
            most = costs[0] * (1 + ROUNDING) if len(costs) else -1.0
        count = int(np.searchsorted(front.costs, most, side="right"))
        return front.design(count - 1) if count else None

    def overspends(self, design: Solution) -> bool:
        """Whether the price that led to this design is too low."""
        return self.allows(design) == self.for_target

    def settles(self, price: float, design: Solution) -> bool:
        """Whether this price, whose best design is `design`, gives as good a bound as any."""
        if not self.allows(design):
            return False
        if not self.for_target:
            # At a far higher price than needed, variance would be lost in rounding.
            spent = design.cost == self.limit and price * design.cost <= 1e3 * design.variance
            return spent or design.variance == 0
        saving = 1.0 if self.whole_costs else 1e-4 * self.least_unit_cost
        return price > 0 and (price * saving >= self.limit or design.cost == self.least_cost)

    def threshold(self, price: float, best: Solution) -> float:
        """Every design that is better than `best` has at most this priced value."""
        improved = best.variance * (1 - TOLERANCE)
        if not self.for_target:
            return improved + price * self.limit
        cost = best.cost - 1 if self.whole_costs else best.cost * (1 + ROUNDING)
        cheaper = self.limit + price * cost if cost >= self.least_cost else -np.inf
        return max(cheaper, improved + price * best.cost if improved else -np.inf)

    def lower_bound(self, price: float, value: float) -> float:
        """The least objective of an allowed design whose priced value is at least `value`."""
        if not self.for_target:
            return max(value - price * self.limit, 0.0)
        cost = max((value - self.limit) / price if price else 0.0, self.least_cost)
        return math.ceil(cost) if self.whole_costs else cost

    def least_need(self, price: float, value: float) -> float:
        """A bound on what is limited, if no design's priced value is below `value`.

        The price is 0 for a target, and `greatest_price` or more for a cost.
        """
        if self.for_target:
            return value
        cost = max((value - self.greatest_variance) / price, self.least_cost)
        return math.ceil(cost) if self.whole_costs else cost
