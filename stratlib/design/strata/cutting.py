"""Cut a last-stage frame into strata by one boundary method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.boundaries.problem import Cuts, Group, Request, TargetTable, TooManyStrataError
from stratlib.boundaries.solve import solve
from stratlib.budget import Budget
from stratlib.config.boundaries import BoundaryChoice, BoundaryDefinition
from stratlib.design.core.groups import for_each_group, in_threads
from stratlib.design.core.specification import Sampling, Shard
from stratlib.design.core.stage_details import (
    BoundaryShard,
    CutDetails,
    GroupCuts,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.frame.stratifiers import cut_values
from stratlib.design.strata.search_groups import after_certainty, all_units_as_group, subset
from stratlib.design.strata.search_targets import domain_ratios, refusal, unit_targets
from stratlib.design.targets.budgets import SharedBudget, shared_budgets
from stratlib.design.targets.given_counts import allowing_counts
from stratlib.design.targets.nonresponse_risk import largest_feasible_min_size, safe_in_groups
from stratlib.design.targets.small_groups import (
    REDUCE,
    fewer_strata,
    fitting_boundaries,
    fitting_counts,
)
from stratlib.errors import ImpossibleError, InputError, NotFoundError, located


@dataclass(frozen=True)
class Cutting:
    """A method's strata for the units that are not certain."""

    cuts: dict[int, Cuts] = field(default_factory=dict)
    """Each group's cuts, by the group's number."""
    bounds: dict[int, float] = field(default_factory=dict)
    """Each budget's lower bound, certainty units included, by the number of its first group."""
    warnings: tuple[str, ...] = ()


def strata_counts(sampling: Sampling, population: Population) -> list[int]:
    """The number of strata asked for in each group."""
    strata = sampling.boundaries.strata if sampling.boundaries else None
    with located(sampling.key("boundaries.strata")):
        return for_each_group(strata or 1, population.groups)


def least_samples(sampling: Sampling, population: Population) -> list[int]:
    """The least sample of a stratum in each group."""
    with located(sampling.key("allocation.min_per_stratum")):
        least = for_each_group(sampling.allocation.min_per_stratum, population.groups)
    safe = safe_in_groups(sampling, population, strata_counts(sampling, population))
    least = np.maximum(least, np.minimum(safe, greatest_samples(sampling, population))).tolist()
    return allowing_counts(sampling, population, least)


def greatest_samples(sampling: Sampling, population: Population) -> list[int]:
    """The greatest sample of a stratum in each group."""
    unlimited = len(population.covered)
    with located(sampling.key("allocation.max_per_stratum")):
        most = sampling.allocation.max_per_stratum or unlimited
        return for_each_group(most, population.groups, unlimited)


def given_boundaries(
    method: BoundaryChoice, sampling: Sampling, population: Population
) -> list[list[float]]:
    """The boundaries that the method `given` has for each group."""
    with located(sampling.key("boundaries.method")):
        return for_each_group(method.options["boundaries"], population.groups)


