"""The replicates' variance, set against the textbook's estimators."""

import numpy as np
import pandas as pd
import pytest

import stratlib
from stratlib.fieldwork.returns.resampling import Resampler
from tests.fieldwork.returns.surveys import FRAME, design, returns_of, weigh

MANY = {"replicates": 3000, "estimates": {"variables": "sales"}}
ALL_DONE = (1, 0, 0, 0)


def variance_of_draws(values, probabilities):
    """The usual estimator for one stratum, from its units' weighted values."""
    count = len(values)
    return count / (count - 1) * (1 - probabilities) @ (values - values.mean()) ** 2


def test_factors_are_positive_keep_their_sum_and_have_the_stated_variance():
    strata, variances = np.array([0] * 30 + [1, 2]), np.array([0.99] * 30 + [0.0, 0.25])
    factors = Resampler(strata, variances).factors(np.random.default_rng(0), 5000)
    assert factors.min() > 0
    assert factors[:30].sum(axis=0) == pytest.approx(30)
    assert factors.var(axis=1) == pytest.approx(variances, rel=0.1)


def test_a_stratified_sample_has_the_variance_of_its_respondents_even_if_it_is_a_census():
    for size in (120, 600):
        settings = {"within": "region", "budget": {"sample_size": size}}
        drawn = stratlib.design_survey(FRAME, settings, id="code")
        returns = returns_of(drawn.sample["id"], (0.7, 0.3, 0, 0))
        outcome = {"column": "status", "respondent": "done", "nonrespondent": "refused"}
        weighted = stratlib.weight_returns(drawn, returns, MANY | {"outcome": outcome})
        by_region = weighted.weights.groupby("region")["sales"]
        variance = (300**2 * by_region.var() * (1 / by_region.count() - 1 / 300)).sum()
        assert weighted.estimates["se"].item() == pytest.approx(variance**0.5, rel=0.05)


def test_a_cluster_sample_has_a_term_for_each_stage():
    sample = design("cluster").sample
    weighted = weigh("cluster", returns_of(sample["id"], ALL_DONE), **MANY)
    sample["expanded"] = sample["weight"] * weighted.weights["sales"]
    psus = sample.groupby("psu").agg(total=("expanded", "sum"), first=("psu_probability", "max"))
    random = psus[psus["first"] < 1]
    variance = variance_of_draws(random["total"], random["first"])
    for psu, units in sample.groupby("psu"):
        within = variance_of_draws(units["expanded"], units["take"] / units["psu_units"])
        variance += psus["first"][psu] * within
    assert weighted.estimates["se"].item() == pytest.approx(variance**0.5, rel=0.06)


def test_strata_of_one_unit_are_paired_without_a_finite_population_correction():
    settings = {
        "within": ["region", "town"],
        "allocation": {"min_per_stratum": 1},
        "budget": {"sample_size": 24},
    }
    drawn = stratlib.design_survey(FRAME, settings, id="code")
    weighted = stratlib.weight_returns(drawn, returns_of(drawn.sample["id"], ALL_DONE), MANY)
    pairs = 25 * weighted.weights.sort_values("stratum")["sales"].to_numpy().reshape(-1, 2)
    error = np.sqrt((np.diff(pairs) ** 2).sum())
    assert weighted.estimates["se"].item() == pytest.approx(error, rel=0.05)
    assert "In 24 strata only one" in weighted.summary["variance_notes"][0]


def test_a_stratum_with_one_respondent_still_has_variance():
    sample = design("towns").sample
    returns = returns_of(sample["id"], ALL_DONE)
    in_first = sample.index[sample["stratum"] == 1]
    returns.loc[in_first[1:], "status"] = "refused"
    replicates = weigh("towns", returns).replicates.drop(columns="id")
    assert replicates.loc[in_first[0]].std() > 5


def test_a_subsample_and_a_further_stage_keep_their_weights():
    areas = pd.DataFrame({"homes": np.arange(40) + 30})
    drawn = stratlib.design_survey(areas, {"psu": {"size": "homes", "sample": 8}, "take": 6})
    homes = stratlib.subsample(drawn, drawn.sample[["psu"]].assign(count=50))
    people = stratlib.subsample(homes, homes.sample[["id"]].assign(count=3), take=1, parent="id")
    for stage in (homes, people):
        sample = stage.sample
        returns = sample[["id"]].assign(age=np.random.default_rng(0).normal(40, 9, len(sample)))
        weighted = stratlib.weight_returns(
            stage, returns, MANY | {"estimates": {"variables": "age"}}
        )
        assert weighted.weights["weight"].tolist() == pytest.approx(sample["weight"].tolist())
        totals = (sample["weight"] * returns["age"]).groupby(sample["psu"]).sum()
        with_replacement = variance_of_draws(totals, np.zeros(8)) ** 0.5
        assert 0.85 < weighted.estimates["se"].item() / with_replacement < 1.05


def test_a_certain_psu_whose_hits_are_random_has_variance():
    rows = pd.DataFrame({"village": np.repeat(np.arange(10), 100)})
    drawn = stratlib.design_survey(rows, {"psu": {"unit": "village", "draws": 15}, "take": 10})
    returns = drawn.sample[["id"]].assign(first=(drawn.sample["psu"] == "0") * 1)
    estimates = stratlib.weight_returns(
        drawn, returns, MANY | {"estimates": {"variables": "first"}}
    )
    total = estimates.estimates.iloc[0]
    # It is 66.7 or 133.3 with equal probability, so its error is a third of the mean.
    assert total["se"] / total["estimate"] == pytest.approx(0.32, abs=0.04)


def test_a_list_of_hits_is_no_sample_of_units():
    places = pd.DataFrame({"homes": [500, 40, 50, 60, 70, 80]})
    drawn = stratlib.design_survey(places, {"psu": {"size": "homes", "draws": 5}, "take": 5})
    with pytest.raises(stratlib.InputError, match="a row for each hit"):
        stratlib.weight_returns(drawn, drawn.sample[["id"]].drop_duplicates(), {})


def test_parents_with_no_unit_are_refused_and_not_left_out_of_the_variance():
    drawn = stratlib.design_survey(pd.DataFrame({"x": range(100)}), {"budget": {"sample_size": 8}})
    listing = drawn.sample[["id"]].assign(count=[2, 0] * 4)
    people = stratlib.subsample(drawn, listing, take=2, parent="id")
    with pytest.raises(stratlib.InputError, match="the listing has no unit for"):
        stratlib.weight_returns(people, people.sample[["id"]], {})
