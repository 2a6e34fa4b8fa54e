"""Rows with empty cells: units of unknown size, and columns that are only reported."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.audit.explain import explain
from tests.project import businesses
from tests.report.pages import parse

CUT = {"variables": "staff", "strata": 3, "unknown": {"rate": 0.2}}
DESIGN = {"within": "region", "boundaries": CUT, "budget": {"sample_size": 50}}


def gappy(*columns, every=5):
    frame = businesses()
    frame.loc[::every, list(columns)] = np.nan
    return frame


@pytest.mark.parametrize("method", ["optimal", "cum_root_f", {"name": "tree", "effort": 0.02}])
def test_unknown_sizes_have_a_stratum_in_each_group_and_count_towards_the_budget(method):
    frame, cut = gappy("staff"), CUT | {"method": method}
    design = design_survey(frame, DESIGN | {"boundaries": cut}, id="code")
    unknown_strata = design.strata[design.strata["rule"] == "unknown size"]
    assert unknown_strata[["group", "population", "sample"]].to_numpy().tolist() == [
        ["North", 24, 5],
        ["South", 24, 5],
    ]
    unknown_units = design.units.query("stratum in @unknown_strata.stratum")
    assert set(unknown_units["id"]) == set(frame["code"][::5])
    assert (len(design.sample), design.sample["weight"].sum()) == (50, pytest.approx(240))
    known = design_survey(
        frame.dropna(), DESIGN | {"boundaries": cut, "budget": {"sample_size": 40}}
    )
    assert design.summary["cv"] == pytest.approx(known.summary["cv"])
    assert design.summary["boundaries"]["gap"] == known.summary["boundaries"]["gap"]
    assert "The CV of staff leaves them out" in repr(design)
    assert design.table("distribution")["units"].sum() == 192


@pytest.mark.parametrize(
    "budget",
    [{"cv": {"next": 0.08}}, {"targets": {"variables": "next", "by": "region", "cv": 0.11}}],
)
def test_a_model_counts_them_by_the_earlier_rows_of_unknown_size(budget):
    frame, models = gappy("staff"), {"next": {"of": "staff", "fit": {"y": "sales"}}}
    design = design_survey(frame, DESIGN | {"models": models, "budget": budget})
    unknown_strata = design.strata[design.strata["rule"] == "unknown size"]
    np.testing.assert_allclose(unknown_strata["sd"], frame["sales"][::5].std())
    assert design.table("targets")["met"].all()
    assert design.summary["boundaries"]["gap"] < 0.03
    assert "and the CV counts them" in repr(design)


def test_only_units_of_unknown_size_may_lack_a_survey_variable(project):
    frame, design = gappy("staff", "sales"), DESIGN | {"allocation": {"variables": "sales"}}
    frame.loc[1, "sales"] = np.nan
    project.write_frame(frame)
    with pytest.raises(InputError, match="sales"):
        project.check(design)
    summary = project.design(design, dataset={"on_missing": "drop"}).summary
    assert (summary["population"], summary["unknown"]) == (
        239,
        {"units": 48, "left_out": ["sales"]},
    )


def test_they_pass_a_cut_off_and_are_reported_and_explained(project):
    project.write_frame(gappy("staff"))
    cut = CUT | {
        "cut_off": 3,
        "certainty": {"min_value": 60, "ids": "00005"},
        "model": {"variance": 1},
    }
    results = project.publish(DESIGN | {"boundaries": cut, "simulate": 10})
    assert results.summary["unknown"]["units"] == 47
    assert 0 < results.summary["cut_off"]["share"] < 0.05
    text = parse(results.files["report.html"].read_bytes()).text
    assert "The size of 47 units is unknown" in text
    assert not {"nan", "nan%"} & set(text.split())
    assert "(unknown size)" in " ".join(explain(project.results, "survey", "00010"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": {"sample_size": 21}}, "with 10 units of unknown size, need at least 22"),
        ({"boundaries": CUT | {"variables": "empty"}}, "empty"),
        ({"boundaries": CUT | {"unknown": None}}, "staff"),
        ({"evaluate": "empty"}, "empty"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        design_survey(gappy("staff").assign(empty=np.nan), DESIGN | change)


@pytest.mark.parametrize("on_missing", ["error", "drop"])
def test_evaluating_a_column_with_gaps_changes_nobodys_chance(project, on_missing):
    project.write_frame(gappy("exports"))
    design, dataset = DESIGN | {"boundaries": CUT | {"unknown": None}}, {"on_missing": on_missing}
    plain = project.design(design, dataset=dataset)
    results = project.design(design | {"evaluate": "exports"}, dataset=dataset)
    pd.testing.assert_frame_equal(
        results.table("sample").drop(columns="exports"), plain.table("sample")
    )
    assert results.summary["missing"] == {"exports": 48}
    assert "judged on the 192 rows that have it" in results.summary["warnings"][0]

    units = results.table("units").join(project.frame.set_index("code"), on="id")
    strata, values = (
        results.table("strata").set_index("stratum"),
        units.groupby("stratum")["exports"],
    )
    squares, sizes = (values.var() * (values.count() - 1)).fillna(0), strata["population"]
    variance = (squares * sizes / (sizes - 1)) @ (sizes / strata["sample"] - 1)
    assert results.summary["cv"]["exports"] == pytest.approx(variance**0.5 / units["exports"].sum())


def test_gaps_add_nothing_between_psus():
    frame = businesses().eval("double = 2 * staff")
    frame.loc[::7, "double"] = np.nan
    psu = {"size": "staff", "variables": "sales", "strata": 6, "method": "beale"}
    design = design_survey(frame, {"psu": psu, "evaluate": "double"})
    assert design.summary["population"] == 240
    assert design.summary["cv"]["double"] < 1e-12
    assert design.table("psu_precision").set_index("variable")["cv"]["double"] < 1e-12
