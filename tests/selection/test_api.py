"""`select`: every method keeps its probabilities and its sample size, on awkward frames too."""

import numpy as np
import pandas as pd
import pytest

from stratlib import ImpossibleError, InputError, select
from stratlib.selection.methods import METHODS

UNEQUAL = [name for name, method in METHODS.items() if method.unequal]
COUNT = 48
RANDOM = np.random.default_rng(3)
SKEWED = RANDOM.lognormal(0, 1.3, COUNT)
VALUES = SKEWED[:, None] * RANDOM.lognormal(size=(COUNT, 2))
PLACES = RANDOM.random((COUNT, 2))
FRAMES = {
    "skewed": (SKEWED, VALUES, PLACES),
    "zero": (SKEWED * (np.arange(COUNT) % 5 > 0), 0 * VALUES, PLACES.round()),
    "equal": (np.ones(COUNT), np.ones((COUNT, 2)), 0 * PLACES),
    "tiny": (SKEWED * np.where(np.arange(COUNT) % 13, 1, 1e-14), VALUES, PLACES),
    "collinear": (
        SKEWED,
        np.column_stack([VALUES, VALUES.sum(axis=1), 3 * SKEWED, VALUES[:, 0]]),
        PLACES[:, [0, 0]],
    ),
}


def steered(method, balance, places):
    given = {"balance": balance, "coordinates": places}
    return {key: given[key] for key in METHODS[method].needs}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("method", UNEQUAL)
def test_probabilities_and_sizes_hold(method, frame):
    """Ten copies of two strata are drawn at once, each copy as strata of its own."""
    copies, draws = 10, 200
    sizes, balance, places = (np.concatenate([array] * copies) for array in FRAMES[frame])
    strata = np.arange(copies * COUNT) // COUNT * 2 + (np.arange(copies * COUNT) % 3 > 0)
    counts = [7, 14] * copies
    sample = select(sizes, counts, method, strata, **steered(method, balance, places))
    generator, hits = np.random.default_rng(1), np.zeros(len(sizes))
    for _ in range(draws):
        drawn = sample._drawing.redraw(generator)
        assert np.bincount(strata[np.unique(drawn)]).tolist() == counts
        hits[drawn] += 1
    probabilities, shares = (
        sample.probabilities[:COUNT],
        hits.reshape(copies, COUNT).mean(axis=0) / draws,
    )
    allowed = 4.2 * np.sqrt(probabilities * (1 - probabilities) / (copies * draws))
    approximate = 0.01 * (METHODS[method].probabilities is not None) * (allowed > 1e-3)
    assert np.all(np.abs(shares - probabilities) <= allowed + approximate)


@pytest.mark.parametrize("method", UNEQUAL)
def test_the_size_is_exact_on_extreme_frames(method):
    generator = np.random.default_rng(8)
    for seed in range(60):
        count = int(generator.integers(1, 40))
        sizes = 10.0 ** (generator.integers(-3, 4, count) * generator.choice([0, 0.3, 4, 90]))
        balance = generator.integers(-1, 2, (count, 3)) * 10.0 ** generator.integers(-9, 9, 3)
        places, wanted = generator.integers(3, size=(count, 2)), int(generator.integers(count)) + 1
        sample = select(sizes, wanted, method, seed=seed, **steered(method, balance, places))
        assert len(set(sample.selected)) == wanted
        assert sample.probabilities.sum() == pytest.approx(wanted)
        assert set(np.flatnonzero(sample.probabilities == 1)) <= set(sample.selected)


def test_units_become_certain_in_turn():
    sample = select([1, 1, 2, 10, 100, 0], 3)
    assert sample.probabilities.tolist() == [0.25, 0.25, 0.5, 1, 1, 0]


