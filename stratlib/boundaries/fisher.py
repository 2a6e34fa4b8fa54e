"""Fisher's (1958) grouping for the least sum of squares within groups."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, Integers, checked_flag, finite_floats, whole_number
from stratlib.boundaries.intervals import cut_each_group, earliest_cuts, label_values
from stratlib.boundaries.one_target import least_squares
from stratlib.boundaries.one_target.blocks import candidate_cuts, require_squarable
from stratlib.boundaries.one_target.least_squares import CutSet, FisherProblem
from stratlib.boundaries.one_target.summaries import build_sum_tree
from stratlib.boundaries.problem import Cuts, Group, Request, Stratification
from stratlib.errors import ImpossibleError, InputError, listed

MOST_ALTERNATIVES = 1_000

Barred: TypeAlias = Iterable[float | tuple[float, float]]


@dataclass(frozen=True)
class Partition:
    """One way to cut the values into groups.

    Attributes:
        boundaries: The greatest value of each group but the last. If the values are `ordered`,
            each is the count of values up to the end of the group.
        sum_of_squares: The weighted sum of squares within the groups.
    """

    boundaries: Floats
    sum_of_squares: float


@dataclass(frozen=True)
class Grouping(Partition):
    """The result of `least_squares_groups`: the best partition.

    Attributes:
        boundaries: The greatest value of each group but the last. If the values are `ordered`,
            each is the count of values up to the end of the group.
        sum_of_squares: The weighted sum of squares within the groups.
        labels: Each value's group, from 0, in the input's order.
        alternatives: The runners-up that were asked for, best first, each a `Partition`.
        table: If asked for, the best `Partition` into each possible number of groups, from the
            fewest to the number asked.
    """

    labels: Integers
    alternatives: tuple[Partition, ...] = ()
    table: tuple[Partition, ...] = ()


@dataclass(frozen=True)
class _CutRestrictions:
    min_size: int
    max_size: int | None
    forced_cuts: ArrayLike
    barred_cuts: Barred


def least_squares_groups(
    values: ArrayLike,
    groups: int,
    weights: ArrayLike | None = None,
    ordered: bool = False,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    forced_cuts: ArrayLike = (),
    barred_cuts: Barred = (),
    alternatives: int = 0,
    table: bool = False,
) -> Grouping:
    """Partition values into the groups that minimise D = Σ w_i (a_i − mean of i's group)².

    Groups are intervals of the values, and equal values stay together. If `ordered`, they are runs
    of the values as given, and a cut is named by the count of values before it. The result is
    exact. Of partitions whose D agree to 13 digits, the one with the lowest first boundary is best,
    then that with the lowest second boundary, and so on.

    The time for K values and G groups is O(G K log K) at worst, and near that of sorting when K is
    large. If `ordered` it is O(G K²) at worst.

    Args:
        values: The numbers to group.
        groups: How many groups to make.
        weights: A positive weight for each value; by default 1.
        ordered: Whether to keep the values in the order given.
        min_size: The least count of values in a group.
        max_size: The greatest count of values in a group.
        forced_cuts: Cuts that must be made, each between the values up to it and those above it.
        barred_cuts: Cuts that may not be made; a pair (low, high) keeps that whole range together.
        alternatives: How many runners-up to return as well.
        table: Whether to return the best partition into each smaller number of groups as well.

    Returns:
        A `Grouping`, with the `boundaries` (each group's greatest value, but the last group's), the
        `sum_of_squares` D, each value's group in `labels`, and the `alternatives` and the `table`,
        which are empty unless asked for.

    Raises:
        InputError: An argument is not valid, or the search would pass its limit of memory or work.
        ImpossibleError: No partition into so many groups keeps to the restrictions.

    >>> grouping = least_squares_groups([4, -7, 3], 2, alternatives=1)
    >>> grouping.labels.tolist(), grouping.sum_of_squares
    ([1, 0, 1], 0.5)
    >>> grouping.alternatives
    (Partition(boundaries=array([3.]), sum_of_squares=50.0),)
    """
    points = finite_floats("values", values)
    order = np.arange(1.0, len(points) + 1) if checked_flag("ordered", ordered) else None
    groups = whole_number("groups", groups)
    min_size = whole_number("min_size", min_size)
    max_size = None if max_size is None else whole_number("max_size", max_size)
    restrictions = _CutRestrictions(min_size, max_size, forced_cuts, barred_cuts)
    table = checked_flag("table", table)
    return _grouping(points, order, weights, groups, restrictions, alternatives, table)


def fisher(
    request: Request,
    *,
    max_units: int | None = None,
    forced_cuts: ArrayLike = (),
    barred_cuts: Barred = (),
    alternatives: int = 0,
) -> Stratification:
    """Cut each group as `least_squares_groups` does; cuts are values of its order, if any."""
    max_size = None if max_units is None else whole_number("max_units", max_units)
    restrictions = _CutRestrictions(request.min_units, max_size, forced_cuts, barred_cuts)

    def cut(group: Group) -> Cuts:
        values = finite_floats("values", group.stratifiers[:, 0])
        order = None if group.order is None else finite_floats("order", group.order)
        best = _grouping(values, order, group.weights, group.strata, restrictions, alternatives)
        notes = []
        for rank, runner_up in enumerate(best.alternatives, start=1):
            boundaries = listed(f"{boundary:.15g}" for boundary in runner_up.boundaries)
            excess = max(runner_up.sum_of_squares - best.sum_of_squares, 0)
            notes.append(
                f"Runner-up {rank} has boundaries {boundaries}; its sum of squares exceeds the "
                f"best, {best.sum_of_squares:.6g}, by {excess:.3g}."
            )
        if len(notes) < alternatives:
            notes.append(f"There are no more partitions than these {len(notes) + 1:,}.")
        return Cuts(best.labels, best.boundaries, notes=tuple(notes))

    return cut_each_group(request, cut)


def _grouping(
    values: Floats,
    order: Floats | None,
    weights: ArrayLike | None,
    group_count: int,
    restrictions: _CutRestrictions,
    alternatives: int,
    table: bool = False,
) -> Grouping:
    """The best partition of `values` into intervals of `order`, or of themselves if it is None."""
    count = 1 + whole_number("alternatives", alternatives, least=0)
    if count > 1 + MOST_ALTERNATIVES:
        raise InputError(f"alternatives may be at most {MOST_ALTERNATIVES:,}, not {count - 1:,}.")
    require_squarable("values", values)
    keys = values if order is None else order
    if order is None and weights is None:
        sorted_values = np.sort(values)
        tree = build_sum_tree(sorted_values)
    else:
        ranks = np.argsort(keys)
        sorted_values = keys[ranks]
        sorted_weights = 1.0 if weights is None else _checked_weights(weights, len(values))[ranks]
        tree = build_sum_tree(values[ranks], weights=sorted_weights)

    earliest_cuts(sorted_values, group_count, restrictions.min_size)
    forced_positions = _forced_positions(sorted_values, restrictions.forced_cuts, group_count)
    problem = FisherProblem(
        tree,
        _unbarred(sorted_values, restrictions.barred_cuts, forced_positions),
        forced_positions,
        restrictions.min_size,
        min(restrictions.max_size or len(values), len(values)),
        monotone=order is None,
    )
    paths = least_squares.best_paths(problem, group_count, count)
    if not paths:
        raise ImpossibleError(
            f"the {len(values):,} units make no {group_count:,} groups of {problem.min_size:,} to "
            f"{problem.max_size:,} units, with {len(forced_positions) - 2:,} forced cuts and "
            f"{len(problem.candidates) - 2:,} places where a cut may fall. Loosen a restriction."
        )

    def partitions(cut_sets: list[CutSet]) -> tuple[Partition, ...]:
        return tuple(Partition(sorted_values[path.cuts - 1], path.squares) for path in cut_sets)

    best, *runners_up = partitions(paths)
    labels = label_values(keys, best.boundaries)
    by_count = (
        partitions(least_squares.best_path_of_each_count(problem, group_count)) if table else ()
    )
    return Grouping(best.boundaries, best.sum_of_squares, labels, tuple(runners_up), by_count)


def _checked_weights(weights: ArrayLike, unit_count: int) -> Floats:
    checked = finite_floats("weights", weights)
    if len(checked) != unit_count:
        raise InputError(f"there are {len(checked):,} weights for {unit_count:,} values.")
    lightest = int(checked.argmin())
    if checked[lightest] <= 0:
        raise InputError(
            f"weights[{lightest}] is {checked[lightest]:g}; every weight must be positive."
        )
    require_squarable("weights", np.array([0.0, checked.max()]))
    return checked


def _as_list(name: str, cuts: Any) -> list[Any]:
    if isinstance(cuts, str) or not np.iterable(cuts):
        raise InputError(f"{name} must be a list of cuts, such as [10, 100], not {cuts!r}.")
    return list(cuts)


def _forced_positions(sorted_values: Floats, forced_cuts: ArrayLike, group_count: int) -> Integers:
    """The positions, among the sorted values, of the forced cuts and of both ends."""
    given = _as_list("forced_cuts", forced_cuts)
    cuts = np.unique(finite_floats("forced_cuts", given) if given else [])
    if len(cuts) >= group_count:
        raise ImpossibleError(
            f"{len(cuts):,} forced cuts make more than the {group_count:,} groups asked. "
            "Force fewer cuts, or ask for more groups."
        )
    forced_positions = np.concatenate(
        [[0], np.searchsorted(sorted_values, cuts, side="right"), [len(sorted_values)]]
    )
    empty = np.flatnonzero(np.diff(forced_positions) == 0)
    if len(empty):
        raise ImpossibleError(
            f"the forced cut at {cuts[min(empty[0], len(cuts) - 1)]:.15g} leaves an empty group; "
            f"the values run from {sorted_values[0]:.15g} to {sorted_values[-1]:.15g}. "
            "Remove that cut."
        )
    return forced_positions


def _unbarred(sorted_values: Floats, barred_cuts: Barred, forced_positions: Integers) -> Integers:
    """The candidate cuts that are not barred."""
    candidates = candidate_cuts(sorted_values)
    for barred in _as_list("barred_cuts", barred_cuts):
        ends = finite_floats("a barred cut", barred, dimensions=(0, 1)).ravel()
        if len(ends) > 2 or ends[0] > ends[-1]:
            raise InputError(f"a barred cut is a number or a pair (low, high), not {barred}.")
        first = last = np.searchsorted(sorted_values, ends[-1], side="right")
        if len(ends) == 2:
            first, last = np.searchsorted(sorted_values, ends[0]) + 1, last - 1
        first, last = max(first, 1), min(last, len(sorted_values) - 1)
        if ((first <= forced_positions) & (forced_positions <= last)).any():
            raise ImpossibleError(f"the barred cut {barred} is also forced. Remove one of them.")
        candidates = candidates[(candidates < first) | (candidates > last)]
    return candidates
