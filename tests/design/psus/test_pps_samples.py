"""Designs whose PSUs are drawn by a method of the table, with or without a search for strata."""

import re

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.audit.diff import diff
from stratlib.audit.explain import explain
from tests.project import Project, businesses

PLACE = {"longitude": "lon", "latitude": "lat"}
SELECTIONS = {
    "systematic": ({"sort_by": ["town", "price"]}, "exact"),
    "pareto": ({}, "exact"),
    "sampford": ({}, "exact"),
    "conditional_poisson": ({}, "exact"),
    "cube": ({"balance": ["sales", "price"]}, "simulated"),
    "local_pivotal": ({"coordinates": PLACE}, "simulated"),
    "local_cube": ({"balance": "sales", "coordinates": PLACE}, "simulated"),
}


def villages():
    generator = np.random.default_rng(5)
    frame = businesses().assign(
        lon=generator.uniform(5, 9, 240), lat=generator.uniform(45, 47, 240)
    )
    frame.loc[7, "staff"] = 2000
    return frame


def pps(sample=30, **psu):
    return {"psu": {"size": "staff", "sample": sample} | psu}


@pytest.mark.parametrize("method", SELECTIONS)
def test_each_method_draws_its_counts_and_predicts_its_variance(method):
    keys, basis = SELECTIONS[method]
    settings = pps({"North": 25, "*": 20}, selection={"method": method} | keys)
    settings |= {"within": "region", "evaluate": ["exports", "staff"], "simulate": 400}
    results = design_survey(villages(), settings, id="code")
    sample, summary = results.sample, results.summary
    assert sample["group"].value_counts().to_dict() == {"North": 25, "South": 20}
    assert summary["estimate"]["staff"] == pytest.approx(summary["total"]["staff"])
    assert summary["cv"]["staff"] < 1e-9
    assert summary["psu"]["selection"]["variance"] == basis
    assert summary["psu"]["too_large"] == (sample["weight"] == 1).sum() > 0
    row = results.table("simulation").iloc[0]
    assert abs(row["bias"]) < 4 * row["bias_error"]
    assert row["variance"] == pytest.approx(row["predicted_variance"], rel=0.25)


def test_a_village_with_over_a_third_of_the_people_is_certain_in_a_draw_of_five(project):
    people = [120, 340, 560, 80, 900, 410, 230, 150, 700, 60, 2100]
    project.write_frame(pd.DataFrame({"code": [f"V{n}" for n in range(11)], "people": people}))
    psu = {"size": "people", "variables": "people", "strata": 1, "per_stratum": 5}
    results = project.publish({"psu": psu})
    psus = results.table("psus").set_index("psu")
    assert psus["selected"].sum() == 5
    assert psus.index[psus["self_representing"]].tolist() == ["V4", "V10"]
    assert psus["probability"]["V8"] == pytest.approx(3 * 700 / 2650)
    assert len(results.table("psu_pairs")) == 10
    story = " ".join(explain(project.results, "survey", "V10"))
    assert "5 × 2,100 / 5,650 = 1.858. So it is certain" in story
    assert "4 × 900 / 3,550" in " ".join(explain(project.results, "survey", "V4"))


def test_a_sample_needs_no_variables_and_its_report_speaks_of_no_search(tmp_path):
    first, second = Project(tmp_path / "a", villages()), Project(tmp_path / "b", villages())
    results = first.publish(pps())
    assert (results.summary["kind"], len(results.table("sample"))) == ("first-stage", 30)
    assert results.summary["psu"]["v2"] is None
    page = results.files["report.html"].read_text("utf-8")
    assert "30 of 240 PSUs, drawn with probability proportional to staff" in page
    assert not re.search("V²|Judkins|proven optimal|PSU methods", page)
    story = " ".join(explain(first.results, "survey", results.table("sample")["id"].iloc[-1]))
    assert "certain PSU(s)" in story
    assert "Its weight is" in story

    selection = {"method": "local_cube", "balance": "sales"}
    spread = second.publish(pps(selection=selection, coordinates=PLACE) | {"evaluate": "exports"})
    page = spread.files["report.html"].read_text("utf-8")
    for words in ("Map of the sample", "Balance of the PSUs", "simulated from 1,000 draws"):
        assert words in page
    balance = spread.table("psu_balance").iloc[0]
    sales = second.frame.set_index("code")["sales"][spread.table("sample")["id"]].to_numpy()
    assert balance["estimate"] == pytest.approx(sales @ spread.table("sample")["weight"])
    assert any("local_cube" in line for line in diff(first.results, second.results)["survey"])


