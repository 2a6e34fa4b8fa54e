"""What rules a last stage out, as far as it shows before any boundary is searched for."""

from contextlib import suppress

import numpy as np

from stratlib.arrays import rows_of
from stratlib.boundaries.intervals import require_cuttable
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.groups import in_group
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.frame.stratifiers import cut_values
from stratlib.design.frame.unknown_sizes import unknown_samples
from stratlib.design.strata import cutting
from stratlib.design.strata.numbering import refuse_take_all
from stratlib.design.targets.budgets import (
    may_be_out_of_reach,
    shared_budgets,
    smaller_samples,
    target_set,
)
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, InputError, located

TRIAL_METHOD = "fisher"
"""The quick boundary method that is tried before a search, to see if targets are feasible."""
COST_TOLERANCE = 1e-9
"""A budget that is short of the least cost by at most this share, through rounding, is enough."""


def _refuse_uncuttable(
    last_stage_frame: LastStageFrame, sampling: Sampling, counts: list[int]
) -> None:
    """Refuse a group whose values cannot be cut into its number of strata in `counts`."""
    settings = sampling.boundaries
    assert settings is not None
    values = cut_values(last_stage_frame, settings)
    groups = zip(
        last_stage_frame.population.groups,
        counts,
        last_stage_frame.non_certainty_units,
        strict=True,
    )
    for name, count, rows in groups:
        with located(sampling.key("boundaries.strata") + in_group(name)):
            try:
                if rows.size and count > 1:
                    require_cuttable(rows_of(values, rows), count, settings.min_units)
            except ImpossibleError as error:
                raise ImpossibleError(f"{error} {REDUCE}") from None


def _refuse_below_min_units(last_stage_frame: LastStageFrame, sampling: Sampling) -> None:
    """Refuse a group that is to be split but has too few units for even one stratum.

    This is the check for a method, such as a tree, for which the number of strata is an upper
    limit.
    """
    assert sampling.boundaries is not None
    least = sampling.boundaries.min_units
    asked = cutting.strata_counts(sampling, last_stage_frame.population)
    for name, count, rows in zip(
        last_stage_frame.population.groups, asked, last_stage_frame.non_certainty_units, strict=True
    ):
        if count > 1 and 0 < rows.size < least:
            raise ImpossibleError(
                f"{sampling.key('boundaries.strata')}{in_group(name)}: there are {rows.size:,} "
                f"unit(s), and a stratum needs {least:,}. Ask for 1 stratum there. {REDUCE}"
            )


def _given_counts(method: BoundaryChoice, sampling: Sampling, population: Population) -> list[int]:
    """Count the strata that given boundaries make in each group; `strata` must agree if set."""
    assert sampling.boundaries is not None
    counts = [
        len(boundaries) + 1 for boundaries in cutting.given_boundaries(method, sampling, population)
    ]
    by_group = zip(
        population.groups, cutting.strata_counts(sampling, population), counts, strict=True
    )
    for name, asked, count in by_group:
        if sampling.boundaries.strata and asked != count:
            raise InputError(
                f"{sampling.key('boundaries.strata')}: {asked} strata asked for{in_group(name)}, "
                f"but the given boundaries make {count}. Change one of them."
            )
    return counts


