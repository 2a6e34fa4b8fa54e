"""The cube method: a random walk of the probabilities to 0 and 1 that keeps Σ x / π as it is."""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.selection.algorithms.cube_loops import fly_strata, land
from stratlib.selection.algorithms.scaling_loops import (
    Balancing,
    centre,
    extreme_first,
    standardise,
)
from stratlib.selection.frame import DrawFrame, RandomNumbers


class Flight(NamedTuple):
    """All the units, in some order within each stratum, with their rows and current chances."""

    units: Integers
    rows: Floats
    chances: Floats


def balancing_of(frame: DrawFrame) -> Balancing:
    assert frame.balance is not None
    balance = np.require(frame.balance, requirements=["C", "W"])
    return standardise(balance, frame.chances, frame.labels, frame.counts)


def take_off(frame: DrawFrame, units: Integers) -> Flight:
    assert frame.balance is not None
    flight = Flight(units, frame.balance.take(units, axis=0), frame.chances.take(units))
    centre(frame.kept(balancing_of), flight.rows, flight.chances, frame.labels)
    return flight


def finish(frame: DrawFrame, flight: Flight, generator: np.random.Generator) -> Integers:
    """The sample, once each stratum has flown on its own.

    What the strata leave flies together, the mildest strata last, so that their errors cancel.
    """
    units, rows, chances = flight
    places = np.flatnonzero((chances > 0) & (chances < 1))
    labels, worst = frame.labels[places], np.zeros(len(frame.counts))
    np.maximum.at(worst, labels, frame.kept(balancing_of).extremes[units[places]])
    places = places[np.lexsort((labels, generator.random(len(worst))[labels], -worst[labels]))]
    left = chances[places]
    land(rows[places], frame.labels[places], left, generator)
    chances[places] = left
    return units[chances > 0.5]


def cube(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Fly the units with the most extreme x / π first, which leaves the mildest for the landing.

    Time is O(N p²) for p variables. The landing gives up the last variables first, and never a
    stratum's size.
    """
    extremes, generator = frame.kept(balancing_of).extremes, numbers.generator()
    flight = take_off(frame, extreme_first(extremes, frame.bounds, generator))
    fly_strata(flight.rows, frame.bounds, flight.chances, generator)
    return finish(frame, flight, generator)
