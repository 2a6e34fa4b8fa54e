"""Solve the allocation, and record its optimality gaps, its decisions and its warnings."""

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

BOUND_TOLERANCE = 1e-9
"""A design within this share of its lower bound has met it: the two are summed differently."""


def _boundary_gap(allocated: Allocated, cutting: Cutting) -> tuple[float | None, float | None]:
    """The lower bound over all boundaries and allocations, and this design's gap to it."""
    stratified = allocated.stratified
    if not cutting.bounds or allocated.last_units:
        return None, None
    excess = 0.0
    for (shared, _, _), achieved in zip(stratified.problems, allocated.objectives, strict=True):
        # A budget with nothing but certainty units has no bound, and no choice.
        bounds = (cutting.bounds[group] for group in shared.groups if group in cutting.bounds)
        bound = next(bounds, achieved)
        if achieved > bound * (1 + BOUND_TOLERANCE):
            excess += float(achieved - bound)
    total = float(allocated.objectives.sum())
    return total - excess, excess / total if excess else 0.0


def _take_all_decisions(allocated: Allocated) -> Iterator[Decision]:
    """Explain, for each stratum that is taken whole, why it is."""
    strata = allocated.stratified.strata
    for stratum in np.flatnonzero(allocated.counts >= strata.sizes):
        size = strata.sizes[stratum]
        reason = allocated.stratified.described[stratum].forced
        if not reason and strata.minimum[stratum] >= size:
            reason = f"Its {size:,} unit(s) are no more than min_per_stratum."
        elif not reason:
            reason = (
                f"The allocation `{allocated.stage.method.label}` gives it all its {size:,} units, "
                f"whose standard deviation is {strata.sds[stratum, 0]:,.4g}; the median over "
                f"the strata is {np.median(strata.sds[:, 0]):,.4g}."
            )
        yield Decision(f"stratum {stratum + 1}", "take-all", reason)


def _warnings(stratified: Stratified, counts: Integers) -> Iterator[str]:
    sampling = stratified.sampling
    groups = stratified.last_stage_frame.population.groups
    assert sampling.budget is not None
    if single_units := int(((counts == 1) & (stratified.strata.sizes > 1)).sum()):
        yield (
            f"{single_units} of the strata have a sample of one unit, which cannot estimate a "
            "variance."
        )
    unsampled = stratified.last_stage_frame.population.stored_units.details.unsampled_groups
    if empty := [name for name in np.delete(groups, stratified.group) if name not in unsampled]:
        yield f"Group {listed(empty)} has no sample: the cut-off leaves no unit to draw there."
    yield from stratified.reductions()
    yield from loose_targets(sampling)
    yield from stratified.targets.warnings if stratified.targets else ()
    for column, name in enumerate(sampling.variables):
        if stratified.targets is None and any(
            shared.importance[column] == 0 and strata.sds[:, column].any()
            for shared, _, strata in stratified.problems
        ):
            yield f"Where the total of {name} is 0 it has no CV, and the allocation ignores it."


def solve_allocation(
    last_stage_frame: LastStageFrame, stage: LastStage, cutting: Cutting
) -> StageResult:
    """Allocate the sample to the strata of `cutting`, with the tables of `Allocated.tables`."""

    def numbers(count: int) -> Floats:
        budgets = list(map(str, range(count)))
        return permanent_random_numbers(budgets, stage.sampling.seed, "last unit")

    allocated = allocate(last_stage_frame, stage, cutting, numbers)
    result = StageResult(
        dict(allocated.tables()),
        figures={"allocation": {"method": stage.method.label, "gap": allocated.gap}},
        decisions=list(allocated.last_units),
        warnings=[*cutting.warnings, *_warnings(allocated.stratified, allocated.counts)],
    )
    if method := stage.boundary_method:
        made = [1] * len(last_stage_frame.population.groups)
        for group, cuts in cutting.cuts.items():
            made[group] = int(cuts.labels.max()) + 1
        result.warnings += reduced_strata(last_stage_frame, stage.sampling, method, made)
        bound, gap = _boundary_gap(allocated, cutting)
        result.figures["boundaries"] = {"method": method.label, "lower_bound": bound, "gap": gap}
        if gap is not None and allocated.gap:
            # A bound over all boundaries holds for these too.
            result.figures["allocation"]["gap"] = min(allocated.gap, gap)
    for group, cuts in sorted(cutting.cuts.items()):
        subject = f"boundaries{in_group(last_stage_frame.population.groups[group])}"
        result.decisions += [Decision(subject, "a note", note) for note in cuts.notes]
    result.decisions += _take_all_decisions(allocated)
    if not stage.sampling.variables:
        reason = "The design names no survey variable under allocation.variables."
        result.decisions.append(Decision("spreads", "taken as equal in all strata", reason))
    return result
