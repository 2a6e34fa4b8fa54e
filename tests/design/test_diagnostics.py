"""The curves of a large frame, and designs without them."""

import pytest

from stratlib.design import thinning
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


@pytest.mark.parametrize("budget", [{"sample_size": 40}, {"cv": 0.05}])
def test_diagnostics_can_be_switched_off(project, budget):
    design = DESIGN | {"budget": budget}
    usual = project.design(design)
    plan = project.configure(design | {"diagnostics": False})
    assert not {"cut_boundaries", "draw_sample"} & {job.rule for job in plan.pending()}
    bare = project.publish(design | {"diagnostics": False})
    assert set(usual.table_names()) - set(bare.table_names()) == DIAGNOSTICS
    assert bare.table("sample").equals(usual.table("sample"))
