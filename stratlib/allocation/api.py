"""The library's calls for allocation."""

from __future__ import annotations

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
    """The result of `allocate`.

    Attributes:
        counts: The number of units to draw in each stratum.
        variance: The variance of the estimated total. If `sds` has a column for each variable,
            it is an array with a variance for each.
        cost: The cost of the counts.
        gap: For the method `optimal`, (objective − lower bound) / objective, which is 0.0 if the
            counts are proven best. None for the other methods.
        real_counts: For `neyman`, `proportional`, `equal` and `power`, the counts before
            rounding. None for the other methods.
        last_unit: For `optimal` and `kadane` under a `cost`, Kadane's randomised last unit, which
            spends the rest of the budget in expectation. It has the fields `counts`, `stratum`,
            `probability` and `expected_variances`. None if there is no such unit.
    """

    counts: Integers
    variance: float | Floats
    cost: float
    gap: float | None
    real_counts: Floats | None
    last_unit: LastUnit | None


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
    The cost is Σ c n + Σ t √n, with unit costs c and travel costs t. Give exactly one budget:
    `sample_size`, `cost` or `variance`. Costs, rates and bounds are one number, or one a stratum.

    Of equally good units, the one in the smaller sample is taken, then the one in the earlier
    stratum. For a sample size, the time is O(H log N) with H strata.

    Args:
        sizes: The number of units N in each stratum.
        sds: The standard deviation S in each stratum. It may have a column for each variable,
            and V is then the sum of their variances, weighted by `importance`.
        sample_size: Draw exactly this many units, for the least V.
        cost: Spend at most this much, for the least V.
        variance: Keep V at or below this, for the least cost and then the least V. With several
            variables, give a target for each, or inf for one that has none.
        unit_costs: The cost c of a unit. The default is 1, or 0 if there are travel costs.
        min_per_stratum: The least n. A smaller stratum is taken whole.
        method: One of the methods below.
        max_per_stratum: The greatest n. The default is N.
        response_rates: The share r of the drawn units that is expected to respond.
        travel_costs: The cost t of travel, which grows with √n. The default is none.
        importance: The weight of each variable in V. The default is 1, or under `variance` the
            inverse of the variable's target.
        totals: For `power`, the strata's totals, shaped as `sds`. By default their means are
            taken as equal.
        exponent: For `power`, from 0 (nearly equal CVs in all strata) to 1 (Neyman's rule).
            The default is 0.5.
        effort: For `optimal`, a factor on the limit on work. The default is 1.

    Methods:
        optimal: The best whole numbers. If the search reaches its limit on work, `gap` says how
            far from the best they may be.
        kadane: The prefix of `dynamic_plan` that the budget calls for.
        neyman: n in proportion to N S / √(r c), rounded. Under a sample size, c is left out.
        proportional: n in proportion to N / r, rounded.
        equal: n in proportion to 1 / r, rounded.
        power: Bankier's rule, which trades overall precision for that of small strata.

    Returns:
        A `SampleAllocation`, with the fields `counts`, `variance`, `cost`, `gap`, `real_counts`
        and `last_unit`.

    Raises:
        ImpossibleError: No counts between the bounds keep to the budget.
        InputError: An argument is invalid, or is not an option of the method.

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
    stated_options = {"exponent": exponent, "effort": effort}
    options = {
        name: float(finite_floats(name, value, (0,)))
        for name, value in stated_options.items()
        if value is not None
    }
    allocation = solve(strata, budget, method, **options)
    variances = float(allocation.variances[0]) if np.ndim(sds) == 1 else allocation.variances
    return SampleAllocation(
        allocation.counts,
        variances,
        allocation.cost,
        allocation.gap,
        allocation.real_counts,
        allocation.last_unit,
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
    not depend on the results. Costs, rates and bounds are one number, or one a stratum.

    The time is O(length log length). With `gain` or `added_cost`, every unit up to the maximums is
    evaluated, whatever the length.

    Args:
        sizes: The number of units N in each stratum.
        sds: The standard deviation S in each stratum. It may have a column for each variable.
        unit_costs: The cost c of a unit. The default is 1, or 0 if there are travel costs.
        min_per_stratum: The number of each stratum's units that come before all others.
        max_per_stratum: The most units of each stratum. The default is N.
        response_rates: The share r of the drawn units that is expected to respond.
        travel_costs: The cost t of travel, of which n units pay t √n. The default is none.
        importance: The weight of each variable's variance in the gain. The default is 1.
        gain: A function `gain(stratum, j)` that replaces the formula for the gain of units above
            the minimum. Strata count from 0, and j from 1.
        added_cost: A function `added_cost(stratum, j)` that replaces the formula for the cost.
        length: How many units to list. The default is all.

    Returns:
        A `DynamicPlan`. Its field `order` has the stratum of each unit, and `costs` and
        `variances` have the cost and the variance after each unit.

    Raises:
        ImpossibleError: A stratum's minimum is above its maximum.
        InputError: An argument is invalid, the plan is too long to list, or the ratio of `gain`
            to `added_cost` rises with j.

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
    """The stated unit costs. By default they are 1, or 0 if there are travel costs."""
    if unit_costs is not None:
        return unit_costs
    return 1.0 if travel_costs is None else 0.0


def _targets(variance: ArrayLike) -> tuple[float, ...]:
    """The argument `variance` as a tuple with a target for each variable."""
    try:
        return tuple(map(float, np.atleast_1d(variance).tolist()))
    except (TypeError, ValueError):
        raise InputError(
            f"variance must be a number, or one for each variable, not {variance!r}."
        ) from None


def _weighted_by_targets(strata: Strata, targets: Floats) -> Strata:
    """The strata with each variable's importance in proportion to the inverse of its target.

    Invalid targets leave the strata unchanged, for `solve` to refuse.
    """
    usable = np.isfinite(targets) & (targets > 0)
    if len(targets) == 1 or targets.shape != strata.importance.shape or not usable.any():
        return strata
    smallest = targets[usable].min()
    return replace(strata, importance=smallest / np.fmax(targets, smallest))
