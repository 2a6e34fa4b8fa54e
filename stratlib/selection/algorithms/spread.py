"""Spread samples: neighbours compete for their probability, so few are drawn together."""

import numpy as np

from stratlib.arrays import Integers
from stratlib.selection.algorithms.cube import balancing_of, finish, take_off
from stratlib.selection.algorithms.neighbour_loops import PointTree, build_tree
from stratlib.selection.algorithms.scaling_loops import extreme_first
from stratlib.selection.algorithms.spread_loops import fly_neighbours, pivot_neighbours
from stratlib.selection.frame import DrawFrame, RandomNumbers


def tree_of(frame: DrawFrame) -> PointTree:
    assert frame.points is not None
    # A power of two changes no comparison of distances, and keeps their squares finite.
    _, exponent = np.frexp(max(frame.points.max(), -frame.points.min()))
    return build_tree(np.ldexp(frame.points, -exponent, order="C"), frame.bounds)


def _own_tree(frame: DrawFrame) -> PointTree:
    """A tree from which one draw may remove points."""
    tree = frame.kept(tree_of)
    return tree._replace(points=tree.points.copy(), live=tree.live.copy())


def local_pivotal(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The first local pivotal method, between mutual nearest neighbours, in O(N log N)."""
    tree = _own_tree(frame)
    chances = frame.chances.take(tree.order)
    pivot_neighbours(tree, chances, numbers.generator())
    return np.asarray(tree.order[chances > 0.5])


def local_cube(frame: DrawFrame, numbers: RandomNumbers) -> Integers:
    """The cube method's flight among nearest neighbours, the most extreme units first."""
    tree, generator = _own_tree(frame), numbers.generator()
    flight, extremes = take_off(frame, tree.order), frame.kept(balancing_of).extremes[tree.order]
    turns = extreme_first(extremes, frame.bounds, generator)
    fly_neighbours(tree, flight.rows, frame.labels, turns, flight.chances, generator)
    return finish(frame, flight, generator)
