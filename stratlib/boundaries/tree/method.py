"""The boundary method `tree`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stratlib.allocation.problem import refuse_impossible
from stratlib.allocation.respondents import as_responding
from stratlib.arrays import Floats, checked_amount
from stratlib.boundaries.costs import too_many
from stratlib.boundaries.intervals import in_group
from stratlib.boundaries.problem import Cuts, Request, Stratification
from stratlib.boundaries.to_allocation import Scored, allocation_problem, scored, variance_limits
from stratlib.boundaries.tree.layout import Nodes, stump
from stratlib.boundaries.tree.scaling import greatest_room, scaled_group, scaling_for
from stratlib.boundaries.tree.search import search
from stratlib.boundaries.tree.wording import worded
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError, NotFoundError

MOST_STRATA = 500
_SHARES = (0.05, 0.05, 0.1, 0.8)
"""The shares of the effort for the worst ratio. Each search starts from the last one's ratio."""

OPTIMISM = (
    "The tree's cuts were tuned to the frame's own values, so the precision shown for those "
    "variables is optimistic: a survey's values will differ from the frame's. Judge the design by "
    "columns that the search did not see, such as another year's, listed under `evaluate`."
)


def tree(request: Request, *, effort: float = 1.0) -> Stratification:
    """Cut each group into at most its number of strata, each a box in the stratifiers.

    For targets the search seeks the least cost of a whole-number allocation, or under a sample size
    or a cost their least worst ratio, and otherwise the least sum of variances weighted by
    importance. It is a heuristic and proves nothing. Its work is counted, grows in proportion to
    `effort`, and the same seed gives the same strata.
    """
    effort = checked_amount("effort", effort, positive=True)
    _require_searchable(request)
    request = _within_caps(request)
    free = request.without_limits()
    uncut = _cuts(request, [stump(1) for _ in request.groups])
    if not request.budget.least_cost:
        # Cuts can only raise the least sample and cost.
        groups = tuple(replace(group, max_sample=None) for group in request.groups)
        refuse_impossible(
            allocation_problem(replace(request, groups=groups), uncut), request.budget
        )

    if request.targets is not None:
        best = _for_targets(request, uncut, effort)
    else:
        # Limits that the best trees keep to anyway should not change the search's course.
        best = _searched(free, free, scored(free, uncut), effort)
        if best.objective < np.inf and not request.allows(best.cuts):
            best = _searched(request, request, scored(request, best.cuts), effort)
    if best.objective == np.inf:
        raise NotFoundError(
            "no tree was found that keeps to the budget within max_per_stratum, though one may "
            "exist. Raise that, loosen the budget, or allow more strata."
            if request.capped
            else "no tree was found that meets the targets even with every unit in the sample, "
            "because of nonresponse. Loosen the targets, or allow more strata."
        )
    return Stratification(best.cuts, warnings=(OPTIMISM,))


def _searched(request: Request, judge: Request, best: Scored, effort: float) -> Scored:
    """Search for the trees of one request, and keep any that beat `best` by another's objective."""
    scaling = scaling_for(request)
    groups = request.groups
    rows, all_criteria = zip(
        *(scaled_group(request, group, scaling) for group in groups), strict=True
    )
    strata = [
        min(group.strata, len(group.study_variables) // request.min_units) for group in groups
    ]
    designs = search(rows, all_criteria, scaling.limited, strata, effort, request.seed)
    candidates = [best, *(scored(judge, _cuts(request, trees)) for trees in designs)]
    return min(candidates, key=lambda candidate: (candidate.target_relaxation, candidate.objective))


def _for_targets(request: Request, uncut: Sequence[Cuts], effort: float) -> Scored:
    """Seek the least cost: of the targets, or of what earlier searches show to be within reach."""
    table = request.targets
    judge = replace(request, reduce=True)
    assert table is not None
    best = scored(judge, uncut)

    def cheapest(limits: Floats, share: float) -> Scored:
        budget = Budget(variances=(np.inf,))
        least_cost = replace(request, budget=budget, targets=replace(table, limits=limits))
        return _searched(least_cost, judge, best, share * effort)

    if not request.budget.least_cost:
        for share in _SHARES:
            ratio = best.objective if 0 < best.objective < np.inf else 1.0
            best = cheapest(table.limits * ratio**2, share)
        return best
    best = cheapest(table.limits, 1.0)
    if not best.target_relaxation:
        return best
    strata = allocation_problem(request, best.cuts)
    if request.random_response:
        strata = as_responding(strata, strata.maximum)
    limits = variance_limits(request, best.cuts).reachable(strata).limits
    if request.reduce:
        return cheapest(limits, 1.0)
    worst = int(np.argmax(limits / table.limits))
    raise NotFoundError(request.refusal(worst, limits[worst], "in the trees that were found"))


def _within_caps(request: Request) -> Request:
    """Refuse, or else reduce, a sample size that no trees could hold."""
    size = request.budget.sample_size or 0
    room = sum(greatest_room(request, group) for group in request.groups)
    if size <= room or not request.capped:
        return request
    if request.reduce:
        return replace(request, budget=Budget(room))
    raise too_many(size, room)


def _require_searchable(request: Request) -> None:
    """Refuse take-all strata, and groups whose size, strata or limits no tree can serve."""
    if request.take_all:
        raise InputError(
            "a tree has no highest strata to take whole. Leave out take_all: strata are taken "
            "whole where that is best, and certainty units can be named."
        )
    for group in request.groups:
        with in_group(group):
            if not 1 <= group.strata <= MOST_STRATA:
                raise InputError(
                    f"a tree has from 1 to {MOST_STRATA} strata, not {group.strata:,}."
                )
            request.require_limits(group)
            if (units := len(group.study_variables)) < request.min_units:
                raise ImpossibleError(
                    f"there are only {units:,} unit(s), and a stratum needs at least "
                    f"{request.min_units:,}. Allow smaller strata."
                )


def _cuts(request: Request, trees: Sequence[Nodes]) -> tuple[Cuts, ...]:
    pairs = zip(trees, request.groups, strict=True)
    return tuple(worded(nodes, group.stratifiers, request.names) for nodes, group in pairs)
