"""Sample sizes that the user states: a number for each group, or one for each of its strata."""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Integers
from stratlib.design.core.groups import for_each_group, in_group
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, InputError, located

KEY = "allocation.method.counts"


def stated_counts(sampling: Sampling, population: Population) -> list[int | tuple[int, ...]]:
    """What `given` has for each group."""
    assert sampling.counts is not None
    with located(sampling.key(KEY)):
        return for_each_group(sampling.counts, population.groups)


def group_samples(sampling: Sampling, pool: LastStageFrame) -> list[int]:
    """Each group's sample. A list is for the strata that are cut, beside any certainty units."""
    stated = stated_counts(sampling, pool.population)
    if pool.unknown.any() and not all(isinstance(own, int) for own in stated):
        raise InputError(
            f"{sampling.key(KEY)}: with `boundaries.unknown`, give one count for each group, which "
            "includes its units of unknown size."
        )
    certain = np.bincount(pool.group[pool.certain], minlength=len(stated)).tolist()
    samples = [
        own if isinstance(own, int) else sum(own) + more
        for own, more in zip(stated, certain, strict=True)
    ]
    if sampling.budget and (size := sampling.budget.sample_size) and size != sum(samples):
        raise InputError(
            f"{sampling.key('budget.sample_size')}: it is {size:,}, but the given counts add up "
            f"to {sum(samples):,}. With `given`, the budget can be left out."
        )
    return samples


def allowing_counts(sampling: Sampling, population: Population, least: Sequence[int]) -> list[int]:
    """Each group's least sample in a stratum. A count stated for a stratum overrides it."""
    if sampling.counts is None:
        return list(least)
    return [
        own if isinstance(stated, int) and sampling.boundaries else max(1, min(own, np.min(stated)))
        for own, stated in zip(least, stated_counts(sampling, population), strict=True)
    ]


def listed_counts(
    sampling: Sampling, pool: LastStageFrame, group: Integers, sizes: Integers
) -> Integers:
    """The sample of each stratum whose group has a list of counts; 0 for other strata."""
    counts = np.zeros_like(sizes)
    if sampling.counts is None:
        return counts
    names, has_certain = pool.population.groups, set(pool.group[pool.certain].tolist())
    for at, stated in enumerate(stated_counts(sampling, pool.population)):
        own = np.flatnonzero(group == at)
        if isinstance(stated, int) or not own.size:
            continue
        own, place = own[: len(own) - (at in has_certain)], sampling.key(KEY) + in_group(names[at])
        if len(own) != len(stated):
            raise InputError(
                f"{place}: {len(stated)} counts are listed for {len(own)} strata. List one for "
                "each, lowest first and none for certainty units; or give one number in all."
            )
        for stratum, count in zip(own, stated, strict=True):
            if count > sizes[stratum] and not sampling.reduces:
                raise ImpossibleError(
                    f"{place}: a sample of {count:,} is more than the {sizes[stratum]:,} units "
                    f"of stratum {stratum + 1}. Lower it. {REDUCE}"
                )
            counts[stratum] = min(count, sizes[stratum])
    return counts
