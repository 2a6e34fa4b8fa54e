"""A cluster target that reads as met is met by the variance of the draw that is really made."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import stratlib
from benchmarks.cluster_targets import CASES, exact_cv, judged
from tests.clusters.frames import areas, households
from tests.design.clusters.test_designs import design, warned


def towns(seed, groups=3, psus=7):
    generator = np.random.default_rng(seed)
    sizes = generator.integers(60, 140, groups * psus)
    rents = generator.binomial(sizes, generator.uniform(0.1, 0.6, len(sizes)))
    codes = np.arange(len(sizes))
    return pd.DataFrame({"code": codes, "part": codes // psus, "households": sizes, "rents": rents})


def exact_cvs(results, frame, method):
    counts = frame["rents"].to_numpy(float)
    strata = results.table("psus").groupby("stratum")
    return np.array([exact_cv(method, psus, counts[psus["psu"].astype(int)]) for _, psus in strata])


@pytest.mark.parametrize(
    ("method", "rest"),
    [
        ("systematic", "cost: 50}, take: {min: 5, max: 40}"),
        ("sampford", "cost: 50}, take: {min: 5, max: 40}"),
        ("systematic", "cost: 50}, take: 30, allocation: {method: equal}"),
        ("sampford", "sample: {'*': 5}}, take: {min: 5}"),
    ],
)
def test_every_target_is_met_by_the_exact_variance(method, rest):
    frame = towns(1)
    results = design(
        f"within: part, psu: {{size: households, selection: {{method: {method}}}, {rest},"
        "budget: {targets: [{variables: rents, by: part, cv: 0.18}]}",
        frame,
    )
    targets, exact = results.table("targets"), exact_cvs(results, frame, method)
    assert targets["met"].all()
    assert (exact <= targets["cv"] * (1 + 1e-9)).all()
    assert targets["method_cv"].tolist() == pytest.approx(exact)
    assert results.precision["cv"].tolist()[1:] == pytest.approx(targets["cv"].tolist())


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_the_plan_is_the_cheapest_by_the_greater_of_both_variances(seed):
    frame = towns(seed, groups=2, psus=6)
    settings = "within: part, take: 30, psu: {size: households, cost: 50%s}, "
    cost, variances = np.zeros((5, 2)), np.zeros((2, 5, 2))
    for row, count in enumerate(range(2, 7)):
        stated = design(settings % f", sample: {{'*': {count}}}" + "evaluate: rents", frame)
        psus = stated.table("psus").assign(rents=frame["rents"])
        cost[row] = stated.strata["cost"]
        totals = psus.groupby("stratum")["rents"].sum().to_numpy()
        variances[0, row] = (exact_cvs(stated, frame, "systematic") * totals) ** 2
        for stratum, rows in psus.groupby("stratum"):
            pi, units, rents = rows[["probability", "units", "rents"]].to_numpy().T
            within = rents * (units - rents) / (units - 1) * (units / rows["take"] - 1) / pi
            weights = pi * (pi < 1) * (1 - pi * (pi[pi < 1].sum() > 1.5))
            mean = weights @ (rents / pi) / (weights.sum() or 1)
            variances[1, row, stratum - 1] = within.sum() + weights @ (rents / pi - mean) ** 2
    limit = (0.13 * frame["rents"].sum()) ** 2
    least = min(
        cost[rows, [0, 1]].sum()
        for rows in map(list, product(range(5), repeat=2))
        if variances[:, rows, [0, 1]].sum(axis=1).max() <= limit
    )
    results = design(settings % "" + "budget: {targets: [{variables: rents, cv: 0.13}]}", frame)
    assert results.summary["cost"] == pytest.approx(least)
    assert results.summary["allocation"]["gap"] == 0


PAIRS = pd.DataFrame({"code": range(4), "households": 100, "rents": [10, 50, 10, 50]})
TWO_OF_FOUR = (
    "take: {min: 5}, budget: {targets: [{variables: rents, cv: 0.5}]}, psu: {size: households"
)


def test_a_stated_sample_that_only_the_approximation_meets_is_missed():
    """A systematic draw takes both low or both high PSUs, for a CV of 2/3. Hájek's is 1/3."""
    results = design(TWO_OF_FOUR.replace("{min: 5}", "100") + ", sample: 2}", PAIRS)
    target = results.table("targets").iloc[0]
    assert (target["met"], target["cv"]) == (False, pytest.approx(2 / 3))
    assert results.summary["cv"]["rents"] == pytest.approx(2 / 3)
    assert warned(results, "misses its target")


def test_a_target_that_the_draw_puts_out_of_reach_is_refused_or_reduced():
    with pytest.raises(stratlib.InputError, match=r"with any take.* 0\.6667"):
        design(TWO_OF_FOUR + ", sample: 2}", PAIRS)
    reduced = design(TWO_OF_FOUR + ", sample: 2}, small_groups: reduce", PAIRS)
    assert not reduced.table("targets")["met"].item()
    assert warned(reduced, "out of reach")
    assert design(TWO_OF_FOUR + ", cost: 900}", PAIRS).summary["psu"]["selected"] == 3


