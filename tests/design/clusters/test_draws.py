"""Draws with repeated hits, PSUs with equal probabilities, and groups with no PSU."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import stratlib
from tests.clusters.frames import areas, households
from tests.design.clusters.test_designs import assert_simulation_agrees, design, selected, warned
from tests.released.pins import assert_design_pinned

CAMPS = pd.DataFrame(
    {"code": list("abcd"), "district": list("ABBB"), "households": [9000, 3000, 2000, 1000]}
)
DISTRICTS = areas(30).assign(district=np.repeat(list("ABC"), 10))


def test_stated_draws_give_a_row_a_hit_and_equal_weights():
    results = design("within: district, psu: {size: households, draws: {'*': 18}}, take: 6", CAMPS)
    sample = results.sample
    assert sample.groupby("id")["take"].sum().tolist() == [108, 54, 36, 18]
    assert sample["hit"].tolist() == [*range(1, 19), *range(1, 10), *range(1, 7), 1, 2, 3]
    assert sample["unit_weight"].tolist() == pytest.approx([9000 / 108] * 18 + [6000 / 108] * 18)
    assert sample["weight"].sum() == pytest.approx(4)
    assert (results.summary["sample_size"], results.summary["cluster"]["draws"]) == (216, 36)
    assert "36 draws hit 4 of 4 PSUs" in repr(results)
    assert not results.summary["warnings"]


def test_a_margin_is_met_by_more_takes_in_the_same_camps():
    results = design(
        "within: district, psu: {size: households, draws: optimal}, take: 6, budget: {targets:"
        "[{proportion: 0.5, icc: 0.06, by: district, margin: 0.1, confidence: 0.9}]}",
        CAMPS,
    )
    assert results.strata["sample"][0] == 72
    assert results.table("targets")["met"].all()
    assert results.summary["allocation"]["gap"] == 0


def test_draws_in_all_are_shared_by_size():
    results = design("within: district, psu: {size: households, draws: 20}, take: 6", CAMPS)
    assert results.strata["draws"].tolist() == [12, 8]
    assert results.sample["unit_weight"].tolist() == pytest.approx([125] * 20)


def enumerated(units, traits, draws, take):
    """One stratum's expected cost and exact variance, from all starts and samples of units."""
    line = np.append(0, np.cumsum(units)) * draws / sum(units)
    edges = np.unique(np.append(line.round(12) % 1, 1))
    hits = np.diff(np.floor(line - (edges[1:] + edges[:-1])[:, None] / 2), axis=1).astype(int)
    chances, samples = np.diff(edges), np.minimum(hits * take, units)
    weights = units / (chances @ samples)
    variance = 0.0
    for chance, sizes in zip(chances, samples, strict=True):
        counts = [
            np.array([sum(unit < trait for unit in drawn) for drawn in combinations(range(m), n)])
            for m, trait, n in zip(units, traits, sizes, strict=True)
        ]
        error = weights @ [count.mean() for count in counts] - sum(traits)
        variance += chance * (error**2 + weights**2 @ [count.var() for count in counts])
    return chances @ (5 * (hits > 0) + samples).sum(axis=1), variance


def hajek(units, traits, draws, take):
    """The same variance, with Hájek's approximation for the hits that are left to chance."""
    sure, rest = np.divmod((units * draws / units.sum()).round(12), 1)
    low, high = np.minimum(sure * take, units), np.minimum((sure + 1) * take, units)
    mean, square = low + rest * (high - low), low**2 + rest * (high**2 - low**2)
    within = traits * (units - traits) / (units - 1) * (units * mean - square) / mean**2
    weights, steps = rest * (1 - rest * (rest.sum() > 1.5)), traits * (high - low) / mean
    return within.sum() + weights @ (steps - weights @ steps / (weights.sum() or 1)) ** 2


