"""Unit costs as the searches count them."""

import math
from fractions import Fraction

import numpy as np

from stratlib.allocation.problem import ROUNDING
from stratlib.arrays import Floats, finite_floats, whole_number
from stratlib.boundaries.problem import Request
from stratlib.errors import ImpossibleError


def costs_in_steps(request: Request) -> tuple[float | None, list[Floats | float]]:
    """A step that makes every design's cost a whole number, and each group's unit costs in steps.

    Whole costs add up exactly, and let the search round the budget down. If there is no such step,
    it is None and the costs are returned as they are. Under a sample size, every unit costs 1.
    """
    costs = [group.unit_costs for group in request.groups]
    if request.budget.sample_size is not None:
        return 1.0, [1.0] * len(costs)
    if any(np.ptp(cost) for cost in costs):
        return None, costs
    group_costs = [float(np.max(cost)) for cost in costs]
    ratios = [Fraction(cost / group_costs[0]).limit_denominator(10_000) for cost in group_costs]
    steps_per_first_cost = math.lcm(*(ratio.denominator for ratio in ratios))
    if steps_per_first_cost * max(ratios) > 1e6 or not np.allclose(
        [group_costs[0] * ratio for ratio in ratios], group_costs, rtol=1e-15, atol=0
    ):
        return None, [*group_costs]
    return group_costs[0] / steps_per_first_cost, [
        float(ratio * steps_per_first_cost) for ratio in ratios
    ]


def spending_limit(request: Request, cost_step: float | None, greatest_cost: float) -> float:
    """The request's sample size, or its cost in steps, with the allowance for rounding."""
    budget = request.budget
    if budget.cost is not None:
        limit = float(finite_floats("the cost", budget.cost, (0,))) * (1 + ROUNDING)
        limit = min(max(limit / (cost_step or 1.0), 0.0), greatest_cost)
        return math.floor(limit) if cost_step else limit
    size = whole_number("the sample size", budget.sample_size, least=0)
    units = sum(len(group.stratifiers) for group in request.groups)
    if size > units:
        raise ImpossibleError(
            f"a sample size of {size:,} is above the {units:,} units of the frame. Lower it."
        )
    return size


def too_little(request: Request, need: float, cost_step: float | None) -> ImpossibleError:
    """The refusal of a sample size or a cost that is below the least that any design needs."""
    budget = request.budget
    asked = (
        f"a sample size of {budget.sample_size:,} is below the {need:,.0f} units or more"
        if budget.cost is None
        else f"a cost of {budget.cost:,.12g} is below the {need * (cost_step or 1.0):,.8g} or more"
    )
    return ImpossibleError(
        f"{asked} that the strata's minimums need, wherever the boundaries fall. Raise it, or "
        "lower the minimum or the number of strata."
    )


def too_many(size: float, most: float) -> ImpossibleError:
    """The refusal of a sample size that is above the `most` units that the caps allow."""
    return ImpossibleError(
        f"a sample size of {size:,.0f} is above the {most:,.0f} units that max_per_stratum allows, "
        "wherever the boundaries fall. Lower it, or raise max_per_stratum or the number of strata."
    )
