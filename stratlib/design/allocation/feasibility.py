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

TRIAL = "fisher"


def _refuse_uncuttable(pool: LastStageFrame, sampling: Sampling, counts: list[int]) -> None:
    settings = sampling.boundaries
    assert settings is not None
    values = cut_values(pool, settings)
    groups = zip(pool.population.groups, counts, pool.uncertain_members, strict=True)
    for name, count, rows in groups:
        with located(sampling.key("boundaries.strata") + in_group(name)):
            try:
                if rows.size and count > 1:
                    require_cuttable(rows_of(values, rows), count, settings.min_units)
            except ImpossibleError as error:
                raise ImpossibleError(f"{error} {REDUCE}") from None


def _refuse_below_min_units(pool: LastStageFrame, sampling: Sampling) -> None:
    """A method that makes at most so many strata needs only the units for one."""
    assert sampling.boundaries is not None
    least, asked = sampling.boundaries.min_units, cutting.strata_counts(sampling, pool.population)
    for name, count, rows in zip(
        pool.population.groups, asked, pool.uncertain_members, strict=True
    ):
        if count > 1 and 0 < rows.size < least:
            raise ImpossibleError(
                f"{sampling.key('boundaries.strata')}{in_group(name)}: there are {rows.size:,} "
                f"unit(s), and a stratum needs {least:,}. Ask for 1 stratum there. {REDUCE}"
            )


def _given_counts(method: BoundaryChoice, sampling: Sampling, population: Population) -> list[int]:
    """The strata that given boundaries make. A number that is asked for too must agree."""
    assert sampling.boundaries is not None
    counts = [len(own) + 1 for own in cutting.given_boundaries(method, sampling, population)]
    each = zip(population.groups, cutting.strata_counts(sampling, population), counts, strict=True)
    for name, asked, count in each:
        if sampling.boundaries.strata and asked != count:
            raise InputError(
                f"{sampling.key('boundaries.strata')}: {asked} strata asked for{in_group(name)}, "
                f"but the given boundaries make {count}. Change one of them."
            )
    return counts


def _refuse_budget(
    pool: LastStageFrame, sampling: Sampling, counts: list[int], two_phase: bool
) -> None:
    """Compare each budget with floors that hold for any boundaries and any selected PSUs."""
    population, groups = pool.population, len(counts)
    min_units = sampling.boundaries.min_units if sampling.boundaries else 1
    least = np.array(cutting.least_samples(sampling, population))
    each = np.minimum(least, min_units)
    sizes = pool.group_sizes
    certain = np.bincount(pool.group[pool.certain], minlength=groups)
    unknown = np.bincount(pool.group[pool.unknown], minlength=groups)
    strata, apart = (
        np.array(counts) * (sizes > certain + unknown),
        unknown_samples(sampling, unknown, least),
    )
    floors = np.minimum(strata * each + (0 if two_phase else certain + apart), sizes)
    cheapest = float(np.min(pool.number_or_values(sampling.allocation.unit_cost)))
    for shared in shared_budgets(sampling, pool):
        budget, own = shared.budget, shared.groups
        floor, size = floors[own].sum(), sizes[own].sum()
        needs = f"{strata[own].sum():,} strata"
        if not two_phase and certain[own].any():
            needs += f" and {certain[own].sum():,} certainty units"
        if not two_phase and apart[own].any():
            needs += f", with {apart[own].sum():,} units of unknown size,"
        needs += f" need at least {floor:,} units"
        advice = "Raise the budget, or ask for fewer strata or a lower min_per_stratum."
        if budget.sample_size and budget.sample_size > size:
            cause = (
                f"a sample of {budget.sample_size:,} is more than the {size:,} units there are. "
                f"Lower it. {REDUCE}"
            )
        elif budget.sample_size and budget.sample_size < floor:
            cause = f"a sample of {budget.sample_size:,} is below the minimum: {needs}. {advice}"
        elif budget.cost and budget.cost < floor * cheapest * (1 - 1e-9):
            cause = (
                f"{budget.cost:,.12g} for units is below the minimum: {needs}, which cost at "
                f"least {floor * cheapest:,.12g}. {advice}"
            )
        else:
            continue
        raise ImpossibleError(f"{shared.place}: {cause}")


def _try_targets(pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice) -> list[str]:
    """Refuse the targets that the method's strata cannot reach, or warn of their reduction.

    A search is run only if quick least-squares strata do not show that they are within reach.
    """

    def stratify(by: BoundaryChoice) -> list[str]:
        stratified = Stratified.by(pool, sampling, cutting.cut_pool(pool, sampling, by))
        stratified.refuse_impossible()
        return list(stratified.reductions())

    if method.entry.joint:
        with suppress(InputError):
            if not stratify(BoundaryChoice.model_validate(TRIAL)):
                return []
    return stratify(method)


def refuse_infeasible(
    population: Population, sampling: Sampling, method: BoundaryChoice | None, two_phase: bool
) -> list[str]:
    """Refuse strata or a budget that the whole frame, before PSUs are selected, rules out.

    Returns the warnings of `small_groups: reduce`, where they can be foreseen.
    """
    pool, counts = population.pool(), cutting.strata_counts(sampling, population)
    targets = target_set(sampling, pool)
    warnings = list(targets.warnings if targets else ())
    if method is None and not two_phase:
        stratified = Stratified.by(pool, sampling, cutting.Cutting())
        stratified.refuse_impossible()
        return [*warnings, *stratified.reductions()]
    cutting.greatest_samples(sampling, population)  # refuses an unknown group
    if method is None or not method.entry.intervals:
        counts = [1] * len(counts)
        if method and not two_phase and not sampling.reduces:
            _refuse_below_min_units(pool, sampling)
    elif method.entry.given:
        counts = _given_counts(method, sampling, population)
    elif not two_phase and not sampling.reduces:
        _refuse_uncuttable(pool, sampling, counts)
    if method and method.entry.intervals and sampling.reduces:
        counts = [1] * len(counts)
        if not two_phase:
            counts = [max(own, 1) for own in cutting.fitting_strata(pool, sampling, method)[0]]
            warnings += cutting.reduced_strata(pool, sampling, method, counts)
            warnings += smaller_samples(population.groups, shared_budgets(sampling, pool))
    for name, count, rows in zip(population.groups, counts, pool.uncertain_members, strict=True):
        if rows.size:
            refuse_take_all(sampling, name, count)
    _refuse_budget(pool, sampling, counts, two_phase)
    must_reach = sampling.budget and sampling.budget.least_cost and not two_phase
    if method and must_reach and may_be_out_of_reach(sampling, pool):
        warnings += _try_targets(pool, sampling, method)
    return warnings
