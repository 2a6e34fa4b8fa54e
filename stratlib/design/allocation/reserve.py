"""The order of work: the sample, then its reserve."""

from dataclasses import replace

import numpy as np

from stratlib.allocation.one_constraint.kadane import DynamicPlan, work_order
from stratlib.arrays import Integers
from stratlib.config.allocation import Reserve
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.groups import for_each_group, in_group
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import Population
from stratlib.errors import listed, located


def group_reserves(reserve: Reserve, sampling: Sampling, population: Population) -> list[int]:
    """The `per_stratum` reserve in each group."""
    with located(sampling.key("allocation.reserve.per_stratum")):
        return for_each_group(reserve.per_stratum or 0, population.groups)


def _by_stratum(
    stratified: Stratified, counts: Integers, reserve: Reserve
) -> tuple[DynamicPlan, list[str]]:
    """Order the sample and a reserve that is set for each stratum; warn where it falls short.

    These reserves replace sampled units, so `max_per_stratum` does not limit them.
    """
    population = stratified.last_stage_frame.population
    sizes = stratified.strata.sizes
    if reserve.share is None:
        asked = np.array(group_reserves(reserve, stratified.sampling, population))[stratified.group]
    else:
        asked = np.ceil((reserve.share * counts).round(9)).astype(np.int64)
    held = np.minimum(asked, sizes - counts)
    plan = work_order(replace(stratified.strata, maximum=counts + held), through=counts)
    short = [
        f"{held[stratum]:,} of {asked[stratum]:,} in stratum {stratum + 1}"
        + in_group(population.groups[stratified.group[stratum]])
        for stratum in np.flatnonzero(held < asked)
        if not stratified.described[stratum].forced
    ]
    warning = f"The reserve is short where a stratum has no more units: {listed(short)}."
    return plan, [warning] if short else []


def listed_plan(
    stratified: Stratified, counts: Integers, reserve: int | Reserve | None
) -> tuple[DynamicPlan, list[str]]:
    """Give the order of work, as the stratum of each sampled and reserve unit, and warnings.

    `reserve` is a number of units in all, or a reserve for each stratum. None asks for as many
    reserve units as sampled ones.
    """
    if isinstance(reserve, Reserve):
        return _by_stratum(stratified, counts, reserve)
    strata = stratified.strata
    size = int(counts.sum())
    wanted = size + (size if reserve is None else reserve)
    plan = work_order(strata, length=min(wanted, int(strata.maximum.sum())), through=counts)
    if len(plan.order) == wanted or not reserve:
        return plan, []
    return plan, [
        f"The reserve has {len(plan.order) - size:,} units, not {reserve:,}: the strata allow no "
        "more. `reserve: {per_stratum: ...}` is not limited by max_per_stratum."
    ]
