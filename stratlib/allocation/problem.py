"""The strata that a sample is allocated over, and what a budget can buy in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Flags, Floats, Integers, finite_floats, whole_number
from stratlib.budget import ROUNDING as ROUNDING
from stratlib.budget import Budget, VarianceLimits
from stratlib.errors import ImpossibleError, InputError

MOST_UNITS = 1e14
"""Up to this population, double precision tells each unit's gain from the next one's."""


def within(amounts: Floats | float, limits: Floats | float) -> Flags:
    """Whether each cost or variance keeps to its limit, apart from rounding."""
    return np.asarray(amounts) <= limits * (1 + ROUNDING)


@dataclass(frozen=True, init=False, eq=False)
class Strata:
    """Sizes N, standard deviations S, costs c and t, response rates r, and bounds on each n.

    Costs, rates and bounds are given as one number or one a stratum, and `sds` and `totals` as
    (strata,) or (strata, variables). The fields are checked, full, read-only copies.
    """

    sizes: Integers
    sds: Floats
    """(strata, variables)."""
    unit_costs: Floats
    response_rates: Floats
    minimum: Integers
    """At least 1, and clipped to the size."""
    maximum: Integers
    """Clipped to the size."""
    importance: Floats
    """Each variable's weight in the sum of variances that is minimised."""
    totals: Floats | None
    """(strata, variables), for power allocation."""
    travel_costs: Floats | None
    """None when there are none, or all are 0."""

    def __init__(
        self,
        sizes: ArrayLike,
        sds: ArrayLike,
        unit_costs: ArrayLike = 1.0,
        response_rates: ArrayLike = 1.0,
        minimum: ArrayLike = 2,
        maximum: ArrayLike | None = None,
        importance: ArrayLike | None = None,
        totals: ArrayLike | None = None,
        travel_costs: ArrayLike | None = None,
    ) -> None:
        population = _sizes(sizes)
        stratum_count = len(population)
        sd_table = _table("sds", sds, stratum_count)
        _require_magnitude("sds", sd_table, 1e120)
        rates = one_each("response_rates", response_rates, stratum_count)
        _require("response_rates", rates, (rates > 1e-9) & (rates <= 1), "above 0 and at most 1")
        fields = {
            "sizes": population,
            "sds": sd_table,
            "response_rates": rates,
            "importance": _importance(importance, sd_table.shape[1]),
            "totals": None if totals is None else _table("totals", totals, *sd_table.shape),
            **_bounds(minimum, maximum, population),
            **_costs(unit_costs, travel_costs, stratum_count),
        }
        for name, array in fields.items():
            if array is not None:
                array.setflags(write=False)
            object.__setattr__(self, name, array)

    @property
    def weights(self) -> Floats:
        """N² S² / r, with a row a stratum and a column a variable.

        A stratum's variance is this coefficient over n, less a constant.
        """
        return (self.sizes**2.0 / self.response_rates)[:, None] * self.sds**2

    def factors(self, counts: ArrayLike) -> Floats:
        """N (N − r n) / (r n), by which each stratum's S² enters the variance of a total."""
        respondents = self.response_rates * np.asarray(counts)
        factors: Floats = self.sizes * (self.sizes - respondents) / respondents
        return factors

    def variances(self, counts: ArrayLike) -> Floats:
        """The variance of each variable's estimated total, Σ N S² (N − r n) / (r n).

        Counts may be real numbers. The variances are infinite while a stratum has no unit.
        """
        if not np.all(counts):
            return np.full(self.sds.shape[1], np.inf)
        variances: Floats = (self.sds.T**2 * self.factors(counts)).sum(axis=1)
        return variances

    def cost(self, counts: ArrayLike) -> float:
        """Σ c n + Σ t √n."""
        costs = self.unit_costs * np.asarray(counts)
        if self.travel_costs is not None:
            costs += self.travel_costs * np.sqrt(counts)
        return float(costs.sum())


