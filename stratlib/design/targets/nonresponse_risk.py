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
    """The least sample of a stratum in each group that `nonresponse_risk` asks for, before the
    strata are known. `strata` is the number to be cut in each."""
    if not (risk := sampling.allocation.nonresponse_risk) or sampling.counts is not None:
        return np.ones(len(strata), np.int64)
    pool, rate = population.pool(), sampling.allocation.response_rate
    apart = sum(len(np.unique(pool.group[own])) for own in (pool.certain, pool.unknown))
    rates = stratum_means(
        population.group, population.values(rate) if isinstance(rate, str) else rate
    )
    return safe_samples(risk, sum(strata) + apart, rates)


def safe_units(
    pool: LastStageFrame, values: Floats, strata: Sequence[int], least: int, wanted: int
) -> int:
    """The most units, from `least` to `wanted`, that every stratum can be made to hold.

    A smaller stratum would be taken whole, and still be too likely to have no respondent.
    """
    groups = list(zip(pool.uncertain_members, strata, strict=True))
    for units in range(wanted, least, -1):
        if all(most_strata(values[rows], own, units) == own for rows, own in groups if rows.size):
            return units
    return least
