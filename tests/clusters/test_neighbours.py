"""Merging, replacements and the systematic take."""

import numpy as np
import pytest

from stratlib.clusters.listing import systematic_takes
from stratlib.clusters.neighbours import merge_small, replacements


@pytest.mark.parametrize("seed", range(6))
def test_merged_psus_all_reach_the_floor_and_bear_their_largest_members_name(seed):
    generator = np.random.default_rng(seed)
    sizes = np.floor(generator.lognormal(1, 2, 200))
    points = generator.integers(9, size=(200, 2)) * np.where(np.arange(200) % 9, 1, np.nan)[:, None]
    leaders = merge_small(sizes, 30, points if seed % 2 else None)
    assert np.bincount(leaders, sizes)[leaders].min() >= 30
    assert (sizes[leaders] >= sizes).all()
    assert (leaders[sizes >= 30] == np.flatnonzero(sizes >= 30)).all()
    if seed % 2 == 0:
        assert (np.diff(leaders) >= 0).all()


def test_a_small_psu_joins_the_nearest_not_the_next():
    points = np.array([[0.0, 0], [9, 0], [5, 0], [10, 0]])
    assert merge_small(np.array([40.0, 0, 40, 90]), 30, points).tolist() == [0, 3, 2, 3]


def test_psus_that_are_too_small_even_together_become_one():
    assert merge_small(np.array([1.0, 0, 3]), 30).tolist() == [2, 2, 2]


@pytest.mark.parametrize("share", [0.1, 0.4, 0.9, 1.0])
def test_replacements_are_distinct_and_not_selected(share):
    selected = np.random.default_rng(1).random(60) < share
    replacement_psus = replacements(selected, 2)
    listed = replacement_psus[replacement_psus >= 0]
    assert len(set(listed)) == len(listed) == min(2 * selected.sum(), (~selected).sum())
    assert not selected[listed].any()


@pytest.mark.parametrize(("listed", "take"), [(77, 10), (10, 10), (9, 2.5), (5, 0.25), (0, 0)])
def test_every_line_has_the_same_chance(listed, take):
    draws = 4 * 77 * 90
    starts = (np.arange(draws) + 0.5) / draws
    psu, lines = systematic_takes(np.full(draws, listed), np.full(draws, float(take)), starts)
    assert np.bincount(lines, minlength=listed) / draws == pytest.approx(
        [take / max(listed, 1)] * listed, abs=1e-4
    )
    assert set(np.bincount(psu, minlength=draws)) == {np.floor(take), np.ceil(take)}
    assert len(np.unique(psu * 100 + lines)) == len(lines)
