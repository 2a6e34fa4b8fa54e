"""From a design's budget to the budgets of the problems that are solved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stratlib.arrays import Floats
from stratlib.budget import Budget
from stratlib.design.given import group_samples
from stratlib.design.groups import in_group
from stratlib.design.population import Pool
from stratlib.design.specification import Sampling
from stratlib.errors import ImpossibleError, InputError, listed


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


def relative_importance(totals: Floats) -> Floats:
    """Weights that turn a sum of variances into a sum of squared CVs. One variable has weight 1."""
    if len(totals) <= 1 or not totals.any():
        return np.ones(max(len(totals), 1))
    return np.divide(1, totals**2, out=np.zeros_like(totals), where=totals != 0)


def _variance_target(
    place: str, name: str, cv: float | None, total: float, between: float
) -> float:
    if cv is None:
        return np.inf
    if total == 0:
        raise InputError(f"{place}: the total of {name} is 0, so it has no CV. Drop its target.")
    if between >= (cv * total) ** 2:
        raise ImpossibleError(
            f"{place}: a CV of {cv:.4g} for {name} is impossible, since selecting PSUs alone gives "
            f"a CV of {np.sqrt(between) / abs(total):.4g}. Use more PSU strata, or a looser target."
        )
    return (cv * total) ** 2 - between


def shared_budgets(sampling: Sampling, pool: Pool) -> list[SharedBudget]:
    """One budget for all the groups with units to sample, or one for each."""
    settings, names, population = sampling.budget, sampling.variables, pool.population
    assert settings is not None
    totals, between = population.totals(names), pool.between(names)
    groups = np.flatnonzero(np.bincount(population.group, population.covered)).tolist()
    budgets = []
    given = None if sampling.counts is None else group_samples(sampling, pool)
    separate = settings.each_group or given is not None
    for own in [[group] for group in groups] if separate else [groups]:
        place = sampling.key("allocation.method.counts" if given else "budget")
        if separate:
            place += in_group(population.groups[own[0]])
        total, asked = totals[own].sum(axis=0), given[own[0]] if given else settings.sample_size
        if settings.cv is not None:
            figures = zip(names, total, between[own].sum(axis=0), strict=True)
            targets = [
                _variance_target(place, name, settings.target(name), *rest)
                for name, *rest in figures
            ]
            budget = Budget(variances=tuple(map(float, targets)))
        elif settings.cost is not None:
            budget = Budget(cost=settings.cost - settings.fixed_cost)
        else:
            assert asked is not None
            most = int(pool.group_sizes[own].sum()) if sampling.reduces else asked
            budget = Budget(sample_size=min(asked, most))
        importance = relative_importance(totals.sum(axis=0) if given else total)
        budgets.append(SharedBudget(own, place, budget, importance, asked))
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
    """Warn of CV targets that look like percentages."""
    for name in sampling.variables:
        if sampling.budget and (target := sampling.budget.target(name) or 0) >= 1:
            yield f"The CV target of {name} is {target:.0%}; {target:g}% would be {target / 100:g}."
