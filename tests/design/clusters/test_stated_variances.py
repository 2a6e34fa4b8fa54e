"""A cluster design's stated variances, where models, balance and small strata meet them."""

import numpy as np
import pandas as pd
import pytest

import stratlib
from stratlib.errors import InputError
from tests.clusters.frames import areas, households
from tests.design.clusters.test_designs import design

INCOME = "models: {later: {of: level, fit: {y: income}}}"


def test_a_modelled_amount_has_no_known_spread_within_areas():
    settings = (
        "models: {later: {of: households, fit: {y: %s}}}, psu: {size: households, cost: 10},"
        "take: {min: 1}, budget: {targets: [{variables: later, cv: 0.1}]}"
    )
    with pytest.raises(InputError, match="later does not count units with a trait"):
        design(settings % "income", areas(120))
    assert design(settings % "rents", areas(120)).precision["within_variance"].item() > 0


def test_whole_psus_have_the_modelled_variance_of_a_first_stage():
    psu = "psu: {unit: village, sample: 20, selection: {method: pareto}}"
    first = design(f"{INCOME}, {psu}, evaluate: later")
    whole = design(f"{INCOME}, {psu}, evaluate: later, take: {{units: 300}}")
    method_cv = whole.summary["cluster"]["method_cv"]["later"]
    # Only the cluster design counts the slight difference of Pareto's true probabilities.
    assert method_cv == pytest.approx(first.summary["cv"]["later"], rel=1e-3)


def test_the_search_counts_a_models_errors_as_the_result_does():
    def planned(psus):
        budget = "budget: {targets: [{variables: later, cv: 0.009}]}"
        return design(f"{INCOME}, psu: {{unit: village{psus}}}, take: {{units: 300}}, {budget}")

    results = planned("")
    assert results.table("targets")["met"].all()
    fewer = results.strata["selected_psus"].item() - 1
    assert not planned(f", sample: {fewer}").table("targets")["met"].any()


def test_a_balanced_take_gains_only_from_the_selected_psus():
    frame = households(60).query("village != 'V00'")
    frame["skewed"] = np.random.default_rng(3).lognormal(0, 0.8, len(frame))
    frame["skewed"] /= frame.groupby("village")["skewed"].transform("mean")
    row = design(
        "psu: {unit: village, sample: 2}, take: {units: 3}, evaluate: skewed, simulate: 1000,"
        "selection: {method: cube, balance: skewed}",
        frame,
    ).table("simulation")
    assert row["predicted_cv"][0] == pytest.approx(row["cv"][0], rel=0.2)


def test_the_stated_variance_of_two_psus_in_four_is_the_exact_one():
    rents = np.random.default_rng(0).integers(5, 60, 80)
    frame = pd.DataFrame({"district": np.arange(80) // 4, "households": 100, "rents": rents})
    psu = {"size": "households", "sample": 40, "selection": {"method": "sampford"}}
    settings = {"within": "district", "psu": psu, "take": {"units": 100}, "evaluate": "rents"}
    results = stratlib.design_survey(frame, settings)
    row = results.precision.iloc[0]
    assert row["variance"] == pytest.approx(4 * frame.groupby("district")["rents"].var().sum())


def test_an_unstratified_pps_sample_is_not_called_worse_than_itself():
    opening = repr(
        design(
            f"{INCOME}, evaluate: later,"
            "psu: {unit: village, sample: 20, selection: {method: sampford}}"
        )
    )
    assert "the same as an unstratified PPS sample" in opening
