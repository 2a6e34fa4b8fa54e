"""The library's calls for allocation."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.one_constraint.custom import UnitFunction, custom_order
from stratlib.allocation.one_constraint.kadane import DynamicPlan, work_order
from stratlib.allocation.problem import Strata
from stratlib.allocation.result import LastUnit
from stratlib.allocation.solve import solve
from stratlib.arrays import Floats, Integers, finite_floats, whole_number
from stratlib.budget import Budget
from stratlib.errors import InputError


@dataclass(frozen=True, eq=False)
class SampleAllocation:
    """The result of `allocate`."""

    counts: Integers
    """The units to draw in each stratum."""
    variance: float | Floats
    """Of the estimated total; one for each variable if `sds` has two dimensions."""
    cost: float
    gap: float | None
    """For `optimal`, (objective − lower bound) / objective: 0.0 when proven. Otherwise None."""
    real_counts: Floats | None
    """For `neyman`, `proportional`, `equal` and `power`, the counts before rounding."""
    last_unit: LastUnit | None
    """For `optimal` and `kadane`, the randomised last unit of a cost between two prefixes."""


def allocate(
    sizes: ArrayLike,
    sds: ArrayLike,
    sample_size: int | None = None,
    cost: float | None = None,
    variance: ArrayLike | None = None,
    unit_costs: ArrayLike | None = None,
    min_per_stratum: ArrayLike = 2,
    method: str = "optimal",
    *,
    max_per_stratum: ArrayLike | None = None,
    response_rates: ArrayLike = 1.0,
    travel_costs: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    totals: ArrayLike | None = None,
    exponent: float | None = None,
    effort: float | None = None,
) -> SampleAllocation:
    """Choose how many units n to draw in each stratum of size N and standard deviation S.

    The variance of the estimated total is V = Σ N² S² (1 / (r n) − 1 / N), with response rates r.
    The cost is Σ c n + Σ t √n, with unit costs c and travel costs t. Without unit costs, c is 1,
    or 0 if there are travel costs. Each n lies between its minimum and maximum, both clipped to N.
    Costs, rates and bounds are one number, or one a stratum. Give exactly one budget:

    - `sample_size`: exactly that many units, for the least V;
    - `cost`: at most that cost, for the least V;
    - `variance`: V at most that, for the least cost and then the least V.

    `sds` may have a column for each variable. V is then their variances' sum weighted by
    `importance`, and `variance` has a target for each (inf: none). By default the importance is 1,
    or the inverse of each target.

    `method` is `optimal` (the exact integer optimum; `effort` multiplies its limit on work),
    `kadane` (a prefix of `dynamic_plan`), `neyman`, `proportional`, `equal` or `power` (with the
    strata's `totals` and an `exponent`, by default 0.5). Of equally good units, the one in the
    smaller sample is taken, then the one in the earlier stratum. For a sample size, the time is
    O(H log N) with H strata.

    >>> allocate([145, 855], [1, 1], sample_size=10, min_per_stratum=1).counts.tolist()
    [2, 8]
    >>> best = allocate([30, 50, 70], [7, 9, 11], cost=100, unit_costs=[2.5, 4.2, 6.7])
    >>> best.counts.tolist(), best.gap
    ([4, 7, 9], 0.0)
    """
    strata = Strata(
        sizes,
        sds,
        _unit_costs(unit_costs, travel_costs),
        response_rates,
        min_per_stratum,
        max_per_stratum,
        importance,
        totals,
        travel_costs,
    )
    budget = Budget(
        None if sample_size is None else whole_number("sample_size", sample_size, least=0),
        None if cost is None else float(finite_floats("cost", cost, (0,))),
        None if variance is None else _targets(variance),
    )
    if importance is None and budget.variances is not None:
        strata = _weighted_by_targets(strata, np.array(budget.variances))
    given = {"exponent": exponent, "effort": effort}
    options = {
        name: float(finite_floats(name, value, (0,)))
        for name, value in given.items()
        if value is not None
    }
    found = solve(strata, budget, method, **options)
    variances = float(found.variances[0]) if np.ndim(sds) == 1 else found.variances
    return SampleAllocation(
        found.counts, variances, found.cost, found.gap, found.real_counts, found.last_unit
    )


def dynamic_plan(
    sizes: ArrayLike,
    sds: ArrayLike,
    unit_costs: ArrayLike | None = None,
    min_per_stratum: ArrayLike = 2,
    *,
    max_per_stratum: ArrayLike | None = None,
    response_rates: ArrayLike = 1.0,
    travel_costs: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    gain: UnitFunction | None = None,
    added_cost: UnitFunction | None = None,
    length: int | None = None,
) -> DynamicPlan:
    """Order the units so that work can stop anywhere, with the least variance for its cost.

    The minimums come first, one round of the strata after another. The j-th unit of a stratum
    then ranks by its gain, N² S² / (r j (j − 1)), over its cost, c + t (√j − √(j − 1)) (Kadane
    2005). Ties go to the smaller sample, then to the earlier stratum. The decision to stop must
    not depend on the results. The arguments shared with `allocate` mean the same.

    `gain(stratum, j)` and `added_cost(stratum, j)` replace those formulas. They are called for
    every unit (`gain` only above the minimum), and refused if their ratio ever rises with j.
    Without them, the first `length` units take O(length log length) time. The default is all.

    >>> plan = dynamic_plan([3, 5, 7], [7**0.5, 9**0.5, 11**0.5], [2.5, 4.2, 6.7], 1)
    >>> plan.order.tolist()
    [0, 1, 2, 2, 1, 2, 0, 1, 2, 1, 0, 2, 2, 1, 2]
    """
    if added_cost is not None and not (unit_costs is None and travel_costs is None):
        raise InputError("added_cost replaces unit_costs and travel_costs. Give one or the others.")
    strata = Strata(
        sizes,
        sds,
        unit_costs=_unit_costs(unit_costs, travel_costs),
        travel_costs=travel_costs,
        minimum=min_per_stratum,
        maximum=max_per_stratum,
        response_rates=response_rates,
        importance=importance,
    )
    if gain is None and added_cost is None:
        plan = work_order(strata, length)
    else:
        plan = custom_order(strata, gain, added_cost, length)
    return replace(plan, variances=plan.variances[:, 0]) if np.ndim(sds) == 1 else plan


def _unit_costs(unit_costs: ArrayLike | None, travel_costs: ArrayLike | None) -> ArrayLike:
    if unit_costs is not None:
        return unit_costs
    return 1.0 if travel_costs is None else 0.0


def _targets(variance: ArrayLike) -> tuple[float, ...]:
    try:
        return tuple(map(float, np.atleast_1d(variance).tolist()))
    except (TypeError, ValueError):
        raise InputError(
            f"variance must be a number, or one for each variable, not {variance!r}."
        ) from None


def _weighted_by_targets(strata: Strata, targets: Floats) -> Strata:
    """Put the variables on one scale. Wrong targets are left for `solve` to refuse."""
    usable = np.isfinite(targets) & (targets > 0)
    if len(targets) == 1 or targets.shape != strata.importance.shape or not usable.any():
        return strata
    smallest = targets[usable].min()
    return replace(strata, importance=smallest / np.fmax(targets, smallest))
