"""The cube method: a random walk of the probabilities to 0 and 1 that keeps Σ x / π as it is.

In Deville and Tillé's terms, the *flight* keeps every balancing total exactly, and decides all but
a few units. The *landing* decides those, and gives up one balancing variable after another.
"""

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
    """The state of the walk: the units, their balancing rows and their current probabilities.

    The units are listed stratum after stratum, in any order within each.
    """

    units: Integers
    rows: Floats
    probabilities: Floats


def balancing_of(frame: DrawFrame) -> Balancing:
    """The means and scales that standardise the frame's balancing variables."""
    assert frame.balance is not None
    balance = np.require(frame.balance, requirements=["C", "W"])
    return standardise(balance, frame.inclusion_probabilities, frame.labels, frame.counts)


def start_flight(frame: DrawFrame, units: Integers) -> Flight:
    """The state before the first step, with the frame's units in the order `units`."""
    assert frame.balance is not None
    flight = Flight(
        units, frame.balance.take(units, axis=0), frame.inclusion_probabilities.take(units)
    )
    centre(frame.kept(balancing_of), flight.rows, flight.probabilities, frame.labels)
    return flight


def finish(frame: DrawFrame, flight: Flight, generator: np.random.Generator) -> Integers:
    """Decide the units that the flights within strata have left, and return the sample.

    They go through one more flight together and then the landing, so that the strata's errors
    cancel. The strata whose units have the least extreme x / π come last.
    """
    units, rows, probabilities = flight
    places = np.flatnonzero((probabilities > 0) & (probabilities < 1))
    labels = frame.labels[places]
    most_extreme = np.zeros(len(frame.counts))
    np.maximum.at(most_extreme, labels, frame.kept(balancing_of).extremes[units[places]])
    places = places[
        np.lexsort((labels, generator.random(len(most_extreme))[labels], -most_extreme[labels]))
    ]
    undecided_probabilities = probabilities[places]
    land(rows[places], frame.labels[places], undecided_probabilities, generator)
    probabilities[places] = undecided_probabilities
    return units[probabilities > 0.5]


def cube(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Draw a sample that is balanced on `frame.balance`.

    The flight takes the units with the most extreme x / π first, which leaves the least extreme for
    the landing. The landing gives up the last variables first, and never a stratum's sample size.
    The time is O(N p²) for p variables.
    """
    extremes = frame.kept(balancing_of).extremes
    generator = numbers.generator()
    flight = start_flight(frame, extreme_first(extremes, frame.bounds, generator))
    fly_strata(flight.rows, frame.bounds, flight.probabilities, generator)
    return finish(frame, flight, generator)
