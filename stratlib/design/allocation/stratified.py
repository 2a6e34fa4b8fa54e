"""A last-stage frame in strata, and the allocation problems that its budgets pose."""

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
from stratlib.design.core.groups import in_group, net_sum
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
    """A last-stage frame in strata, with the figures that an allocation needs."""

    last_stage_frame: LastStageFrame
    sampling: Sampling
    labels: Integers
    """The stratum of each unit of the last-stage frame, from 0."""
    described: list[Stratum]
    sizes: Integers
    known_moments: dict[str, Moments] = field(default_factory=dict)
    """A cache of the strata's moments, by variable."""
    searched: Integers | None = None
    """The allocation that came with the strata, from a search for both. It is not stored."""

    @classmethod
    def by(
        cls,
        last_stage_frame: LastStageFrame,
        sampling: Sampling,
        cutting: Cutting,
        counts: Integers | None = None,
    ) -> Self:
        """Form the strata of `cutting`. With `counts`, each row stands for that many units."""
        labels, described = form_strata(last_stage_frame, sampling, cutting)
        sizes = np.bincount(labels, counts).astype(np.int64)
        searched = sizes.copy()
        groups = np.array([stratum.group for stratum in described])
        for group, cuts in cutting.cuts.items():
            if cuts.allocation is not None:
                searched[np.flatnonzero(groups == group)[: len(cuts.allocation)]] = cuts.allocation
        known = any(cuts.allocation is not None for cuts in cutting.cuts.values())
        return cls(
            last_stage_frame,
            sampling,
            labels,
            described,
            sizes,
            searched=searched if known else None,
        )

    @cached_property
    def group(self) -> Integers:
        return np.array([stratum.group for stratum in self.described], dtype=np.int64)

    @cached_property
    def fixed_cost(self) -> float:
        """The cost of the whole design before any unit is sampled."""
        assert self.sampling.budget is not None
        budget = self.sampling.budget
        budgets = shared_budgets(self.sampling, self.last_stage_frame) if budget.each_group else []
        times = sum(len(shared.groups) for shared in budgets) or 1
        return budget.fixed_cost * times

    @cached_property
    def survey_moments(self) -> Moments:
        return self.moments(self.sampling.variables)

    def moments(self, names: Sequence[str]) -> Moments:
        """Give each stratum's size, and its mean and standard deviation of each named variable."""
        means, sds = np.empty((2, len(self.sizes), len(names)))
        for column, name in enumerate(names):
            if name not in self.known_moments:
                values = expanded_in_strata(self.last_stage_frame, [name], self.labels)
                self.known_moments[name] = stratum_moments(
                    self.labels,
                    values,
                    self.last_stage_frame.residual_variances([name]),
                    self.sampling.allocation.divisor,
                )
            moments = self.known_moments[name]
            means[:, [column]], sds[:, [column]] = moments.means, moments.sds
        return Moments(self.sizes, means, sds)

    def variances(self, names: Sequence[str], counts: Integers) -> Floats:
        """What each stratum adds to each total's variance, with simple random draws."""
        responding = effective_respondents(counts, self.strata.response_rates)
        return stratum_variances(self.strata.sizes, self.moments(names).sds, responding)

    def _means(self, setting: float | str | dict[str, float]) -> Floats:
        """Average a setting, which may go by group or name a column, over each stratum."""
        return stratum_means(self.labels, self.last_stage_frame.number_or_values(setting))

    def _bounds(self, sizes: Integers) -> tuple[Integers, Integers]:
        """Give each stratum's least and greatest sample.

        They start from `min_per_stratum` and `max_per_stratum`. In rising order of priority, they
        then give way to `nonresponse_risk`, to listed counts, to the rate for units of unknown
        size, and to take-all strata.
        """
        population = self.last_stage_frame.population
        sampling = self.sampling
        forced = np.array([bool(stratum.forced) for stratum in self.described])
        minimum = np.minimum(np.array(least_samples(sampling, population))[self.group], sizes)
        maximum = np.array(greatest_samples(sampling, population))[self.group]
        if (conflicting := np.flatnonzero((maximum < minimum) & ~forced)).size:
            raise ImpossibleError(
                f"{sampling.key('allocation.max_per_stratum')}: {maximum[conflicting[0]]} is below "
                f"min_per_stratum, {minimum[conflicting[0]]}"
                f"{in_group(population.groups[self.group[conflicting[0]]])}."
            )
        unknown = np.array([stratum.unknown for stratum in self.described])
        unknown_sample = unknown_samples(sampling, sizes, minimum)
        if (risk := sampling.allocation.nonresponse_risk) and sampling.counts is None:
            safe = safe_samples(risk, len(sizes), self._means(sampling.allocation.response_rate))
            minimum = np.maximum(minimum, np.minimum(safe, maximum))
        stated = listed_counts(sampling, self.last_stage_frame, self.group, sizes)
        minimum, maximum = np.where(stated, stated, minimum), np.maximum(stated, maximum)
        minimum, maximum = (
            np.where(unknown, unknown_sample, minimum),
            np.where(unknown, unknown_sample, maximum),
        )
        return np.where(forced, sizes, minimum), np.where(forced, sizes, maximum)

    @cached_property
    def strata(self) -> Strata:
        """All the strata as one problem. With no survey variable, all have the same variance."""
        constraints = self.sampling.allocation
        moments = self.survey_moments
        totals = net_sum(self.last_stage_frame.population.totals(self.sampling.variables))
        minimum, maximum = self._bounds(moments.sizes)
        # The power rule weighs strata by their totals, and a ratio's are those of its numerator.
        parts_of = self.last_stage_frame.population.parts_of
        means = self.moments([parts_of(name)[0] for name in self.sampling.variables]).means
        sds = moments.sds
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
        return target_set(self.sampling, self.last_stage_frame)

    @cached_property
    def limits(self) -> VarianceLimits | None:
        """The targets as they were stated, on all the strata."""
        if (targets := self.targets) is None:
            return None
        return targets.variance_limits(
            self.last_stage_frame, self.labels, self.sampling.allocation.divisor
        )

    @cached_property
    def random_response(self) -> bool:
        """Whether the allocation goes by the exact variance under a random number of respondents.

        It does if the design asks for it, or if only that variance brings a target within reach.
        """
        strata = self.strata
        if self.sampling.random_response or (strata.response_rates == 1).all():
            return self.sampling.random_response
        if not self._may_miss_targets or (limits := self.limits) is None:
            return False
        exactly_missed = limits.missed(as_responding(strata, strata.maximum), strata.maximum)
        return bool((limits.missed(strata, strata.maximum) & ~exactly_missed).any())

    def as_counted(self, strata: Strata, counts: Integers) -> Strata:
        """Give `strata` with the response rates by which the allocation judges the sample `counts`.

        If the design allows for random response, these are effective rates, which depend on the
        sample.
        """
        return as_responding(strata, counts) if self.random_response else strata

    def _with_limits(self, shared: SharedBudget) -> SharedBudget:
        """Replace a budget's plain variance limits by its targets' limits on these strata.

        With `small_groups: reduce`, a limit that must be met is first raised to what can be
        reached.
        """
        assert self.limits is not None
        reduces = self.sampling.reduces and shared.budget.least_cost
        limits = self.limits
        if reduces:
            limits = limits.reachable(self.as_counted(self.strata, self.strata.maximum))
        return replace(shared, budget=replace(shared.budget, variances=None, targets=limits))

    @cached_property
    def problems(self) -> list[tuple[SharedBudget, Integers, Strata]]:
        """Each budget, with the positions of its strata and those strata."""
        problems = []
        for shared in shared_budgets(self.sampling, self.last_stage_frame):
            if (positions := np.flatnonzero(np.isin(self.group, shared.groups))).size:
                columns = {
                    name: column[positions]
                    for name, column in vars(self.strata).items()
                    if name != "importance" and isinstance(column, np.ndarray)
                }
                strata = replace(self.strata, **columns, importance=shared.importance)
                if self.sampling.reduces and (size := shared.budget.sample_size):
                    size = min(size, self._greatest_sample(positions, strata))
                    shared = replace(shared, budget=replace(shared.budget, sample_size=size))
                if shared.targets is not None:
                    shared = self._with_limits(shared)
                problems.append((shared, positions, strata))
        return problems

    def _greatest_sample(self, positions: Integers, strata: Strata) -> int:
        """The greatest sample of these strata, in which a listed count is also the greatest."""
        stated = listed_counts(self.sampling, self.last_stage_frame, self.group, self.strata.sizes)[
            positions
        ]
        return int(np.where(stated, strata.minimum, strata.maximum).sum())

    @property
    def _may_miss_targets(self) -> bool:
        """Whether targets must be met, and may be out of reach."""
        budget = self.sampling.budget
        return bool(
            budget
            and budget.least_cost
            and may_be_out_of_reach(self.sampling, self.last_stage_frame)
        )

    def reductions(self) -> Iterator[str]:
        """Warn of the sample sizes and the targets that `small_groups: reduce` lowered."""
        budgets = [shared for shared, _, _ in self.problems]
        yield from smaller_samples(self.last_stage_frame.population.groups, budgets)
        if self._may_miss_targets and self.targets and self.limits:
            yield from taken_whole(
                self.targets, self.limits, self.as_counted(self.strata, self.strata.maximum)
            )

    def refuse_impossible(self) -> None:
        """Refuse any target or budget that no allocation to these strata can meet."""
        problems = self.problems  # refuses what the PSUs alone rule out
        if self._may_miss_targets and not self.sampling.reduces and self.targets and self.limits:
            with located(target_key(self.sampling)):
                refuse_out_of_reach(
                    self.targets, self.limits, self.as_counted(self.strata, self.strata.maximum)
                )
        for shared, _, strata in problems:
            with located(shared.place):
                try:
                    refuse_impossible(self.as_counted(strata, strata.maximum), shared.budget)
                except ImpossibleError as error:
                    too_many = (shared.budget.sample_size or 0) > strata.maximum.sum()
                    message = f"{error} {REDUCE}" if too_many else str(error)
                    raise ImpossibleError(message) from None

    def solve(self, method: AllocationChoice) -> list[Allocation]:
        """One method's allocation of each budget."""

        def allocate(strata: Strata, budget: Budget) -> Allocation:
            options = method.options
            if method.entry.given:  # a group's count is shared among its strata at best
                options = {"counts": solve(strata, budget).counts}
            return solve(strata, budget, method.name, **options)

        def allocate_exactly(strata: Strata, budget: Budget, known: Integers | None) -> Allocation:
            allocation = solve_exactly(strata, budget, allocate, known)
            if not method.entry.searches:
                return allocation
            # It loads HiGHS, which most designs do without.
            from stratlib.allocation.random_response import improved_for_random_response

            return improved_for_random_response(strata, budget, allocation, **method.options)

        self.refuse_impossible()
        solved = []
        for shared, positions, strata in self.problems:
            from_search = (
                None
                if self.searched is None
                else np.minimum(self.searched[positions], strata.maximum)
            )
            with located(shared.place):
                if self.random_response:
                    solved.append(allocate_exactly(strata, shared.budget, from_search))
                else:
                    allocation = allocate(strata, shared.budget)
                    solved.append(no_worse_than(allocation, from_search, strata, shared.budget))
        return solved
