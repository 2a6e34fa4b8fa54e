"""The boundaries and the integer allocation that are best together, with a lower bound."""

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
    """Choose the boundaries and the allocation of all the groups under their one budget.

    Without a table of targets, the best strata for the first outcome, with no cap and the least of
    the groups' minimums, are found first. They stand unless the whole problem has a better design.
    """
    effort = checked_amount("effort", effort, positive=True)
    for group in request.groups:
        with in_group(group):
            _check_traits(group)
    if request.reduce and request.capped and (size := request.budget.sample_size):
        request = replace(request, budget=Budget(min(size, greatest_sample(request))))
    if request.targets is not None or request.random_response:
        return for_all_targets(request, effort)
    counted = _counted_outcomes(request)
    try:
        plain = _for_outcome(request.without_limits(), 0, effort)
    except InputError:
        if counted == [0] and not request.capped:
            raise
        plain = None
    if plain and counted == [0] and request.allows(plain.groups):
        return plain
    kept = scored(request, plain.groups) if plain else None
    try:
        found = _for_outcome(request, counted[0], effort) if len(counted) == 1 else None
        found = found or for_all_targets(request, effort)
    except NotFoundError:
        if kept is None or kept.objective == np.inf:
            raise
        return Stratification(kept.cuts)
    return _better_of(request, found, kept, counted == [0]) if kept else found


def _better_of(
    request: Request, found: Stratification, kept: Scored, alone: bool
) -> Stratification:
    """`kept` wins a tie. For one outcome `alone`, a tie in cost goes to the lower variance."""
    counts, strata = _counts(found.groups), allocation_problem(request, found.groups)
    objective = objective_of(strata, request.budget, counts)
    if kept.objective > objective * (1 + TOLERANCE):
        return found
    if kept.objective < objective * (1 - TOLERANCE):
        gap = 1 - (found.lower_bound or 0.0) / kept.objective
        return replace(found, groups=kept.cuts, gap=gap if gap > TOLERANCE else 0.0)
    variance = allocation_problem(request, kept.cuts).variances(_counts(kept.cuts))[0]
    if alone and strata.variances(counts)[0] < variance * (1 - TOLERANCE):
        return found
    return replace(found, groups=kept.cuts)


def _counted_outcomes(request: Request) -> list[int]:
    """The outcomes that have a target, or a weight."""
    if request.budget.variances is not None:
        counts = ~np.isposinf(request.budget.variances)
    else:
        counts = np.broadcast_to(request.importance, request.groups[0].outcomes.shape[1]) > 0
    return [int(outcome) for outcome in np.flatnonzero(counts)] or [0]


def _for_outcome(request: Request, outcome: int, effort: float) -> Stratification | None:
    """The best design for one of the outcomes, with the bound on the request's scale."""
    budget, own = request.budget, slice(outcome, outcome + 1)
    groups = tuple(
        replace(
            group,
            outcomes=group.outcomes[:, own],
            noise=None if group.noise is None else group.noise[:, own],
        )
        for group in request.groups
    )
    weight = np.broadcast_to(request.importance, request.groups[0].outcomes.shape[1])[outcome]
    if budget.variances is not None:
        budget, weight = Budget(variances=budget.variances[own]), 1.0
    total = None if outcome else request.total
    single = replace(request, groups=groups, budget=budget, importance=(1.0,), total=total)
    found = for_one_variable(single, effort)
    return found and replace(found, lower_bound=float(weight * (found.lower_bound or 0.0)))


def _counts(cuts: Sequence[Cuts]) -> Integers:
    return np.concatenate([cut.allocation for cut in cuts if cut.allocation is not None])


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
