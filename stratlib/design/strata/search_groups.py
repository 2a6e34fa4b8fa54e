"""A last-stage frame as a boundary method sees it: its groups, and the budget left for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Integers, rows_of
from stratlib.boundaries.moments import stratum_means, stratum_moments
from stratlib.boundaries.problem import Group, TargetTable
from stratlib.budget import Budget
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.groups import WHOLE_FRAME
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.stratifiers import stratifiers
from stratlib.design.frame.unknown_sizes import unknown_samples
from stratlib.design.strata.search_targets import search_targets
from stratlib.design.targets.budgets import SharedBudget
from stratlib.errors import ImpossibleError


def all_units_as_group(
    last_stage_frame: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> Group:
    """Gather the columns that a boundary method needs, for all units, as one `Group`."""
    settings = sampling.boundaries
    constraints = sampling.allocation
    assert settings is not None
    names = settings.variables[:1] if method.entry.intervals else settings.variables
    values = stratifiers(last_stage_frame, settings, names)
    cuts_on_survey_variables = not sampling.variables or (
        sampling.variables == names and not settings.absolute
    )
    weighted = method.entry.weighted
    return Group(
        name="",
        strata=1,
        stratifiers=values,
        study_variables=values
        if cuts_on_survey_variables
        else last_stage_frame.expanded(sampling.variables),
        residual_variances=last_stage_frame.residual_variances(sampling.variables),
        unit_costs=last_stage_frame.number_or_values(constraints.unit_cost),
        response_rates=last_stage_frame.number_or_values(constraints.response_rate),
        weights=last_stage_frame.values(settings.weights)
        if weighted and settings.weights
        else None,
        order=last_stage_frame.values(settings.order_by)
        if weighted and settings.order_by
        else None,
    )


def subset(all_units: Group, rows: Integers, name: str) -> Group:
    """Take some rows of a `Group`, as a new group called `name`."""
    columns: dict[str, Any] = {
        key: rows_of(column, rows) if isinstance(column, np.ndarray) else column
        for key, column in vars(all_units).items()
    }
    columns["name"] = "" if name == WHOLE_FRAME else name
    return Group(**columns)


def after_certainty(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    all_units: Group,
    shared: SharedBudget,
    taken: Sequence[int],
    minimums: Sequence[int],
) -> tuple[Budget, TargetTable | None, float]:
    """Take out of a budget the units whose sample does not depend on the boundaries.

    Those are the certainty units, the units of unknown size, and the groups in `taken`, which are
    taken whole. `minimums` has each group's least sample in a stratum.

    Returns the budget that is left, the table of targets if the budget has one, and what those
    units add to the objective, and so to its lower bound.
    """
    budget = shared.budget
    target_table = None
    apart = last_stage_frame.certain | last_stage_frame.unknown
    rows = np.flatnonzero(apart | np.isin(last_stage_frame.group, taken) if taken else apart)
    rows = rows[np.isin(last_stage_frame.group[rows], shared.groups)]
    fixed_units = subset(all_units, rows, "")
    # A group has up to three such strata: 0 if it is taken whole, 1 certain, 2 of unknown size.
    keys = (
        3 * last_stage_frame.group[rows]
        + last_stage_frame.certain[rows]
        + 2 * last_stage_frame.unknown[rows]
    )
    keys, labels, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    least = np.array(minimums)[keys // 3]
    counts = np.where(keys % 3 == 2, unknown_samples(sampling, sizes, least), sizes)
    rates = stratum_means(labels, fixed_units.response_rates)
    responding = (
        effective_respondents(counts, rates) if sampling.random_response else counts * rates
    )
    # A stratum adds S² times this factor, N (N / respondents − 1), to a total's variance.
    variance_factors = sizes * (sizes / responding - 1)
    if shared.targets is not None:
        target_table = search_targets(
            shared.targets, last_stage_frame, sampling, rows, labels, variance_factors
        )
    if rows.size == 0:
        return budget, target_table, 0.0
    moments = stratum_moments(
        labels,
        fixed_units.study_variables,
        fixed_units.residual_variances,
        sampling.allocation.divisor,
    )
    cost = float(counts @ stratum_means(labels, fixed_units.unit_costs))
    variances = variance_factors @ moments.sds**2
    added_to_bound = 0.0 if target_table else (shared.importance * variances).sum()
    if budget.variances is not None:
        if target_table:
            return budget, target_table, cost
        left = np.array(budget.variances) - variances
        budget_left, added_to_bound = Budget(variances=tuple(left.tolist())), cost
    elif budget.cost is not None:
        left = np.array(budget.cost - cost)
        budget_left = Budget(cost=float(left))
    else:
        left = np.array((budget.sample_size or 0) - counts.sum())
        budget_left = Budget(sample_size=int(left))
    if (left <= 0).any() and last_stage_frame.unknown[rows].any():
        advice = "Raise" if budget.least_cost else "Lower"
        raise ImpossibleError(
            f"{shared.place}: the {counts.sum():,} units drawn with certainty or of unknown size "
            f"leave nothing of the budget for the others. {advice} `boundaries.unknown.rate`, or "
            "change the budget."
        )
    if (left <= 0).any():
        raise ImpossibleError(
            f"{shared.place}: the {len(rows):,} certainty units, which cost {cost:,.12g}, leave "
            "nothing of the budget for the other units. Raise it, or take fewer with certainty."
        )
    return budget_left, target_table, float(added_to_bound)
