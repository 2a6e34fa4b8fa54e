"""Designs with a budget."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, optimal_boundaries
from stratlib.report.answer import Answer
from stratlib.report.methods_paragraph import methods_paragraph


def one_stage(budget=None, boundaries=None, **design):
    cuts = {"variables": "sales", "strata": 3} | (boundaries or {})
    return {"boundaries": cuts, "budget": budget or {"sample_size": 40}} | design


def placed(project, results):
    return results.table("units").join(project.frame.set_index("code"), on="id")


def cv(units, strata, name):
    """With the expected number of respondents."""
    spreads = units.groupby("stratum")[name].var().fillna(0).to_numpy()
    sizes, responding = strata["population"], strata["sample"] * strata["response_rate"]
    return np.sqrt((sizes**2 * spreads * (1 / responding - 1 / sizes)).sum()) / units[name].sum()


def test_the_tables_agree_with_the_frame_and_the_library(project):
    results = project.design(one_stage(evaluate="exports"))
    strata, sample, units = (
        results.table("strata"),
        results.table("sample"),
        placed(project, results),
    )
    best = optimal_boundaries(project.frame["sales"], 3, sample_size=40)
    assert strata["sample"].tolist() == best.allocation.tolist()
    assert results.summary["boundaries"]["gap"] == 0
    assert results.summary["cv"]["sales"] == pytest.approx(best.cv)
    assert results.summary["cv"]["exports"] == pytest.approx(cv(units, strata, "exports"))
    assert np.allclose(strata["sd"], units.groupby("stratum")["sales"].std())
    assert sample["id"].is_unique
    assert sample["order"].tolist() == list(range(1, 41))
    assert np.allclose(sample.groupby("stratum")["weight"].sum(), strata["population"])
    assert sample.merge(units, on=["id", "stratum"]).shape[0] == 40
    assert results.summary["estimate"]["sales"] == pytest.approx(sample["weight"] @ sample["sales"])


@pytest.mark.parametrize(
    "boundaries",
    [
        {},
        {"method": "fisher"},
        {"method": "ekman"},
        {"method": {"name": "given", "boundaries": [5, 20]}, "strata": None},
        {"cut_off": 3, "certainty": {"min_value": 40}},
    ],
)
def test_reported_boundaries_give_the_reported_strata(project, boundaries):
    design = one_stage(boundaries={"variables": "staff"} | boundaries, within="region")
    for stratum in project.design(design).table("strata").itertuples():
        staff = project.frame["staff"][project.frame["region"] == stratum.group]
        assert ((staff > stratum.lower) & (staff <= stratum.upper)).sum() == stratum.population


def test_certainty_cut_off_and_take_all(project):
    sales = project.frame.set_index("code")["sales"]
    listed = sales[sales > 100].idxmin()
    boundaries = {"cut_off": 50, "certainty": {"min_value": 2000, "ids": listed}, "take_all": 1}
    results = project.design(one_stage(boundaries=boundaries))
    strata, sample = results.table("strata"), results.table("sample").set_index("id")
    assert results.summary["sample_size"] == 40
    assert results.summary["boundaries"]["gap"] == 0
    assert set(results.table("units")["id"]) == set(sales.index[sales >= 50])
    assert (sample["weight"][[listed, *sales.index[sales >= 2000]]] == 1).all()
    assert strata["take_all"].tolist() == [False, False, True, True]
    assert results.summary["cut_off"]["share"] == pytest.approx(
        sales[sales < 50].sum() / sales.sum()
    )
    reasons = {decision.subject: decision.reason for decision in results.trail.decisions}
    assert "take_all" in reasons["stratum 3"]
    assert "certainty" in reasons["stratum 4"]


@pytest.mark.parametrize("budget", [{"cost": 130, "fixed_cost": 30}, {"cv": 0.08}])
def test_costs_response_and_certainty_under_one_budget_are_proven(project, budget):
    project.write_frame(project.frame.assign(rate=0.6 + project.frame["price"] / 10))
    allocation = {"unit_cost": "price", "response_rate": "rate"}
    certainty = {"certainty": {"min_value": 2000}}
    results = project.design(one_stage(budget, certainty, allocation=allocation, within="region"))
    strata, units, summary = results.table("strata"), placed(project, results), results.summary
    assert np.allclose(strata["unit_cost"], units.groupby("stratum")["price"].mean())
    assert 1 < summary["cv"]["sales"] / cv(units, strata, "sales") < 1.1
    spent = strata["unit_cost"] @ strata["sample"] + budget.get("fixed_cost", 0)
    assert summary["cost"] == pytest.approx(spent)
    assert summary["cost"] <= budget.get("cost", np.inf)
    assert cv(units, strata, "sales") <= budget.get("cv", np.inf)
    assert summary["boundaries"]["gap"] == 0


def test_a_cv_that_nonresponse_rules_out_is_worded_as_a_cv(project):
    with pytest.raises(InputError, match=r"a CV of 0\.001 for sales is out of reach"):
        project.design(one_stage({"cv": 0.001}, allocation={"response_rate": 0.5}))


def test_the_gap_counts_a_worse_allocation(project):
    best = project.design(one_stage()).summary
    worse = project.design(one_stage(allocation={"method": "proportional"})).summary
    expected = 1 - (best["cv"]["sales"] / worse["cv"]["sales"]) ** 2
    assert worse["boundaries"]["gap"] == pytest.approx(expected)
    assert expected > 0.1


def test_costs_as_planned_give_the_design_itself(project):
    results = project.design(one_stage(allocation={"method": "proportional"}))
    planned = results.table("cost_errors").set_index("factor").loc[1]
    assert planned["dynamic_cv"] == pytest.approx(results.summary["cv"]["sales"])


def test_comparisons_share_the_budget_and_show_failures(project):
    empty = {"name": "given", "boundaries": [1e7, 1e8]}
    results = project.design(one_stage(boundaries={"compare": ["fisher", "quantile", empty]}))
    methods = results.table("boundary_methods")
    assert methods["sample_size"][:3].tolist() == [40] * 3
    assert methods["cv_sales"].idxmin() == 0
    assert (methods["failure"] != "").tolist() == [False, False, False, True]
    assert results.table("allocation_methods")["cv_sales"].idxmin() == 0
    assert results.table("boundary_curve")["cv_sales"].is_monotonic_decreasing
    frontier = results.table("frontier")
    assert (frontier["neyman_cv"] <= frontier["cv"] * (1 + 1e-9)).all()
    assert results.table("distribution")["units"].sum() == len(project.frame)
    with pytest.raises(InputError, match=r"designs\.survey\.boundaries"):
        project.design(one_stage(boundaries={"method": empty}))


def test_a_tree_meets_each_groups_targets_with_rules_that_define_its_strata(project):
    budget = {"cv": {"sales": 0.05, "exports": 0.1}, "each_group": True}
    tree = {"variables": ["staff", "sales"], "strata": 5, "method": {"name": "tree", "effort": 0.1}}
    results = project.design(one_stage(budget, tree, within="region"))
    units, strata = placed(project, results), results.table("strata")
    for region, region_units in units.groupby("region"):
        for name, target in budget["cv"].items():
            assert cv(region_units, strata[strata["group"] == region], name) <= target
    for stratum in strata.itertuples():
        ruled = units[units["region"] == stratum.group].query(stratum.rule)
        assert set(ruled["stratum"]) == {stratum.stratum}
        assert len(ruled) == stratum.population
    assert any("optimistic" in warning for warning in results.summary["warnings"])


def test_a_model_adds_its_error_variance(project):
    model = {"name": "turnover", "slope": 2, "variance": 9}
    results = project.design(one_stage(boundaries={"variables": "staff", "model": model}))
    staff = placed(project, results).groupby("stratum")["staff"]
    assert np.allclose(results.table("strata")["sd"] ** 2, 4 * staff.var() + 9)
    assert list(results.summary["cv"]) == ["turnover", "staff"]
    assert results.summary["boundaries"]["gap"] == 0


def test_fisher_respects_an_order_given_beforehand(project):
    project.write_frame(project.frame.assign(day=np.arange(len(project.frame))[::-1]))
    results = project.design(one_stage(boundaries={"method": "fisher", "order_by": "day"}))
    assert placed(project, results).sort_values("day")["stratum"].is_monotonic_increasing


def test_existing_strata_need_only_within_and_a_budget(project):
    design = {"within": ["region", "price"], "budget": {"sample_size": 60}}
    strata = project.design(design).table("strata")
    assert strata["group"][0] == "North / 1.0"
    assert np.abs(strata["sample"] - strata["population"] / 4).max() < 1
    bounds = {"variables": "sales", "max_per_stratum": {"South / 2.0": 3}, "min_per_stratum": 3}
    bounded = project.design(design | {"allocation": bounds}).table("strata").set_index("group")
    assert bounded["sample"]["South / 2.0"] == bounded["sample"].min() == 3


def test_permanent_random_numbers_keep_or_avoid_a_sample(project):
    def ids(size, **selection):
        design = {"within": "region", "budget": {"sample_size": size}, "selection": selection}
        return set(project.design(design).table("sample")["id"])

    assert ids(30) < ids(50)
    assert not ids(30) & ids(30, start=0.5)
    project.write_frame(project.frame.assign(prn=np.linspace(0, 0.99, len(project.frame))))
    assert ids(24, random_numbers="prn") == set(project.frame["code"][:24])


def test_the_randomised_last_unit_spends_the_budget_on_average(project):
    allocation = {"variables": "sales", "unit_cost": 10, "randomise_last_unit": True, "compare": []}
    design = {"within": "region", "allocation": allocation, "budget": {"cost": 205}}
    costs = {project.design(design, seed=seed).summary["cost"] for seed in range(8)}
    assert costs == {200, 210}


def test_the_comparison_and_the_methods_describe_the_last_unit_as_it_was_drawn(project):
    allocation = {"variables": "sales", "unit_cost": 10, "randomise_last_unit": True}
    design = one_stage(allocation=allocation, budget={"cost": 209.99})
    results = project.publish(design)
    assert results.summary["cost"] == 210
    counts = results.table("strata")["sample"].tolist()
    for family in ("boundary", "allocation"):
        chosen = results.table(f"{family}_methods").query("chosen").iloc[0]
        assert (chosen["sample_size"], chosen["cost"]) == (21, 210)
        assert chosen["cv_sales"] == pytest.approx(results.summary["cv"]["sales"])
        assert results.table(f"{family}_details")["sample"][: len(counts)].tolist() == counts
    text = methods_paragraph(Answer(results)).text
    assert "a cost of 209.99 on average" in text
    assert "1 of 1 such unit entered the sample" in text
    assert "lower bound" not in text.partition("The design called for")[2]


@pytest.mark.parametrize("method", ["simple_random", "systematic"])
def test_simulation_agrees_with_the_prediction(project, method):
    results = project.design(
        one_stage(selection={"method": method}, simulate=3000, evaluate="staff")
    )
    simulated = results.table("simulation")
    assert np.allclose(simulated["predicted_cv"], list(results.summary["cv"].values()))
    assert (simulated["bias"].abs() < 4 * simulated["bias_error"]).all()
    difference = simulated["variance"] - simulated["predicted_variance"]
    assert (difference.abs() < 4 * simulated["variance_error"]).all()


def test_ids_stay_text_and_no_formula_reaches_the_csv(project):
    codes = ["01001", "06037", "NA", "=1+1", "-5", "@x"]
    project.write_frame(pd.DataFrame({"code": codes, "weight": range(6), "id": range(6)}))
    results = project.design({"budget": {"sample_size": 6}, "evaluate": ["weight", "id"]})
    sample = results.table("sample")
    assert set(sample["id"]) == set(codes)
    assert sorted(sample["frame_weight"]) == sorted(sample["frame_id"]) == list(range(6))
    written = pd.read_csv(results.files["sample.csv"], dtype=str, keep_default_na=False)
    assert set(written["id"]) == {"01001", "06037", "NA", "'=1+1", "-5", "'@x"}


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (
            one_stage({"sample_size": 11}, within="region"),
            r"budget: .*11 .*6 strata need at least 12",
        ),
        (one_stage({"sample_size": 241}), "241 is more than the 240"),
        (one_stage({"cost": 10, "fixed_cost": 5}), "cost at least 6"),
        (
            one_stage(boundaries={"variables": "price", "strata": 5}, within="region"),
            "North.*4.*5|North.*5.*4",
        ),
        (one_stage(boundaries={"certainty": {"min_value": 1}}), "240 certainty units"),
        (one_stage(boundaries={"cut_off": 1e9}), "above the greatest value"),
        ({"within": "town", "budget": {"sample_size": 47}}, "47 is below the 48"),
    ],
)
def test_faults_are_refused_before_any_search(project, design, message):
    with pytest.raises(InputError, match=message):
        project.check(design)