@pytest.mark.parametrize("method", UNEQUAL)
def test_a_seed_repeats_its_sample_and_leaves_the_inputs_alone(method):
    inputs = [array.copy() for array in FRAMES["skewed"]]
    drawn = [
        select(inputs[0], 12, method, seed=seed, **steered(method, *inputs[1:])).selected.tolist()
        for seed in (4, 4, 5, 6)
    ]
    assert drawn[0] == drawn[1] == sorted(drawn[0])
    assert len(set(map(tuple, drawn))) > 1
    assert all(map(np.array_equal, inputs, FRAMES["skewed"]))


def test_strata_take_their_numbers_by_label_in_order_or_all_alike():
    strata = np.array(["south", "north"] * 24)
    for asked in ({"north": 0, "south": 5}, [0, 5], pd.Series({"south": 5, "north": 0})):
        assert strata[select(SKEWED, asked, strata=strata).selected].tolist() == ["south"] * 5
    assert len(select(SKEWED, 4, strata=strata).selected) == 8


def test_several_keys_of_any_type_sort_a_systematic_sample():
    keys = pd.DataFrame({"kind": RANDOM.permutation([*"abcd"] * 12)})
    keys["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(RANDOM.permutation(48), "D")
    places = np.argsort(keys.sort_values(["kind", "day"]).index)
    for order in (keys, [keys["kind"], keys["day"]], dict(keys.items())):
        drawn = select(np.ones(48), 8, order=order, seed=2).selected
        assert set(np.diff(np.sort(places[drawn]))) == {6}


def test_neighbours_across_the_180th_meridian_are_never_drawn_together():
    places = {"longitude": [179.9, -179.9, 170, 170.5, -170, -170.5], "latitude": [60] * 6}
    for seed in range(30):
        drawn = select(np.ones(6), 3, "local_pivotal", coordinates=places, seed=seed).selected
        assert (drawn // 2).tolist() == [0, 1, 2]


def test_pareto_takes_the_least_odds_ratios_of_the_given_numbers():
    numbers = np.random.default_rng(0).random(COUNT)
    sample = select(SKEWED + 3, 9, "pareto", random_numbers=numbers)
    ratios = numbers / (1 - numbers) * (1 / sample.probabilities - 1)
    assert sample.selected.tolist() == sorted(np.argsort(ratios)[:9])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sizes": [1, -2, 3]}, r"sizes\[1\] is -2"),
        ({"sizes": [1, np.nan, 3]}, r"sizes\[1\] is nan"),
        ({"sizes": ["a", "b"]}, "sizes must hold real numbers"),
        ({"sample_size": 1.5}, "sample_size must be a whole number"),
        ({"sample_size": 0}, "at least 1"),
        ({"method": "samford"}, "Did you mean 'sampford'"),
        ({"method": "simple_random"}, "sizes that are equal"),
        ({"method": "cube"}, "needs `balance`"),
        ({"method": "cube", "balance": [1, 2]}, "balance has 2 rows, but there are 3"),
        ({"balance": [1, 2, 3]}, "'cube' or 'local_cube', not 'systematic'"),
        ({"method": "pareto", "order": [1, 2, 3]}, "`order` needs the method 'systematic'"),
        ({"order": ["a", None, "b"]}, r"order\[1\] is missing"),
        ({"strata": [*"aab"], "sample_size": {"a": 1}}, "no number for stratum b"),
        ({"strata": [*"aab"], "sample_size": {"a": 1, "b": 1, "c": 1}}, "'c', which no unit"),
        ({"strata": [*"aab"], "sample_size": [1]}, "1 numbers, but there are 2 strata"),
        ({"strata": [*"aab"]}, "2 units, but stratum 'b' has only 1"),
        (
            {"method": "local_pivotal", "coordinates": {"lon": [1, 2, 3], "lat": [0, 0, 120]}},
            "such as 120",
        ),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        select(**{"sizes": [1, 2, 3], "sample_size": 2} | arguments)


def test_units_of_size_zero_cannot_fill_a_sample():
    with pytest.raises(ImpossibleError, match="only 1 with a size above 0"):
        select([0, 0, 4], 2)
