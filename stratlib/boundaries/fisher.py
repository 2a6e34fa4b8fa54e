"""Fisher's (1958) grouping for the least sum of squares within groups."""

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
from stratlib.boundaries.one_target.summaries import plant
from stratlib.boundaries.problem import Cuts, Group, Request, Stratification
from stratlib.errors import ImpossibleError, InputError, listed

MOST_ALTERNATIVES = 1_000

Barred: TypeAlias = Iterable[float | tuple[float, float]]


@dataclass(frozen=True)
class Partition:
    """Groups given by their boundaries, and the weighted sum of squares within them."""

    boundaries: Floats
    """The greatest value of each group but the last; if ordered, the count of values so far."""
    sum_of_squares: float


@dataclass(frozen=True)
class Grouping(Partition):
    """The best partition."""

    labels: Integers
    """Each value's group, from 0, in the input's order."""
    alternatives: tuple[Partition, ...] = ()
    """The runners-up, best first."""
    table: tuple[Partition, ...] = ()
    """The best partition into each possible number of groups, from the fewest to those asked."""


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
        forced_cuts: Each of these parts the values up to it from those above it.
        barred_cuts: Cuts that may not be made; a pair (low, high) keeps that whole range together.
        alternatives: How many runners-up to return as well.
        table: Whether to return the best partition into each smaller number of groups as well.

    >>> grouping = least_squares_groups([4, -7, 3], 2, alternatives=1)
    >>> grouping.labels.tolist(), grouping.sum_of_squares
    ([1, 0, 1], 0.5)
    >>> grouping.alternatives
    (Partition(boundaries=array([3.]), sum_of_squares=50.0),)
    """
    points = finite_floats("values", values)
    order = np.arange(1.0, len(points) + 1) if checked_flag("ordered", ordered) else None
    groups, min_size = whole_number("groups", groups), whole_number("min_size", min_size)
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
        notes = [
            f"Runner-up {rank} has boundaries {listed(f'{b:.15g}' for b in other.boundaries)}; its "
            f"sum of squares exceeds the best, {best.sum_of_squares:.6g}, by "
            f"{max(other.sum_of_squares - best.sum_of_squares, 0):.3g}."
            for rank, other in enumerate(best.alternatives, start=1)
        ]
        if len(notes) < alternatives:
            notes.append(f"There are no more partitions than these {len(notes) + 1:,}.")
        return Cuts(best.labels, best.boundaries, notes=tuple(notes))

    return cut_each_group(request, cut)


def _grouping(
    values: Floats,
    order: Floats | None,
    weights: ArrayLike | None,
    groups: int,
    restrictions: _CutRestrictions,
    alternatives: int,
    table: bool = False,
) -> Grouping:
    count = 1 + whole_number("alternatives", alternatives, least=0)
    if count > 1 + MOST_ALTERNATIVES:
        raise InputError(f"alternatives may be at most {MOST_ALTERNATIVES:,}, not {count - 1:,}.")
    require_squarable("values", values)
    keys = values if order is None else order
    if order is None and weights is None:
        rising = np.sort(values)
        tree = plant(rising)
    else:
        ranks = np.argsort(keys)
        rising = keys[ranks]
        masses = 1.0 if weights is None else _checked_weights(weights, len(values))[ranks]
        tree = plant(values[ranks], weights=masses)

    earliest_cuts(rising, groups, restrictions.min_size)
    fences = _fences(rising, restrictions.forced_cuts, groups)
    problem = FisherProblem(
        tree,
        _unbarred(rising, restrictions.barred_cuts, fences),
        fences,
        restrictions.min_size,
        min(restrictions.max_size or len(values), len(values)),
        monotone=order is None,
    )
    paths = least_squares.best_paths(problem, groups, count)
    if not paths:
        raise ImpossibleError(
            f"the {len(values):,} units make no {groups:,} groups of {problem.min_size:,} to "
            f"{problem.max_size:,} units, with {len(fences) - 2:,} forced cuts and "
            f"{len(problem.candidates) - 2:,} places where a cut may fall. Loosen a restriction."
        )

    def partitions(found: list[CutSet]) -> tuple[Partition, ...]:
        return tuple(Partition(rising[path.cuts - 1], path.squares) for path in found)

    best, *others = partitions(paths)
    labels = label_values(keys, best.boundaries)
    by_count = partitions(least_squares.best_path_of_each_count(problem, groups)) if table else ()
    return Grouping(best.boundaries, best.sum_of_squares, labels, tuple(others), by_count)


def _checked_weights(weights: ArrayLike, units: int) -> Floats:
    masses = finite_floats("weights", weights)
    if len(masses) != units:
        raise InputError(f"there are {len(masses):,} weights for {units:,} values.")
    least = int(masses.argmin())
    if masses[least] <= 0:
        raise InputError(f"weights[{least}] is {masses[least]:g}; every weight must be positive.")
    require_squarable("weights", np.array([0.0, masses.max()]))
    return masses


def _as_list(name: str, cuts: Any) -> list[Any]:
    if isinstance(cuts, str) or not np.iterable(cuts):
        raise InputError(f"{name} must be a list of cuts, such as [10, 100], not {cuts!r}.")
    return list(cuts)


def _fences(rising: Floats, forced_cuts: ArrayLike, groups: int) -> Integers:
    """The positions of the forced cuts and of both ends."""
    given = _as_list("forced_cuts", forced_cuts)
    cuts = np.unique(finite_floats("forced_cuts", given) if given else [])
    if len(cuts) >= groups:
        raise ImpossibleError(
            f"{len(cuts):,} forced cuts make more than the {groups:,} groups asked. "
            "Force fewer cuts, or ask for more groups."
        )
    fences = np.concatenate([[0], np.searchsorted(rising, cuts, side="right"), [len(rising)]])
    empty = np.flatnonzero(np.diff(fences) == 0)
    if len(empty):
        raise ImpossibleError(
            f"the forced cut at {cuts[min(empty[0], len(cuts) - 1)]:.15g} leaves an empty group; "
            f"the values run from {rising[0]:.15g} to {rising[-1]:.15g}. Remove that cut."
        )
    return fences


def _unbarred(rising: Floats, barred_cuts: Barred, fences: Integers) -> Integers:
    """The candidate cuts that are not barred."""
    candidates = candidate_cuts(rising)
    for barred in _as_list("barred_cuts", barred_cuts):
        ends = finite_floats("a barred cut", barred, dimensions=(0, 1)).ravel()
        if len(ends) > 2 or ends[0] > ends[-1]:
            raise InputError(f"a barred cut is a number or a pair (low, high), not {barred}.")
        first = last = np.searchsorted(rising, ends[-1], side="right")
        if len(ends) == 2:
            first, last = np.searchsorted(rising, ends[0]) + 1, last - 1
        first, last = max(first, 1), min(last, len(rising) - 1)
        if ((first <= fences) & (fences <= last)).any():
            raise ImpossibleError(f"the barred cut {barred} is also forced. Remove one of them.")
        candidates = candidates[(candidates < first) | (candidates > last)]
    return candidates