def test_a_take_that_meets_a_pattern_is_planned_for_and_claims_no_proof():
    frame = pd.DataFrame({"code": range(240), "village": np.arange(240) // 24})
    frame["rents"] = frame["code"] % 2
    results = design(
        "psu: {unit: village}, take: 6, selection: {method: systematic},"
        "budget: {targets: [{variables: rents, cv: 0.4}]}",
        frame,
    )
    assert results.summary["psu"]["selected"] >= 7  # each take is all 0 or all 1: CV² = 1 / PSUs
    assert results.table("targets")["met"].item()
    assert results.summary["allocation"]["gap"] > 0


@pytest.mark.parametrize("icc", [0, 0.3, 1])
def test_a_proportion_in_one_town_needs_a_simple_random_samples_size(icc):
    results = design(
        "psu: {size: households}, take: {min: 6}, small_groups: reduce,"
        f"budget: {{targets: [{{proportion: 0.5, icc: {icc}, margin: 0.05}}]}}",
        pd.DataFrame({"code": ["town"], "households": [40_000]}),
    )
    assert results.summary["sample_size"] == 381
    assert results.table("targets")["margin"].item() == pytest.approx(0.04997, abs=1e-5)


def test_a_proportion_in_three_towns_has_the_variance_of_towns_that_differ():
    """With shares of 0.5 − d, 0.5 and 0.5 + d, the mean of p (1 − p) in them is 0.25 − 2d² / 3."""
    between = 0.2**2  # the variance of those shares, with the divisor 2
    within = 0.25 - 2 * between / 3
    results = design(
        "psu: {size: households, sample: 3}, take: 50,"
        f"budget: {{targets: [{{proportion: 0.5, icc: {between / (between + within)}, cv: 1}}]}}",
        pd.DataFrame({"code": list("abc"), "households": 1000}),
    )
    variance = within * (1 / 150 - 1 / 3000)
    assert results.table("targets")["cv"].item() == pytest.approx(np.sqrt(variance) / 0.5)


def test_a_domain_that_is_part_of_one_town_does_not_depend_on_the_icc():
    frame = households().query("village == 'V00'")
    settings = (
        "psu: {unit: village, sample: 1}, take: 50,"
        "budget: {targets: [{proportion: 0.5, icc: %s, by: head, cv: 1}]}"
    )
    low, high = (design(settings % icc, frame).table("targets")["cv"] for icc in (0, 0.6))
    assert high.tolist() == pytest.approx(low.tolist())


@pytest.mark.parametrize(
    "psu", ["size: households", pytest.param("unit: village", marks=pytest.mark.slow)]
)
def test_a_simulation_draws_who_responds(psu):
    results = design(
        f"psu: {{{psu}, sample: 16}}, take: 6, allocation: {{response_rate: 0.5}},"
        "evaluate: rents, simulate: 1000"
    )
    row = results.table("simulation").iloc[0]
    assert abs(row["bias"]) < 4 * row["bias_error"]
    assert abs(row["variance"] - row["predicted_variance"]) < 4 * row["variance_error"]
    stated = results.table("design_effects")["method_variance"].item()
    assert row["predicted_variance"] == pytest.approx(stated, rel=0.05)


def test_a_listed_psu_stays_unmerged():
    frame = areas()
    small = frame["code"][frame["households"].idxmin()]
    psu = f"size: households, sample: 8, min_size: 25, self_representing: {{ids: [{small}]}}"
    results = design(f"psu: {{{psu}}}, take: 5")
    row = results.table("psus").set_index("psu").loc[small]
    assert (row["probability"], row["size"]) == (1, frame["households"].min())
    assert small not in results.table("small_psus")[["psu", "into"]].to_numpy()
    assert not warned(results, "still below")


@pytest.mark.slow
def test_the_swedish_clusters_meet_their_targets(reference_data):
    frame = pd.read_csv(reference_data / "frames" / "Sweden.csv")
    results = design(
        "within: CL, psu: {size: S82, cost: 400}, take: {min: 5, max: 200},"
        "allocation: {unit_cost: 5}, budget: {targets: [{variables: CS82, by: CL, cv: 0.15}]}",
        frame.assign(code=frame.index),
    )
    assert results.table("targets")["met"].all()
    assert exact_cvs(results, frame.assign(rents=frame["CS82"]), "systematic").max() <= 0.15


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "method"),
    list(zip(CASES, ("pareto", "systematic", "sampford", "systematic"), strict=True)),
    ids=[case.file for case in CASES],
)
def test_no_target_on_a_real_frame_is_falsely_met(reference_data, case, method):
    targets = judged(case, method)
    assert targets["met"].any()
    assert (targets["exact_cv"] <= targets["cv"] * (1 + 1e-6) + 1e-12).all()
