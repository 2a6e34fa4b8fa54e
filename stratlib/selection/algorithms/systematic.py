"""Systematic sampling: equal steps along the sorted units' probabilities, laid end to end."""

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection import units
from stratlib.selection.frame import DrawFrame, RandomNumbers

NEGLIGIBLE_PROBABILITY = 1e-9
"""A smaller probability is lost in the rounding of a running sum."""


def _line(frame: DrawFrame) -> tuple[Integers, Floats]:
    """The units in sorted order, and the running sum of their probabilities, starting from 0."""
    order = np.arange(len(frame.labels))
    if frame.keys is not None:
        order = np.lexsort((frame.keys, frame.labels))
    return order, np.append(0, np.cumsum(frame.inclusion_probabilities[order]))


def systematic(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The units at u, u + 1, u + 2, ... along each stratum's line. Ties keep the frame's order."""
    if frame.probabilities is None:
        starts = (numbers.strata + numbers.start) % 1
        return units.systematic(frame.labels, frame.keys, frame.counts, starts)
    order, line = frame.kept(_line)
    counts, bounds = frame.counts, frame.bounds
    starts = (numbers.generator().random(len(counts)) + numbers.start) % 1
    labels = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(counts.sum())
    steps = places - (np.cumsum(counts) - counts)[labels]
    hits = np.searchsorted(line, (line[bounds[:-1]] + starts)[labels] + steps, "right") - 1
    # Rounding must neither carry a step into the next stratum nor hit a unit twice.
    hits = np.clip(hits, bounds[labels] + steps, bounds[labels + 1] - counts[labels] + steps)
    return np.asarray(order[np.maximum.accumulate(hits - places) + places])


def systematic_variances(frame: DrawFrame, values: Floats) -> Floats:
    """The exact variance over all starts, in O(N log N).

    The sample changes only where the start passes the fractional part of a unit's end. That unit
    then leaves and the next enters, so the estimates are a running sum over those points.
    """
    if frame.probabilities is None:
        return units.systematic_variances(frame.labels, frame.keys, frame.counts, values)
    variances = np.empty((len(frame.counts), values.shape[1]))
    for stratum, members in enumerate(np.split(frame.kept(_line)[0], frame.bounds[1:-1])):
        probabilities = frame.inclusion_probabilities[members]
        expanded = (
            values[members] / probabilities[:, None]
            - values[members].sum(axis=0) / probabilities.sum()
        )
        negligible = probabilities < NEGLIGIBLE_PROBABILITY
        variances[stratum] = probabilities[negligible] @ expanded[negligible] ** 2
        expanded[negligible] = 0
        ends = np.cumsum(probabilities[:-1]) % 1
        passed = np.argsort(ends, stable=True)
        widths = np.diff(ends[passed], prepend=0, append=1)
        estimates = np.zeros(expanded.shape)
        np.cumsum(np.diff(expanded, axis=0)[passed], axis=0, out=estimates[1:])
        variances[stratum] += widths @ (estimates - widths @ estimates) ** 2
    return variances
