"""A sample and its reserve, in an order of work that can stop anywhere.

The sample is the one that the method draws with no reserve, and a longer reserve only adds to the
list. Each place in a stratum's list is equally likely to hold any of its N units, so the first k
have the inclusion probability k / N. A sorted or spread sample's first k are also spread.
"""

from dataclasses import replace

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.draws import VARIANCE_WORK, Drawing
from stratlib.selection.frame import RandomNumbers
from stratlib.selection.strata import stratum_members
from stratlib.selection.units import rank_within_strata

RIVAL_LISTS = 31
"""How many other lists grow beside the real one, so that it has a choice of next units."""
LONGEST_MATCHED = 256
"""Beyond this place in a stratum's list, reserves are spread only among themselves."""


def draw_with_reserve(drawing: Drawing, numbers: RandomNumbers, lengths: Integers) -> Integers:
    """List `lengths` units in each stratum, stratum after stratum: its sample, then its reserve.

    The units of a stratum must have equal probabilities.
    """
    frame = drawing.frame
    if drawing.method.simple_random:
        return np.asarray(
            drawing.method.load()(replace(frame, counts=lengths), numbers, **drawing.options)
        )
    if "sort_by" not in drawing.method.uses and frame.points is None:
        return _in_random_order(drawing, numbers, lengths)

    # Children of the draw's generator are independent of it, and of each other.
    rivals_generator, *generators = numbers.generator().spawn(len(lengths) + 1)
    samples = [drawing.select(numbers)]
    if frame.points is not None:
        affordable = VARIANCE_WORK // (len(frame.labels) * drawing.method.cost)
        samples += [drawing.redraw(rivals_generator) for _ in range(min(RIVAL_LISTS, affordable))]
    by_stratum = np.array(
        [drawn[np.argsort(frame.labels[drawn], stable=True)] for drawn in samples]
    )
    strata = zip(
        stratum_members(frame.labels, len(lengths), frame.keys),
        np.split(by_stratum, np.cumsum(frame.counts)[:-1], axis=1),
        lengths.tolist(),
        generators,
        strict=True,
    )
    lists = [np.zeros(0, np.int64)]
    for units, stratum_samples, length, generator in strata:
        if not length:
            continue
        if frame.points is None:
            sampled = np.flatnonzero(np.isin(units, stratum_samples[0]))
            places = _fill_gaps(_spread_order(sampled, generator), len(units), length)
        else:
            sampled = np.searchsorted(units, stratum_samples)
            places = _over_map(frame.points[units], sampled, length, generator)
        lists.append(units[places])
    return np.concatenate(lists)


def _in_random_order(drawing: Drawing, numbers: RandomNumbers, lengths: Integers) -> Integers:
    """List the sample, and then the other units by their random numbers.

    The numbers are counted from where the draw began, so units that have rotated out come last.
    """
    frame = drawing.frame
    sample = drawing.draw(numbers)
    others = np.delete(np.arange(len(frame.labels)), sample)
    labels = frame.labels[others]
    shift = 0.0 if numbers.rotated is None else numbers.rotated[labels] / frame.sizes[labels]
    shifted = (numbers.units[others] - numbers.start - shift) % 1
    listed = np.append(sample, others[rank_within_strata(labels, shifted, lengths - frame.counts)])
    return listed[np.argsort(frame.labels[listed], stable=True)]


def _fill_gaps(taken: Integers, size: int, length: int) -> Integers:
    """List `length` of the places on a circle: those `taken`, the middles of their gaps, and so on.

    Each round halves the gaps, and visits them in the order of `taken`. Turning the circle turns
    the list with it. So if `taken` is equally likely to be turned to any place, so is each entry.

    >>> _fill_gaps(np.array([5, 1]), 8, 6)
    array([5, 1, 7, 3, 6, 2])
    """
    ascending = np.sort(taken)
    gaps = np.diff(ascending, append=ascending[0] + size)[np.searchsorted(ascending, taken)]
    fractions, places = np.zeros(1), taken
    while len(places) < length:
        fractions = np.append(fractions, fractions + 0.5 / len(fractions))
        visited = (taken + np.ceil(np.outer(fractions, gaps)).astype(np.int64)).ravel() % size
        places = visited[np.sort(np.unique(visited, return_index=True)[1])]
    return places[:length]


def _spread_order(
    line: Integers, generator: np.random.Generator, length: int | None = None
) -> Integers:
    """Reorder `line` from a random start, so that every prefix is spread along it.

    With `length`, only so many are listed.
    """
    start = generator.integers(len(line), size=1)
    return line[_fill_gaps(start, len(line), length or len(line))]


def _line_through(points: Floats, units: Integers) -> Integers:
    """Sort `units` so that neighbours stay together, by halving them along their widest axis."""
    places = np.arange(len(units))
    for level in range((len(units) - 1).bit_length()):
        cells = (places << level) // len(units)
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        coordinates = points[units]
        widths = np.maximum.reduceat(coordinates, firsts) - np.minimum.reduceat(coordinates, firsts)
        units = units[np.lexsort((coordinates[places, widths.argmax(axis=1)[cells]], cells))]
    return units


def _over_map(
    points: Floats, samples: Integers, length: int, generator: np.random.Generator
) -> Integers:
    """List `length` of one stratum's points, starting with the real sample.

    That is the first row of `samples`, and the other rows are independent draws like it.
    """
    count = samples.shape[1]
    listed = _spread_order(_line_through(points, samples[0]), generator)
    if len(samples) > 1:
        # The real list takes a random row, so that no rule for ties can treat it differently.
        real = generator.integers(len(samples))
        lists = np.roll(samples, real, axis=0)
        while lists.shape[1] < min(length, LONGEST_MATCHED):
            lists = np.column_stack([lists, _next_units(points, lists, generator)])
        listed = np.append(listed, lists[real, count:])
    if len(listed) < length:
        line = _line_through(points, np.delete(np.arange(len(points)), listed))
        listed = np.append(listed, _spread_order(line, generator, length - len(listed)))
    return listed


def _next_units(points: Floats, lists: Integers, generator: np.random.Generator) -> Integers:
    """Give each list (a row) one more unit, far from those that it has.

    Each list proposes one of its other units at random, so a proposal is equally likely to be any
    unit of the stratum. The proposals are then shared out, one to each list, so that they lie as
    far as they can from their lists' nearest units. The lists are alike in distribution, so what
    each receives is also equally likely to be any unit.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    list_count, length = lists.shape
    ranks = generator.integers(len(points) - length, size=list_count)
    unlisted_before = np.sort(lists, axis=1) - np.arange(length)
    proposals = ranks + (unlisted_before <= ranks[:, None]).sum(axis=1)
    distances = cdist(points[lists.ravel()], points[proposals])
    nearest = distances.reshape(list_count, length, list_count).min(axis=1)
    costs = -np.log(nearest.clip(1e-150, 1e150))
    costs[(lists[:, :, None] == proposals).any(axis=1)] = np.inf
    return np.asarray(proposals[linear_sum_assignment(costs)[1]])
