"""A design's targets, as a search for boundaries takes them."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Breakdown, TargetTable
from stratlib.budget import Budget
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.targets.budgets import target_set
from stratlib.design.targets.domains import TargetSet
from stratlib.design.targets.feasibility import TAKE_WHOLE


def unit_targets(targets: TargetSet, pool: LastStageFrame) -> Integers:
    """Each unit's target in each family (columns), or −1."""
    columns = [(family.of_unit[pool.positions], family.rows.start) for family in targets.families]
    return np.column_stack([np.where(own < 0, -1, own + start) for own, start in columns])


def search_targets(
    targets: TargetSet,
    pool: LastStageFrame,
    sampling: Sampling,
    rows: Integers,
    labels: Integers,
    shortfalls: Floats,
) -> TargetTable:
    """The units in `rows` are taken whole, in strata each of which adds S² times its shortfall."""
    spent = targets.between(pool)
    if shortfalls.any():
        others = len(shortfalls)
        all_labels = np.full(len(pool.positions), others)
        all_labels[rows] = labels
        spreads = targets.variance_limits(pool, all_labels, sampling.allocation.divisor).spreads
        spent = spent + spreads[:, :others] @ shortfalls
    breakdowns = tuple(
        Breakdown(sampling.variables.index(family.variable))
        if family.variable
        else Breakdown(None, family.in_pool(pool).squares)
        for family in targets.families
    )
    return TargetTable(breakdowns, targets.limits, spent)


def refusal(
    pool: LastStageFrame,
    sampling: Sampling,
    unit: int,
    plain: Budget | None,
    row: int,
    least: float,
    tried: str,
) -> str:
    """Word a target that is out of reach as it was stated.

    With a `plain` budget, `row` is a survey variable, and its target that of `unit`'s domain.
    """
    targets = target_set(sampling, pool)
    assert targets is not None
    if plain is not None and plain.variances is not None:
        own = [family.variable == sampling.variables[row] for family in targets.families]
        rows, left = unit_targets(targets, pool)[unit, own], plain.variances[row]
        row = int(min(rows[rows >= 0], key=targets.limits.__getitem__))
        least += targets.limits[row] - left
    (family, at), constraints = targets.find(row), sampling.allocation
    causes = {
        "max_per_stratum": constraints.max_per_stratum,
        "the response rate": constraints.response_rate != 1,
        "the number of strata": True,
    }
    best = np.sqrt(least) / abs(family.totals[at]) * family.target.per_cv
    return (
        f"{family.worded(family.cvs[at])} for {family.subject(at)} is out of reach: {tried}, "
        f"the greatest sample gives {best:.4g} at best. Loosen the target, or "
        f"raise {' or '.join(cause for cause, applies in causes.items() if applies)}. {TAKE_WHOLE}"
    )
