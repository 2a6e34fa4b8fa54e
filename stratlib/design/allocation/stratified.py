"""A pool in strata, and the allocation problems that its budgets pose."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from stratlib.allocation.known import no_worse_than
from stratlib.allocation.problem import Strata, refuse_impossible
from stratlib.allocation.respondents import as_responding, effective_respondents, solve_exactly
from stratlib.allocation.solve import Allocation, solve
from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import Moments, stratum_means, stratum_moments
from stratlib.budget import Budget, VarianceLimits
from stratlib.config.allocation import AllocationChoice
from stratlib.design.core.groups import in_group
from stratlib.design.core.specification import Sampling
from stratlib.design.estimation.nonresponse import safe_samples
from stratlib.design.estimation.precision import stratum_variances
from stratlib.design.frame.missing_values import expanded_in_strata
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.unknown_sizes import unknown_samples
from stratlib.design.strata.cutting import Cutting, greatest_samples, least_samples
from stratlib.design.strata.numbering import Stratum, form_strata
from stratlib.design.targets.budgets import (
    SharedBudget,
    may_be_out_of_reach,
    relative_importance,
    shared_budgets,
    smaller_samples,
    target_key,
    target_set,
)
from stratlib.design.targets.domains import TargetSet
from stratlib.design.targets.feasibility import refuse_out_of_reach, taken_whole
from stratlib.design.targets.given_counts import listed_counts
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, located


@dataclass(frozen=True)
class Stratified:
    """A pool in strata, with the figures that an allocation needs."""

    pool: LastStageFrame
    sampling: Sampling
    labels: Integers
    """The stratum of each unit of the pool, from 0."""
    described: list[Stratum]
    sizes: Integers
    known_moments: dict[str, Moments] = field(default_factory=dict)
    """By variable. Others are added when they are first asked for."""
    searched: Integers | None = None
    """The allocation that came with the strata, from a search for both. It is not stored."""

    @classmethod
    def by(
        cls,
        pool: LastStageFrame,
        sampling: Sampling,
        cutting: Cutting,
        counts: Integers | None = None,
    ) -> Self:
        """With `counts`, each unit of the pool stands for so many."""
        labels, described = form_strata(pool, sampling, cutting)
        sizes = np.bincount(labels, counts).astype(np.int64)
        searched, groups = sizes.copy(), np.array([own.group for own in described])
        for group, cuts in cutting.cuts.items():
            if cuts.allocation is not None:
                searched[np.flatnonzero(groups == group)[: len(cuts.allocation)]] = cuts.allocation
        known = any(cuts.allocation is not None for cuts in cutting.cuts.values())
        return cls(pool, sampling, labels, described, sizes, searched=searched if known else None)

    @cached_property
    def group(self) -> Integers:
        return np.array([stratum.group for stratum in self.described], dtype=np.int64)

    @cached_property
    def fixed_cost(self) -> float:
        """The cost of the whole design before any unit is sampled."""
        assert self.sampling.budget is not None
        budget = self.sampling.budget
        shared = shared_budgets(self.sampling, self.pool) if budget.each_group else []
        times = sum(len(own.groups) for own in shared) or 1
        return budget.fixed_cost * times

    @cached_property
    def survey_moments(self) -> Moments:
        return self.moments(self.sampling.variables)

    def moments(self, names: Sequence[str]) -> Moments:
        means, sds = np.empty((2, len(self.sizes), len(names)))
        for at, name in enumerate(names):
            if name not in self.known_moments:
                values = expanded_in_strata(self.pool, [name], self.labels)
                self.known_moments[name] = stratum_moments(
                    self.labels, values, self.pool.noise([name]), self.sampling.allocation.divisor
                )
            own = self.known_moments[name]
            means[:, [at]], sds[:, [at]] = own.means, own.sds
        return Moments(self.sizes, means, sds)

    def variances(self, names: Sequence[str], counts: Integers) -> Floats:
        """What each stratum adds to each total's variance, with simple random draws."""
        responding = effective_respondents(counts, self.strata.response_rates)
        return stratum_variances(self.strata.sizes, self.moments(names).sds, responding)

    def _means(self, setting: float | str) -> Floats:
        return stratum_means(self.labels, self.pool.number_or_values(setting))

    def _bounds(self, sizes: Integers) -> tuple[Integers, Integers]:
        population, sampling = self.pool.population, self.sampling
        forced = np.array([bool(stratum.forced) for stratum in self.described])
        minimum = np.minimum(np.array(least_samples(sampling, population))[self.group], sizes)
        maximum = np.array(greatest_samples(sampling, population))[self.group]
        if (low := np.flatnonzero((maximum < minimum) & ~forced)).size:
            raise ImpossibleError(
                f"{sampling.key('allocation.max_per_stratum')}: {maximum[low[0]]} is below "
                f"min_per_stratum, {minimum[low[0]]}"
                f"{in_group(population.groups[self.group[low[0]]])}."
            )
        unknown = np.array([stratum.unknown for stratum in self.described])
        apart = unknown_samples(sampling, sizes, minimum)
        if (risk := sampling.allocation.nonresponse_risk) and sampling.counts is None:
            safe = safe_samples(risk, len(sizes), self._means(sampling.allocation.response_rate))
            minimum = np.maximum(minimum, np.minimum(safe, maximum))
        stated = listed_counts(sampling, self.pool, self.group, sizes)
        minimum, maximum = np.where(stated, stated, minimum), np.maximum(stated, maximum)
        minimum, maximum = np.where(unknown, apart, minimum), np.where(unknown, apart, maximum)
        return np.where(forced, sizes, minimum), np.where(forced, sizes, maximum)

    @cached_property
    def strata(self) -> Strata:
        """All the strata as one problem. With no survey variable, their spreads count as equal."""
        constraints, moments = self.sampling.allocation, self.survey_moments
        totals = self.pool.population.totals(self.sampling.variables).sum(axis=0)
        minimum, maximum = self._bounds(moments.sizes)
        means, sds = moments.means, moments.sds
        if not self.sampling.variables:
            means = sds = np.ones((len(moments.sizes), 1))
        with located(self.sampling.key("allocation")):
            return Strata(
                sizes=moments.sizes,
                sds=sds,
                unit_costs=self._means(constraints.unit_cost),
                response_rates=self._means(constraints.response_rate),
                minimum=minimum,
                maximum=maximum,
                importance=relative_importance(totals),
                totals=moments.sizes[:, None] * means,
                travel_costs=self._means(travel) if (travel := constraints.travel_cost) else None,
            )

    @property
    def targets(self) -> TargetSet | None:
        return target_set(self.sampling, self.pool)

    @cached_property
    def limits(self) -> VarianceLimits | None:
        """The targets as they were stated, on all the strata."""
        if (targets := self.targets) is None:
            return None
        return targets.variance_limits(self.pool, self.labels, self.sampling.allocation.divisor)

    def as_counted(self, strata: Strata, counts: Integers) -> Strata:
        """Some of the strata, at the response rates by which the allocation judges `counts`."""
        return as_responding(strata, counts) if self.sampling.counts_chance else strata

    def _with_limits(self, shared: SharedBudget) -> SharedBudget:
        assert self.limits is not None
        reduces = self.sampling.reduces and shared.budget.least_cost
        limits = self.limits.reachable(self.strata) if reduces else self.limits
        return replace(shared, budget=replace(shared.budget, variances=None, targets=limits))

    @cached_property
    def problems(self) -> list[tuple[SharedBudget, Integers, Strata]]:
        """Each budget, with the positions of its strata and those strata."""
        problems = []
        for shared in shared_budgets(self.sampling, self.pool):
            if (own := np.flatnonzero(np.isin(self.group, shared.groups))).size:
                columns = {
                    name: column[own]
                    for name, column in vars(self.strata).items()
                    if name != "importance" and isinstance(column, np.ndarray)
                }
                strata = replace(self.strata, **columns, importance=shared.importance)
                if self.sampling.reduces and (size := shared.budget.sample_size):
                    size = min(size, self._most(own, strata))
                    shared = replace(shared, budget=replace(shared.budget, sample_size=size))
                if shared.targets is not None:
                    shared = self._with_limits(shared)
                problems.append((shared, own, strata))
        return problems

    def _most(self, own: Integers, strata: Strata) -> int:
        """The greatest sample of these strata, in which a listed count is also the greatest."""
        stated = listed_counts(self.sampling, self.pool, self.group, self.strata.sizes)[own]
        return int(np.where(stated, strata.minimum, strata.maximum).sum())

    @property
    def _falls_short(self) -> bool:
        """Whether targets must be met, and may be out of reach."""
        budget = self.sampling.budget
        return bool(budget and budget.least_cost and may_be_out_of_reach(self.sampling, self.pool))

    def reductions(self) -> Iterator[str]:
        """Warn of the sample sizes and the targets that `small_groups: reduce` lowered."""
        yield from smaller_samples(self.pool.population.groups, [own[0] for own in self.problems])
        if self._falls_short and self.targets and self.limits:
            yield from taken_whole(
                self.targets, self.limits, self.as_counted(self.strata, self.strata.maximum)
            )

    def refuse_impossible(self) -> None:
        problems = self.problems  # refuses what the PSUs alone rule out
        if self._falls_short and not self.sampling.reduces and self.targets and self.limits:
            with located(target_key(self.sampling)):
                refuse_out_of_reach(
                    self.targets, self.limits, self.as_counted(self.strata, self.strata.maximum)
                )
        for shared, _, strata in problems:
            with located(shared.place):
                try:
                    refuse_impossible(strata, shared.budget)
                except ImpossibleError as error:
                    too_many = (shared.budget.sample_size or 0) > strata.maximum.sum()
                    raise ImpossibleError(f"{error} {REDUCE * bool(too_many)}".strip()) from None

    def solve(self, method: AllocationChoice) -> list[Allocation]:
        """One method's allocation of each budget."""

        def once(strata: Strata, budget: Budget) -> Allocation:
            options = method.options
            if method.entry.given:  # a group's count is shared among its strata at best
                options = {"counts": solve(strata, budget).counts}
            return solve(strata, budget, method.name, **options)

        self.refuse_impossible()
        solved = []
        for shared, own, strata in self.problems:
            known = (
                None if self.searched is None else np.minimum(self.searched[own], strata.maximum)
            )
            with located(shared.place):
                if self.sampling.counts_chance:
                    solved.append(solve_exactly(strata, shared.budget, once, known))
                else:
                    found = once(strata, shared.budget)
                    solved.append(no_worse_than(found, known, strata, shared.budget))
        return solved
