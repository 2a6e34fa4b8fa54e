"""Spread samples: neighbours compete for their probability, so few are drawn together."""

import numpy as np

from stratlib.arrays import Integers
from stratlib.selection.algorithms.cube import balancing_of, finish, start_flight
from stratlib.selection.algorithms.neighbour_loops import PointTree, build_tree
from stratlib.selection.algorithms.scaling_loops import extreme_first
from stratlib.selection.algorithms.spread_loops import fly_neighbours, pivot_neighbours
from stratlib.selection.frame import DrawFrame, RandomNumbers


def tree_of(frame: DrawFrame) -> PointTree:
    """A k-d tree of the frame's points for each stratum."""
    assert frame.points is not None
    # A power of two changes no comparison of distances, and keeps their squares finite.
    _, exponent = np.frexp(max(frame.points.max(), -frame.points.min()))
    return build_tree(np.ldexp(frame.points, -exponent, order="C"), frame.bounds)


def _tree_copy(frame: DrawFrame) -> PointTree:
    """A tree from which one draw may remove points."""
    tree = frame.kept(tree_of)
    return tree._replace(points=tree.points.copy(), live=tree.live.copy())


def local_pivotal(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The first local pivotal method, between mutual nearest neighbours, in O(N log N)."""
    tree = _tree_copy(frame)
    probabilities = frame.inclusion_probabilities.take(tree.order)
    pivot_neighbours(tree, probabilities, numbers.generator())
    return np.asarray(tree.order[probabilities > 0.5])


def local_cube(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """Draw a balanced and spread sample, by the cube method's flight among nearest neighbours."""
    tree = _tree_copy(frame)
    generator = numbers.generator()
    flight = start_flight(frame, tree.order)
    extremes = frame.kept(balancing_of).extremes[tree.order]
    turns = extreme_first(extremes, frame.bounds, generator)
    fly_neighbours(tree, flight.rows, frame.labels, turns, flight.probabilities, generator)
    return finish(frame, flight, generator)
