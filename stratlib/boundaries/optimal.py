"""The boundaries and the integer allocation that are best together, with a lower bound."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.problem import objective_of, one_each
from stratlib.arrays import Floats, Integers, checked_amount, finite_floats, whole_number
from stratlib.boundaries.intervals import in_group
from stratlib.boundaries.many_targets.method import for_all_targets, greatest_sample
from stratlib.boundaries.one_target.constraint import TOLERANCE
from stratlib.boundaries.one_target.method import for_one_variable
from stratlib.boundaries.problem import Cuts, Divisor, Group, Request, Stratification
from stratlib.boundaries.to_allocation import Scored, allocation_problem, scored
from stratlib.budget import Budget
from stratlib.errors import InputError, NotFoundError, require_choice


@dataclass(frozen=True)
class OptimalBoundaries:
    """The result of `optimal_boundaries`: strata of one variable, and the sample in each.

    Attributes:
        labels: Each unit's stratum, from 0, in the input's order.
        boundaries: The greatest value of each stratum but the last.
        allocation: The number of units to draw in each stratum.
        cv: The standard error of the estimated total over the total's absolute value. It is
            infinite if the total is 0 and the standard error is not.
        gap: The share by which another design might be better; exactly 0 when none can be.
        variance: The variance of the estimated total.
        cost: The cost of the sample.
    """

    labels: Integers
    boundaries: Floats
    allocation: Integers
    cv: float
    gap: float
    variance: float
    cost: float


def optimal_boundaries(
    values: ArrayLike,
    strata: int,
    sample_size: int | None = None,
    cv: float | None = None,
    min_per_stratum: int = 2,
    *,
    cost: float | None = None,
    unit_costs: ArrayLike = 1.0,
    response_rates: ArrayLike = 1.0,
    outcomes: ArrayLike | None = None,
    noise: ArrayLike | None = None,
    take_all: int = 0,
    min_units: int = 2,
    divisor: Divisor = "n_minus_1",
    effort: float = 1.0,
) -> OptimalBoundaries:
    """Choose intervals of `values`, and a whole sample n_h in each, for one budget.

    The estimated total has variance V = Σ N_h² S_h² (1 / (r_h n_h) − 1 / N_h), and the sample costs
    Σ c_h n_h, with min(`min_per_stratum`, N_h) ≤ n_h ≤ N_h. Give one of `sample_size`, `cost`
    and `cv`. A sample size or a cost gets the least V. A CV gets the least cost, and then the least
    V. Equal values stay together.

    `gap` is exactly 0 when a bound shows that no design is better by more than one part in 10⁹;
    among designs that close, the first found is kept. If the counted work runs out, the result is
    the best design found, and `gap` says how much better another might be. For a large frame, the
    time is a few times that of sorting it.

    Args:
        values: The stratifier's value for each unit of the frame.
        strata: How many strata to make.
        sample_size: Draw exactly this many units, whatever they cost.
        cv: Keep √V / |total| within this.
        min_per_stratum: The least sample in a stratum; a smaller stratum is taken whole.
        cost: Spend at most this.
        unit_costs: One cost, or one for each unit; c_h is the mean over the stratum.
        response_rates: One rate, or one for each unit; r_h is the mean over the stratum.
        outcomes: The study variable's value for each unit, if it is not `values`.
        noise: A model's residual variance, one or one for each unit; its mean adds to S_h².
        take_all: How many of the highest strata must be taken whole. Others may be, too.
        min_units: The least population of a stratum.
        divisor: S_h² is the sum of squares over N_h − 1 ("n_minus_1") or N_h ("n").
        effort: A multiple of the usual limit on work.

    Returns:
        An `OptimalBoundaries`, with each unit's stratum in `labels`, the `boundaries` (each
        stratum's greatest value, but the last stratum's), the n_h in `allocation`, the design's
        `cv`, `variance` and `cost`, and the `gap`.

    Raises:
        InputError: An argument is not valid.
        ImpossibleError: No design with so many strata keeps to the budget.
        NotFoundError: The work ran out before a design within the budget was found.

    >>> design = optimal_boundaries([1, 2, 3, 4, 5, 6, 40, 90], 2, sample_size=5)
    >>> design.boundaries.tolist(), design.allocation.tolist(), design.gap
    ([5.0], [2, 3], 0.0)
    """
    stratifier = finite_floats("values", values)
    study_values = stratifier if outcomes is None else finite_floats("outcomes", outcomes)
    if len(study_values) != len(stratifier):
        raise InputError(
            f"there are {len(study_values):,} outcomes for {len(stratifier):,} values."
        )
    require_choice("divisor", divisor, get_args(Divisor))

    def per_unit(name: str, given: ArrayLike) -> Floats | float:
        array = finite_floats(name, given, (0, 1))
        return one_each(name, array, len(stratifier), "values") if array.ndim else float(array)

    group = Group(
        "",
        whole_number("strata", strata),
        stratifier[:, None],
        study_values[:, None],
        None if noise is None else one_each("noise", noise, len(stratifier), "values")[:, None],
        per_unit("unit_costs", unit_costs),
        per_unit("response_rates", response_rates),
    )
    total = abs(float(study_values.sum()))
    request = Request(
        (group,),
        Budget(
            sample_size,
            None if cost is None else float(finite_floats("cost", cost, (0,))),
            None if cv is None else (_target_variance(cv, total),),
        ),
        min_per_stratum=min(whole_number("min_per_stratum", min_per_stratum), len(stratifier)),
        min_units=whole_number("min_units", min_units),
        take_all=whole_number("take_all", take_all, least=0),
        divisor=divisor,
        total=total,
    )
    stratification = optimal(request, effort=effort)
    (cuts,) = stratification.groups
    assert cuts.boundaries is not None
    assert cuts.allocation is not None
    assert stratification.gap is not None
    strata_to_allocate = allocation_problem(request, stratification.groups)
    variance = float(strata_to_allocate.variances(cuts.allocation)[0])
    cv = 0.0
    if total:
        cv = math.sqrt(variance) / total
    elif variance:
        cv = math.inf
    cost = strata_to_allocate.cost(cuts.allocation)
    return OptimalBoundaries(
        cuts.labels, cuts.boundaries, cuts.allocation, cv, stratification.gap, variance, cost
    )


def optimal(request: Request, *, effort: float = 1.0) -> Stratification:
    """Choose the boundaries and the allocation of all the groups under their one budget.

    Without a table of targets, a simpler problem is solved first: the first study variable alone,
    with no cap and with the least of the groups' minimums. Its strata stand unless the whole
    problem has a better design.
    """
    effort = checked_amount("effort", effort, positive=True)
    for group in request.groups:
        with in_group(group):
            _check_unit_attributes(group)
    if request.reduce and request.capped and (size := request.budget.sample_size):
        request = replace(request, budget=Budget(min(size, greatest_sample(request))))
    if request.targets is not None or request.random_response:
        return for_all_targets(request, effort)
    counted = _counted_variables(request)
    try:
        simpler = _for_study_variable(request.without_limits(), 0, effort)
    except InputError:
        if counted == [0] and not request.capped:
            raise
        simpler = None
    if simpler and counted == [0] and request.allows(simpler.groups):
        return simpler
    fallback = scored(request, simpler.groups) if simpler else None
    try:
        solution = _for_study_variable(request, counted[0], effort) if len(counted) == 1 else None
        solution = solution or for_all_targets(request, effort)
    except NotFoundError:
        if fallback is None or fallback.objective == np.inf:
            raise
        return Stratification(fallback.cuts)
    return _better_of(request, solution, fallback, counted == [0]) if fallback else solution


def _better_of(
    request: Request, solution: Stratification, simpler: Scored, only_first_variable: bool
) -> Stratification:
    """The better of the whole problem's solution and the strata of the simpler problem.

    The simpler problem's strata win a tie. But if only the first study variable counts, a tie in
    cost goes to the lower variance.
    """
    counts = _counts(solution.groups)
    strata = allocation_problem(request, solution.groups)
    objective = objective_of(strata, request.budget, counts)
    if simpler.objective > objective * (1 + TOLERANCE):
        return solution
    if simpler.objective < objective * (1 - TOLERANCE):
        gap = 1 - (solution.lower_bound or 0.0) / simpler.objective
        return replace(solution, groups=simpler.cuts, gap=gap if gap > TOLERANCE else 0.0)
    variance = allocation_problem(request, simpler.cuts).variances(_counts(simpler.cuts))[0]
    if only_first_variable and strata.variances(counts)[0] < variance * (1 - TOLERANCE):
        return solution
    return replace(solution, groups=simpler.cuts)


def _counted_variables(request: Request) -> list[int]:
    """The study variables that have a target or a weight; or the first, if none has."""
    if request.budget.variances is not None:
        matters = ~np.isposinf(request.budget.variances)
    else:
        matters = (
            np.broadcast_to(request.importance, request.groups[0].study_variables.shape[1]) > 0
        )
    return [int(variable) for variable in np.flatnonzero(matters)] or [0]


def _for_study_variable(request: Request, variable: int, effort: float) -> Stratification | None:
    """The best design for one of the study variables, with its bound on the request's scale.

    It is None if the best strata cannot hold the whole sample size.
    """
    budget = request.budget
    column = slice(variable, variable + 1)
    groups = tuple(
        replace(
            group,
            study_variables=group.study_variables[:, column],
            residual_variances=None
            if group.residual_variances is None
            else group.residual_variances[:, column],
        )
        for group in request.groups
    )
    weight = np.broadcast_to(request.importance, request.groups[0].study_variables.shape[1])[
        variable
    ]
    if budget.variances is not None:
        budget, weight = Budget(variances=budget.variances[column]), 1.0
    total = None if variable else request.total
    single = replace(request, groups=groups, budget=budget, importance=(1.0,), total=total)
    solution = for_one_variable(single, effort)
    return solution and replace(solution, lower_bound=float(weight * (solution.lower_bound or 0.0)))


def _counts(cuts: Sequence[Cuts]) -> Integers:
    """The sample in every stratum, group after group."""
    return np.concatenate([cut.allocation for cut in cuts if cut.allocation is not None])


def _target_variance(cv: float, total: float) -> float:
    cv = float(finite_floats("cv", cv, (0,)))
    if cv < 0:
        raise InputError(f"cv must be 0 or more, not {cv}.")
    if total == 0:
        raise InputError("the total is 0, so it has no CV. Give a sample size or a cost instead.")
    return (cv * total) * (cv * total)


def _check_unit_attributes(group: Group) -> None:
    """Refuse unit costs, response rates and residual variances that are out of range."""
    for name, given, least, most in (
        ("unit_costs", group.unit_costs, 1e-30, 1e30),
        ("response_rates", group.response_rates, 1e-9, 1.0),
        (
            "noise",
            0.0 if group.residual_variances is None else group.residual_variances[:, 0],
            0.0,
            1e200,
        ),
    ):
        array = np.atleast_1d(given)
        for unit in np.flatnonzero(~((array >= least) & (array <= most))):
            place = f"{name}[{unit}]" if np.ndim(given) else name
            raise InputError(f"{place} is {array[unit]:g}; it must be from {least:g} to {most:g}.")
