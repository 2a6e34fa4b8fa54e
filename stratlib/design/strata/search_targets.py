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


def unit_targets(targets: TargetSet, last_stage_frame: LastStageFrame) -> Integers:
    """Give the number of each unit's target (rows) in each family (columns), or −1 for none."""
    columns = [
        (family.of_unit[last_stage_frame.positions], family.rows.start)
        for family in targets.families
    ]
    return np.column_stack([np.where(target < 0, -1, target + start) for target, start in columns])


def domain_ratios(targets: TargetSet) -> list[str]:
    """The linearised variables of the ratios that have targets in domains."""
    names = (family.variable for family in targets.families if family.ratio and family.domains.by)
    return list(dict.fromkeys(filter(None, names)))


def search_targets(
    targets: TargetSet,
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    rows: Integers,
    labels: Integers,
    variance_factors: Floats,
) -> TargetTable:
    """Build a search's table of targets, with the variance that boundaries cannot change.

    That variance comes from earlier stages, and from the units in `rows`, whose samples are fixed.
    `labels` has their strata, and each stratum adds S² times its entry in `variance_factors`.
    """
    spent = targets.between(last_stage_frame)
    if variance_factors.any():
        other_units_label = len(variance_factors)
        all_labels = np.full(len(last_stage_frame.positions), other_units_label)
        all_labels[rows] = labels
        limits = targets.variance_limits(last_stage_frame, all_labels, sampling.allocation.divisor)
        spent = spent + limits.stratum_variances[:, :other_units_label] @ variance_factors
    # Where a domain mixes proportions, the least variance keeps the search's bound valid.
    in_domains = domain_ratios(targets)
    breakdowns = tuple(
        Breakdown(
            sampling.variables.index(family.name),
            domain_values=in_domains.index(family.variable)
            if family.variable in in_domains
            else None,
        )
        if family.variable
        else Breakdown(None, float(np.min(family.unit_terms(last_stage_frame).squares)))
        for family in targets.families
    )
    return TargetTable(breakdowns, targets.limits, spent)


def refusal(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    unit: int,
    variance_budget: Budget | None,
    row: int,
    least_variance: float,
    tried: str,
) -> str:
    """Word the error for a target that no boundaries can meet, as the user stated the target.

    `row` is the target's number, `least_variance` the best that the search reached, and `tried`
    says which strata it tried. If the search had `variance_budget` in place of a table of targets,
    `row` numbers a survey variable, and the target is the tightest for it in the domains of `unit`.
    """
    targets = target_set(sampling, last_stage_frame)
    assert targets is not None
    if variance_budget is not None and variance_budget.variances is not None:
        has_variable = [family.variable == sampling.variables[row] for family in targets.families]
        rows = unit_targets(targets, last_stage_frame)[unit, has_variable]
        left = variance_budget.variances[row]
        row = int(min(rows[rows >= 0], key=targets.limits.__getitem__))
        least_variance += targets.limits[row] - left
    family, position = targets.find(row)
    constraints = sampling.allocation
    causes = {
        "max_per_stratum": constraints.max_per_stratum,
        "the response rate": constraints.response_rate != 1,
        "the number of strata": True,
    }
    best = np.sqrt(least_variance) / abs(family.totals[position]) * family.per_cv[position]
    return (
        f"{family.stated(position)} is out of reach: "
        f"{tried}, the greatest sample gives {best:.4g} at best. Loosen the target, or "
        f"raise {' or '.join(cause for cause, applies in causes.items() if applies)}. {TAKE_WHOLE}"
    )