def fitting_strata(
    last_stage_frame: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> tuple[list[int], list[list[float]] | None]:
    """Give the number of strata to cut in each group, and the given boundaries, if any.

    With `small_groups: reduce`, both are cut down to what each group can hold. A count of 0 means
    that the group stays one stratum, and no method is run on it.
    """
    settings = sampling.boundaries
    population = last_stage_frame.population
    assert settings is not None
    counts = fitting_counts(last_stage_frame, sampling, method, strata_counts(sampling, population))
    given = given_boundaries(method, sampling, population) if method.entry.given else None
    if given and sampling.reduces:
        values = cut_values(last_stage_frame, settings)
        given = [
            fitting_boundaries(values[rows], boundaries, settings.min_units)
            for boundaries, rows in zip(given, last_stage_frame.non_certainty_units, strict=True)
        ]
        counts = [
            len(boundaries) + 1 if count else 0
            for count, boundaries in zip(counts, given, strict=True)
        ]
    return counts, given


def reduced_strata(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    made: Sequence[int],
) -> Iterator[str]:
    """Warn of the groups to which `small_groups: reduce` gave fewer strata."""
    if sampling.reduces and method.entry.intervals:
        asked = strata_counts(sampling, last_stage_frame.population)
        if method.entry.given:
            given = given_boundaries(method, sampling, last_stage_frame.population)
            asked = [len(boundaries) + 1 for boundaries in given]
        yield from fewer_strata(last_stage_frame, asked, made)


def _problems(
    last_stage_frame: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> list[SharedBudget]:
    """Split the groups into sets that can be cut independently, each with its budget.

    A search cuts together the groups that share a budget. A rule cuts each group alone and ignores
    the budget, so it gets a census as a placeholder.
    """
    if method.entry.joint:
        return shared_budgets(sampling, last_stage_frame)
    census = Budget(sample_size=len(last_stage_frame.positions))
    groups = range(len(last_stage_frame.population.groups))
    return [SharedBudget([group], "", census, np.ones(1)) for group in groups]


@dataclass(frozen=True)
class _Cutter:
    """One boundary method on one last-stage frame. Each list has an entry for each group."""

    frame: LastStageFrame
    sampling: Sampling
    settings: BoundaryDefinition
    method: BoundaryChoice
    all_units: Group
    strata_counts: list[int]
    """The strata to cut. With 0, the method is not asked and the group is one stratum."""
    given: list[list[float]] | None
    """The boundaries, if the user gave them."""
    min_samples: list[int]
    max_samples: list[int]
    min_units: int
    """The fewest units that any stratum may hold."""
    problems: list[SharedBudget]
    threads: int
    cache: dict[int, Group] | None

    @classmethod
    def of(
        cls,
        frame: LastStageFrame,
        sampling: Sampling,
        method: BoundaryChoice,
        threads: int,
        cache: dict[int, Group] | None,
    ) -> Self:
        """Spell the design's settings out for each group."""
        settings = sampling.boundaries
        assert settings is not None
        all_units = all_units_as_group(frame, sampling, method)
        counts, given = fitting_strata(frame, sampling, method)
        min_samples = least_samples(sampling, frame.population)
        max_samples = greatest_samples(sampling, frame.population)
        problems = _problems(frame, sampling, method)
        if problems and (targets := problems[0].targets) is not None:
            all_units = replace(
                all_units,
                domains=unit_targets(targets, frame),
                domain_values=frame.expanded(domain_ratios(targets)),
            )
        min_units = settings.min_units
        if sampling.allocation.nonresponse_risk and method.entry.joint:
            cut_into = counts if method.entry.intervals else [1] * len(counts)
            values = cut_values(frame, settings)
            min_units = largest_feasible_min_size(
                frame, values, cut_into, min_units, max(min_samples)
            )
        return cls(
            frame=frame,
            sampling=sampling,
            settings=settings,
            method=method,
            all_units=all_units,
            strata_counts=counts,
            given=given,
            min_samples=min_samples,
            max_samples=max_samples,
            min_units=min_units,
            problems=problems,
            threads=threads,
            cache=cache,
        )

    def attempt(self, shared: SharedBudget) -> Cutting | InputError:
        """Cut the groups of one budget. A failure is returned, and not raised.

        A rule's boundaries can leave a stratum too small where other boundaries would not. With
        `small_groups: reduce`, the rule is then tried again with one stratum fewer.
        """
        try:
            return self._cut(shared)
        except TooManyStrataError as error:
            if self.method.entry.joint:
                return error
            if not self.sampling.reduces:
                return type(error)(f"{error} {REDUCE}")
            group = shared.groups[0]  # a rule cuts each group alone
            if self.given or self.strata_counts[group] <= 1:
                return error
            self.strata_counts[group] -= 1
            return self.attempt(shared)
        except (ImpossibleError, NotFoundError) as error:
            sampling = self.sampling
            counts_on_expected = (
                sampling.allocation.response_rate != 1 and not sampling.random_response
            )
            if not (counts_on_expected and self.method.entry.joint and shared.budget.least_cost):
                return error
            # At low response rates the exact variance reaches targets that r·n respondents do not.
            return replace(self, sampling=sampling.with_random_response()).attempt(shared)
        except InputError as error:
            return error

    def _cut(self, shared: SharedBudget) -> Cutting:
        """Run the method on the groups of one budget. A group too small to cut is one stratum."""
        uncut = {
            group: Cuts(np.zeros(self._rows(group).size, np.int64), np.empty(0))
            for group in shared.groups
            if not self.strata_counts[group]
        }
        groups = [group for group in shared.groups if self._rows(group).size and group not in uncut]
        if not groups:
            return Cutting(uncut)
        taken_whole = [
            group
            for group in uncut
            if self.settings.take_all or self._rows(group).size <= self.min_samples[group]
        ]
        budget, target_table, added_to_bound = shared.budget, None, 0.0
        if self.method.entry.joint:
            # A group that is too small to cut could be all that a target has to draw from.
            set_apart = taken_whole if shared.targets is None else list(uncut)
            budget, target_table, added_to_bound = after_certainty(
                self.frame, self.sampling, self.all_units, shared, set_apart, self.min_samples
            )
        request = self._request(shared, groups, budget, target_table)
        options = {"boundaries": self.given[groups[0]]} if self.given else self.method.options
        with located(self._place(shared, budget)):
            solution = solve(request, self.method.entry, **options)
        bounds = {}
        # The bound says nothing of an uncut group that is sampled, and not taken whole.
        if solution.lower_bound is not None and len(taken_whole) == len(uncut):
            bounds[groups[0]] = solution.lower_bound + added_to_bound
        cuts = dict(zip(groups, solution.groups, strict=True))
        return Cutting(cuts | uncut, bounds, solution.warnings)

    def _request(
        self,
        shared: SharedBudget,
        groups: list[int],
        budget: Budget,
        target_table: TargetTable | None,
    ) -> Request:
        """State the problem of cutting `groups`, given what is left of their budget and targets."""
        frame, sampling, settings = self.frame, self.sampling, self.settings
        total = None
        if budget.variances and budget == shared.budget and not frame.expands:
            # The limits are still those that the user stated, so a message can give them as CVs.
            total = abs(float(frame.population.totals(sampling.variables[:1])[groups].sum()))
        stratifier_names = settings.variables[: self.all_units.stratifiers.shape[1]]
        first_unit = self._rows(groups[0])[0]
        return Request(
            groups=tuple(map(self._group, groups)),
            budget=budget,
            names=tuple(frame.expanded_name(settings.label(name)) for name in stratifier_names),
            importance=tuple(shared.importance.tolist()),
            min_per_stratum=min(self.min_samples[group] for group in groups),
            min_units=self.min_units,
            take_all=settings.take_all,
            divisor=sampling.allocation.divisor,
            seed=sampling.seed,
            total=total,
            targets=target_table,
            refusal=partial(refusal, frame, sampling, first_unit, None if target_table else budget),
            reduce=sampling.reduces,
            random_response=sampling.random_response,
            threads=self.threads if len(self.problems) == 1 else 1,
        )

    def _rows(self, group: int) -> Integers:
        """Give the positions, in the last-stage frame, of a group's units that are to be cut."""
        return self.frame.non_certainty_units[group]

    def _group(self, group: int) -> Group:
        """Give a group's units as a boundary method takes them, with its strata and bounds."""
        rows = self._rows(group)
        if self.cache is not None and group in self.cache:
            units = self.cache[group]
        else:
            units = subset(self.all_units, rows, self.frame.population.groups[group])
            if self.cache is not None:
                self.cache[group] = units = replace(units, memo={})
        max_sample = self.max_samples[group]
        return replace(
            units,
            strata=self.strata_counts[group],
            min_sample=self.min_samples[group],
            max_sample=max_sample if max_sample < rows.size else None,
        )

    def _place(self, shared: SharedBudget, budget_left: Budget) -> str:
        """Say which settings an error of the method concerns, for the start of its message."""
        place = self.sampling.key("boundaries")
        if self.frame.expands:
            place += ", in the selected PSUs"
        if not self.method.entry.joint:
            return place
        budget_key = shared.place.removeprefix(self.sampling.key() + ".")
        if budget_left != shared.budget:
            return f"{place}, with what certainty units leave of the {budget_key}"
        return f"{place}, with the {budget_key}"


def cut_frame(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    shard: Shard | None = None,
    threads: int = 1,
    kept: dict[int, Group] | None = None,
) -> Cutting:
    """Cut all groups into strata, or with `shard` one job's share of them.

    Of several failures the first in alphabetical order is raised, so that it is the same for any
    number of jobs. `kept` is a cache of the groups' units. It starts empty, and may be shared by
    calls that differ only in the numbers of strata.
    """
    shard = shard or Shard()
    cutter = _Cutter.of(last_stage_frame, sampling, method, threads, kept)
    attempts = in_threads(cutter.attempt, cutter.problems[shard.index :: shard.count], threads)
    if failures := [attempt for attempt in attempts if isinstance(attempt, InputError)]:
        raise min(failures, key=str)
    solved = [attempt for attempt in attempts if isinstance(attempt, Cutting)]
    return Cutting(
        {group: cuts for cutting in solved for group, cuts in cutting.cuts.items()},
        {group: bound for cutting in solved for group, bound in cutting.bounds.items()},
        tuple(text for cutting in solved for text in cutting.warnings),
    )


def cut_groups(
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    shard: Shard,
    threads: int,
) -> StageResult[CutDetails]:
    """Cut one shard's groups. The table `labels` has their units' strata, group after group.

    A failure is stored and not raised, since the method may be there only for comparison.
    `read_cutting` raises it.
    """
    try:
        cutting = cut_frame(last_stage_frame, sampling, method, shard, threads)
    except InputError as error:
        return StageResult(details=CutDetails(failure=str(error)))
    groups = [
        GroupCuts(
            group=group,
            units=len(cuts.labels),
            boundaries=None if cuts.boundaries is None else cuts.boundaries.tolist(),
            rules=cuts.rules,
            allocation=None if cuts.allocation is None else cuts.allocation.tolist(),
            notes=cuts.notes,
            lower_bound=cutting.bounds.get(group),
        )
        for group, cuts in cutting.cuts.items()
    ]
    group_labels = [np.zeros(0, int), *(cuts.labels for cuts in cutting.cuts.values())]
    narrowest = np.min_scalar_type(max(part.max(initial=0) for part in group_labels))
    labels = np.concatenate(group_labels, dtype=narrowest, casting="unsafe")
    return StageResult(
        {"labels": pd.DataFrame({"label": labels}, copy=False)},
        details=CutDetails(groups=groups, warnings=cutting.warnings),
    )


def read_cutting(shards: Sequence[BoundaryShard]) -> Cutting:
    """Join the results of one method's jobs, or raise the failure that one of them stored."""
    if failures := sorted(filter(None, (shard.details.failure for shard in shards))):
        raise InputError(failures[0])
    warnings = {text for shard in shards for text in shard.details.warnings}
    cutting = Cutting(warnings=tuple(sorted(warnings)))
    for shard in shards:
        remaining_labels = shard.column("labels", "label", np.int64)
        for stored in shard.details.groups:
            labels, remaining_labels = np.split(remaining_labels, [stored.units])
            boundaries, counts = stored.boundaries, stored.allocation
            cutting.cuts[stored.group] = Cuts(
                labels=labels,
                boundaries=None if boundaries is None else np.array(boundaries, dtype=np.float64),
                rules=stored.rules,
                allocation=None if counts is None else np.array(counts, dtype=np.int64),
                notes=stored.notes,
            )
            if stored.lower_bound is not None:
                cutting.bounds[stored.group] = stored.lower_bound
    return cutting
