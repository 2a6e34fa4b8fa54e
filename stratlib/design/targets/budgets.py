"""From a design's budget to the budgets of the problems that are solved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats
from stratlib.budget import Budget
from stratlib.design.core.groups import in_group, net_sum
from stratlib.design.core.kinds import KINDS
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.targets.domains import TargetSet, resolve_targets
from stratlib.design.targets.feasibility import refuse_beyond_psus, refuse_no_spread
from stratlib.design.targets.given_counts import given_samples, rate_samples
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
    """The weight of each survey variable's variance in the objective."""
    asked: int | None = None
    """The sample size before `small_groups: reduce` lowered it, or a minimum raised a rate's."""
    targets: TargetSet | None = None
    """The targets, if they cannot be stated as one variance for each survey variable. `budget`
    then has the sample size or the cost, or else the variance limits for the whole frame."""


def relative_importance(totals: Floats) -> Floats:
    """Weights that turn a sum of variances into a sum of squared CVs. One variable has weight 1."""
    if len(totals) <= 1 or not totals.any():
        return np.ones(max(len(totals), 1))
    return np.divide(1, totals**2, out=np.zeros_like(totals), where=totals != 0)


def target_key(sampling: Sampling) -> str:
    """Give the config key under which the design's targets were stated, for messages."""
    return sampling.key(
        "budget.targets" if sampling.budget and sampling.budget.targets else "budget"
    )


def target_set(sampling: Sampling, last_stage_frame: LastStageFrame) -> TargetSet | None:
    """Resolve the design's targets on its population, or give None if it has no targets."""
    population = last_stage_frame.population
    place = target_key(sampling)
    stated = (
        sampling.budget.stated(sampling.variables, population.within) if sampling.budget else ()
    )
    if not stated:
        return None
    if (key := repr((stated, sampling.reduces))) not in population.resolved:
        resolved = resolve_targets(
            stated, population, place, sampling.reduces, mixes_proportions=True
        )
        if not KINDS[sampling.kind].expands:
            with located(place):
                for family in resolved.families:
                    refuse_no_spread(family, population)
        population.resolved[key] = resolved
    targets: TargetSet = population.resolved[key]
    return targets


def may_be_out_of_reach(sampling: Sampling, last_stage_frame: LastStageFrame) -> bool:
    """Whether even the greatest sample has a sampling error."""
    constraints = sampling.allocation
    return (
        last_stage_frame.expands
        or constraints.response_rate != 1
        or constraints.max_per_stratum is not None
    )


def _variance_table(
    sampling: Sampling, last_stage_frame: LastStageFrame, targets: TargetSet, by: tuple[str, ...]
) -> Floats:
    """Tabulate the variance that the last stage may add, by domain of `by` and survey variable.

    A cell is the tightest limit less the variance of earlier stages, or infinity with no target.
    """
    names = sampling.variables
    left = targets.limits - targets.between(last_stage_frame)
    table = np.full(
        (len(last_stage_frame.population.groups) if by else 1, max(len(names), 1)), np.inf
    )
    for family in targets.families:
        if family.variable and family.domains.by == by:
            places = family.targeted, names.index(family.variable)
            table[places] = np.minimum(table[places], left[family.rows])
    return table