def can_grow(strata: Strata, budget: Budget, counts: Integers | Floats) -> bool:
    """Whether a growing sample is still within its size or cost, or still short of a target."""
    if budget.sample_size is not None:
        return bool(counts.sum() <= budget.sample_size)
    if budget.cost is not None:
        return bool(within(strata.cost(counts), budget.cost))
    return not within(*targeted_variances(strata, budget, counts)).all()


def targeted_variances(
    strata: Strata, budget: Budget, counts: Integers | Floats
) -> tuple[Floats, Floats]:
    """The variances that a budget limits, and their limits."""
    if budget.targets is not None:
        return budget.targets.variances(strata, counts), budget.targets.limits
    return strata.variances(counts), np.asarray(budget.variances)


def objective_of(strata: Strata, budget: Budget, counts: Integers) -> float:
    """What a budget minimises: the cost, the worst ratio to a target, or the weighted variance."""
    if budget.least_cost:
        return strata.cost(counts)
    if budget.targets is not None:
        return budget.targets.worst_ratio(strata, counts)
    return float((strata.variances(counts) * strata.importance).sum())


def refuse_impossible(strata: Strata, budget: Budget) -> None:
    """Raise an `ImpossibleError` if no allocation between the bounds keeps to the budget."""
    if budget.sample_size is not None:
        _refuse_sample_size(strata, whole_number("the sample size", budget.sample_size, least=0))
    elif budget.cost is not None:
        _refuse_cost(strata, float(finite_floats("the cost", budget.cost, (0,))))
    elif budget.targets is not None:
        _refuse_limits(strata, budget.targets)
    else:
        _refuse_targets(strata, np.asarray(budget.variances, dtype=np.float64))


def _refuse_sample_size(strata: Strata, sample_size: int) -> None:
    least, most = int(strata.minimum.sum()), int(strata.maximum.sum())
    if sample_size < least:
        raise ImpossibleError(
            f"a sample size of {sample_size:,} is below the {least:,} units that the minimums of "
            f"{len(strata.sizes):,} strata need. Raise it, or lower the minimum or the number of "
            "strata."
        )
    if sample_size > most:
        limit = "the strata hold" if most == strata.sizes.sum() else "the maximums allow"
        raise ImpossibleError(
            f"a sample size of {sample_size:,} is above the {most:,} units that {limit}. Lower it."
        )


def _refuse_cost(strata: Strata, cost: float) -> None:
    least_cost = strata.cost(strata.minimum)
    if not within(least_cost, cost):
        raise ImpossibleError(
            f"a cost of {cost:,.12g} is below the {least_cost:,.12g} that the minimums of "
            f"{len(strata.sizes):,} strata need, for {strata.minimum.sum():,} units. Raise it, or "
            "lower the minimum or the number of strata."
        )


def _refuse_targets(strata: Strata, targets: Floats) -> None:
    least_variances = strata.variances(strata.maximum)
    if targets.shape != least_variances.shape:
        raise InputError(
            f"there are {targets.size} variance target(s) for {least_variances.size} variable(s). "
            "Give one for each, with inf for none."
        )
    _require("variance", targets, targets >= 0, "0 or more")
    _refuse_unreached(strata, least_variances, targets, "variable")


def _refuse_limits(strata: Strata, targets: VarianceLimits) -> None:
    _refuse_unreached(strata, targets.variances(strata, strata.maximum), targets.limits, "target")


def _refuse_unreached(strata: Strata, least_variances: Floats, limits: Floats, noun: str) -> None:
    """Refuse the first limit that is below the variance with every stratum at its maximum."""
    for target in np.flatnonzero(~within(least_variances, limits)):
        which = f" for {noun} {target}" if len(limits) > 1 else ""
        raise ImpossibleError(
            f"the target variance of {limits[target]:.8g}{which} is below the "
            f"{least_variances[target]:.8g} that remains with every stratum at its maximum, "
            f"{strata.maximum.sum():,} units in all. Loosen the target, or raise the maximums or "
            "the response rates."
        )


