"""Drawing units with equal probabilities within strata."""

import numpy as np

from stratlib.arrays import Floats, Integers, blocks
from stratlib.errors import InputError
from stratlib.selection.strata import require_samples, require_uniform, stratum_members


def rank_within_strata(
    labels: Integers, numbers: Floats, depth: Integers, start: float = 0.0
) -> Integers:
    """The first depth[h] units of each stratum by (number − start) mod 1; ties go by index.

    The indices come stratum after stratum, each in rank order. With independent uniform numbers,
    every prefix of a stratum's list is a simple random sample. Only the units that can rank high
    enough are sorted, so the time is linear in the frame.

    >>> labels, numbers = np.array([0, 0, 0, 1, 1]), np.array([0.9, 0.2, 0.6, 0.4, 0.1])
    >>> rank_within_strata(labels, numbers, np.array([2, 1]), start=0.5)
    array([2, 0, 4])
    """
    sizes = require_samples(labels, depth)
    require_uniform(numbers, len(labels), "units")
    if not 0 <= start <= 1:
        raise InputError(f"start is {start}; it must be from 0 to 1.")
    shifted = numbers
    if start or numbers.max(initial=0) == 1:
        shifted = numbers - start
        shifted -= np.floor(shifted)

    # Uniform numbers leave enough units below this threshold all but once in millions of strata.
    threshold = (depth + 5 * np.sqrt(depth) + 10) / np.maximum(sizes, 1)
    while True:
        is_candidate = np.empty(len(labels), np.bool_)
        for rows in blocks(len(labels)):
            is_candidate[rows] = shifted[rows] <= threshold.take(labels[rows])
        candidates = np.flatnonzero(is_candidate)
        short = np.bincount(labels[candidates], minlength=len(depth)) < depth
        if not short.any():
            break
        threshold[short] *= 8
    ranked = stratum_members(labels[candidates], len(depth), shifted[candidates])
    return np.concatenate(
        [candidates[units[:count]] for units, count in zip(ranked, depth, strict=True)]
    )


def systematic(labels: Integers, keys: Floats | None, counts: Integers, starts: Floats) -> Integers:
    """A systematic sample of counts[h] units in each stratum, sorted by `keys`; ties go by index.

    With N units, n to draw and r = ⌊start·N⌋, the places drawn are ⌊(r + jN) / n⌋ for j < n. Each
    place is hit from exactly n of the N values of r, so every unit has probability n / N.

    >>> systematic(np.zeros(7, dtype=int), np.arange(7.0), np.array([3]), np.array([0.5]))
    array([1, 3, 5])
    """
    require_samples(labels, counts)
    require_uniform(starts, len(counts), "strata")
    members = stratum_members(labels, len(counts), keys)
    drawn = []
    for units, count, start in zip(members, counts, starts, strict=True):
        size = len(units)
        offset = min(int(start * size), size - 1)
        drawn.append(units[(offset + np.arange(count) * size) // count])
    return np.concatenate(drawn)


def systematic_errors(values: Floats, count: int) -> Floats:
    """The error of the estimated total from each start r, for one stratum's sorted rows.

    The unit in place i is drawn from the n starts that follow i·n mod N, going round. So the totals
    are running sums of the values that enter and leave the sample as the start moves.
    """
    size = len(values)
    if count == size:
        return np.zeros(values.shape)
    enters = np.arange(size) * count % size
    leaves = (enters + count) % size
    totals = np.empty(values.shape)
    for column, deviations in enumerate((values - values[0]).T):
        changes = np.bincount(enters, deviations, size) - np.bincount(leaves, deviations, size)
        totals[:, column] = np.cumsum(changes)
    # The sums lack the first start's total, but the estimate is unbiased, so errors average zero.
    errors: Floats = (totals - totals.mean(axis=0)) * (size / count)
    return errors


def systematic_variances(
    labels: Integers, keys: Floats | None, counts: Integers, values: Floats
) -> Floats:
    """The exact variance of each stratum's estimated totals over all the starts of `systematic`.

    `values` has a column a variable, and the result a row a stratum. Linear time after the sort.

    >>> keys = np.arange(4.0)
    >>> systematic_variances(np.zeros(4, dtype=int), keys, np.array([2]), keys[:, None])
    array([[4.]])
    """
    require_samples(labels, counts, least=1)
    variances = np.zeros((len(counts), values.shape[1]))
    for stratum, units in enumerate(stratum_members(labels, len(counts), keys)):
        if len(units):
            errors = systematic_errors(values[units], counts[stratum])
            variances[stratum] = np.mean(errors**2, axis=0)
    return variances