@pytest.mark.parametrize("seed", range(3))
def test_optimal_draws_equal_enumeration(seed):
    generator = np.random.default_rng(seed)
    units = generator.integers(2, 11, (2, 4))
    traits = generator.binomial(units, generator.uniform(0.1, 0.9, (2, 4)))
    frame = pd.DataFrame({"code": range(8), "part": np.arange(8) // 4})
    results = design(
        "within: part, psu: {size: households, draws: optimal, cost: 5}, take: 3,"
        "budget: {targets: [{variables: rents, cv: 0.17}]}",
        frame.assign(households=units.ravel(), rents=traits.ravel()),
    )
    figures = [
        {
            draws: np.array([*enumerated(*stratum, draws, 3), hajek(*stratum, draws, 3)])
            for draws in range(2, 16)
        }
        for stratum in zip(units, traits, strict=True)
    ]
    plans = [first + second for first, second in product(*(row.values() for row in figures))]
    least = min(cost for cost, *both in plans if max(both) <= (0.17 * traits.sum()) ** 2)
    assert results.summary["cost"] == pytest.approx(least)
    assert results.summary["allocation"]["gap"] == 0
    _, *both = sum(row[draws] for row, draws in zip(figures, results.strata["draws"], strict=True))
    assert results.precision["method_variance"][0] == pytest.approx(both[0])
    assert results.precision["variance"][0] == pytest.approx(max(both))


@pytest.mark.parametrize(
    "psu", ["size: households", pytest.param("unit: village", marks=pytest.mark.slow)]
)
def test_simulated_draws_agree_with_their_stated_variance(psu):
    settings = "within: region, take: 5, evaluate: rents, simulate: 1000"
    assert_simulation_agrees(design(f"{settings}, psu: {{{psu}, draws: 50}}"))


def test_units_are_dealt_to_their_psus_hits():
    results = design("psu: {unit: village, draws: 30}, take: 4")
    sample = results.sample
    assert sample.groupby(["psu", "hit"]).size().tolist() == [4] * 30
    assert sample["id"].is_unique
    assert sample["weight"].tolist() == pytest.approx([len(households()) / 120] * 120)


def test_a_listing_gets_a_take_for_each_hit_at_one_weight():
    results = design("psu: {size: households, draws: 7}, take: 6", CAMPS)
    listing = CAMPS[CAMPS["code"].isin(selected(results).index)]
    listing = pd.DataFrame({"psu": listing["code"], "count": listing["households"]})
    sample = stratlib.subsample(results, listing).sample
    assert sample["weight"].tolist() == pytest.approx([15_000 / 42] * 42)


def test_psus_with_equal_probabilities():
    results = design(
        "within: district, psu: {sample: {'*': 3}, selection: {method: simple_random}},"
        "take: {units: 5, count: households}, evaluate: rents",
        DISTRICTS,
    )
    sample = results.sample
    assert sample["probability"].tolist() == pytest.approx([0.3] * 9)
    assert sample["unit_weight"].tolist() == pytest.approx((sample["psu_units"] / 1.5).tolist())
    between = 10 * 7 / 3 * DISTRICTS.groupby("district")["rents"].var().sum()
    assert results.precision["between_psu_variance"][0] == pytest.approx(between)
    assert "equal probabilities" in repr(results)


def test_equal_probabilities_ignore_the_rows_and_can_be_self_weighting():
    results = design(
        "psu: {unit: village, sample: 8, selection: {method: simple_random}},"
        "take: {units: 10, self_weighting: true}"
    )
    psus = results.table("psus")
    assert psus["probability"].tolist() == pytest.approx([0.2] * 40)
    assert psus["take"].mean() == pytest.approx(10, abs=0.2)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "rest",
    [
        "sample: %s}",
        "sample: %s}, take: 5",
        "draws: %s}, take: 5",
        "sample: %s}, take: {min: 2, self_weighting: true}, budget: {cv: {rents: 0.5}}",
        "sample: %s}, budget: {sample_size: 4}",
    ],
)
def test_a_group_with_no_psus_is_not_covered(rest):
    settings = "within: district, evaluate: rents, simulate: 10, psu: {size: households, " + rest
    results = design(settings % "{A: 3, B: 2, C: 0}", DISTRICTS)
    without = design(settings % "{A: 3, B: 2}", DISTRICTS.query("district != 'C'"))
    assert set(results.sample["group"]) == {"A", "B"}
    assert warned(results, "Group C has a count of 0")
    assert results.summary["total"] == without.summary["total"]
    assert results.summary["cv"] == pytest.approx(without.summary["cv"])
    assert results.sample["weight"].tolist() == pytest.approx(without.sample["weight"].tolist())


def test_a_parents_psus_are_a_total():
    results = design(
        "within: [region, district], psu: {size: households, sample: {North: 7, South: 0}}",
        DISTRICTS,
    )
    assert selected(results)["group"].str[:5].tolist() == ["North"] * 7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("psu: {size: households, draws: 9}", "`psu.draws` is for a cluster design"),
        ("psu: {size: households, draws: best}, take: 5", "or `optimal`, not 'best'"),
        ("psu: {size: households, draws: optimal}, take: 5", "needs a `budget`"),
        ("psu: {size: households, draws: 9, sample: 4}, take: 5", "does not go with `sample`"),
        ("psu: {size: households, draws: 9}, take: {min: 5}", "every hit the same take"),
        ("psu: {size: households, draws: 9, min_size: 6}, take: 5", "that `min_size` merges"),
        ("psu: {size: households, draws: 9, selection: {method: pareto}}, take: 5", "systematic"),
        ("within: region, psu: {size: households, draws: 3}, take: 5", "3 draws are too few"),
        ("psu: {sample: 3, selection: {method: simple_random}}, take: 5", "in `take.count`"),
        ("psu: {size: rents, sample: 3, selection: {method: simple_random}}", "leave out `size`"),
        ("within: region, psu: {size: households, sample: {'*': 0}}", "no unit is left"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(stratlib.InputError, match=message):
        design(settings)


@pytest.mark.parametrize(
    ("pin", "psu"),
    [
        ("clusters/draws", "size: households, draws: 14"),
        ("clusters/equal", "sample: 14, selection: {method: simple_random}"),
    ],
)
def test_the_draw_is_the_released_one(pin, psu):
    settings = f"within: region, psu: {{{psu}}}, take: {{units: 4, count: households}}"
    assert_design_pinned(pin, design(settings))