def test_one_number_is_shared_over_the_groups_by_size_with_one_for_each_at_least():
    frame = pd.DataFrame({"staff": [1.0] * 3 + [10.0] * 60 + [10.0] * 30})
    frame["part"] = ["tiny"] * 3 + ["large"] * 60 + ["half"] * 30
    sample = design_survey(frame, pps(10) | {"within": "part"}).sample
    assert sample["group"].value_counts().to_dict() == {"large": 6, "half": 3, "tiny": 1}


def test_listed_psus_count_in_the_sample_and_certain_ones_stand_alone_for_analysis():
    settings = pps(12, self_representing={"ids": ["00003"]})
    sample = design_survey(villages(), settings, id="code").sample.set_index("id")
    assert len(sample) == 12
    certain = sample["weight"] == 1
    assert {"00003", "00007"} <= set(sample.index[certain])
    assert certain.tolist() == (~sample["collapsed_stratum"].duplicated(keep=False)).tolist()


def test_towns_drawn_by_size_can_be_the_first_of_two_phases():
    settings = pps(8, unit="town", selection={"sort_by": "region"})
    settings |= {"budget": {"sample_size": 30}, "evaluate": "sales", "simulate": 12}
    settings |= {"selection": {"method": "cube", "balance": "sales"}}
    results = design_survey(villages(), settings, id="code")
    assert (results.summary["psu"]["selected"], len(results.sample)) == (8, 30)
    assert results.table("simulation")["stage"].tolist() == ["psus", "both"]


def test_a_psu_on_the_180th_meridian_has_its_centre_there():
    frame = pd.DataFrame({"town": [*"aabbcc"], "lon": [179, -179, 10, 12, 170, 172], "lat": 0})
    selection = {"method": "local_pivotal", "coordinates": PLACE}
    results = design_survey(frame.assign(staff=1), pps(2, unit="town", selection=selection))
    assert results.table("psus")["longitude"].tolist() == [180, 11, 171]


def test_a_group_with_too_few_psus_can_be_taken_whole():
    settings = pps({"North": 500, "South": 5}) | {"within": "region", "small_groups": "reduce"}
    results = design_survey(villages(), settings, id="code")
    assert len(results.sample) == 125
    assert "North (120, not 500)" in results.summary["warnings"][-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (pps(241), "241 PSUs asked of the frame, which has 240"),
        (pps(5) | {"within": "town"}, "needs at least 24"),
        (pps({"West": 3}) | {"within": "region"}, "no group 'West'"),
        ({"psu": {"size": "staff"}}, "or `sample`"),
        (pps(per_stratum=2), "either `sample` or `per_stratum`"),
        (pps(size_tolerance=0.1), "`size_tolerance` needs a search"),
        (pps(selection={"method": "simple_random"}), "cannot draw with unequal"),
        (pps(selection={"method": "cube"}), "needs `balance`"),
        (pps(selection={"balance": "sales"}), "needs `method: cube` or `method: local_cube`"),
        (pps(random_numbers="lat"), "needs `method: pareto`, not 'systematic'"),
        (pps() | {"selection": {"method": "sampford"}}, "as `psu.selection` says"),
        (pps(previous={"stratum": "a", "probability": "b", "selected": "c"}), "one or two PSUs"),
        (
            pps(
                selection={"method": "local_pivotal", "coordinates": PLACE | {"latitude": "sales"}}
            ),
            "psu.selection.coordinates: .* not between -90 and 90",
        ),
    ],
)
def test_mistakes_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        design_survey(villages(), settings, id="code")