def _target_budgets(
    sampling: Sampling, last_stage_frame: LastStageFrame, targets: TargetSet, groups: list[int]
) -> list[SharedBudget]:
    """Give the budgets of a design that must meet its targets at the least cost.

    Targets on the survey variables alone, all for the whole frame or all for each group, become
    plain variance limits. Any others become one budget for all groups, which carries the
    `TargetSet`.
    """
    population = last_stage_frame.population
    place = target_key(sampling)
    if not targets.reduce:
        with located(place):
            refuse_beyond_psus(targets, last_stage_frame)
    totals = population.totals(sampling.variables)
    by = targets.families[0].domains.by
    is_plain = by in {(), population.within} and all(
        family.variable in sampling.variables and family.domains.by == by
        for family in targets.families
    )
    if is_plain and not (targets.reduce and may_be_out_of_reach(sampling, last_stage_frame)):
        rows = _variance_table(sampling, last_stage_frame, targets, by)[groups if by else [0]]
        if np.isfinite(rows[:, 0]).all():
            return [
                SharedBudget(
                    sharing_groups,
                    place + (in_group(population.groups[sharing_groups[0]]) if by else ""),
                    Budget(variances=tuple(row)),
                    relative_importance(net_sum(totals[sharing_groups])),
                )
                for sharing_groups, row in zip(
                    _sharing(groups, bool(by)), rows.tolist(), strict=True
                )
            ]
    overall = _variance_table(sampling, last_stage_frame, targets, ())[0]
    budget = Budget(variances=tuple(np.where(overall > 0, overall, np.inf).tolist()))
    importance = relative_importance(net_sum(totals))
    return [SharedBudget(groups, place, budget, importance, targets=targets)]


def _sharing(groups: list[int], separate: bool) -> list[list[int]]:
    """List the sets of groups that share a budget: each group alone, or all together."""
    return [[group] for group in groups] if separate else [groups]


def _stated_budgets(
    sampling: Sampling, last_stage_frame: LastStageFrame, importance: Floats
) -> list[SharedBudget]:
    """Give a budget for each sample that a rate or a given count states."""
    stated = rate_samples if sampling.counts is None else given_samples
    covered_sizes = last_stage_frame.population.covered_sizes
    budgets = []
    for sample in stated(sampling, last_stage_frame):
        if groups := [group for group in sample.groups if covered_sizes[group]]:
            size = max(sample.asked, sample.least)
            if sampling.reduces:
                size = min(size, int(last_stage_frame.group_sizes[groups].sum()))
            budget = Budget(sample_size=size)
            budgets.append(SharedBudget(groups, sample.place, budget, importance, sample.asked))
    return budgets


def shared_budgets(sampling: Sampling, last_stage_frame: LastStageFrame) -> list[SharedBudget]:
    """Give one budget for all the groups with units to sample, or one for each such group."""
    settings = sampling.budget
    population = last_stage_frame.population
    assert settings is not None
    totals = population.totals(sampling.variables)
    targets = target_set(sampling, last_stage_frame)
    groups = np.flatnonzero(population.covered_sizes).tolist()
    if targets is not None and settings.least_cost:
        return _target_budgets(sampling, last_stage_frame, targets, groups)
    if sampling.counts is not None or settings.rate is not None:
        return _stated_budgets(sampling, last_stage_frame, relative_importance(net_sum(totals)))
    budgets = []
    for sharing_groups in _sharing(groups, settings.each_group):
        place = sampling.key("budget")
        if settings.each_group:
            place += in_group(population.groups[sharing_groups[0]])
        total = net_sum(totals[sharing_groups])
        asked = settings.sample_size
        if settings.cost is not None:
            budget = Budget(cost=settings.cost - settings.fixed_cost)
        else:
            assert asked is not None
            most = (
                int(last_stage_frame.group_sizes[sharing_groups].sum())
                if sampling.reduces
                else asked
            )
            budget = Budget(sample_size=min(asked, most))
        importance = relative_importance(total)
        budgets.append(SharedBudget(sharing_groups, place, budget, importance, asked, targets))
    return budgets


def smaller_samples(groups: Sequence[str], budgets: Sequence[SharedBudget]) -> Iterator[str]:
    """Warn of the sample sizes that `small_groups: reduce` lowered, or that a minimum raised."""
    if raised := [
        f"{size:,} for {shared.asked:,}{in_group(groups[shared.groups[0]])}"
        for shared in budgets
        if shared.asked is not None and (size := shared.budget.sample_size or 0) > shared.asked
    ]:
        yield f"The rate gives too few units for a stratum, so more are drawn: {listed(raised)}."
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
        if limit >= 1 and not target.margin:
            measure = "CV target" if target.cv else "relative margin"
            name = listed(target.estimated) or "the proportion"
            yield f"The {measure} of {name} is {limit:.0%}; {limit:g}% would be {limit / 100:g}."
