"""A frame that is itself a sample: the weights multiply, and designs work on expanded values."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey, subsample
from stratlib.audit.explain import explain
from stratlib.fieldwork.truncation import truncate
from tests.clusters.frames import areas
from tests.project import Project, businesses

FIRMS = businesses().assign(w=np.random.default_rng(1).choice([2.0, 10, 50], 240))
AREAS = areas().assign(w=np.random.default_rng(1).choice([2.0, 10, 50], 40))
BASE = {"base_weights": "w", "diagnostics": False}
CUTS = {"boundaries": {"variables": "staff", "strata": 3}}
TOWNS = {"unit": "town", "size": "staff"}
FIT = {"of": "staff", "fit": {"x": "staff", "y": "sales"}}
KINDS = {
    "groups": {"within": "region", "budget": {"targets": [{"variables": "sales", "cv": 0.3}]}},
    "boundaries": CUTS | {"budget": {"sample_size": 40}},
    "pps": {"psu": {"size": "staff", "sample": 30}},
    "psu_strata": {"psu": TOWNS | {"variables": "sales", "strata": 4, "method": "friedman_rubin"}},
    "two_phase": CUTS | {"psu": TOWNS | {"sample": 12}, "budget": {"sample_size": 40}},
    "cluster": {"psu": TOWNS | {"sample": 8}, "take": 4},
}


def test_the_weights_multiply():
    settings = BASE | {"within": "region", "budget": {"sample_size": 20, "each_group": True}}
    design = design_survey(FIRMS, settings, id="code")
    sample = design.sample
    assert sample["base_weight"].tolist() == FIRMS.set_index("code")["w"][sample["id"]].tolist()
    assert sample["weight"].tolist() == pytest.approx((6 * sample["base_weight"]).tolist())
    assert (sample["weight"] * sample["probability"]).tolist() == pytest.approx([1] * 40)


@pytest.mark.parametrize("kind", KINDS)
def test_a_design_is_that_of_the_expanded_columns(kind):
    settings = KINDS[kind] | {"evaluate": "exports", "selection": {"stream": "second"}}
    expanded = FIRMS.assign(**FIRMS[["staff", "sales", "exports"]].mul(FIRMS["w"], axis=0))
    plain = design_survey(expanded, settings, id="code")
    design = design_survey(FIRMS, settings | BASE, id="code")
    sample = design.sample
    assert sample["id"].tolist() == plain.sample["id"].tolist()
    assert np.allclose(sample["weight"], plain.sample["weight"] * sample["base_weight"])
    assert np.allclose(sample["exports"], FIRMS.set_index("code")["exports"][sample["id"]])
    pd.testing.assert_frame_equal(design.precision, plain.precision)
    assert "covers only this draw from the frame" in repr(design)


@pytest.mark.parametrize(
    ("frame", "settings"),
    [
        (FIRMS, {"models": {"y": FIT}, "budget": {"targets": [{"variables": "y", "cv": 0.1}]}}),
        (FIRMS, {"budget": {"targets": [{"proportion": 0.3, "by": "region", "margin": 0.1}]}}),
        (
            AREAS,
            {
                "psu": {"size": "households"},
                "take": 5,
                "evaluate": "rents",
                "budget": {"targets": [{"proportion": 0.3, "icc": 0.1, "margin": 0.1}]},
            },
        ),
    ],
)
def test_equal_base_weights_change_no_cv(frame, settings):
    settings = settings | {"selection": {"stream": "second"}}
    plain = design_survey(frame, settings, id="code")
    design = design_survey(frame.assign(w=4), settings | BASE, id="code")
    assert np.allclose(design.sample["weight"], 4 * plain.sample["weight"])
    assert design.summary["cv"] == pytest.approx(plain.summary["cv"])
    for name, ends in plain.summary["cv_range"].items():
        assert design.summary["cv_range"][name] == pytest.approx(ends)
    ours, theirs = design.table("targets"), plain.table("targets")
    assert np.allclose(ours[["cv", "chance_met"]], theirs[["cv", "chance_met"]], equal_nan=True)
    assert np.allclose(ours["total"], 4 * theirs["total"])


def test_unequal_base_weights_widen_a_proportions_margin_by_kishs_factor():
    settings = {"budget": {"sample_size": 60, "targets": [{"proportion": 0.3, "margin": 0.1}]}}
    plain, weighted = (
        design_survey(FIRMS, settings | base).table("targets")["margin"][0] for base in ({}, BASE)
    )
    assert (weighted / plain) ** 2 == pytest.approx(
        (FIRMS["w"] ** 2).mean() / FIRMS["w"].mean() ** 2
    )


def test_a_sample_of_our_own_gets_fresh_random_numbers():
    frame = businesses(2400)
    first = design_survey(frame, {"budget": {"sample_size": 200}}, id="code").sample
    second = design_survey(
        first, {"base_weights": "weight", "budget": {"sample_size": 50}}, id="id"
    )
    assert second.sample["weight"].sum() == pytest.approx(2400)
    assert 3 < second.sample["id"].isin(first["id"][:50]).sum() < 25


def test_a_listing_in_a_master_sample_and_a_further_stage():
    settings = BASE | {"psu": {"size": "households", "sample": 8}, "take": 5}
    design = design_survey(AREAS, settings, id="code")
    homes = subsample(design, design.sample[["psu", "psu_units"]])
    drawn = homes.sample
    assert drawn["weight"].sum() == pytest.approx(AREAS["w"] @ AREAS["households"])
    assert np.allclose(drawn["weight"], design.sample.set_index("psu")["unit_weight"][drawn["psu"]])
    adults = subsample(homes, pd.DataFrame({"parent": drawn["id"], "count": 3}), take=1).sample
    stages = adults.filter(regex=r"stage_\d_probability").prod(axis=1)
    assert np.allclose(adults["weight"], 3 * drawn["weight"])
    assert np.allclose(adults["weight"], adults["base_weight"] / stages)


@pytest.mark.parametrize(
    ("frame", "settings", "message"),
    [
        (FIRMS.assign(w=0), KINDS["boundaries"], "base_weights"),
        (FIRMS, {"psu": TOWNS | {"sample": 8, "min_size": 50}}, "does not go with"),
        (FIRMS, KINDS["cluster"] | {"take": {"units": 4, "self_weighting": True}}, "not go with"),
        (FIRMS, KINDS["cluster"] | {"take": {"units": 4, "count": "staff"}}, "differ in w"),
        (FIRMS, CUTS | {"budget": {"targets": [{"proportion": 0.3, "cv": 0.2}]}}, "cannot serve"),
    ],
)
def test_what_base_weights_cannot_do_is_refused(frame, settings, message):
    with pytest.raises(InputError, match=message):
        design_survey(frame, settings | BASE, id="code")


@pytest.mark.slow
def test_a_stored_design_is_reported_explained_and_truncated(tmp_path):
    project = Project(tmp_path, FIRMS)
    results = project.publish(KINDS["two_phase"] | {"base_weights": "w"})
    assert "covers only this draw" in results.files["report.html"].read_text("utf-8")
    sample = results.table("sample")
    assert np.allclose(truncate(results, 40).sample["weight"], sample["weight"])
    unit = sample.iloc[0]
    story = " ".join(explain(project.results, "survey", unit["id"]))
    assert f"Its weight is {unit['base_weight']:g} / (" in story


@pytest.mark.slow
def test_counted_traits_have_their_stated_variance():
    settings = {"psu": {"size": "households", "sample": 8}, "take": 5, "evaluate": "rents"}
    design = design_survey(AREAS, BASE | settings | {"simulate": 3000}, id="code")
    row = design.table("simulation").iloc[0]
    assert row["total"] == pytest.approx(AREAS["w"] @ AREAS["rents"])
    assert abs(row["bias"]) < 4 * row["bias_error"]
    assert abs(row["variance"] - row["predicted_variance"]) < 4 * row["variance_error"]
