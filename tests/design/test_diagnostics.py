"""The curves of a large frame, and designs without them."""

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey
from stratlib.boundaries.problem import Cuts
from stratlib.design import thinning
from stratlib.design.cutting import Cutting
from stratlib.design.stratified import Stratified
from stratlib.design.stratifiers import cut_values
from tests.project import Project, businesses

DESIGN = {
    "within": "region",
    "boundaries": {"variables": "sales", "strata": 3, "certainty": {"min_value": 9000}},
    "budget": {"sample_size": 100},
}
DIAGNOSTICS = {"boundary_curve", "distribution", "frontier", "cost_errors"}


def test_a_large_frames_curve_comes_from_a_part_and_says_so(tmp_path, monkeypatch):
    frame = businesses(40_000)
    whole = Project(tmp_path / "whole", frame).design(DESIGN)
    monkeypatch.setattr(thinning, "LEAST_UNITS", 10_000)
    thinned = Project(tmp_path / "thinned", frame).publish(DESIGN)
    exact, curve = whole.table("boundary_curve"), thinned.table("boundary_curve")
    assert set(exact["units_searched"]) == {40_000}
    assert curve["units_searched"][~curve["chosen"]].between(10_000, 14_000).all()
    assert curve["strata"].tolist() == exact["strata"].tolist()
    assert (curve["cv_sales"] / exact["cv_sales"]).between(1 - 1e-9, 1.02).all()
    assert curve[curve["chosen"]].equals(exact[exact["chosen"]])
    assert thinned.table("sample").equals(whole.table("sample"))
    assert "of the 40,000 units, and then scored" in thinned.files["report.html"].read_text("utf-8")


@pytest.mark.parametrize(
    ("boundaries", "more"),
    [
        ({}, {"evaluate": "staff", "budget": {"cv": 0.02}}),
        ({"cut_off": 20}, {"allocation": {"unit_cost": "price", "divisor": "n"}}),
        ({"variables": "gappy", "unknown": {"rate": 0.001}}, {"evaluate": "sales"}),
        ({"method": "geometric"}, {"evaluate": "gappy", "within": None}),
        ({}, {"models": {"later": {"of": "sales", "fit": {"y": "gappy"}}}, "evaluate": "later"}),
    ],
)
def test_the_curve_is_scored_as_if_each_unit_were(monkeypatch, boundaries, more):
    frame = businesses(12_000)
    frame["gappy"] = frame["sales"].where(frame.index % 7 > 0) + frame["exports"]
    design = DESIGN | {"boundaries": DESIGN["boundaries"] | boundaries} | more
    design = {key: value for key, value in design.items() if value}
    monkeypatch.setattr(thinning, "LEAST_UNITS", 1)
    monkeypatch.setattr(thinning, "UNITS_FOR_EACH_SAMPLED", 2)
    monkeypatch.setattr(thinning, "LEAST_IN_A_GROUP", 1000)
    quick = design_survey(frame, design).table("boundary_curve")

    def by_units(pieces, sampling, ends):
        pool, values = pieces.pool, cut_values(pieces.pool, sampling.boundaries)
        cuts = {
            group: Cuts(np.searchsorted(own, values[pool.uncertain_members[group]]), own)
            for group, own in ends.items()
        }
        return Stratified.by(pool, sampling, Cutting(cuts))

    monkeypatch.setattr(thinning._Pieces, "stratified", by_units)
    plain = design_survey(frame, design).table("boundary_curve")
    assert len(quick) > 2
    assert (quick["units_searched"][~quick["chosen"]] < 3000).all()
    pd.testing.assert_frame_equal(quick, plain, rtol=1e-10)


@pytest.mark.parametrize("budget", [{"sample_size": 40}, {"cv": 0.05}])
def test_diagnostics_can_be_switched_off(project, budget):
    design = DESIGN | {"budget": budget}
    usual = project.design(design)
    plan = project.configure(design | {"diagnostics": False})
    assert not {"cut_boundaries", "draw_sample"} & {job.rule for job in plan.pending()}
    bare = project.publish(design | {"diagnostics": False})
    assert set(usual.table_names()) - set(bare.table_names()) == DIAGNOSTICS
    assert bare.table("sample").equals(usual.table("sample"))
