"""The best allocation in whole numbers, for any kind of budget."""

from stratlib.allocation.one_constraint.between_prefixes import spend
from stratlib.allocation.one_constraint.kadane import last_unit, prefix
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.allocation.problem import Strata, objective_of
from stratlib.allocation.result import Allocation
from stratlib.arrays import checked_amount
from stratlib.budget import Budget


def optimal(strata: Strata, budget: Budget, effort: float = 1.0) -> Allocation:
    """Minimise the variance for a sample size or a cost, or the cost for variance targets.

    For a sample size, the units of greatest gain are the optimum. A cost or one target is a
    knapsack problem, and several targets are an integer programme. Targets with a size or a cost
    ask for the least worst ratio to a target. `effort` multiplies the limits on work;
    a search that reaches its limit returns its best allocation and a gap.
    """
    effort = checked_amount("effort", effort, positive=True)
    randomised_unit = None
    if budget.least_cost:
        from stratlib.allocation.many_targets.least_cost import least_cost, limits_of  # loads SciPy

        counts, absolute_gap = least_cost(strata, *limits_of(strata, budget), effort)
    elif budget.targets is not None:
        from stratlib.allocation.many_targets.worst_ratio import least_worst_ratio

        counts, absolute_gap = least_worst_ratio(strata, budget, effort)
    elif budget.cost is not None:
        priority_order = PriorityOrder.of(strata)
        start = prefix(priority_order, strata, budget)
        randomised_unit = last_unit(strata, start, budget.cost)
        counts, absolute_gap = spend(priority_order, start, budget.cost, effort)
    else:
        counts = prefix(PriorityOrder.of(strata).by_gain(), strata, budget)
        absolute_gap = 0.0
    variances, cost = strata.variances(counts), strata.cost(counts)
    objective = objective_of(strata, budget, counts)
    absolute_gap = min(absolute_gap, objective)
    gap = absolute_gap / objective if absolute_gap else 0.0
    return Allocation(
        counts, variances, cost, objective - absolute_gap, gap, last_unit=randomised_unit
    )