def _refuse_budget(
    last_stage_frame: LastStageFrame, sampling: Sampling, counts: list[int], two_phase: bool
) -> None:
    """Refuse a budget above the number of units, or below the least that the strata need.

    `counts` has each group's number of strata. The least sample used here holds for any boundaries
    and any selected PSUs.
    """
    population = last_stage_frame.population
    group_count = len(counts)
    min_units = sampling.boundaries.min_units if sampling.boundaries else 1
    least = np.array(cutting.least_samples(sampling, population))
    per_stratum = np.minimum(least, min_units)
    sizes = last_stage_frame.group_sizes
    certain = np.bincount(last_stage_frame.group[last_stage_frame.certain], minlength=group_count)
    unknown = np.bincount(last_stage_frame.group[last_stage_frame.unknown], minlength=group_count)
    strata = np.where(sizes > certain + unknown, counts, 0)
    unknown_sample = unknown_samples(sampling, unknown, least)
    floors = np.minimum(
        strata * per_stratum + (0 if two_phase else certain + unknown_sample), sizes
    )
    cheapest = float(np.min(last_stage_frame.number_or_values(sampling.allocation.unit_cost)))
    for shared in shared_budgets(sampling, last_stage_frame):
        budget = shared.budget
        sharing_groups = shared.groups
        floor, size = floors[sharing_groups].sum(), sizes[sharing_groups].sum()
        needs = f"{strata[sharing_groups].sum():,} strata"
        if not two_phase and certain[sharing_groups].any():
            needs += f" and {certain[sharing_groups].sum():,} certainty units"
        if not two_phase and unknown_sample[sharing_groups].any():
            needs += f", with {unknown_sample[sharing_groups].sum():,} units of unknown size,"
        needs += f" need at least {floor:,} units"
        advice = "Raise the budget, or ask for fewer strata or a lower min_per_stratum."
        if budget.sample_size and budget.sample_size > size:
            cause = (
                f"a sample of {budget.sample_size:,} is more than the {size:,} units there are. "
                f"Lower it. {REDUCE}"
            )
        elif budget.sample_size and budget.sample_size < floor:
            cause = f"a sample of {budget.sample_size:,} is below the minimum: {needs}. {advice}"
        elif budget.cost and budget.cost < floor * cheapest * (1 - COST_TOLERANCE):
            cause = (
                f"{budget.cost:,.12g} for units is below the minimum: {needs}, which cost at "
                f"least {floor * cheapest:,.12g}. {advice}"
            )
        else:
            continue
        raise ImpossibleError(f"{shared.place}: {cause}")


def _try_targets(
    last_stage_frame: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> list[str]:
    """Refuse the targets that the method's strata cannot reach, or warn of their reduction.

    A search is run only if quick least-squares strata do not show that they are within reach.
    """

    def stratify(by: BoundaryChoice) -> list[str]:
        stratified = Stratified.by(
            last_stage_frame, sampling, cutting.cut_frame(last_stage_frame, sampling, by)
        )
        stratified.refuse_impossible()
        return list(stratified.reductions())

    if method.entry.joint:
        with suppress(InputError):
            if not stratify(BoundaryChoice.model_validate(TRIAL_METHOD)):
                return []
    return stratify(method)


def refuse_infeasible(
    population: Population, sampling: Sampling, method: BoundaryChoice | None, two_phase: bool
) -> list[str]:
    """Refuse strata or a budget that the whole frame, before PSUs are selected, rules out.

    Returns the warnings of `small_groups: reduce`, where they can be foreseen.
    """
    last_stage_frame = population.last_stage_frame()
    counts = cutting.strata_counts(sampling, population)
    targets = target_set(sampling, last_stage_frame)
    warnings = list(targets.warnings if targets else ())
    if method is None and not two_phase:
        stratified = Stratified.by(last_stage_frame, sampling, cutting.Cutting())
        stratified.refuse_impossible()
        return [*warnings, *stratified.reductions()]
    cutting.greatest_samples(sampling, population)  # refuses an unknown group
    if method is None or not method.entry.intervals:
        counts = [1] * len(counts)
        if method and not two_phase and not sampling.reduces:
            _refuse_below_min_units(last_stage_frame, sampling)
    elif method.entry.given:
        counts = _given_counts(method, sampling, population)
    elif not two_phase and not sampling.reduces:
        _refuse_uncuttable(last_stage_frame, sampling, counts)
    if method and method.entry.intervals and sampling.reduces:
        counts = [1] * len(counts)
        if not two_phase:
            fitting, _ = cutting.fitting_strata(last_stage_frame, sampling, method)
            counts = [max(count, 1) for count in fitting]
            warnings += cutting.reduced_strata(last_stage_frame, sampling, method, counts)
            warnings += smaller_samples(
                population.groups, shared_budgets(sampling, last_stage_frame)
            )
    for name, count, rows in zip(
        population.groups, counts, last_stage_frame.non_certainty_units, strict=True
    ):
        if rows.size:
            refuse_take_all(sampling, name, count)
    _refuse_budget(last_stage_frame, sampling, counts, two_phase)
    must_reach = sampling.budget and sampling.budget.least_cost and not two_phase
    if method and must_reach and may_be_out_of_reach(sampling, last_stage_frame):
        warnings += _try_targets(last_stage_frame, sampling, method)
    return warnings
