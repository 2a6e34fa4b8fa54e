"""Sample sizes that the user states: rates, or counts for groups, their parents or their strata."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Integers
from stratlib.config.base import OneOrEach
from stratlib.design.core.groups import OTHERS, for_each_group, in_group, sharing_groups
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, InputError, located

KEY = "allocation.method.counts"


def _counts(sampling: Sampling, population: Population) -> OneOrEach[int | tuple[int, ...]]:
    assert sampling.counts is not None
    if isinstance(sampling.counts, str):
        return dict(population.stored_units.details.given_counts)
    return sampling.counts


def stated_counts(sampling: Sampling, population: Population) -> list[int | tuple[int, ...]]:
    """Give each group's entry in the allocation `given`: a total, or a count for each stratum."""
    with located(sampling.key(KEY)):
        return for_each_group(_counts(sampling, population), population.groups)


class StatedSample(NamedTuple):
    """The whole sample of one group, or of the groups that share their parent's count."""

    place: str
    """Its key, and its group or parent, for messages."""
    groups: list[int]
    asked: int
    least: int = 0
    """What it is raised to, if it asks for less."""


def rate_samples(sampling: Sampling, last_stage_frame: LastStageFrame) -> list[StatedSample]:
    """Give each group's sample under `budget.rate`, to the nearest unit. A half is rounded up.

    A group that is one stratum gets at least `min_per_stratum`.
    """
    assert sampling.budget is not None
    assert sampling.budget.rate is not None
    names, sizes = last_stage_frame.population.groups, last_stage_frame.group_sizes
    with located(place := sampling.key("budget.rate")):
        rates = np.array(for_each_group(sampling.budget.rate, names))
    with located(sampling.key("allocation.min_per_stratum")):
        minimums = for_each_group(sampling.allocation.min_per_stratum, names)
    asked = np.floor((rates * sizes).round(6) + 0.5).astype(np.int64)
    least = np.minimum(1 if sampling.boundaries else np.array(minimums), sizes)
    return [
        StatedSample(place + in_group(name), [group], int(asked[group]), int(least[group]))
        for group, name in enumerate(names)
    ]


def given_samples(sampling: Sampling, last_stage_frame: LastStageFrame) -> list[StatedSample]:
    """Give the samples that the allocation `given` states.

    A single count includes the certainty units. A list covers only the strata that are cut, so the
    certainty units are added to its sum. A parent's list holds for each of its groups.
    """
    stated = stated_counts(sampling, last_stage_frame.population)
    if last_stage_frame.unknown.any() and not all(isinstance(counts, int) for counts in stated):
        raise InputError(
            f"{sampling.key(KEY)}: with `boundaries.unknown`, give one count for each group, which "
            "includes its units of unknown size."
        )
    certain = np.bincount(
        last_stage_frame.group[last_stage_frame.certain], minlength=len(stated)
    ).tolist()
    names, place = last_stage_frame.population.groups, sampling.key(KEY)
    samples = []
    for name, groups in sharing_groups(
        _counts(sampling, last_stage_frame.population), names
    ).items():
        if isinstance(counts := stated[groups[0]], int):
            samples.append(StatedSample(place + in_group(name), groups, counts))
        else:
            samples += [
                StatedSample(place + in_group(names[group]), [group], sum(counts) + certain[group])
                for group in groups
            ]
    total = sum(sample.asked for sample in samples)
    if sampling.budget and (size := sampling.budget.sample_size) and size != total:
        raise InputError(
            f"{sampling.key('budget.sample_size')}: it is {size:,}, but the given counts add up "
            f"to {total:,}. With `given`, the budget can be left out."
        )
    return samples


def summed_counts(sampling: Sampling, last_stage_frame: LastStageFrame) -> dict[str, int]:
    """Give the stated counts with each list replaced by its group's whole sample."""
    population = last_stage_frame.population
    counts = _counts(sampling, population)
    by_key = counts if isinstance(counts, dict) else {OTHERS: counts}
    stated = stated_counts(sampling, population)
    return {key: count for key, count in by_key.items() if isinstance(count, int)} | {
        population.groups[sample.groups[0]]: sample.asked
        for sample in given_samples(sampling, last_stage_frame)
        if not isinstance(stated[sample.groups[0]], int)
    }


def allowing_counts(sampling: Sampling, population: Population, least: Sequence[int]) -> list[int]:
    """Lower each group's `least` sample in a stratum to any smaller count given for a stratum."""
    if sampling.counts is None:
        return list(least)
    return [
        minimum
        if isinstance(stated, int) and sampling.boundaries
        else max(1, min(minimum, np.min(stated)))
        for minimum, stated in zip(least, stated_counts(sampling, population), strict=True)
    ]


def listed_counts(
    sampling: Sampling, last_stage_frame: LastStageFrame, group: Integers, sizes: Integers
) -> Integers:
    """The sample of each stratum whose group has a list of counts; 0 for other strata."""
    counts = np.zeros_like(sizes)
    if sampling.counts is None:
        return counts
    names = last_stage_frame.population.groups
    has_certain = set(last_stage_frame.group[last_stage_frame.certain].tolist())
    for group_number, stated in enumerate(stated_counts(sampling, last_stage_frame.population)):
        group_strata = np.flatnonzero(group == group_number)
        if isinstance(stated, int) or not group_strata.size:
            continue
        if group_number in has_certain:
            group_strata = group_strata[
                :-1
            ]  # the certainty stratum comes last, and has no listed count
        place = sampling.key(KEY) + in_group(names[group_number])
        if len(group_strata) != len(stated):
            raise InputError(
                f"{place}: {len(stated)} counts are listed for {len(group_strata)} strata. List "
                "one for each, lowest first and none for certainty units; or give one number in "
                "all."
            )
        for stratum, count in zip(group_strata, stated, strict=True):
            if count > sizes[stratum] and not sampling.reduces:
                raise ImpossibleError(
                    f"{place}: a sample of {count:,} is more than the {sizes[stratum]:,} units "
                    f"of stratum {stratum + 1}. Lower it. {REDUCE}"
                )
            counts[stratum] = min(count, sizes[stratum])
    return counts
