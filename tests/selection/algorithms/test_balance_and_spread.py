"""What the cube and the local methods gain, and how their variances are found."""

import numba
import numpy as np
import pytest

from stratlib import select
from stratlib.selection import draws
from stratlib.selection.algorithms.cube_loops import fly_strata
from stratlib.selection.algorithms.neighbour_loops import Neighbours, build_tree, remove, search

RANDOM = np.random.default_rng(0)
SIZES = RANDOM.uniform(1, 4, 1200)
PLACES = RANDOM.random((1200, 2))
KNOWN = SIZES[:, None] * RANDOM.normal(5, 1, (1200, 2))
SMOOTH = SIZES * np.sin(6 * PLACES).sum(axis=1)
NOISE = SIZES * RANDOM.normal(size=1200)
STEERING = {
    "cube": {"balance": KNOWN},
    "local_pivotal": {"coordinates": PLACES},
    "local_cube": {"balance": KNOWN, "coordinates": PLACES},
}


def test_a_flight_keeps_every_total_and_leaves_few_units():
    rows = RANDOM.standard_t(2, (20_000, 4))
    rows[:, 2], rows[:, 3] = rows[:, 0] - 2 * rows[:, 1], rows[:, 3] > 4
    before = RANDOM.random(20_000)
    after = before.copy()
    fly_strata(rows, np.array([0, 20_000]), after, np.random.default_rng(1))
    assert after.sum() == pytest.approx(before.sum(), abs=1e-7)
    np.testing.assert_allclose(after @ rows, before @ rows, atol=1e-6)
    assert np.count_nonzero(after % 1) <= 4


@pytest.mark.parametrize("method", STEERING)
def test_the_gain_and_its_approximation_on_a_frame_too_large_to_simulate(method, monkeypatch):
    values = np.column_stack([KNOWN[:, 0], SMOOTH, NOISE, KNOWN[:, 0] + SMOOTH + NOISE])
    monkeypatch.setattr(draws, "VARIANCE_WORK", 1200 * 6 * 300)
    sample = select(SIZES, 120, method, **STEERING[method])
    simulated = sample.variance(values)
    assert sample.variance_basis == "simulated"
    ratios = simulated / select(SIZES, 120, "sampford").variance(values)
    assert (ratios[:2] < 0.15).tolist() == [
        key in STEERING[method] for key in STEERING["local_cube"]
    ]
    assert ratios[2] == pytest.approx(1, rel=0.25)

    monkeypatch.setattr(draws, "VARIANCE_WORK", 10_000)
    sample = select(SIZES, 120, method, **STEERING[method])
    assert sample.variance_basis == "approximate"
    assert sample.variance(values)[2:] == pytest.approx(simulated[2:], rel=0.3)


def test_a_simulated_variance_counts_a_unit_that_no_draw_holds():
    sizes, values = np.append(SIZES[:99], 1e-5), np.append(NOISE[:99], 5)
    sample = select(sizes, 20, "local_pivotal", coordinates=PLACES[:100])
    assert sample.variance_basis == "simulated"
    assert sample.variance(values) == pytest.approx(25 / sample.probabilities[-1], rel=0.3)


def test_strata_too_small_to_balance_alone_balance_each_other():
    strata = np.arange(1200) % 100
    sample = select(SIZES, 1, "cube", strata, balance=KNOWN)
    assert np.bincount(strata[sample.selected]).tolist() == [1] * 100
    variances = sample._drawing.variances(KNOWN)
    assert np.all(variances.whole < 0.1 * variances.parts.sum(axis=0))


@numba.njit
def nearest_after_removals(tree, removed, asked, nearest):
    for place in removed:
        remove(tree, 0, place)
    distances = np.empty((len(asked), len(nearest.places)))
    for row, place in enumerate(asked):
        nearest.distances[:] = np.inf
        search(tree, 0, place, nearest)
        distances[row] = nearest.distances
    return distances


@pytest.mark.slow
@pytest.mark.parametrize("points", [PLACES[:300], PLACES[:500].round(1), KNOWN[:37, :1]])
def test_the_tree_finds_the_nearest_points_that_are_left(points):
    tree = build_tree(points.copy(), np.array([0, len(points)]))
    removed, left = np.split(RANDOM.permutation(len(points)), [len(points) * 3 // 4])
    nearest = Neighbours(np.zeros(3, np.int64), np.zeros(3), np.zeros(128, np.int64))
    live_points = points[tree.order[left]]
    plain = np.sort(((live_points[:, None] - live_points) ** 2).sum(axis=2))[:, 1:4]
    np.testing.assert_allclose(nearest_after_removals(tree, removed, left, nearest), plain)
