"""The number of respondents is random."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from stratlib import SNAKEFILE, InputError, design_survey
from stratlib.allocation.respondents import effective_respondents
from stratlib.design.estimation.nonresponse import draw_respondents
from stratlib.fieldwork.truncation import truncate
from stratlib.report.answer import Answer
from tests.project import businesses

SWISS = {
    "within": "region",
    "boundaries": {"variables": "population", "strata": 4},
    "allocation": {"response_rate": 0.7},
    "budget": {"cv": 0.05},
}
SMALL = {
    "within": "region",
    "boundaries": {"variables": "sales", "strata": 3},
    "allocation": {"response_rate": 0.6},
    "budget": {"sample_size": 24},
}


@pytest.fixture(scope="module")
def swiss():
    return pd.read_csv(SNAKEFILE.parent / "config" / "frames" / "swiss.csv")


def mean_inverse(count, rate):
    numbers = np.arange(1, count + 1)
    chances = binom.pmf(numbers, count, rate)
    return chances @ (1 / numbers) / chances.sum()


def exact_cv(design):
    strata = design.strata
    inverses = list(map(mean_inverse, strata["sample"], strata["response_rate"]))
    sizes = strata["population"]
    return np.sqrt((sizes * strata["sd"]) ** 2 @ (inverses - 1 / sizes)) / (sizes @ strata["mean"])


@pytest.mark.parametrize("rate", [1e-4, 0.1, 0.7, 0.999, 1])
def test_the_formula_and_the_draws_agree_with_the_binomial(rate):
    counts = np.array([1, 2, 5, 40, 3000])
    expected = [mean_inverse(count, rate) for count in counts]
    np.testing.assert_allclose(1 / effective_respondents(counts, rate), expected, rtol=1e-8)
    drawn = draw_respondents(counts, np.full(5, rate), 20_000, np.random.default_rng(0))
    np.testing.assert_allclose((1 / drawn).mean(axis=0), expected, rtol=0.02)


def test_the_exact_cv_and_the_risk_are_stated_and_warned_of(swiss):
    design = design_survey(swiss, SWISS)
    summary, warnings = design.summary, " ".join(design.summary["warnings"])
    assert summary["cv"]["population"] == pytest.approx(exact_cv(design))
    assert round(100 * summary["cv"]["population"], 2) == 5.24
    risk = 1 - np.prod(1 - 0.3 ** design.strata["sample"])
    assert summary["nonresponse"] == pytest.approx({"rate": 0.7, "risk": risk})
    assert "65% chance that some stratum has no respondent" in warnings
    assert "misses its target" in warnings
    assert design.table("fieldwork")["cv_population"].iloc[-1] == pytest.approx(exact_cv(design))
    assert design.table("boundary_methods")["cv_population"][0] == pytest.approx(exact_cv(design))


@pytest.mark.parametrize("risk", [0.05, 1])
@pytest.mark.parametrize("method", ["optimal", "kadane", "neyman"])
def test_the_setting_meets_the_target_within_the_risk(swiss, risk, method):
    allocation = {"response_rate": 0.7, "nonresponse_risk": risk, "method": method}
    design = design_survey(swiss, SWISS | {"allocation": allocation})
    assert exact_cv(design) <= 0.05
    assert design.summary["nonresponse"]["risk"] <= risk
    assert not design.summary["warnings"]
    if risk == 1:
        assert 116 < len(design.sample) < 135
        assert 116 < design.summary["boundaries"]["lower_bound"] <= len(design.sample)
        assert method != "optimal" or design.summary["boundaries"]["gap"] == 0


def test_stated_targets_are_met_by_their_exact_cvs(swiss):
    targets = [{"variables": "population", "by": "region", "cv": 0.16}]
    assert (
        design_survey(swiss, SWISS | {"budget": {"targets": targets}}).table("targets")["met"].all()
    )


def test_the_allocation_has_a_bound_where_the_exact_variance_can_be_the_lower():
    allocation = {"response_rate": 0.3, "nonresponse_risk": 1}
    summary = design_survey(businesses(), SMALL | {"allocation": allocation}).summary
    assert summary["allocation"]["gap"] == 0
    assert summary["boundaries"]["gap"] < 0.01


@pytest.mark.parametrize(
    "budget",
    [
        {"targets": [{"variables": "population", "cv": 0.05}]},
        pytest.param({"cv": 0.05}, marks=pytest.mark.slow),
    ],
)
def test_a_target_that_only_the_exact_variance_reaches_is_met(swiss, budget):
    design = design_survey(swiss, SWISS | {"allocation": {"response_rate": 0.4}, "budget": budget})
    assert len(design.sample) <= 360
    assert exact_cv(design) <= 0.05
    assert design.summary["allocation"]["gap"] == 0
    assert design.table("targets")["price"][0] > 0


def test_the_headline_says_when_a_target_rests_on_an_unlikely_response(project, swiss):
    project.write_frame(swiss.assign(code=range(len(swiss))))
    budget = {"targets": [{"variables": "population", "cv": 0.08}]}
    settings = SWISS | {"allocation": {"response_rate": 0.3}, "budget": budget}
    results = project.design(settings | {"diagnostics": False})
    assert results.figures.nonresponse.risk > 0.999
    lead = Answer(results).lead
    assert "The target is not assured" in lead
    assert "`allocation.nonresponse_risk: 0.05`" in lead
    safe = project.design(SMALL | {"boundaries": None, "budget": {"cv": {"population": 0.5}}})
    assert "assured" not in Answer(safe).lead


def test_a_risk_that_cannot_be_kept_is_admitted():
    frame = businesses()
    settings = SMALL | {
        "boundaries": SMALL["boundaries"] | {"certainty": {"min_value": frame["sales"].max()}},
        "allocation": {"response_rate": 0.6, "nonresponse_risk": 0.05},
        "budget": {"sample_size": 60},
    }
    (warning,) = design_survey(frame, settings).summary["warnings"]
    assert "with a sample of 1 and a chance of 40.0%. That is above nonresponse_risk" in warning


@pytest.mark.parametrize(
    ("change", "draws"),
    [
        ({}, 40_000),
        ({"allocation": {"response_rate": "rate"}}, 40_000),
        ({"selection": {"method": "systematic"}}, 3000),
    ],
)
def test_simulated_nonresponse_agrees_with_the_stated_cv(change, draws):
    frame = businesses().eval("rate = 0.4 + price / 10")
    design = design_survey(frame, SMALL | change | {"simulate": draws})
    (row,) = design.table("simulation").to_dict("records")
    assert row["predicted_cv"] == pytest.approx(design.summary["cv"]["sales"])
    assert abs(row["variance"] - row["predicted_variance"]) < 3 * row["variance_error"]
    assert row["variance_error"] < 0.04 * row["variance"]
    assert abs(row["bias"]) < 3 * row["bias_error"]


def test_truncating_states_the_lists_own_cv(project):
    results = project.design(SMALL | {"allocation": {"response_rate": 0.6, "method": "kadane"}})
    stated = results.table("fieldwork")["cv_sales"]
    for after in (8, 24, 40):
        assert truncate(results, after).cvs["sales"] == pytest.approx(stated[after - 1])


@pytest.mark.parametrize("boundaries", [None, SMALL["boundaries"]])
def test_check_names_nonresponse_where_it_rules_a_cv_out(project, boundaries):
    settings = SMALL | {"boundaries": boundaries, "budget": {"cv": {"sales": 0.005}}}
    with pytest.raises(InputError, match="respon"):
        project.check(settings)
