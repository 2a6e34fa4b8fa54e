"""The classical rules for boundaries, which look at neither the budget nor the allocation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import isqrt

import numpy as np

from stratlib.arrays import Floats, Integers, finite_floats, whole_number
from stratlib.boundaries import intervals
from stratlib.boundaries.intervals import cut_each_group
from stratlib.boundaries.problem import Cuts, Group, Request, Stratification, TooManyStrataError
from stratlib.errors import InputError, listed

MOST_CLASSES = 10_000_000
_MOST_DOUBLED = 500_000
"""The default number of classes is not doubled again once it is above this."""


def cum_root_f(request: Request, *, classes: int | None = None) -> Stratification:
    """Count the units in classes of equal width, and give strata equal sums of the counts' roots.

    Boundaries are class edges. By default there are 15 classes a stratum, or √N if that is more,
    doubled while a stratum is left too small: on a skewed frame one class may hold nearly all.
    """

    def cut(group: Group) -> Cuts:
        values, strata = _cuttable_values(request, group), group.strata
        sorted_values = np.sort(values)
        count = max(15 * strata, isqrt(len(values))) if classes is None else classes
        if not strata <= whole_number("classes", count) <= MOST_CLASSES:
            raise InputError(f"classes is {count:,}; it must be from {strata} to {MOST_CLASSES:,}.")
        while True:
            edges = np.linspace(sorted_values[0], sorted_values[-1], int(count) + 1)[1:]
            boundaries = _rounded(
                _equal_shares(edges, np.sqrt(_counts(sorted_values, edges[:-1])), strata)
            )
            enough = _counts(sorted_values, boundaries).min() >= request.min_units
            if enough or classes is not None or count > _MOST_DOUBLED:
                break
            count *= 2
        note = f"The frequencies were counted in {count:,} classes of equal width."
        return replace(cut_at(values, boundaries, request.min_units), notes=(note,))

    return cut_each_group(request, cut)


def geometric(request: Request) -> Stratification:
    """Boundaries in geometric progression from the least value to the greatest."""

    def rule(values: Floats, stratum_count: int) -> Floats:
        if values.min() <= 0:
            raise InputError(
                f"the geometric rule needs positive values, but {np.count_nonzero(values <= 0):,} "
                f"are not (the least is {values.min():g}). Leave them out, or use another method."
            )
        return _rounded(np.geomspace(values.min(), values.max(), stratum_count + 1)[1:-1])

    return cut_by_rule(request, rule)


def equal_width(request: Request) -> Stratification:
    """Strata of equal width from the least value to the greatest."""

    def rule(values: Floats, stratum_count: int) -> Floats:
        return _rounded(np.linspace(values.min(), values.max(), stratum_count + 1)[1:-1])

    return cut_by_rule(request, rule)


def equal_total(request: Request) -> Stratification:
    """Strata whose totals of the stratifier are as near equal as whole runs of ties allow."""

    def rule(values: Floats, stratum_count: int) -> Floats:
        distinct, counts = np.unique(values, return_counts=True)
        if distinct[0] < 0:
            raise InputError(
                f"equal totals need values of at least 0, but {np.count_nonzero(values < 0):,} are "
                f"negative (the least is {distinct[0]:g}). Leave them out, or use another method."
            )
        return _equal_shares(distinct, distinct * counts, stratum_count)

    return cut_by_rule(request, rule)


def quantile(request: Request) -> Stratification:
    """Strata whose numbers of units are as near equal as whole runs of ties allow.

    Where a long run of ties would leave a stratum too small, strata are instead closed one by one
    from the lowest, each nearest to an equal share of the units that are left.
    """

    def cut(group: Group) -> Cuts:
        values = _cuttable_values(request, group)
        sorted_values = np.sort(values)
        boundaries = _equal_shares(*np.unique(sorted_values, return_counts=True), group.strata)
        if _counts(sorted_values, boundaries).min() >= request.min_units:
            return cut_at(values, boundaries, request.min_units)
        boundaries = _share_the_rest(sorted_values, group.strata, request.min_units)
        note = "Ties span a quantile, so each stratum takes an equal share of the units left."
        return replace(cut_at(values, boundaries, request.min_units), notes=(note,))

    return cut_each_group(request, cut)


def given(
    request: Request, *, boundaries: Sequence[float] | Mapping[str, Sequence[float]] | None = None
) -> Stratification:
    """Cut at the given inner boundaries: one list for all groups, or a list for each by its name.

    The boundaries determine the number of strata, and are reported as they were given.
    """
    if boundaries is None:
        raise InputError("method 'given' needs its option 'boundaries', such as [10, 100].")

    def cut(group: Group) -> Cuts:
        if isinstance(boundaries, Mapping) and group.name not in boundaries:
            raise InputError(f"no boundaries are given for it, only for: {listed(boundaries)}.")
        chosen = boundaries[group.name] if isinstance(boundaries, Mapping) else boundaries
        points = finite_floats("boundaries", chosen).copy() if len(chosen) else np.empty(0)
        if np.any(np.diff(points) <= 0):
            raise InputError(f"boundaries must rise, but they are {listed(chosen)}.")
        return cut_at(_stratifier(group), points, request.min_units)

    return cut_each_group(request, cut)


def cut_by_rule(request: Request, rule: Callable[[Floats, int], Floats]) -> Stratification:
    """Cut each group at the boundaries that `rule` gives for its values and number of strata."""

    def cut(group: Group) -> Cuts:
        values = _cuttable_values(request, group)
        return cut_at(values, rule(values, group.strata), request.min_units)

    return cut_each_group(request, cut)


def cut_at(values: Floats, boundaries: Floats, min_units: int) -> Cuts:
    """The strata between `boundaries`. One that is too small is refused, never merged."""
    labels = intervals.label_values(values, boundaries)
    sizes = np.bincount(labels, minlength=len(boundaries) + 1)
    smallest = int(sizes.argmin())
    if sizes[smallest] < max(min_units, 1):
        lower, upper = np.concatenate([[-np.inf], boundaries, [np.inf]])[smallest : smallest + 2]
        content = f"only {sizes[smallest]:,} unit(s)" if sizes[smallest] else "no units"
        raise TooManyStrataError(
            f"the boundaries leave {content} in the stratum ({lower:.10g}, {upper:.10g}], and a "
            f"stratum needs at least {max(min_units, 1):,}. Use fewer strata or another method"
            f"{', or allow smaller strata' if sizes[smallest] else ''}."
        )
    return Cuts(labels, boundaries)


def _stratifier(group: Group) -> Floats:
    if group.stratifiers.shape[1] != 1:
        raise InputError(
            f"this method cuts on one variable, not {group.stratifiers.shape[1]}. "
            "Name one, or use the method 'tree'."
        )
    return group.stratifiers[:, 0]


def _cuttable_values(request: Request, group: Group) -> Floats:
    """A group's one stratifier, after a check that its values can make enough strata."""
    values = _stratifier(group)
    intervals.require_cuttable(values, group.strata, request.min_units)
    return values


