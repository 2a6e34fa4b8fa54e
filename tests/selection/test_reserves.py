"""Lists that can stop anywhere: every place is equally likely to hold any unit, and is spread."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from stratlib.selection import reserves
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.methods import METHODS
from stratlib.selection.reserves import draw_with_reserve
from stratlib.selection.units import systematic


def lists_of(method, points, count, length, copies):
    """The lists of many copies of one stratum, a row each, and the samples without a reserve."""
    generator, size, entry = np.random.default_rng(0), len(points), METHODS[method]
    tiled = np.tile(points, (copies, 1))
    frame = DrawFrame(
        np.repeat(np.arange(copies), size),
        np.full(copies, count),
        keys=tiled[:, 0] if "sort_by" in entry.uses else None,
        balance=tiled if "balance" in entry.uses else None,
        points=tiled if "coordinates" in entry.uses else None,
    )
    drawing = Drawing(entry, {}, frame)
    numbers = RandomNumbers(generator.random(size * copies), generator.random(copies))
    listed = draw_with_reserve(drawing, numbers, np.full(copies, length))
    return listed.reshape(copies, -1) % size, drawing.select(numbers).reshape(copies, -1) % size


@pytest.mark.parametrize(("size", "count"), [(1, 1), (7, 1), (10, 5), (11, 3), (12, 8), (23, 6)])
def test_each_place_of_a_systematic_list_holds_every_unit_equally_often(size, count):
    times = np.zeros((size, size), dtype=int)
    for start, first in product(range(size), range(count)):
        starts = np.array([(start + 0.5) / size])
        sample = systematic(np.zeros(size, int), None, np.array([count]), starts)
        ordered = sample[reserves._fill_gaps(np.array([first]), count, count)]
        times[np.arange(size), reserves._fill_gaps(ordered, size, size)] += 1
    assert (times == count).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_reserve_keeps_the_sample_and_gives_equal_probabilities(method, monkeypatch):
    monkeypatch.setattr(reserves, "LONGEST_MATCHED", 5)
    points, copies = np.random.default_rng(1).lognormal(size=(8, 2)), 500
    lists, samples = lists_of(method, points, 3, 7, copies)
    assert (np.sort(lists[:, :3]) == samples).all()
    assert (np.diff(np.sort(lists)) > 0).all()
    shares = (lists[:, :, None] == np.arange(8)).mean(axis=0)
    assert np.abs(shares - 1 / 8).max() < 4 * np.sqrt(7 / 64 / copies)


@pytest.mark.slow
def test_the_matched_reserves_of_an_uneven_map_have_equal_probabilities():
    points, copies = np.array([[0, 0], [0, 0], [0.1, 0], [0, 0.2], [1, 1], [9, 9.0]]), 3000
    lists, _ = lists_of("local_pivotal", points, 2, 4, copies)
    shares = (lists[:, :, None] == np.arange(6)).mean(axis=0)
    assert np.abs(shares - 1 / 6).max() < 3.5 * np.sqrt(5 / 36 / copies)


@pytest.mark.parametrize("method", ["simple_random", "systematic", "local_pivotal", "cube"])
def test_a_longer_reserve_only_adds_to_the_list(method, monkeypatch):
    monkeypatch.setattr(reserves, "LONGEST_MATCHED", 8)
    points = np.random.default_rng(2).random((20, 2))
    whole, _ = lists_of(method, points, 4, 20, 3)
    assert (np.sort(whole) == np.arange(20)).all()
    for length in (5, 11):
        assert (lists_of(method, points, 4, length, 3)[0] == whole[:, :length]).all()


def imbalance(points, lists):
    """The mean variance of the shares of the frame that lie nearest to each listed unit."""
    nearest = (cdist(points, points[units]).argmin(axis=1) for units in lists)
    return np.mean([np.bincount(cells, minlength=lists.shape[1]).var() for cells in nearest])


@pytest.mark.parametrize(("method", "axes"), [("systematic", 1), ("local_pivotal", 2)])
def test_every_prefix_is_spread(method, axes):
    points = np.random.default_rng(3).random((120, axes))
    spread, random = (lists_of(name, points, 10, 20, 60)[0] for name in (method, "simple_random"))
    for length in range(4, 21):
        ratio = imbalance(points, spread[:, :length]) / imbalance(points, random[:, :length])
        assert ratio < (0.85 if length < 10 else 0.6)
