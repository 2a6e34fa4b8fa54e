"""A request's amounts on one scale: the cost, each variance that counts, and the lack of room."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.domain_variables import DomainVariables, domain_variables_of, target_table
from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.tree.layout import (
    COST,
    DEVIATION,
    RESIDUAL,
    RESPONSE,
    SQUARE,
    VARIABLES,
    WIDTH,
    Rows,
    TreeCriteria,
)
from stratlib.boundaries.tree.rows import sorted_rows

_WORK_FOR_A_LEAF = 10
"""Measuring a leaf counts as much as looking at this many rows."""
_TARGETS_A_LEAF = 8
"""With more targets in a group than this, it counts more."""


@dataclass(frozen=True)
class TreeScaling:
    """The factors that bring costs and variances to the scale of a `TreeObjective`."""

    cost: float
    variances: Floats
    """One a target; 0 for one that does not count."""
    room: float
    """For the units that the caps would allow, but the strata do not hold; 0 if that is free."""
    limited: Flags
    """For each amount that counts, whether it is limited or else part of the objective."""


def greatest_room(request: Request, group: Group) -> int:
    """The greatest sample that the caps allow in a group, whatever its tree."""
    return min(group.strata * request.sample_limits(group)[1], len(group.stratifiers))


def scaling_for(request: Request) -> TreeScaling:
    """The scale on which each limit of a request is 1.

    A request with a table of targets must ask for the least cost.
    """
    budget, table = request.budget, request.targets
    cost = 1 / max(float(np.mean(group.unit_costs)) for group in request.groups)
    if table is not None:
        variances = 1 / np.maximum(table.limits - table.spent, 1e-15 * table.limits + 1e-100)
    else:
        # The variances from one unit a group: the size of the rounding errors in all others.
        crude = np.sum([_crude_variances(group) for group in request.groups], axis=0)
        if budget.variances is None:
            importance = np.broadcast_to(request.importance, crude.shape)
            variances = importance / (np.sum(importance * crude) or 1)
            cost = 1 / (budget.sample_size or budget.cost or 1)
        else:
            variances = 1 / np.maximum(budget.variances, np.where(crude > 0, 1e-15 * crude, 1))
    limited = [not budget.least_cost] + [budget.least_cost] * np.count_nonzero(variances)
    room = 0.0
    if budget.sample_size and request.capped:
        spare = sum(greatest_room(request, group) for group in request.groups) - budget.sample_size
        limited.append(True)
        room = 1 / (spare + 0.5)
    return TreeScaling(cost, variances, room, np.array(limited, dtype=np.bool_))


def _crude_variances(group: Group) -> Floats:
    """The variance of each study variable's estimated total, from a sample of one unit."""
    variances: Floats = group.study_variables.var(axis=0)
    if group.residual_variances is not None:
        variances += group.residual_variances.mean(axis=0)
    return variances * len(group.study_variables) ** 2


def scaled_group(request: Request, group: Group, scaling: TreeScaling) -> tuple[Rows, TreeCriteria]:
    """A group's rows, and what its tree is judged by."""
    domain_variables = domain_variables_of(group, target_table(request))
    target_scales = scaling.variances[domain_variables.targets]
    scales = np.zeros(domain_variables.size)
    np.maximum.at(scales, domain_variables.variable_of, target_scales)
    counted, variable_of = (
        domain_variables.targets[target_scales > 0],
        domain_variables.variable_of[target_scales > 0],
    )
    entries = [0, *np.cumsum(scaling.variances > 0)[counted]]
    if scaling.room > 0:
        entries.append(len(scaling.limited) - 1)
    leaves = max(len(counted) // _TARGETS_A_LEAF, 1) if request.targets else 1
    least, most = request.sample_limits(group)
    criteria = TreeCriteria(
        entries=np.array(entries, dtype=np.int64),
        limited=scaling.limited[entries],
        variable_of=variable_of,
        factors=target_scales[target_scales > 0] / scales[variable_of],
        min_sample=float(least),
        max_sample=float(most),
        min_units=float(request.min_units),
        lost_units=float(request.divisor == "n_minus_1"),
        room=(float(greatest_room(request, group)), scaling.room),
        leaf_work=_WORK_FOR_A_LEAF * leaves,
    )
    summands, places = _summands(domain_variables, scales)
    summands[:, COST] = scaling.cost * (1 if request.budget.sample_size else group.unit_costs)
    summands[:, RESPONSE] = group.response_rates
    return sorted_rows(
        group.stratifiers, summands, places, VARIABLES + WIDTH * len(scales)
    ), criteria


def _summands(domain_variables: DomainVariables, scales: Floats) -> tuple[Floats, Integers]:
    """What each unit adds to the sums of its leaf, and to which of them."""
    slots = (
        domain_variables.slots[:1]
        if (domain_variables.slots == domain_variables.slots[0]).all()
        else domain_variables.slots
    )
    weights = np.where(slots < 0, 0.0, scales[slots])
    summands = np.ones((len(domain_variables.values), VARIABLES + WIDTH * slots.shape[1]))
    deviations = domain_variables.values * np.sqrt(weights)
    summands[:, VARIABLES + DEVIATION :: WIDTH] = deviations
    summands[:, VARIABLES + SQUARE :: WIDTH] = deviations**2 + domain_variables.squares * weights
    summands[:, VARIABLES + RESIDUAL :: WIDTH] = domain_variables.residual_variances * weights
    places = np.tile(np.arange(summands.shape[1]), (len(slots), 1))
    for part in range(WIDTH):
        places[:, VARIABLES + part :: WIDTH] = VARIABLES + part + WIDTH * np.maximum(slots, 0)
    return summands, places
