"""The samples and the strata that keep the risk of a stratum with no respondent low."""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import stratum_means
from stratlib.design.core.specification import Sampling
from stratlib.design.estimation.nonresponse import safe_samples
from stratlib.design.frame.population import LastStageFrame, Population
from stratlib.design.targets.small_groups import most_strata


def safe_in_groups(sampling: Sampling, population: Population, strata: Sequence[int]) -> Integers:
    """Give the least sample of a stratum in each group that `nonresponse_risk` calls for.

    The strata are not known yet, so each group's mean response rate is used. `strata` has the
    number of strata to be cut in each group.
    """
    if not (risk := sampling.allocation.nonresponse_risk) or sampling.counts is not None:
        return np.ones(len(strata), np.int64)
    last_stage_frame = population.last_stage_frame()
    rate = sampling.allocation.response_rate
    apart = sum(
        len(np.unique(last_stage_frame.group[flags]))
        for flags in (last_stage_frame.certain, last_stage_frame.unknown)
    )
    every_unit = LastStageFrame(population, np.arange(len(population.covered)))
    rates = stratum_means(population.group, every_unit.number_or_values(rate))
    return safe_samples(risk, sum(strata) + apart, rates)


def largest_feasible_min_size(
    last_stage_frame: LastStageFrame,
    values: Floats,
    strata_per_group: Sequence[int],
    least: int,
    wanted: int,
) -> int:
    """The largest minimum size of a stratum, up to `wanted`, that every group's cuts can keep to.

    `wanted` is the sample that makes a respondent likely enough, so a stratum of fewer units is at
    risk even when it is taken whole. The answer is `least`, unchecked, if no greater size works.
    """
    groups = list(zip(last_stage_frame.non_certainty_units, strata_per_group, strict=True))
    for size in range(wanted, least, -1):
        if all(
            most_strata(values[rows], stratum_count, size) == stratum_count
            for rows, stratum_count in groups
            if rows.size
        ):
            return size
    return least
