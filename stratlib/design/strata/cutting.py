"""Cut a pool into strata by one boundary method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from stratlib.boundaries.problem import Cuts, Group, Request
from stratlib.boundaries.solve import solve
from stratlib.budget import Budget
from stratlib.config.boundaries import BoundaryChoice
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
from stratlib.design.strata.search_groups import after_certainty, subset, whole_pool
from stratlib.design.strata.search_targets import refusal, unit_targets
from stratlib.design.targets.budgets import SharedBudget, shared_budgets
from stratlib.design.targets.given_counts import allowing_counts
from stratlib.design.targets.nonresponse_risk import safe_in_groups, safe_units
from stratlib.design.targets.small_groups import (
    REDUCE,
    fewer_strata,
    fitting_boundaries,
    fitting_counts,
)
from stratlib.errors import InputError, located


@dataclass(frozen=True)
class Cutting:
    """A method's strata for the units that are not certain."""

    cuts: dict[int, Cuts] = field(default_factory=dict)
    """By group."""
    bounds: dict[int, float] = field(default_factory=dict)
    """By the first group of each budget: a lower bound that counts the certainty units too."""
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
    pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> tuple[list[int], list[list[float]] | None]:
    """The strata to cut in each group, as `fitting_counts` has them, and any given boundaries."""
    settings, population = sampling.boundaries, pool.population
    assert settings is not None
    counts = fitting_counts(pool, sampling, method, strata_counts(sampling, population))
    given = given_boundaries(method, sampling, population) if method.entry.given else None
    if given and sampling.reduces:
        values, each = cut_values(pool, settings), zip(given, pool.uncertain_members, strict=True)
        given = [fitting_boundaries(values[rows], own, settings.min_units) for own, rows in each]
        counts = [count and len(own) + 1 for count, own in zip(counts, given, strict=True)]
    return counts, given


def reduced_strata(
    pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice, made: Sequence[int]
) -> Iterator[str]:
    """Warn of the groups to which `small_groups: reduce` gave fewer strata."""
    if sampling.reduces and method.entry.intervals:
        asked = strata_counts(sampling, pool.population)
        if method.entry.given:
            asked = [len(own) + 1 for own in given_boundaries(method, sampling, pool.population)]
        yield from fewer_strata(pool, asked, made)


def _problems(
    pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice
) -> list[SharedBudget]:
    """The independent problems. A rule cuts each group alone, and needs no budget."""
    if method.entry.joint:
        return shared_budgets(sampling, pool)
    census = Budget(sample_size=len(pool.positions))
    groups = range(len(pool.population.groups))
    return [SharedBudget([group], "", census, np.ones(1)) for group in groups]


