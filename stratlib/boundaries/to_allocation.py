"""From cut groups to the problem of allocating a sample among their strata."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.problem import Strata, objective_of, refuse_impossible
from stratlib.allocation.respondents import as_responding, solve_exactly
from stratlib.allocation.solve import solve
from stratlib.arrays import Integers
from stratlib.boundaries.domain_variables import domain_variables_of
from stratlib.boundaries.moments import stratum_means, stratum_moments
from stratlib.boundaries.problem import Cuts, Request
from stratlib.budget import Budget, VarianceLimits
from stratlib.errors import ImpossibleError


class Scored(NamedTuple):
    """Strata with their allocation."""

    objective: float
    """The cost for targets, their worst ratio under a size or a cost, or the weighted variance."""
    cuts: tuple[Cuts, ...]
    target_relaxation: float = 0.0
    """How far infeasible targets were relaxed: the sum of log(relaxed limit / asked limit)."""


def allocation_problem(
    request: Request, cuts: Sequence[Cuts], minimum: ArrayLike | None = None
) -> Strata:
    """The sizes, standard deviations, costs, response rates and limits of all the groups' strata.

    A `minimum` replaces the request's least sample in each stratum.
    """
    columns = []
    for group, cut in zip(request.groups, cuts, strict=True):
        moments = stratum_moments(
            cut.labels, group.study_variables, group.residual_variances, request.divisor
        )
        sizes = moments.sizes
        costs = stratum_means(cut.labels, group.unit_costs)
        rates = np.minimum(stratum_means(cut.labels, group.response_rates), 1)
        whole = np.arange(len(sizes)) >= len(sizes) - request.take_all
        limits = (np.where(whole, sizes, limit) for limit in request.sample_limits(group))
        columns.append((sizes, moments.sds, costs, rates, *limits))
    sizes, sds, costs, rates, least, most = map(np.concatenate, zip(*columns, strict=True))
    weighted = not request.budget.least_cost and request.targets is None
    importance = np.broadcast_to(request.importance, sds.shape[1]) if weighted else None
    return Strata(sizes, sds, costs, rates, least if minimum is None else minimum, most, importance)


def variance_limits(request: Request, cuts: Sequence[Cuts]) -> VarianceLimits:
    """The request's table of targets, for these strata."""
    from scipy.sparse import coo_array, hstack

    table = request.targets
    assert table is not None
    parts = []
    for group, cut in zip(request.groups, cuts, strict=True):
        domain_variables = domain_variables_of(group, table)
        variances = coo_array(
            domain_variables.stratum_variances(cut.labels, request.divisor)[
                domain_variables.variable_of
            ]
        )
        places = domain_variables.targets[variances.row], variances.col
        parts.append(coo_array((variances.data, places), (len(table.limits), variances.shape[1])))
    return VarianceLimits(hstack(parts, format="csr"), table.limits, table.spent)


def with_allocation(cuts: Sequence[Cuts], counts: Integers) -> tuple[Cuts, ...]:
    """Hand each group its part of `counts`, the samples of all the strata in order."""
    ends = np.cumsum([cut.labels.max() + 1 for cut in cuts])
    pairs = zip(cuts, np.split(counts, ends[:-1]), strict=True)
    return tuple(replace(cut, allocation=allocation) for cut, allocation in pairs)


def scored(request: Request, cuts: Sequence[Cuts], effort: float = 1.0) -> Scored:
    """Give strata their best allocation. The objective is infinite if none keeps to the budget."""
    strata = allocation_problem(request, cuts)
    budget = request.budget

    def with_response(counts: Integers) -> Strata:
        """The strata with the response that the variances count on for these samples."""
        return as_responding(strata, counts) if request.random_response else strata

    at_greatest_sample = with_response(strata.maximum)
    target_relaxation = 0.0
    if request.targets is not None:
        limits = variance_limits(request, cuts)
        if request.reduce and budget.least_cost:
            missed = limits.missed(at_greatest_sample, strata.maximum)
            limits = limits.reachable(at_greatest_sample)
            target_relaxation = float(
                np.log(limits.limits[missed] / request.targets.limits[missed]).sum()
            )
        budget = Budget(budget.sample_size, budget.cost, targets=limits)
    allocate = partial(solve, effort=effort)
    try:
        refuse_impossible(at_greatest_sample, budget)
        allocation = (
            solve_exactly(strata, budget, allocate)
            if request.random_response
            else allocate(strata, budget)
        )
    except ImpossibleError:
        return Scored(np.inf, tuple(cuts))
    objective = objective_of(with_response(allocation.counts), budget, allocation.counts)
    return Scored(objective, with_allocation(cuts, allocation.counts), target_relaxation)