def _counts(sorted_values: Floats, boundaries: Floats) -> Integers:
    """The number of sorted values in each interval."""
    return np.diff(
        np.searchsorted(sorted_values, boundaries, "right"), prepend=0, append=len(sorted_values)
    )


def _share_the_rest(sorted_values: Floats, stratum_count: int, min_units: int) -> Floats:
    """Boundaries that close each stratum, from the lowest, nearest to an equal share of the rest.

    Each leaves enough of the sorted values for the strata that are still to come.
    """
    latest = (
        len(sorted_values)
        - intervals.earliest_cuts(-sorted_values[::-1], stratum_count, min_units)[::-1]
    )
    places = np.flatnonzero(np.diff(sorted_values)) + 1
    ends = [0]
    for closed, last in enumerate(latest):
        allowed = places[(places >= ends[-1] + min_units) & (places <= last)]
        equal_share_end = ends[-1] + (len(sorted_values) - ends[-1]) / (stratum_count - closed)
        ends.append(int(allowed[np.abs(allowed - equal_share_end).argmin()]))
    return np.array([sorted_values[end - 1] for end in ends[1:]])


def _equal_shares(edges: Floats, amounts: Floats | Integers, stratum_count: int) -> Floats:
    """The edges where the running amount is nearest to each h / strata of all; ties go lower."""
    running = np.cumsum(amounts) * stratum_count
    equal_shares = np.arange(1, stratum_count) * amounts.sum()
    above = np.minimum(np.searchsorted(running, equal_shares), len(edges) - 2)
    below = np.searchsorted(running, running[np.maximum(above - 1, 0)])
    nearest: Integers = np.where(
        equal_shares - running[below] <= running[above] - equal_shares, below, above
    )
    return edges[nearest]


def _rounded(boundaries: Floats) -> Floats:
    """Round to 14 digits, so that a boundary meant to be 8 is not 7.999… and holds the eights."""
    return np.array([float(f"{boundary:.14g}") for boundary in boundaries])
