"""The systematic take from PSUs whose units have been listed."""

import numpy as np

from stratlib.arrays import Floats, Integers


def systematic_takes(listed: Integers, takes: Floats, starts: Floats) -> tuple[Integers, Integers]:
    """The PSU and the line, from 0, of each unit drawn at an interval of listed / take.

    `starts` are uniform numbers. Every line has the probability take / listed. A whole take is
    drawn exactly; another is rounded up or down by the start.

    >>> systematic_takes(np.array([10, 3]), np.array([4.0, 3.0]), np.array([0.5, 0.9]))
    (array([0, 0, 0, 0, 1, 1, 1]), array([1, 3, 6, 8, 0, 1, 2]))
    """
    starts = np.where(takes < listed, starts, 0.5)
    counts = (np.floor(takes) + (starts < takes % 1)).astype(np.int64)
    psu = np.repeat(np.arange(len(listed)), counts)
    steps = np.arange(len(psu)) - (counts.cumsum() - counts)[psu]
    lines = ((starts[psu] + steps) * listed[psu] / takes[psu]).astype(np.int64)
    return psu, np.minimum(lines, listed[psu] - 1)
