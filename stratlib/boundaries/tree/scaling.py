"""A request's amounts on one scale: the cost, each variance that counts, and the lack of room."""

from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.boundaries.domain_variables import Series, group_series, target_table
from stratlib.boundaries.problem import Group, Request
from stratlib.boundaries.tree.layout import (
    COST,
    DEVIATION,
    NOISE,
    OUTCOMES,
    RESPONSE,
    SQUARE,
    WIDTH,
    Rows,
    TreeGoal,
)
from stratlib.boundaries.tree.rows import sorted_rows

_WORK_FOR_A_LEAF = 10
"""Measuring a leaf counts as much as looking at this many rows."""
_TARGETS_A_LEAF = 8
"""With more targets in a group than this, it counts more."""


@dataclass(frozen=True)
class GoalScale:
    """The factors that bring costs and variances to the scale of a `TreeGoal`."""

    cost: float
    variances: Floats
    """One a target; 0 for one that does not count."""
    room: float
    """For the units that the caps would allow, but the strata do not hold; 0 if that is free."""
    limited: Flags
    """For each amount that counts."""


def greatest_room(request: Request, group: Group) -> int:
    """No tree of the group can give a larger sample."""
    return min(group.strata * request.sample_limits(group)[1], len(group.stratifiers))


def scaling_for(request: Request) -> GoalScale:
    """A request with a table of targets must ask for the least cost."""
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
    limited, room = [not budget.least_cost] + [budget.least_cost] * np.count_nonzero(variances), 0.0
    if budget.sample_size and request.capped:
        spare = sum(greatest_room(request, group) for group in request.groups) - budget.sample_size
        limited, room = [*limited, True], 1 / (spare + 0.5)
    return GoalScale(cost, variances, room, np.array(limited, dtype=np.bool_))


def _crude_variances(group: Group) -> Floats:
    variances: Floats = group.outcomes.var(axis=0)
    if group.noise is not None:
        variances += group.noise.mean(axis=0)
    return variances * len(group.outcomes) ** 2


def scaled_group(request: Request, group: Group, scaling: GoalScale) -> tuple[Rows, TreeGoal]:
    """A group's rows, and what its tree is judged by."""
    series = group_series(group, target_table(request))
    own = scaling.variances[series.targets]
    scales = np.zeros(series.size)
    np.maximum.at(scales, series.series_of, own)
    counted, series_of = series.targets[own > 0], series.series_of[own > 0]
    entries = [0, *np.cumsum(scaling.variances > 0)[counted]]
    entries += [len(scaling.limited) - 1] * (scaling.room > 0)
    leaves = max(len(counted) // _TARGETS_A_LEAF, 1) if request.targets else 1
    least, most = request.sample_limits(group)
    goal = TreeGoal(
        entries=np.array(entries, dtype=np.int64),
        limited=scaling.limited[entries],
        series_of=series_of,
        factors=own[own > 0] / scales[series_of],
        min_sample=float(least),
        max_sample=float(most),
        min_units=float(request.min_units),
        lost_freedom=float(request.divisor == "n_minus_1"),
        room=(float(greatest_room(request, group)), scaling.room),
        leaf_work=_WORK_FOR_A_LEAF * leaves,
    )
    summands, places = _summands(series, scales)
    summands[:, COST] = scaling.cost * (1 if request.budget.sample_size else group.unit_costs)
    summands[:, RESPONSE] = group.response_rates
    return sorted_rows(group.stratifiers, summands, places, OUTCOMES + WIDTH * len(scales)), goal


def _summands(series: Series, scales: Floats) -> tuple[Floats, Integers]:
    """What each unit adds to the sums of its leaf, and to which of them."""
    slots = series.slots[:1] if (series.slots == series.slots[0]).all() else series.slots
    weights = np.where(slots < 0, 0.0, scales[slots])
    summands = np.ones((len(series.values), OUTCOMES + WIDTH * slots.shape[1]))
    deviations = series.values * np.sqrt(weights)
    summands[:, OUTCOMES + DEVIATION :: WIDTH] = deviations
    summands[:, OUTCOMES + SQUARE :: WIDTH] = deviations**2 + series.squares * weights
    summands[:, OUTCOMES + NOISE :: WIDTH] = series.noise * weights
    places = np.tile(np.arange(summands.shape[1]), (len(slots), 1))
    for part in range(WIDTH):
        places[:, OUTCOMES + part :: WIDTH] = OUTCOMES + part + WIDTH * np.maximum(slots, 0)
    return summands, places
