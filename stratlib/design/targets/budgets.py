"""From a design's budget to the budgets of the problems that are solved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats
from stratlib.budget import Budget
from stratlib.design.core.groups import in_group
from stratlib.design.core.kinds import KINDS
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.targets.domains import TargetSet, resolve_targets
from stratlib.design.targets.feasibility import refuse_beyond_psus, refuse_no_spread
from stratlib.design.targets.given_counts import group_samples
from stratlib.errors import listed, located


@dataclass(frozen=True)
class SharedBudget:
    """Groups that share one budget."""

    groups: list[int]
    place: str
    """The budget's key, and the group if it has its own, for messages."""
    budget: Budget
    """For the last stage: after the fixed cost, and after the between-PSU variance."""
    importance: Floats
    asked: int | None = None
    """The sample size before `small_groups: reduce` lowered it."""
    targets: TargetSet | None = None
    """The targets, where a variance for each survey variable cannot state them. `budget` then has
    the sample size or the cost, or else those of them that are for the whole frame."""


def relative_importance(totals: Floats) -> Floats:
    """Weights that turn a sum of variances into a sum of squared CVs. One variable has weight 1."""
    if len(totals) <= 1 or not totals.any():
        return np.ones(max(len(totals), 1))
    return np.divide(1, totals**2, out=np.zeros_like(totals), where=totals != 0)


def target_key(sampling: Sampling) -> str:
    return sampling.key(
        "budget.targets" if sampling.budget and sampling.budget.targets else "budget"
    )


def target_set(sampling: Sampling, pool: LastStageFrame) -> TargetSet | None:
    """The design's targets, however they were stated."""
    population, place = pool.population, target_key(sampling)
    stated = (
        sampling.budget.stated(sampling.variables, population.within) if sampling.budget else ()
    )
    if not stated:
        return None
    if (key := repr((stated, sampling.reduces))) not in population.resolved:
        found = resolve_targets(stated, population, place, sampling.reduces)
        with located(place):
            for family in found.families if not KINDS[sampling.kind].expands else ():
                refuse_no_spread(family, population)
        population.resolved[key] = found
    targets: TargetSet = population.resolved[key]
    return targets


def may_be_out_of_reach(sampling: Sampling, pool: LastStageFrame) -> bool:
    """Whether even the greatest sample has a sampling error."""
    constraints = sampling.allocation
    return pool.expands or constraints.response_rate != 1 or constraints.max_per_stratum is not None


def _variance_table(
    sampling: Sampling, pool: LastStageFrame, targets: TargetSet, by: tuple[str, ...]
) -> Floats:
    """What the last stage may add to each survey variable (columns) in each domain of `by`."""
    names, left = sampling.variables, targets.limits - targets.between(pool)
    table = np.full((len(pool.population.groups) if by else 1, max(len(names), 1)), np.inf)
    for family in targets.families:
        if family.variable and family.domains.by == by:
            places = family.targeted, names.index(family.variable)
            table[places] = np.minimum(table[places], left[family.rows])
    return table


def _target_budgets(
    sampling: Sampling, pool: LastStageFrame, targets: TargetSet, groups: list[int]
) -> list[SharedBudget]:
    """Targets on the survey variables alone, in the frame or in each group, need no `TargetSet`."""
    population, place = pool.population, target_key(sampling)
    if not targets.reduce:
        with located(place):
            refuse_beyond_psus(targets, pool)
    totals, by = population.totals(sampling.variables), targets.families[0].domains.by
    is_plain = by in {(), population.within} and all(
        family.variable and family.domains.by == by for family in targets.families
    )
    if is_plain and not (targets.reduce and may_be_out_of_reach(sampling, pool)):
        rows = _variance_table(sampling, pool, targets, by)[groups if by else [0]]
        if np.isfinite(rows[:, 0]).all():
            return [
                SharedBudget(
                    own,
                    place + (in_group(population.groups[own[0]]) if by else ""),
                    Budget(variances=tuple(row)),
                    relative_importance(totals[own].sum(axis=0)),
                )
                for own, row in zip(_sharing(groups, bool(by)), rows.tolist(), strict=True)
            ]
    overall = _variance_table(sampling, pool, targets, ())[0]
    budget = Budget(variances=tuple(np.where(overall > 0, overall, np.inf).tolist()))
    importance = relative_importance(totals.sum(axis=0))
    return [SharedBudget(groups, place, budget, importance, targets=targets)]


def _sharing(groups: list[int], separate: bool) -> list[list[int]]:
    return [[group] for group in groups] if separate else [groups]


def shared_budgets(sampling: Sampling, pool: LastStageFrame) -> list[SharedBudget]:
    """One budget for all the groups with units to sample, or one for each."""
    settings, names, population = sampling.budget, sampling.variables, pool.population
    assert settings is not None
    totals, targets = population.totals(names), target_set(sampling, pool)
    groups = np.flatnonzero(population.covered_sizes).tolist()
    if targets is not None and settings.least_cost:
        return _target_budgets(sampling, pool, targets, groups)
    budgets = []
    given = None if sampling.counts is None else group_samples(sampling, pool)
    separate = settings.each_group or given is not None
    for own in _sharing(groups, separate):
        place = sampling.key("allocation.method.counts" if given else "budget")
        if separate:
            place += in_group(population.groups[own[0]])
        total, asked = totals[own].sum(axis=0), given[own[0]] if given else settings.sample_size
        if settings.cost is not None:
            budget = Budget(cost=settings.cost - settings.fixed_cost)
        else:
            assert asked is not None
            most = int(pool.group_sizes[own].sum()) if sampling.reduces else asked
            budget = Budget(sample_size=min(asked, most))
        importance = relative_importance(totals.sum(axis=0) if given else total)
        budgets.append(SharedBudget(own, place, budget, importance, asked, targets))
    return budgets


def smaller_samples(groups: Sequence[str], budgets: Sequence[SharedBudget]) -> Iterator[str]:
    """Warn of the sample sizes that `small_groups: reduce` lowered."""
    if short := [
        f"{size:,} of {shared.asked:,}"
        + (in_group(groups[shared.groups[0]]) if len(shared.groups) == 1 else "")
        for shared in budgets
        if shared.asked and (size := shared.budget.sample_size or 0) < shared.asked
    ]:
        yield f"The sample is smaller than asked, as no more units can be drawn: {listed(short)}."


def loose_targets(sampling: Sampling) -> Iterator[str]:
    """Warn of targets that look like percentages."""
    for target in sampling.budget.stated(sampling.variables, ()) if sampling.budget else ():
        limit = max(target.limit.values()) if isinstance(target.limit, dict) else target.limit
        if limit >= 1:
            measure = "CV target" if target.cv else "relative margin"
            name = listed(target.variables) or "the proportion"
            yield f"The {measure} of {name} is {limit:.0%}; {limit:g}% would be {limit / 100:g}."
