"""Settle the allocated design, with its gaps, its reasons and its warnings."""

from collections.abc import Iterator

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.design.allocation.allocated import Allocated, allocate
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.groups import in_group
from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.strata.cutting import Cutting, reduced_strata
from stratlib.design.targets.budgets import loose_targets
from stratlib.errors import listed
from stratlib.selection.random_numbers import permanent_random_numbers

ROUNDING = 1e-9
"""A design within this share of its lower bound has met it: the two are summed differently."""


def _boundary_gap(allocated: Allocated, cutting: Cutting) -> tuple[float | None, float | None]:
    """The lower bound over all boundaries and allocations, and this design's gap to it."""
    stratified = allocated.stratified
    if not cutting.bounds or allocated.last_units:
        return None, None
    excess = 0.0
    for (shared, _, _), achieved in zip(stratified.problems, allocated.objectives, strict=True):
        # A budget with nothing but certainty units has no bound, and no choice.
        bound = next((cutting.bounds[at] for at in shared.groups if at in cutting.bounds), achieved)
        if achieved > bound * (1 + ROUNDING):
            excess += float(achieved - bound)
    total = float(allocated.objectives.sum())
    return total - excess, excess / total if excess else 0.0


def _take_all_decisions(allocated: Allocated) -> Iterator[Decision]:
    strata = allocated.stratified.strata
    for at in np.flatnonzero(allocated.counts >= strata.sizes):
        size, reason = strata.sizes[at], allocated.stratified.described[at].forced
        if not reason and strata.minimum[at] >= size:
            reason = f"Its {size:,} unit(s) are no more than min_per_stratum."
        elif not reason:
            reason = (
                f"The allocation `{allocated.stage.method.label}` gives it all its {size:,} units, "
                f"whose standard deviation is {strata.sds[at, 0]:,.4g}; the median over the strata "
                f"is {np.median(strata.sds[:, 0]):,.4g}."
            )
        yield Decision(f"stratum {at + 1}", "take-all", reason)


def _warnings(stratified: Stratified, counts: Integers) -> Iterator[str]:
    sampling, groups = stratified.sampling, stratified.pool.population.groups
    assert sampling.budget is not None
    if lone := int(((counts == 1) & (stratified.strata.sizes > 1)).sum()):
        yield f"{lone} of the strata have a sample of one unit, which cannot estimate a variance."
    unsampled = stratified.pool.population.arranged.details.unsampled_groups
    if empty := [name for name in np.delete(groups, stratified.group) if name not in unsampled]:
        yield f"Group {listed(empty)} has no sample: the cut-off leaves no unit to draw there."
    yield from stratified.reductions()
    yield from loose_targets(sampling)
    yield from stratified.targets.warnings if stratified.targets else ()
    for at, name in enumerate(sampling.variables):
        if stratified.targets is None and any(
            shared.importance[at] == 0 and strata.sds[:, at].any()
            for shared, _, strata in stratified.problems
        ):
            yield f"Where the total of {name} is 0 it has no CV, and the allocation ignores it."


def solve_allocation(pool: LastStageFrame, stage: LastStage, cutting: Cutting) -> StageResult:
    """Tables: those of `Allocated`."""

    def numbers(count: int) -> Floats:
        budgets = list(map(str, range(count)))
        return permanent_random_numbers(budgets, stage.sampling.seed, "last unit")

    allocated = allocate(pool, stage, cutting, numbers)
    result = StageResult(
        dict(allocated.tables()),
        figures={"allocation": {"method": stage.method.label, "gap": allocated.gap}},
        decisions=list(allocated.last_units),
        warnings=[*cutting.warnings, *_warnings(allocated.stratified, allocated.counts)],
    )
    if method := stage.boundary_method:
        made = [1] * len(pool.population.groups)
        for group, own in cutting.cuts.items():
            made[group] = int(own.labels.max()) + 1
        result.warnings += reduced_strata(pool, stage.sampling, method, made)
        bound, gap = _boundary_gap(allocated, cutting)
        result.figures["boundaries"] = {"method": method.label, "lower_bound": bound, "gap": gap}
        if gap is not None and allocated.gap:
            # A bound over all boundaries holds for these too.
            result.figures["allocation"]["gap"] = min(allocated.gap, gap)
    for group, own in sorted(cutting.cuts.items()):
        subject = f"boundaries{in_group(pool.population.groups[group])}"
        result.decisions += [Decision(subject, "a note", note) for note in own.notes]
    result.decisions += _take_all_decisions(allocated)
    if not stage.sampling.variables:
        reason = "The design names no survey variable under allocation.variables."
        result.decisions.append(Decision("spreads", "taken as equal in all strata", reason))
    return result
