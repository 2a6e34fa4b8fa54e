"""Boundaries chosen for all targets, from settings to the sample."""

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey
from stratlib.errors import InputError
from tests.project import Project, businesses

TARGETS = [
    {"variables": ["sales", "exports"], "cv": 0.05},
    {"variables": "exports", "by": "region", "cv": 0.07},
    {"variables": "sales", "by": "price", "cv": 0.25},
    {"proportion": 0.4, "by": "region", "margin": 0.3},
]


def settings(method="optimal", budget=None, **boundaries):
    return {
        "within": "region",
        "boundaries": {"variables": "staff", "strata": 3, "method": method} | boundaries,
        "budget": {"targets": TARGETS} | (budget or {}),
    }


def recomputed_cvs(frame, key, results, name, by):
    """Each domain's CV, from the frame, the units' strata and the sample alone."""
    strata = frame[key].map(results.table("units").set_index("id")["stratum"])
    sizes, counts = strata.value_counts(), results.table("sample")["stratum"].value_counts()
    cvs = []
    for inside in [frame[by] == domain for domain in frame[by].unique()] if by else [True]:
        values = frame[name] * inside
        spreads = values.groupby(strata).var().fillna(0)
        cvs.append(np.sqrt((sizes * spreads * (sizes / counts - 1)).sum()) / values.sum())
    return np.array(cvs)


@pytest.mark.parametrize("budget", [None, {"sample_size": 70}, {"cost": 70}])
def test_the_drawn_design_has_the_searchs_bound_and_beats_a_rule(budget):
    frame, extra = businesses(), {"certainty": {"min_value": 70}}
    allocation = {"allocation": {"response_rate": 0.98}}
    best, rule = (
        design_survey(frame, settings(method, budget, **extra) | allocation, id="code")
        for method in ("optimal", "cum_root_f")
    )
    worst = [(result.table("targets").eval("cv / target_cv")).max() for result in (best, rule)]
    figures = best.summary["boundaries"]
    achieved = worst[0] if budget else len(best.sample)
    assert figures["gap"] < 0.01
    assert figures["lower_bound"] == pytest.approx(achieved * (1 - figures["gap"]))
    assert worst[0] < worst[1] if budget else len(best.sample) < len(rule.sample)


@pytest.mark.parametrize(
    "method", ["optimal", pytest.param({"name": "tree", "effort": 0.1}, marks=pytest.mark.slow)]
)
def test_targets_caps_and_minimums_hold_in_a_run(project, method):
    limits = {"min_per_stratum": {"North": 2, "South": 5}, "max_per_stratum": {"North": 19}}
    results = project.design(settings(method) | {"allocation": limits})
    strata = results.table("strata")
    assert strata.query("group == 'North'")["sample"].max() == 19
    assert strata.query("group == 'South' and not take_all")["sample"].min() >= 5
    for target in TARGETS[:3]:
        for name in np.atleast_1d(target["variables"]):
            cvs = recomputed_cvs(project.frame, "code", results, name, target.get("by"))
            assert cvs.max() <= target["cv"]


@pytest.mark.parametrize(
    ("method", "tried"),
    [
        ("optimal", "wherever the boundaries fall"),
        pytest.param({"name": "tree", "effort": 0.01}, "in the trees", marks=pytest.mark.slow),
    ],
)
def test_a_target_out_of_reach_is_refused_with_the_best_there_is(method, tried):
    design = settings(method) | {"allocation": {"max_per_stratum": 4}}
    with pytest.raises(InputError, match=rf"{tried}.* gives 0\.\d+ at best"):
        design_survey(businesses(), design, id="code")
    reduced = design_survey(businesses(), design | {"small_groups": "reduce"}, id="code")
    assert reduced.strata["sample"].max() == 4
    assert reduced.summary["boundaries"]["gap"] is None


def test_the_capped_swiss_case(reference_data):
    frame = pd.read_csv(reference_data / "frames" / "swissmunicipalities.csv")
    design = {
        "boundaries": {"variables": "POPTOT", "strata": 4},
        "allocation": {"max_per_stratum": 50},
        "budget": {"sample_size": 200},
    }
    summary = design_survey(frame, design, id="COM").summary
    assert summary["cv"]["POPTOT"] < 0.02395
    assert summary["boundaries"]["gap"] == 0


@pytest.mark.slow
def test_the_zip_domains_case(reference_data, tmp_path):
    names, limits = ["employees", "payroll_annual_k"], {None: 0.01, "region": 0.03, "state": 0.08}
    frame = pd.read_csv(reference_data / "frames" / "us_zip_business_2013.csv", dtype={"zip": str})
    frame = frame[frame["zip"] != "99999"].dropna(subset=names)
    targets = [
        {"variables": names, "cv": cv} | ({"by": by} if by else {}) for by, cv in limits.items()
    ]
    design = {
        "within": "state",
        "boundaries": {"variables": "employees", "strata": 5},
        "budget": {"targets": targets},
    }
    results = Project(tmp_path, frame).design(design, dataset={"id": "zip"})
    assert len(results.table("sample")) <= 1492
    assert results.summary["boundaries"]["gap"] <= 0.01
    for by, cv in limits.items():
        for name in names:
            assert recomputed_cvs(frame, "zip", results, name, by).max() <= cv


def test_a_plain_target_out_of_reach_is_worded_as_a_cv():
    allocation = {"variables": ["sales", "exports"], "max_per_stratum": 4}
    design = settings() | {"allocation": allocation, "budget": {"cv": 0.1, "each_group": True}}
    with pytest.raises(InputError, match=r"a CV of 0.1 for exports in region \w+ is out of reach"):
        design_survey(businesses(), design, id="code")
