"""The cube method: a random walk of the probabilities to 0 and 1 that keeps Σ x / π as it is."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.cube_loops import extreme_first, fly_strata, land, standardise
from stratlib.selection.frame import DrawFrame, RandomNumbers


class Balancing(NamedTuple):
    rows: Floats
    """Each unit's x / π, less its stratum's mean and on a common scale."""
    extremes: Floats
    """How far each row lies from 0, in squared standard deviations."""


def balancing_of(frame: DrawFrame) -> Balancing:
    assert frame.balance is not None
    return Balancing(*standardise(np.ascontiguousarray(frame.balance), frame.chances, frame.bounds))


def finish(
    frame: DrawFrame, chances: Floats, units: Integers, generator: np.random.Generator
) -> Integers:
    """The sample, from the chances of `units`, listed by stratum, after each stratum's flight.

    What the strata leave flies together, the mildest strata last, so that their errors cancel.
    """
    rows, extremes = frame.kept(balancing_of)
    places = np.flatnonzero((chances > 0) & (chances < 1))
    labels, worst = frame.labels[units[places]], np.zeros(len(frame.counts))
    np.maximum.at(worst, labels, extremes[units[places]])
    places = places[np.lexsort((labels, generator.random(len(worst))[labels], -worst[labels]))]
    left = chances[places]
    land(rows[units[places]], frame.labels[units[places]], left, generator)
    chances[places] = left
    return units[chances > 0.5]


def cube(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Fly the units with the most extreme x / π first, which leaves the mildest for the landing.

    Time is O(N p²) for p variables. The landing gives up the last variables first, and never a
    stratum's size.
    """
    (rows, extremes), generator = frame.kept(balancing_of), numbers.generator()
    order = extreme_first(extremes, frame.bounds, generator)
    chances = frame.chances.take(order)
    fly_strata(rows.take(order, axis=0), frame.bounds, chances, generator)
    return finish(frame, chances, order, generator)
