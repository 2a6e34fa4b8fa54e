"""Variables that are fitted to earlier data."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.audit.explain import explain
from tests.project import businesses
from tests.report.pages import parse

MODELS = {
    "pay": {"of": "staff", "fit": {"y": "seen", "weights": "stood_for"}},
    "next": {"of": "sales", "fit": {"x": "earlier", "y": "sales"}},
}
DESIGN = {
    "models": MODELS,
    "boundaries": {"variables": "staff", "strata": 3},
    "budget": {"sample_size": 40},
}


def frame():
    table, generator = businesses(), np.random.default_rng(5)
    drawn = np.arange(len(table)) % 2 == 0
    return table.assign(
        seen=table["exports"].where(drawn),
        stood_for=np.where(drawn, 2.0, np.nan),
        earlier=(table["sales"] * generator.lognormal(0, 0.2, len(table))).mask(table.index < 9),
    )


def test_the_cv_counts_the_residual_variance_and_the_design_is_proven_for_it():
    design = design_survey(frame(), DESIGN | {"models": {"pay": MODELS["pay"]}}, id="code")
    summary, strata = design.summary, design.strata
    assert list(summary["cv"]) == ["pay", "staff"]
    assert (summary["population"], summary["models"]["pay"]["rows"]) == (240, 120)
    sizes = strata["population"]
    variance = (sizes * strata["sd"] ** 2) @ (sizes / strata["sample"] - 1)
    assert summary["boundaries"]["lower_bound"] == pytest.approx(variance)
    assert summary["cv"]["pay"] == pytest.approx(variance**0.5 / summary["total"]["pay"])
    ends = summary["cv_range"]["pay"]
    assert 1.5 * summary["cv"]["staff"] < ends["low"] < summary["cv"]["pay"] < ends["high"]


def test_the_order_of_the_rows_changes_nothing():
    first, second = (design_survey(rows, DESIGN, id="code") for rows in (frame(), frame()[::-1]))
    assert first.summary == second.summary


@pytest.mark.parametrize(
    "change",
    [
        {"budget": {"cv": {"pay": 0.1, "next": 0.08}}},
        {"budget": {"targets": {"variables": ["pay", "next"], "by": "region", "cv": 0.15}}},
        {"boundaries": {"variables": "next", "strata": 3}, "budget": {"cv": 0.1}},
        {"selection": {"method": "systematic", "sort_by": "next"}, "budget": {"cv": 0.2}},
    ],
)
def test_models_serve_wherever_a_variable_is_named(change):
    design = design_survey(frame(), DESIGN | change)
    targets = design.table("targets")
    assert set(targets["variable"]) == set(design.summary["cv_range"]) == {"pay", "next"}
    assert targets["met"].all()


def test_a_model_under_evaluate_changes_no_sample():
    plain = design_survey(frame(), DESIGN | {"models": {}})
    reported = design_survey(frame(), DESIGN | {"evaluate": ["pay", "next"]})
    assert plain.sample["id"].equals(reported.sample["id"])
    assert "anticipated CV" in repr(reported)


@pytest.mark.parametrize("last_stage", [{}, {"budget": {"sample_size": 30}}])
def test_a_run_with_psus_on_a_model_gives_the_tables_of_the_call(project, last_stage):
    psu = {"unit": "town", "size": "staff", "variables": "next", "strata": 6, "method": "beale"}
    settings = {"models": MODELS, "psu": psu} | last_stage
    project.write_frame(frame())
    stored, called = project.design(settings), design_survey(frame(), settings, "code", seed=1)
    for name in ("psus", "precision", "psu_precision", "model_bins"):
        pd.testing.assert_frame_equal(stored.table(name), called.table(name))
    assert "units of a PSU stray together" in repr(called)


def test_a_cluster_design_has_a_range_and_shows_how_its_strata_age():
    psu = {"unit": "town", "variables": "sales", "strata": 6, "method": "beale"}
    settings = {"models": MODELS, "psu": psu, "take": {"units": 4}, "evaluate": "exports"}
    design = design_survey(frame(), settings)
    ends, cv = design.summary["cv_range"]["pay"], design.summary["cv"]["pay"]
    assert 0.7 * cv < ends["low"] < cv < ends["high"] < 1.5 * cv
    assert f"{1 - design.table('psu_precision')['gain'][1]:.2%} on exports" in repr(design)


def test_the_report_leads_with_the_anticipated_cv_and_plots_the_fit(project):
    project.write_frame(frame())
    compared = {"variables": "staff", "strata": 3, "compare": "quantile"}
    results = project.publish(DESIGN | {"boundaries": compared, "evaluate": "exports"})
    page, summary = parse(results.files["report.html"].read_bytes()), results.summary
    lead = f"pay with an anticipated CV of {summary['cv']['pay']:.2%} (90% range: "
    assert lead in page.text
    assert lead in parse((project.results / "index.html").read_bytes()).text
    for title in ("The mean of pay", "The spread of next"):
        assert page.labelled(title).find("svg")
    assert "each further one gains under 3%" in page.text
    assert f"{summary['cv']['exports']:.2%}" in page.rows("Boundary methods ranked")[0]
    assert "It is in stratum" in " ".join(explain(project.results, "survey", "00001"))


def one(**fit):
    return {"models": {"pay": {"of": "staff", "fit": fit}}}


@pytest.mark.parametrize(
    ("columns", "change", "message"),
    [
        ("few = seen.where(index < 38)", one(y="few"), r"models\.pay\.fit: only 19 rows"),
        ("few = stood_for.where(index > 3)", one(y="seen", weights="few"), "2 of the 120 rows"),
        ("cents = staff * 1000", one(x="cents", y="seen"), "in the same unit"),
        ("other = 1", one(y="staff"), "fitted to itself"),
        ("other = 1", one(y="sen"), r"models\.pay\.fit\.y: .*seen"),
        ("pay = seen", one(y="pay"), "names both a model and a column"),
    ],
)
def test_a_fit_that_cannot_be_trusted_is_refused(columns, change, message):
    with pytest.raises(InputError, match=message):
        design_survey(frame().eval(columns, engine="python"), DESIGN | change)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("y = seen.where(index < 60)", "rests on 30 rows"),
        ("y = exports.where(staff < 20)", "far outside the fitted range"),
        ("y = exports * (index < 5)", "is 0 in all but 5 of its 240 rows"),
    ],
)
def test_a_doubtful_one_is_warned_of_by_check(project, columns, message):
    project.write_frame(frame().eval(columns, engine="python"))
    assert message in " ".join(project.check(DESIGN | one(y="y"))["survey"].warnings)
