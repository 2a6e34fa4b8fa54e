"""Strata that are intervals (lower, upper] of one variable."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress

import numpy as np

from stratlib.arrays import BLOCK, Floats, Integers, blocks
from stratlib.boundaries.problem import Cuts, Group, Request, Stratification, TooFewValuesError
from stratlib.errors import located

# Up to here, a comparison with every boundary beats a binary search, whose branches mispredict.
_FEW_BOUNDARIES = 127


def label_values(values: Floats, boundaries: Floats) -> Integers:
    """The stratum of each value: h when boundaries[h - 1] < value <= boundaries[h].

    Values beyond the first or the last boundary go to the end strata.

    >>> label_values(np.array([-9.0, 1.0, 1.5, 2.0, 99.0]), np.array([1.0, 2.0])).tolist()
    [0, 0, 1, 1, 2]
    """
    if len(boundaries) > _FEW_BOUNDARIES:
        return np.searchsorted(boundaries, values, side="left").astype(np.int64, copy=False)
    labels = np.empty(len(values), dtype=np.int64)
    for block in blocks(len(values)):
        block_values = values[block]
        boundaries_below = np.zeros(len(block_values), dtype=np.int8)
        for boundary in boundaries:
            boundaries_below += (block_values > boundary).view(np.int8)
        labels[block] = boundaries_below
    return labels


def require_cuttable(values: Floats, stratum_count: int, min_units: int) -> None:
    """Refuse unless so many intervals of at least `min_units` units keep equal values together."""
    if len(values) > BLOCK:
        with suppress(TooFewValuesError):  # what suffices for some of the values does for all
            earliest_cuts(np.sort(values[:BLOCK]), stratum_count, min_units)
            return
    earliest_cuts(np.sort(values), stratum_count, min_units)


def earliest_cuts(sorted_values: Floats, stratum_count: int, min_units: int) -> Integers:
    """The positions that close each stratum of sorted values but the last as early as possible.

    That makes the most strata, so the request is refused if it makes too few.
    """
    ends = [0]
    while len(ends) <= stratum_count and ends[-1] + min_units <= len(sorted_values):
        ends.append(
            int(
                np.searchsorted(
                    sorted_values, sorted_values[ends[-1] + min_units - 1], side="right"
                )
            )
        )
    strata_made = len(ends) - 1
    if strata_made == stratum_count:
        return np.array(ends[1:-1], dtype=np.int64)
    distinct = len(np.unique(sorted_values))
    if distinct < stratum_count:
        raise TooFewValuesError(
            f"{stratum_count:,} strata asked, but there are only {distinct:,} distinct values, "
            "and equal values stay together. Ask for fewer strata."
        )
    raise TooFewValuesError(
        f"{stratum_count:,} strata of at least {min_units:,} units asked, but the "
        f"{len(sorted_values):,} units ({distinct:,} distinct values) make at most "
        f"{strata_made:,}, since equal values stay together. "
        "Ask for fewer strata, or allow smaller ones."
    )


def in_group(group: Group) -> AbstractContextManager[None]:
    """Name the group, if it has a name, in an `InputError` raised inside."""
    return located(f"group {group.name}") if group.name else nullcontext()


def cut_each_group(request: Request, rule: Callable[[Group], Cuts]) -> Stratification:
    """Apply a rule that needs only one group at a time."""
    cuts = []
    for group in request.groups:
        with in_group(group):
            cuts.append(rule(group))
    return Stratification(tuple(cuts))