def one_each(name: str, values: ArrayLike, count: int, of: str = "strata") -> Floats:
    """A new array of `count` finite numbers, from one number or from that many."""
    array = finite_floats(name, values, (0, 1))
    if array.ndim == 1 and len(array) != count:
        raise InputError(
            f"{name} has {len(array):,} value(s) for {count:,} {of}. "
            "Give one number, or one for each."
        )
    return np.full(count, array)


def _require(name: str, values: Floats, valid: Flags, requirement: str) -> None:
    """Refuse the first of `values` that is not `valid`, and say what it must be."""
    if not valid.all():
        index = np.argwhere(~valid)[0].tolist()
        shown = index[:1] if values.size == len(values) else index
        raise InputError(f"{name}{shown} is {values[tuple(index)]:.12g}; it must be {requirement}.")


def _require_magnitude(name: str, values: Floats, largest: float) -> None:
    """Refuse negative values, and those whose products would leave double precision's range."""
    _require(name, values, values >= 0, "0 or more")
    in_range = (values == 0) | ((values >= 1 / largest) & (values <= largest))
    _require(name, values, in_range, f"between {1 / largest:g} and {largest:g}: change its unit")


def _require_counts(name: str, values: Floats) -> None:
    valid = (values >= 1) & (values == np.floor(values))
    _require(name, values, valid, "a whole number of at least 1")


def _sizes(sizes: ArrayLike) -> Integers:
    array = finite_floats("sizes", sizes)
    _require_counts("sizes", array)
    if array.sum() > MOST_UNITS:
        raise InputError(f"the sizes add up to {array.sum():g}; the limit is {MOST_UNITS:g}.")
    return array.astype(np.int64)


def _table(
    name: str, values: ArrayLike, stratum_count: int, variable_count: int | None = None
) -> Floats:
    """The argument `name` as a checked table with a row a stratum and a column a variable."""
    array = finite_floats(name, values, (1, 2))
    if len(array) != stratum_count:
        raise InputError(
            f"{name} has {len(array):,} row(s) for {stratum_count:,} strata. Give one each."
        )
    table = np.array(array.reshape(stratum_count, -1), order="F")
    if variable_count not in (None, table.shape[1]):
        raise InputError(f"{name} has {table.shape[1]} column(s), but sds has {variable_count}.")
    return table


def _importance(importance: ArrayLike | None, variable_count: int) -> Floats:
    if importance is None:
        return np.ones(variable_count)
    array = one_each("importance", importance, variable_count, "variables")
    _require("importance", array, array >= 0, "0 or more")
    if not array.any():
        raise InputError("importance is 0 for every variable. Make at least one positive.")
    return array


def _bounds(minimum: ArrayLike, maximum: ArrayLike | None, sizes: Integers) -> dict[str, Integers]:
    """The fields `minimum` and `maximum` of `Strata`, checked and clipped to the sizes."""
    bounds = {}
    for name, given in ("minimum", minimum), ("maximum", sizes if maximum is None else maximum):
        array = one_each(name, given, len(sizes))
        _require_counts(name, array)
        bounds[name] = np.minimum(array, sizes).astype(np.int64)
    for stratum in np.flatnonzero(bounds["minimum"] > bounds["maximum"]):
        raise ImpossibleError(
            f"stratum {stratum} has a minimum of {bounds['minimum'][stratum]:,}, above its "
            f"maximum of {bounds['maximum'][stratum]:,}. Change one of them."
        )
    return bounds


def _costs(
    unit_costs: ArrayLike, travel_costs: ArrayLike | None, stratum_count: int
) -> dict[str, Floats | None]:
    """The fields `unit_costs` and `travel_costs` of `Strata`, checked."""
    unit = one_each("unit_costs", unit_costs, stratum_count)
    travel = np.zeros(stratum_count)
    if travel_costs is not None:
        travel = one_each("travel_costs", travel_costs, stratum_count)
        _require_magnitude("travel_costs", travel, 1e30)
    _require("unit_costs", unit, (unit > 0) | (travel > 0), "above 0")
    _require_magnitude("unit_costs", unit, 1e30)
    return {"unit_costs": unit, "travel_costs": travel if travel.any() else None}
