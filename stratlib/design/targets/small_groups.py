"""Groups that are too small for what is asked of them, and what `small_groups: reduce` does."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.boundaries.intervals import earliest_cuts, require_cuttable
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.groups import in_group
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.frame.stratifiers import cut_values
from stratlib.errors import ImpossibleError, listed

REDUCE = "Or set `small_groups: reduce`, which gives a group as much as it can hold."


def most_strata(values: Floats, asked: int, min_units: int) -> int:
    with suppress(ImpossibleError):
        require_cuttable(values, asked, min_units)
        return asked
    rising = np.sort(values)
    for count in range(min(asked, len(rising) // min_units), 0, -1):
        try:
            earliest_cuts(rising, count, min_units)
        except ImpossibleError:
            continue
        return count
    return 0


def fitting_counts(
    pool: LastStageFrame, sampling: Sampling, method: BoundaryChoice, asked: Sequence[int]
) -> list[int]:
    """The strata to cut in each group. 0: no method is asked, and the group is one stratum.

    That is so with fewer units than one stratum needs, or fewer strata than must be take-all.
    Without `reduce`, only where one stratum is all that was asked for.
    """
    settings, counts = sampling.boundaries, list(asked)
    if settings is None:
        return counts
    if not sampling.reduces:
        sizes = (rows.size for rows in pool.uncertain_members)
        lone = (not method.entry.given and 0 < size < settings.min_units for size in sizes)
        return [0 if few and count == 1 else count for few, count in zip(lone, counts, strict=True)]
    values = cut_values(pool, settings)
    for group, rows in enumerate(pool.uncertain_members):
        if 0 < rows.size < settings.min_units:
            counts[group] = 0
        elif rows.size and method.entry.intervals and not method.entry.given:
            most = most_strata(values[rows], asked[group], settings.min_units)
            counts[group] = 0 if most < min(settings.take_all, asked[group]) else most
    return counts


def fitting_boundaries(values: Floats, boundaries: Sequence[float], min_units: int) -> list[float]:
    """Those of the boundaries that leave enough units on both sides.

    >>> fitting_boundaries(np.array([1, 2, 30, 40, 500]), [5, 10, 100], 2)
    [5]
    """
    if (np.diff(boundaries) <= 0).any():
        return list(boundaries)  # the method refuses them
    kept, start = [], 0
    for boundary in boundaries:
        end = int(np.count_nonzero(values <= boundary))
        if min(end - start, len(values) - end) >= min_units:
            kept.append(boundary)
            start = end
    return kept


def fewer_psu_strata(groups: pd.DataFrame, asked: Sequence[int | None]) -> Iterator[str]:
    """Warn of the rows of `psu_groups` that have fewer strata than were asked for."""
    each = zip(groups["group"], groups["strata"], asked, strict=True)
    if short := [f"{has} of {own}{in_group(name)}" for name, has, own in each if has < (own or 0)]:
        yield f"There are fewer PSU strata than asked, as the PSUs make no more: {listed(short)}."


def fewer_strata(pool: LastStageFrame, asked: Sequence[int], made: Sequence[int]) -> Iterator[str]:
    """Warn of the groups that have fewer strata than were asked for."""
    each = zip(pool.population.groups, pool.uncertain_members, asked, made, strict=True)
    if short := [
        f"{max(count, 1)} of {wanted}{in_group(name)} ({rows.size:,} unit{'s' * (rows.size > 1)})"
        for name, rows, wanted, count in each
        if rows.size and max(count, 1) < wanted
    ]:
        yield f"There are fewer strata than asked, as the units make no more: {listed(short)}."
