"""The boundaries and the integer allocation that are best together, with a lower bound."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NoReturn, get_args

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.problem import ROUNDING, one_each
from stratlib.allocation.solve import solve
from stratlib.arrays import Floats, Integers, checked_amount, finite_floats, whole_number
from stratlib.boundaries.exact.goal import TOLERANCE, Goal
from stratlib.boundaries.exact.prepared import PreparedGroup
from stratlib.boundaries.exact.search import Search
from stratlib.boundaries.intervals import in_group, label_values
from stratlib.boundaries.problem import Cuts, Divisor, Group, Request, Stratification
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError, NotFoundError, require_choice

WORK = 200_000_000
"""The steps that a search may take at effort 1: pairs of blocks bounded, and partial designs."""


@dataclass(frozen=True)
class OptimalBoundaries:
    """Strata of one variable, and the sample in each."""

    labels: Integers
    """Each unit's stratum, from 0, in the input's order."""
    boundaries: Floats
    """The greatest value of each stratum but the last."""
    allocation: Integers
    cv: float
    """The standard error of the estimated total over its size; infinite if only the total is 0."""
    gap: float
    """The share by which another design might be better; exactly 0 when none can be."""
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
    Σ c_h n_h, with min(`min_per_stratum`, N_h) ≤ n_h ≤ N_h. A `sample_size` or a `cost` gets the
    least V. A `cv` gets the least cost, and then the least V. Equal values stay together.

    `gap` is exactly 0 when a bound shows that no design is better by more than one part in 10⁹;
    among designs that close, the first found is kept. If the counted work runs out, the result is
    the best design found, and `gap` says how much better another might be. For a large frame, the
    time is a few times that of sorting it.

    Args:
        values: The stratifier.
        strata: How many strata to make.
        sample_size: Draw exactly this many units, whatever they cost.
        cv: Keep √V / |total| within this.
        min_per_stratum: The least sample in a stratum; a smaller stratum is taken whole.
        cost: Spend at most this.
        unit_costs: One cost or one a unit; c_h is the mean over the stratum.
        response_rates: One rate or one a unit; r_h is the mean over the stratum.
        outcomes: The survey variable, if it is not `values`.
        noise: A model's residual variance, one or one a unit; its mean adds to S_h².
        take_all: How many of the highest strata must be taken whole. Others may be, too.
        min_units: The least population of a stratum.
        divisor: S_h² is the sum of squares over N_h − 1 ("n_minus_1") or N_h ("n").
        effort: A multiple of the usual limit on work.

    >>> design = optimal_boundaries([1, 2, 3, 4, 5, 6, 40, 90], 2, sample_size=5)
    >>> design.boundaries.tolist(), design.allocation.tolist(), design.gap
    ([5.0], [2, 3], 0.0)
    """
    keys = finite_floats("values", values)
    survey = keys if outcomes is None else finite_floats("outcomes", outcomes)
    if len(survey) != len(keys):
        raise InputError(f"there are {len(survey):,} outcomes for {len(keys):,} values.")
    require_choice("divisor", divisor, get_args(Divisor))

    def trait(name: str, given: ArrayLike) -> Floats | float:
        array = finite_floats(name, given, (0, 1))
        return one_each(name, array, len(keys), "values") if array.ndim else float(array)

    group = Group(
        "",
        whole_number("strata", strata),
        keys[:, None],
        survey[:, None],
        None if noise is None else one_each("noise", noise, len(keys), "values")[:, None],
        trait("unit_costs", unit_costs),
        trait("response_rates", response_rates),
    )
    total = abs(float(survey.sum()))
    request = Request(
        (group,),
        Budget(
            sample_size,
            None if cost is None else float(finite_floats("cost", cost, (0,))),
            None if cv is None else (_target_variance(cv, total),),
        ),
        min_per_stratum=min(whole_number("min_per_stratum", min_per_stratum), len(keys)),
        min_units=whole_number("min_units", min_units),
        take_all=whole_number("take_all", take_all, least=0),
        divisor=divisor,
        total=total,
    )
    found = optimal(request, effort=effort)
    (cuts,) = found.groups
    assert cuts.boundaries is not None
    assert cuts.allocation is not None
    assert found.gap is not None
    described = allocation_problem(request, found.groups)
    variance = float(described.variances(cuts.allocation)[0])
    cv = math.sqrt(variance) / total if total else math.inf if variance else 0.0
    cost = described.cost(cuts.allocation)
    return OptimalBoundaries(
        cuts.labels, cuts.boundaries, cuts.allocation, cv, found.gap, variance, cost
    )


def optimal(request: Request, *, effort: float = 1.0) -> Stratification:
    """Solve the problem of `optimal_boundaries` for all the groups under their one budget."""
    effort = checked_amount("effort", effort, positive=True)
    for group in request.groups:
        with in_group(group):
            _check_traits(group)
    cost_step, costs = _costs_in_steps(request)
    prepared_groups = []
    for group, group_costs in zip(request.groups, costs, strict=True):
        with in_group(group):
            prepared_groups.append(PreparedGroup.of(group, request, group_costs))
    goal = _goal(request.budget, prepared_groups, cost_step)
    best, bound, proven = Search(prepared_groups, goal, min(WORK * effort, 1e18)).run()
    if best is None:
        _refuse(request.budget, bound, proven, cost_step, request.total)

    splits = np.cumsum([prepared.strata for prepared in prepared_groups[:-1]], dtype=np.int64)
    found = []
    for group, prepared, cuts in zip(
        request.groups, prepared_groups, np.split(best.cuts, splits), strict=True
    ):
        boundaries = prepared.rising[prepared.candidates[cuts[:-1]] - 1]
        found.append(Cuts(label_values(group.stratifiers[:, 0], boundaries), boundaries))
    samples, achieved = best.samples, goal.objective(best)
    if request.budget.sample_size not in (None, samples.sum()):
        # The search treats a sample size as a ceiling, and buys no unit that gains nothing.
        groups = tuple(replace(group, outcomes=group.outcomes[:, :1]) for group in request.groups)
        described = allocation_problem(
            replace(request, groups=groups, importance=(1.0,)), found, samples
        )
        filled = solve(described, request.budget, "optimal")
        samples, achieved = filled.counts, float(filled.variances[0])

    exact = proven or bound >= achieved * (1 - TOLERANCE)
    gap = 0.0 if exact else float(1 - bound / achieved)
    scale = (cost_step or 1.0) if goal.for_target else 1.0
    pairs = zip(found, np.split(samples, splits), strict=True)
    allocated = tuple(replace(cuts, allocation=allocation) for cuts, allocation in pairs)
    lower_bound = scale * float(achieved if exact else bound)
    return Stratification(allocated, lower_bound, gap, _warnings(goal, gap, proven))