def cut_pool(
    pool: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    shard: Shard | None = None,
    threads: int = 1,
    kept: dict[int, Group] | None = None,
) -> Cutting:
    """Cut all groups, or one job's share of them.

    Of several failures the first by its text is raised, which is the same for any number of jobs.
    Calls that differ only in the numbers of strata may share `kept`, which starts empty.
    """
    settings, population, shard = sampling.boundaries, pool.population, shard or Shard()
    assert settings is not None
    whole, rows = whole_pool(pool, sampling, method), pool.uncertain_members
    counts, given = fitting_strata(pool, sampling, method)
    least, most = least_samples(sampling, population), greatest_samples(sampling, population)
    problems = _problems(pool, sampling, method)
    if (targets := problems[0].targets if problems else None) is not None:
        whole = replace(whole, domains=unit_targets(targets, pool))

    min_units = settings.min_units
    if sampling.allocation.nonresponse_risk and method.entry.joint:
        cut_into = counts if method.entry.intervals else [1] * len(counts)
        min_units = safe_units(pool, cut_values(pool, settings), cut_into, min_units, max(least))

    def members(group: int) -> Group:
        own = (kept or {}).get(group) or subset(whole, rows[group], population.groups[group])
        if kept is not None and group not in kept:
            kept[group] = own = replace(own, memo={})
        cap = most[group] if most[group] < rows[group].size else None
        return replace(own, strata=counts[group], min_sample=least[group], max_sample=cap)

    def cut(shared: SharedBudget) -> Cutting:
        uncut = {
            group: Cuts(np.zeros(rows[group].size, np.int64), np.empty(0))
            for group in shared.groups
            if not counts[group]
        }
        taken = [group for group in uncut if settings.take_all or rows[group].size <= least[group]]
        if not (groups := [group for group in shared.groups if rows[group].size and counts[group]]):
            return Cutting(uncut)
        place, budget, table, added = sampling.key("boundaries"), shared.budget, None, 0.0
        if pool.expands:
            place += ", in the selected PSUs"
        if method.entry.joint:
            # A group that is too small to cut could be all that a target has to draw from.
            wholly = taken if targets is None else list(uncut)
            budget, table, added = after_certainty(pool, sampling, whole, shared, wholly, least)
            left = "what certainty units leave of " if budget != shared.budget else ""
            place += f", with {left}the {shared.place.removeprefix(sampling.key() + '.')}"
        is_own_target = budget.variances and budget == shared.budget and not pool.expands
        totals = population.totals(sampling.variables[:1]) if is_own_target else None
        request = Request(
            groups=tuple(map(members, groups)),
            budget=budget,
            names=tuple(
                pool.expanded_name(settings.label(name))
                for name in settings.variables[: whole.stratifiers.shape[1]]
            ),
            importance=tuple(shared.importance.tolist()),
            min_per_stratum=min(least[group] for group in groups),
            min_units=min_units,
            take_all=settings.take_all,
            divisor=sampling.allocation.divisor,
            seed=sampling.seed,
            total=None if totals is None else abs(float(totals[groups].sum())),
            targets=table,
            refusal=partial(refusal, pool, sampling, rows[groups[0]][0], None if table else budget),
            reduce=sampling.reduces,
            random_response=sampling.counts_chance,
            threads=threads if len(problems) == 1 else 1,
        )
        options = {"boundaries": given[groups[0]]} if given else method.options
        with located(place):
            found = solve(request, method.entry, **options)
        bound = found.lower_bound if len(taken) == len(uncut) else None
        bounds = {} if bound is None else {groups[0]: bound + added}
        return Cutting(dict(zip(groups, found.groups, strict=True)) | uncut, bounds, found.warnings)

    def attempt(shared: SharedBudget) -> Cutting | InputError:
        try:
            return cut(shared)
        except InputError as error:
            # A rule's boundaries can leave a stratum too small where other boundaries would not.
            if method.entry.joint or "fewer strata" not in str(error):
                return error
            if sampling.reduces and counts[shared.groups[0]] > 1 and not given:
                counts[shared.groups[0]] -= 1
                return attempt(shared)
            return error if sampling.reduces else type(error)(f"{error} {REDUCE}")

    attempts = in_threads(attempt, problems[shard.index :: shard.count], threads)
    if failures := [own for own in attempts if isinstance(own, InputError)]:
        raise min(failures, key=str)
    solved = [own for own in attempts if isinstance(own, Cutting)]
    return Cutting(
        {group: cuts for own in solved for group, cuts in own.cuts.items()},
        {group: bound for own in solved for group, bound in own.bounds.items()},
        tuple(text for own in solved for text in own.warnings),
    )


def cut_groups(
    pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice, shard: Shard, threads: int
) -> StageResult[CutDetails]:
    """Table: `labels`, group after group, for a shard's share of the groups.

    A failure is a result, since the method may only be compared. `read_cutting` raises it.
    """
    try:
        cutting = cut_pool(pool, sampling, method, shard, threads)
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
    each = [np.zeros(0, int), *(cuts.labels for cuts in cutting.cuts.values())]
    narrowest = np.min_scalar_type(max(own.max(initial=0) for own in each))
    labels = np.concatenate(each, dtype=narrowest, casting="unsafe")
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
