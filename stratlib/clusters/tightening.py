"""Meet limits on variances that can be worked out for one plan, but not searched over."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stratlib.arrays import Floats
from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.problem import SLACK, ClusterPlan, ClusterProblem

_ROUNDS = 12
_LEAST_STEP = 1e-3
"""The least share by which a missed limit falls in the first round. It doubles in each round."""
_GREATEST_STEP = 0.1
"""The greatest share, which compounds in each round. A systematic draw's variance jumps about from
one count to the next, so a plan that misses by far may have a neighbour that does not."""


def tighten(
    problem: ClusterProblem,
    constraints: ClusterConstraints,
    planned: Planned,
    solve: Callable[[ClusterConstraints], Planned],
    variances_of: Callable[[ClusterPlan], Floats],
) -> Planned | None:
    """Plan again and again, with lower limits where the last plan's true variances were too high.

    `solve` plans by the problem's approximate variances, and `variances_of` gives a plan's true
    ones. `planned` is the first plan. Returns the first that meets the limits, or None. Its bound
    is for the lowered limits, and so proves nothing.
    """
    limits = constraints.limits
    least_limits = constraints.achieved(problem, constraints.most).variances
    for number in range(_ROUNDS + 1):
        variances = variances_of(planned.plan)
        if not (missed := variances > constraints.limits * (1 + SLACK) ** 2).any():
            return planned
        factors = np.minimum(
            np.maximum(
                constraints.limits / np.where(missed, variances, 1),
                (1 - _GREATEST_STEP) ** (number + 1),
            ),
            max(1 - _LEAST_STEP * 2**number, 0.5),
        )
        approximate = constraints.achieved(problem, planned.plan).variances
        lowered = np.maximum(np.minimum(limits, approximate) * factors, least_limits)
        if number == _ROUNDS or not (missed & (lowered < limits)).any():
            break
        limits = np.where(missed, lowered, limits)
        planned = solve(replace(constraints, limits=limits))
    return None
