"""Unusual frames, and options that meet."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError

CUTS = {"variables": "sales", "strata": 3}
PSU = {"unit": "town", "size": "staff", "variables": "sales", "strata": 1, "method": "beale"}
SIZE = {"sample_size": 40}


def test_a_column_may_end_in_what_marks_a_renamed_one(project):
    names = {"staff": "sales (number)", "price": "row"}
    project.write_frame(project.frame.rename(columns=names))
    design = {"boundaries": CUTS, "budget": SIZE, "evaluate": list(names.values())}
    totals = project.design(design).summary["total"]
    assert totals == pytest.approx(project.frame[["sales", *names.values()]].sum().to_dict())


def test_only_fisher_is_described_by_the_given_order(project):
    project.write_frame(project.frame.assign(day=np.arange(240)))
    cuts = CUTS | {"method": "fisher", "order_by": "day", "compare": "quantile"}
    details = project.design({"boundaries": cuts, "budget": SIZE}).table("boundary_details")
    assert set(details["method"]) == {"fisher", "quantile"}
    for stratum in details.itertuples():
        assert len(project.frame.query(stratum.rule)) == stratum.population


def test_a_compared_method_fails_alike_for_any_number_of_jobs(project):
    project.write_frame(project.frame.assign(region=np.where(np.arange(240) % 2, "9", "10")))
    cuts = CUTS | {"compare": {"name": "given", "boundaries": [1e9]}}
    design = {"within": "region", "boundaries": cuts, "budget": SIZE}
    one, two = (project.design(design | {"jobs": jobs}) for jobs in (1, 2))
    assert "no units" in one.table("boundary_methods")["failure"][1]
    pd.testing.assert_frame_equal(one.table("boundary_methods"), two.table("boundary_methods"))


def test_a_small_groups_gap_is_not_lost_beside_a_large_group(project):
    north = project.frame["region"] == "North"
    sales = project.frame["sales"] / 1e6
    sales[~north] = np.arange(120) * 1e3  # evenly spread, so that equal shares are optimal here
    project.write_frame(project.frame.assign(sales=sales))
    design = {
        "within": "region",
        "boundaries": CUTS,
        "allocation": {"method": "equal"},
        "budget": {"sample_size": 60, "each_group": True},
    }
    assert project.design(design).summary["boundaries"]["gap"] > 0


def test_a_cut_off_that_empties_a_group_or_the_selected_psus(project):
    frame = project.frame
    project.write_frame(frame.assign(sales=frame["sales"].where(frame["region"] == "North", 0)))
    design = {"within": "region", "boundaries": CUTS | {"cut_off": 1}, "budget": SIZE}
    assert any("South has no sample" in text for text in project.design(design).summary["warnings"])

    first = frame["town"] == "T00"
    project.write_frame(frame.assign(sales=frame["sales"] * first, staff=np.where(first, 1e-6, 1)))
    design = {"psu": PSU, "boundaries": CUTS | {"cut_off": 1}, "budget": {"sample_size": 6}}
    with pytest.raises(InputError, match="cut_off: every unit of the selected PSUs"):
        project.design(design)


def test_a_trees_rules_say_that_they_cut_expanded_values(project):
    cuts = CUTS | {"method": {"name": "tree", "effort": 0.01}}
    design = {"psu": PSU | {"strata": 4}, "boundaries": cuts, "budget": {"sample_size": 12}}
    assert project.design(design).table("strata")["rule"].str.contains("expanded sales").all()


def test_no_psu_stratum_is_left_without_a_pair(project):
    psu = PSU | {"strata": {"North": 2, "South": 1}, "method": "best", "min_psus": 2}
    psus = project.design({"within": "region", "psu": psu}).table("psus")
    assert psus["collapsed_stratum"].nunique() == 1


def test_a_target_out_of_reach_is_worded_as_a_cv(project):
    sales = project.frame["sales"]
    reached = np.sqrt(240 * sales.var()) / sales.sum()
    design = {"allocation": {"response_rate": 0.5}, "budget": {"cv": {"price": 0.5, "sales": 0.01}}}
    with pytest.raises(InputError, match=rf"CV of 0\.01 for sales .* gives {reached:.4g}"):
        project.check(design)


def test_a_search_that_cannot_keep_to_a_budget_says_whose_it_is(project):
    cuts = CUTS | {"certainty": {"ids": "00012"}, "strata": 4}
    budget = {"sample_size": 8, "each_group": True}
    design = {"within": "region", "boundaries": cuts, "budget": budget}
    with pytest.raises(InputError, match="leave of the budget in group South: a sample size of 7"):
        project.design(design)


def test_a_target_typed_as_a_percentage_and_a_total_of_zero_are_warned_of(project):
    project.write_frame(project.frame.assign(change=np.tile([-1.0, 1.0], 120)))
    typed = project.design({"budget": {"cv": {"sales": 5}}})
    assert "5% would be 0.05" in " ".join(typed.summary["warnings"])
    zero = project.design({"allocation": {"variables": ["sales", "change"]}, "budget": SIZE})
    assert "total of change is 0" in " ".join(zero.summary["warnings"])


def given(boundaries):
    return {"method": {"name": "given", "boundaries": boundaries}}


@pytest.mark.parametrize(
    ("cuts", "allocation", "message"),
    [
        ({}, {"max_per_stratum": {"Nord": 9}}, "max_per_stratum: there is no group 'Nord'"),
        ({"take_all": 4}, {}, "4 take-all strata asked for in group North, out of 3"),
        (given([100]), {}, "3 strata asked for in group North, but the given boundaries make 2"),
        (given({"North": [100, 300]}), {}, "these have none: South"),
        (given(list(range(100, 120))) | {"strata": None}, {}, "42 strata need at least 84"),
    ],
)
def test_faults_are_refused_before_any_search(project, cuts, allocation, message):
    design = {"within": "region", "boundaries": CUTS | cuts, "allocation": allocation}
    with pytest.raises(InputError, match=message):
        project.check(design | {"budget": SIZE})
