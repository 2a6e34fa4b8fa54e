"""The curves of a large frame, and designs without them."""

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey
from stratlib.boundaries.one_target import prepared
from stratlib.design.diagnostics import segments as pieces
from tests.project import businesses

DESIGN = {
    "within": "region",
    "boundaries": {"variables": "sales", "strata": 3, "certainty": {"min_value": 9000}},
    "budget": {"sample_size": 100},
}
DIAGNOSTICS = {"boundary_curve", "distribution", "frontier", "cost_errors"}


@pytest.mark.parametrize("method", ["optimal", "fisher", "geometric"])
def test_each_point_of_a_skewed_large_frames_curve_is_that_design(monkeypatch, method):
    monkeypatch.setattr(pieces, "MANY_UNITS", 0)
    frame = pd.DataFrame({"sales": 1 + np.random.default_rng(0).pareto(1.5, 30_000)})

    def designed(strata):
        boundaries = {"variables": "sales", "strata": strata, "method": method}
        return design_survey(frame, {"boundaries": boundaries, "budget": {"sample_size": 100}})

    curve = designed(3).table("boundary_curve")
    assert curve["strata"].tolist()[:4] == [1, 2, 3, 4]
    assert curve["chosen"].tolist()[:4] == [False, False, True, False]
    alone = [designed(strata).summary["cv"]["sales"] for strata in curve["strata"]]
    assert curve["cv_sales"].tolist() == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize(
    ("boundaries", "more"),
    [
        ({}, {"evaluate": "staff", "budget": {"cv": 0.02}}),
        ({"cut_off": 20}, {"allocation": {"unit_cost": "price", "divisor": "n"}}),
        ({"variables": "gappy", "unknown": {"rate": 0.001}}, {"evaluate": "sales"}),
        ({"method": "geometric"}, {"evaluate": "gappy"}),
        ({}, {"models": {"later": {"of": "sales", "fit": {"y": "gappy"}}}, "evaluate": "later"}),
        (
            {"strata": 2},
            {"budget": {"targets": [{"variables": "sales", "by": "region", "cv": 0.1}]}},
        ),
    ],
)
def test_a_large_frames_curve_is_scored_as_if_unit_by_unit(monkeypatch, boundaries, more):
    frame = businesses(2_000)
    frame["gappy"] = frame["sales"].where(frame.index % 7 > 0) + frame["exports"]
    design = DESIGN | {"boundaries": DESIGN["boundaries"] | boundaries} | more
    plain = design_survey(frame, design).table("boundary_curve")
    monkeypatch.setattr(pieces, "MANY_UNITS", 0)
    assert len(plain) > 2
    quick = design_survey(frame, design).table("boundary_curve")
    pd.testing.assert_frame_equal(quick, plain, rtol=1e-10)


def test_the_histogram_is_empty_if_no_unit_of_the_drawn_psus_has_a_size():
    frame = businesses(600)
    known = frame["town"] == "T00"
    frame = frame.assign(sales=frame["sales"].where(known), staff=np.where(known, 1e-6, 1))
    design = {
        "psu": {"unit": "town", "size": "staff", "sample": 4},
        "boundaries": {"variables": "sales", "strata": 3, "unknown": {"rate": 0.3}},
        "budget": {"sample_size": 30},
    }
    assert design_survey(frame, design).table("distribution").empty


def test_a_curve_sorts_each_group_once(monkeypatch):
    results, sorts, sort = design_survey(businesses(), DESIGN), [], prepared._sorted
    monkeypatch.setattr(
        prepared, "_sorted", lambda *arguments: sorts.append(arguments) or sort(*arguments)
    )
    assert len(results.table("boundary_curve")) > 2
    assert len(sorts) == 2


@pytest.mark.parametrize("budget", [{"sample_size": 40}, {"cv": 0.05}])
def test_diagnostics_can_be_switched_off(project, budget):
    design = DESIGN | {"budget": budget}
    usual = project.design(design)
    plan = project.configure(design | {"diagnostics": False})
    assert not {"cut_boundaries", "draw_sample"} & {job.rule for job in plan.pending()}
    bare = project.publish(design | {"diagnostics": False})
    assert set(usual.table_names()) - set(bare.table_names()) == DIAGNOSTICS
    assert bare.table("sample").equals(usual.table("sample"))
