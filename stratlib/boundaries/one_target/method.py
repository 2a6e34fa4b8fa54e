"""The best boundaries and allocation for one variable."""

import math
from dataclasses import replace

import numpy as np

from stratlib.allocation.problem import ROUNDING
from stratlib.allocation.solve import solve
from stratlib.boundaries.costs import costs_in_steps, spending_limit, too_little
from stratlib.boundaries.intervals import in_group, label_values
from stratlib.boundaries.one_target.constraint import TOLERANCE, Constraint
from stratlib.boundaries.one_target.prepared import PreparedGroup
from stratlib.boundaries.one_target.search import Search
from stratlib.boundaries.problem import Cuts, Request, Stratification
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.errors import ImpossibleError, InputError, NotFoundError

WORK = 200_000_000
"""The steps that a search may take at effort 1: pairs of blocks bounded, and partial designs."""


def for_one_variable(request: Request, effort: float) -> Stratification | None:
    """Solve a request with one study variable, whose importance is 1.

    The result is None if the best strata for at most the sample size cannot hold all of it.
    """
    cost_step, costs = costs_in_steps(request)
    prepared_groups = []
    for group, group_costs in zip(request.groups, costs, strict=True):
        with in_group(group):
            prepared_groups.append(PreparedGroup.of(group, request, group_costs))
    constraint = _constraint(request, prepared_groups, cost_step)
    best, bound, proven = Search(prepared_groups, constraint, min(WORK * effort, 1e18)).run()
    if best is None:
        raise _refusal(request, bound, cost_step) if proven else not_found()

    splits = np.cumsum([prepared.strata for prepared in prepared_groups[:-1]], dtype=np.int64)
    group_cuts = []
    for group, prepared, cuts in zip(
        request.groups, prepared_groups, np.split(best.cuts, splits), strict=True
    ):
        boundaries = prepared.sorted_values[prepared.candidates[cuts[:-1]] - 1]
        group_cuts.append(Cuts(label_values(group.stratifiers[:, 0], boundaries), boundaries))
    samples = best.samples
    achieved = constraint.objective(best)
    if request.budget.sample_size not in (None, samples.sum()):
        # The search treats a sample size as a ceiling, and buys no unit that gains nothing.
        strata_to_allocate = allocation_problem(request, group_cuts, samples)
        if strata_to_allocate.maximum.sum() < constraint.limit:
            return None
        filled = solve(strata_to_allocate, request.budget, "optimal")
        samples, achieved = filled.counts, float(filled.variances[0])

    exact = proven or bound >= achieved * (1 - TOLERANCE)
    gap = 0.0 if exact else float(1 - bound / achieved)
    scale = (cost_step or 1.0) if constraint.for_target else 1.0
    pairs = zip(group_cuts, np.split(samples, splits), strict=True)
    allocated = tuple(replace(cuts, allocation=allocation) for cuts, allocation in pairs)
    lower_bound = scale * float(achieved if exact else bound)
    return Stratification(allocated, lower_bound, gap, _warnings(constraint, gap, proven))


def _constraint(
    request: Request, groups: list[PreparedGroup], cost_step: float | None
) -> Constraint:
    """The request's budget as a constraint on the groups' total variance or cost (in steps)."""
    budget = request.budget
    greatest_variance = sum(group.greatest_variance for group in groups) or 1.0
    if budget.variances is not None:
        if not budget.variances[0] >= 0:
            raise InputError(f"the target variance must be 0 or more, not {budget.variances[0]}.")
        limit = min(budget.variances[0] * (1 + ROUNDING), greatest_variance)
    else:
        limit = spending_limit(request, cost_step, sum(group.greatest_cost for group in groups))
    return Constraint(
        for_target=budget.variances is not None,
        limit=limit,
        whole_costs=cost_step is not None,
        least_unit_cost=min(group.rules.least_cost for group in groups),
        least_cost=sum(group.least_cost for group in groups),
        greatest_variance=greatest_variance,
    )


def not_found() -> NotFoundError:
    return NotFoundError(
        "the search ended with no design that keeps to the budget, though one may exist. "
        "Loosen the budget, or raise the effort."
    )


def _refusal(request: Request, need: float, cost_step: float | None) -> ImpossibleError:
    """The error for a budget below `need`, the least cost or variance that any design has."""
    if request.budget.variances is None:
        return too_little(request, need, cost_step)
    measure, target = "variance", request.budget.variances[0]
    if total := request.total:
        measure, target, need = "CV", math.sqrt(target) / total, math.sqrt(need) / total
    cause = "that non-response leaves even if every unit is drawn. Loosen the target."
    if any(group.max_sample for group in request.groups):
        cause = (
            "that is left with max_per_stratum units in each stratum, wherever the boundaries "
            "fall. Loosen the target, or raise max_per_stratum or the number of strata."
        )
    return ImpossibleError(f"the target {measure} of {target:.6g} is below the {need:.6g} {cause}")


def gap_warning(gap: float, measure: str) -> str:
    return (
        "The search for boundaries reached its limit of work. Another design may have up to "
        f"{100 * gap:.2g}% less {measure}; raise `effort` to narrow that."
    )


def _warnings(constraint: Constraint, gap: float, proven: bool) -> tuple[str, ...]:
    """What the search left unproven: the objective, or else the tie between equal costs."""
    if gap:
        return (gap_warning(gap, "cost" if constraint.for_target else "variance"),)
    if constraint.for_target and not proven:
        return ("No design costs less, but one of the same cost may have a lower variance.",)
    return ()
