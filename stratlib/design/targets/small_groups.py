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
    """Give the most strata of `min_units` or more, up to `asked`, that `values` can be cut into."""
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
    last_stage_frame: LastStageFrame,
    sampling: Sampling,
    method: BoundaryChoice,
    asked: Sequence[int],
) -> list[int]:
    """Give the number of strata to cut in each group, lowered to fit under `reduce`.

    A count of 0 means that no method is run, and the group is one stratum. With `small_groups:
    reduce`, a group gets 0 if it has fewer units than one stratum needs, or room for fewer strata
    than must be take-all. Without it, only a group that is too small and was to be one stratum
    anyway gets 0.
    """
    settings = sampling.boundaries
    counts = list(asked)
    if settings is None:
        return counts
    if not sampling.reduces:
        sizes = (rows.size for rows in last_stage_frame.non_certainty_units)
        too_small = (not method.entry.given and 0 < size < settings.min_units for size in sizes)
        return [
            0 if is_small and count == 1 else count
            for is_small, count in zip(too_small, counts, strict=True)
        ]
    values = cut_values(last_stage_frame, settings)
    for group, rows in enumerate(last_stage_frame.non_certainty_units):
        if 0 < rows.size < settings.min_units:
            counts[group] = 0
        elif rows.size and method.entry.intervals and not method.entry.given:
            most = most_strata(values[rows], asked[group], settings.min_units)
            counts[group] = 0 if most < min(settings.take_all, asked[group]) else most
    return counts


def fitting_boundaries(values: Floats, boundaries: Sequence[float], min_units: int) -> list[float]:
    """Keep the boundaries that leave `min_units` values on both sides, from the lowest up.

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
    by_group = zip(groups["group"], groups["strata"], asked, strict=True)
    if short := [
        f"{made} of {wanted}{in_group(name)}"
        for name, made, wanted in by_group
        if made < (wanted or 0)
    ]:
        yield f"There are fewer PSU strata than asked, as the PSUs make no more: {listed(short)}."


def fewer_strata(
    last_stage_frame: LastStageFrame, asked: Sequence[int], made: Sequence[int]
) -> Iterator[str]:
    """Warn of the groups that have fewer strata than were asked for."""
    by_group = zip(
        last_stage_frame.population.groups,
        last_stage_frame.non_certainty_units,
        asked,
        made,
        strict=True,
    )
    if short := [
        f"{max(count, 1)} of {wanted}{in_group(name)} "
        f"({rows.size:,} {'units' if rows.size > 1 else 'unit'})"
        for name, rows, wanted, count in by_group
        if rows.size and max(count, 1) < wanted
    ]:
        yield f"There are fewer strata than asked, as the units make no more: {listed(short)}."
