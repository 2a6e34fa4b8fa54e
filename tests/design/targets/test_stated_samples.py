"""Allocations as people have them: rates, and counts for parents, from columns and from tables."""

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib import InputError, design_survey
from stratlib.report.answer import Answer
from stratlib.report.methods_paragraph import budget_phrase
from stratlib.results.design_results import DesignResults

SIZES = [60, 40, 70, 30]
WITHIN = {"within": ["state", "district"]}
FRAME = pd.DataFrame(
    {
        "code": [f"u{number:03d}" for number in range(200)],
        "state": np.repeat(list("PPQQ"), SIZES),
        "district": np.repeat(list("abcd"), SIZES),
        "planned": np.repeat([6, 4, 14, 6], SIZES),
        "sales": np.arange(200) % 10 * np.repeat([1, 6, 1, 1], SIZES) + 1.0,
    }
)
PLAN = pd.DataFrame({"state": list("QPP"), "district": [None, "a", "b"], "n": [30, 7, 0]})
TABLE = {"dataset": "plan", "column": "n"}


def given(counts, **allocation):
    return WITHIN | {"allocation": {"method": {"name": "given", "counts": counts}, **allocation}}


def samples(settings, **arguments):
    return design_survey(FRAME, settings, id="code", **arguments).strata["sample"].tolist()


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ({"*": 0.1, "Q": 0.2}, [6, 4, 14, 6]),
        ({"P": 0.1, "Q": 0.2, "Q / d": 1}, [6, 4, 14, 30]),
        (0.15, [9, 6, 11, 5]),
    ],
)
def test_a_rate_gives_each_group_its_share(rate, expected):
    assert samples(WITHIN | {"budget": {"rate": rate}}) == expected


def test_a_rate_below_the_minimum_is_raised_with_a_warning(project):
    project.write_frame(FRAME)
    results = project.design(WITHIN | {"budget": {"rate": 0.03}})
    assert results.table("strata")["sample"].tolist() == [2, 2, 2, 2]
    assert "2 for 1 in group P / b, 2 for 1 in group Q / d" in results.figures.warnings[0]
    assert budget_phrase(Answer(results)) == "a sampling rate of 3.00% in each group"


def test_a_groups_rate_is_shared_among_its_strata():
    boundaries = {"variables": "sales", "method": {"name": "given", "boundaries": [4]}}
    settings = {
        "within": "state",
        "boundaries": boundaries,
        "budget": {"rate": {"P": 0.1, "Q": 0.3}},
    }
    assert np.reshape(samples(settings), (2, 2)).sum(axis=1).tolist() == [10, 30]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (given({"P": 10, "Q": 30}), [6, 4, 21, 9]),
        (given({"P": 10, "P / b": 3, "*": 5}), [10, 3, 5, 5]),
        (given({"P": 0, "Q": 30}), [21, 9]),
        (given({"P": 10, "Q": 30}, variables="sales"), [2, 8, 21, 9]),
    ],
)
def test_a_parents_count_is_shared_among_its_groups(settings, expected):
    assert samples(settings) == expected


def test_counts_come_from_a_column():
    assert samples(given("planned")) == [6, 4, 14, 6]
    assert samples(given("3")) == [3, 3, 3, 3]


def test_counts_come_from_a_table_in_which_a_row_may_be_a_parents():
    assert samples(given(TABLE), datasets={"plan": PLAN}) == [7, 21, 9]


def test_a_run_reads_records_and_varies_the_table_of_counts(project):
    project.write_frame(FRAME)
    PLAN.to_csv(project.folder / "plan.csv", index=False)
    vary = {"allocation.min_per_stratum": [2, 10]}
    design = given(TABLE) | {"dataset": "frame", "vary": vary, "diagnostics": False}
    datasets = {"frame": {"path": "frame.csv", "id": "code"}, "plan": {"path": "plan.csv"}}
    project.config.write_text(yaml.safe_dump({"datasets": datasets, "designs": {"s": design}}))
    plan = project.plan()
    project.execute(plan, plan.pending())
    results = DesignResults.in_folder(project.results, "s")
    assert results.table("strata")["sample"].tolist() == [7, 21, 9]
    assert results.table("vary")["sample_size"].tolist() == [37, 37]
    assert [file.path for file in results.trail.inputs] == ["frame.csv", "plan.csv"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLAN.iloc[[0, 1, 2, 0]], "rows . and . of the table are both for group Q"),
        (PLAN.iloc[1:], "these have none: Q / c, Q / d"),
        (PLAN.assign(n=2.5), "n is 2.5 in row"),
        (PLAN.assign(state=[None, "P", "P"]), "has no state"),
        (PLAN.drop(columns="district"), "allocation.method.counts: .*district"),
    ],
)
def test_mistakes_in_the_table_are_named(table, message):
    with pytest.raises(InputError, match=message):
        samples(given(TABLE), datasets={"plan": table.reset_index(drop=True)})


