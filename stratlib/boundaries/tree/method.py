"""The boundary method `tree`."""

from collections.abc import Sequence
from math import inf

import numpy as np

from stratlib.allocation.problem import refuse_impossible
from stratlib.allocation.solve import solve
from stratlib.arrays import checked_amount
from stratlib.boundaries.intervals import in_group
from stratlib.boundaries.problem import Cuts, Request, Stratification
from stratlib.boundaries.to_allocation import allocation_problem
from stratlib.boundaries.tree.layout import Nodes, stump
from stratlib.boundaries.tree.rows import group_summands, scaling_for, sorted_rows
from stratlib.boundaries.tree.search import search
from stratlib.boundaries.tree.wording import worded
from stratlib.errors import ImpossibleError, InputError, NotFoundError

MOST_STRATA = 500

OPTIMISM = (
    "The tree's cuts were tuned to the frame's own values, so the precision shown for those "
    "variables is optimistic: a survey's values will differ from the frame's. Judge the design by "
    "columns that the search did not see, such as another year's, listed under `evaluate`."
)


def tree(request: Request, *, effort: float = 1.0) -> Stratification:
    """Cut each group into at most its number of strata, each a box in the stratifiers.

    For variance targets the search seeks the least cost of a whole-number allocation, and otherwise
    the least sum of variances weighted by importance. It is a heuristic and proves nothing. Its
    work is counted, grows in proportion to `effort`, and the same seed gives the same strata.
    """
    effort = checked_amount("effort", effort, positive=True)
    _require_searchable(request)
    groups = request.groups
    uncut = _cuts(request, [stump(1) for _ in groups])
    try:
        refuse_impossible(allocation_problem(request, uncut), request.budget)
    except ImpossibleError:
        # Cuts can only raise the least sample and cost, but they may bring a target within reach.
        if request.budget.variances is None:
            raise

    scaling = scaling_for(request)
    rows = [sorted_rows(group.stratifiers, group_summands(group, scaling)) for group in groups]
    strata = [min(group.strata, len(group.outcomes) // request.min_units) for group in groups]
    found = search(rows, strata, scaling.goal, effort, request.seed)
    candidates = [uncut, *(_cuts(request, trees) for trees in found)]
    scores = [_score(request, cuts) for cuts in candidates]
    if min(scores) == inf:
        raise NotFoundError(
            "no tree was found that meets the targets even with every unit in the sample, because "
            "of nonresponse. Loosen the targets, or allow more strata."
        )
    return Stratification(candidates[scores.index(min(scores))], warnings=(OPTIMISM,))


def _require_searchable(request: Request) -> None:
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
            if len(group.outcomes) < request.min_units:
                raise ImpossibleError(
                    f"there are only {len(group.outcomes):,} unit(s), and a stratum needs at least "
                    f"{request.min_units:,}. Allow smaller strata."
                )


def _cuts(request: Request, trees: Sequence[Nodes]) -> tuple[Cuts, ...]:
    pairs = zip(trees, request.groups, strict=True)
    return tuple(worded(nodes, group.stratifiers, request.names) for nodes, group in pairs)


def _score(request: Request, cuts: Sequence[Cuts]) -> float:
    """The objective under the best allocation, or infinity if none keeps to the budget."""
    strata = allocation_problem(request, cuts)
    try:
        allocation = solve(strata, request.budget)
    except ImpossibleError:
        return inf
    if request.budget.variances is None:
        return float(np.sum(strata.importance * allocation.variances))
    return allocation.cost