def _target_variance(cv: float, total: float) -> float:
    cv = float(finite_floats("cv", cv, (0,)))
    if cv < 0:
        raise InputError(f"cv must be 0 or more, not {cv}.")
    if total == 0:
        raise InputError("the total is 0, so it has no CV. Give a sample size or a cost instead.")
    return (cv * total) * (cv * total)


def _check_traits(group: Group) -> None:
    for name, given, least, most in (
        ("unit_costs", group.unit_costs, 1e-30, 1e30),
        ("response_rates", group.response_rates, 1e-9, 1.0),
        ("noise", 0.0 if group.noise is None else group.noise[:, 0], 0.0, 1e200),
    ):
        array = np.atleast_1d(given)
        for unit in np.flatnonzero(~((array >= least) & (array <= most))):
            place = f"{name}[{unit}]" if np.ndim(given) else name
            raise InputError(f"{place} is {array[unit]:g}; it must be from {least:g} to {most:g}.")


def _costs_in_steps(request: Request) -> tuple[float | None, list[Floats | float]]:
    """A step that makes every design's cost a whole number, if any, and the unit costs in it.

    Whole costs add up exactly, and let the search round the budget down.
    """
    costs = [group.unit_costs for group in request.groups]
    if request.budget.sample_size is not None:
        return 1.0, [1.0] * len(costs)
    if any(np.ptp(cost) for cost in costs):
        return None, costs
    flat = [float(np.max(cost)) for cost in costs]
    ratios = [Fraction(cost / flat[0]).limit_denominator(10_000) for cost in flat]
    steps = math.lcm(*(ratio.denominator for ratio in ratios))
    if steps * max(ratios) > 1e6 or not np.allclose(
        [flat[0] * ratio for ratio in ratios], flat, rtol=1e-15, atol=0
    ):
        return None, [*flat]
    return flat[0] / steps, [float(ratio * steps) for ratio in ratios]


def _goal(budget: Budget, groups: list[PreparedGroup], cost_step: float | None) -> Goal:
    greatest_variance = sum(group.greatest_variance for group in groups) or 1.0
    if budget.variances is not None:
        if not budget.variances[0] >= 0:
            raise InputError(f"the target variance must be 0 or more, not {budget.variances[0]}.")
        limit = min(budget.variances[0] * (1 + ROUNDING), greatest_variance)
    elif budget.cost is not None:
        limit = float(finite_floats("the cost", budget.cost, (0,))) * (1 + ROUNDING)
        greatest_cost = sum(group.greatest_cost for group in groups)
        limit = min(max(limit / (cost_step or 1.0), 0.0), greatest_cost)
        limit = math.floor(limit) if cost_step else limit
    else:
        limit = whole_number("the sample size", budget.sample_size, least=0)
        units = sum(len(group.rising) for group in groups)
        if limit > units:
            raise ImpossibleError(
                f"a sample size of {limit:,} is above the {units:,} units of the frame. Lower it."
            )
    return Goal(
        for_target=budget.variances is not None,
        limit=limit,
        whole_costs=cost_step is not None,
        least_unit_cost=min(group.rules.least_cost for group in groups),
        least_cost=sum(group.least_cost for group in groups),
        greatest_variance=greatest_variance,
    )


def _refuse(
    budget: Budget, need: float, impossible: bool, cost_step: float | None, total: float | None
) -> NoReturn:
    if not impossible:
        raise NotFoundError(
            "the search ended with no design that keeps to the budget, though one may exist. "
            "Loosen the budget, or raise the effort."
        )
    if budget.variances is not None:
        measure, target = "variance", budget.variances[0]
        if total:
            measure, target, need = "CV", math.sqrt(target) / total, math.sqrt(need) / total
        raise ImpossibleError(
            f"the target {measure} of {target:.6g} is below the {need:.6g} that non-response "
            "leaves even if every unit is drawn. Loosen the target."
        )
    asked = (
        f"a sample size of {budget.sample_size:,} is below the {need:,.0f} units or more"
        if budget.cost is None
        else f"a cost of {budget.cost:,.12g} is below the {need * (cost_step or 1.0):,.8g} or more"
    )
    raise ImpossibleError(
        f"{asked} that the strata's minimums need, wherever the boundaries fall. Raise it, or "
        "lower the minimum or the number of strata."
    )


def _warnings(goal: Goal, gap: float, proven: bool) -> tuple[str, ...]:
    if gap:
        return (
            "The search for boundaries reached its limit of work. Another design may have up to "
            f"{100 * gap:.2g}% less {'cost' if goal.for_target else 'variance'}; raise `effort` to "
            "narrow that.",
        )
    if goal.for_target and not proven:
        return ("No design costs less, but one of the same cost may have a lower variance.",)
    return ()