def test_a_parents_psus_are_shared_among_its_groups():
    psu = {"size": "planned", "sample": {"P": 13, "Q / c": 3, "*": 2}}
    drawn = design_survey(FRAME, WITHIN | {"psu": psu}, id="code").sample["id"]
    assert FRAME[FRAME["code"].isin(drawn)].groupby("district").size().tolist() == [9, 4, 3, 2]


def test_other_settings_hold_in_each_group_of_a_parent():
    allocation = {"response_rate": {"P": 0.5, "*": 0.8}, "min_per_stratum": {"Q": 9, "*": 2}}
    design = design_survey(
        FRAME, WITHIN | {"allocation": allocation, "budget": {"sample_size": 22}}
    )
    assert design.strata["response_rate"].tolist() == pytest.approx([0.5, 0.5, 0.8, 0.8])
    assert design.strata["sample"].tolist() == [2, 2, 9, 9]


def test_a_cluster_design_takes_response_rates_and_proportions_by_group():
    target = {"proportion": {"P": 0.5, "Q": 0.1}, "icc": 0.05, "margin": 0.15}
    settings = {
        "within": "state",
        "psu": {"size": "sales"},
        "take": 3,
        "allocation": {"response_rate": {"P": 0.5, "Q": 0.8}},
    }
    design = design_survey(FRAME, settings | {"budget": {"targets": [target | {"by": "state"}]}})
    assert design.strata["response_rate"].tolist() == pytest.approx([0.5, 0.8])
    targets = design.table("targets")
    assert (targets["total"] / targets["population"]).tolist() == pytest.approx([0.5, 0.1])
    assert targets["met"].all()
    with pytest.raises(InputError, match="one `proportion` in each domain"):
        design_survey(FRAME, settings | {"budget": {"targets": [target]}})


def test_each_domain_is_sized_for_its_proportion():
    target = {"proportion": {"P": 0.5, "Q": 0.1}, "by": ["state", "district"], "margin": 0.15}
    unlimited = 1.959964**2 * np.array([0.25, 0.25, 0.09, 0.09]) / 0.15**2
    expected = np.ceil(unlimited / (1 + (unlimited - 1) / np.array(SIZES)))
    assert samples(WITHIN | {"budget": {"targets": [target]}}) == expected.tolist()


def test_a_domain_that_mixes_proportions_has_the_variance_of_its_mean():
    shares = np.repeat([0.1, 0.1, 0.6, 0.6], SIZES)
    targets = [{"proportion": {"P": 0.1, "Q": 0.6}, "margin": 0.1}]
    design = design_survey(FRAME, {"within": "state", "budget": {"targets": targets}})
    counts = design.strata["sample"].to_numpy()
    variance = (100 * (100 - counts) / counts * np.array([0.09, 0.24]) * 100 / 99).sum()
    (row,) = design.table("targets").to_dict("records")
    assert row["margin"] == pytest.approx(1.959964 * variance**0.5 / 200)
    assert (row["total"], row["met"]) == (pytest.approx(shares.sum()), True)
    by_domain = design_survey(FRAME, {"budget": {"targets": [targets[0] | {"by": "state"}]}})
    assert by_domain.table("targets")["total"].tolist() == pytest.approx([10, 60])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (WITHIN | {"budget": {"rate": 10}}, "budget.rate: .*10% is 0.1"),
        (WITHIN | {"budget": {"rate": {"P": 0.1}}}, "budget.rate: .*none: Q / c, Q / d"),
        (WITHIN | {"budget": {"rate": {"a": 0.1, "*": 0.2}}}, "there is no group 'a'"),
        ({"budget": {"rate": 0.1, "sample_size": 20}}, "goes with no other limit"),
        (given({"P": 101, "Q": 30}), "counts in group P: .*101 is above the 100 units"),
        (given("sales"), "group P / a has sales 1 in row . but 2 in row"),
        (given("plan"), "allocation.method.counts: .*plan"),
        (given(2.5), "a count is a whole number"),
        (given(TABLE), "there is no dataset 'plan'"),
        (given(4, response_rate={"R": 0.5}), "allocation.response_rate: there is no group 'R'"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        samples(settings)


@pytest.mark.parametrize("within", [[], ["sign"]])
def test_a_total_that_is_0_but_for_rounding_has_no_cv(within):
    frame = pd.DataFrame({"net": [0.1, 0.2, -0.3] * 100, "sign": list("aab") * 100})
    settings = {"within": within, "allocation": {"variables": "net"}}
    with pytest.raises(InputError, match="the total of net is 0, so it has no CV"):
        design_survey(frame, settings | {"budget": {"cv": 0.05}})
    summary = design_survey(frame, settings | {"budget": {"sample_size": 10}}).summary
    assert (summary["total"], summary["cv"]) == ({"net": 0}, {"net": None})
