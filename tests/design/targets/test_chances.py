"""The chance that a modelled target is met, and designs for a stated chance."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.assurance import county_case, judged
from stratlib import ImpossibleError, InputError, design_survey
from stratlib.design.estimation.variance_forms import DomainVariances, VarianceForm
from stratlib.design.targets import chances

MODELS = {"pay": {"of": "staff", "fit": {"y": "seen"}}}
TARGET = {"variables": "pay", "by": "region", "cv": 0.06}
ONE_STAGE = {
    "within": "region",
    "models": MODELS,
    "boundaries": {"variables": "staff", "strata": 2, "method": "cum_root_f"},
    "budget": {"targets": [TARGET]},
    "diagnostics": False,
}
CLUSTER = {
    "within": "region",
    "models": MODELS,
    "psu": {"unit": "town", "size": "staff", "selection": {"method": "sampford"}},
    "take": 3,
    "budget": {"targets": [TARGET | {"cv": 0.12}]},
}
TWO_PHASE = ONE_STAGE | {
    "psu": {"unit": "town", "size": "staff", "sample": 60},
    "budget": {"targets": [TARGET | {"cv": 0.1}]},
}
KINDS = {"one-stage": ONE_STAGE, "cluster": CLUSTER, "two-phase": TWO_PHASE}


@pytest.fixture(autouse=True)
def few_replicates(monkeypatch):
    monkeypatch.setattr(chances, "MOST_REPLICATES", 400)


def firms(spreads=(0.3, 0.3, 0.3), town_spread=0.0):
    """450 firms in 3 regions and 75 towns, of which two in three were surveyed before."""
    generator, rows = np.random.default_rng(1), np.arange(450)
    staff = generator.uniform(10, 40, 450)
    errors = generator.normal(size=450) * np.array(spreads)[rows // 150]
    errors += generator.normal(size=75)[rows // 6] * town_spread
    seen = np.where(rows % 3 > 0, staff * (1 + errors), np.nan)
    columns = {"region": np.array(list("ABC"))[rows // 150], "town": rows // 6}
    return pd.DataFrame(columns | {"staff": staff, "seen": seen})


def assured(design, chance=0.9):
    return design | {"budget": design["budget"] | {"assurance": chance}}


def test_the_form_is_the_variance_of_each_domain_in_strata():
    generator = np.random.default_rng(0)
    labels, domains, values = (
        np.arange(30) % 3,
        generator.integers(2, size=30),
        generator.random(30),
    )
    counts = np.array([2, 5, 10])
    form = VarianceForm.within(labels, np.full(3, 10.0), 10 / counts - 1, np.ones(30))
    plain = [
        sum(
            10 * (10 / count - 1) * (values * (domains == domain))[labels == label].var(ddof=1)
            for label, count in enumerate(counts)
        )
        for domain in (0, 1)
    ]
    assert DomainVariances(form, np.arange(30), domains).of(values) == pytest.approx(plain)


def test_the_form_between_psus_is_exact_for_one_a_stratum():
    psus, probabilities = np.array([0, 0, 1, 2, 2, 3]), np.array([0.2, 0.3, 0.5, 1])
    values = np.array([1.0, 4, 2, 7, 1, 9])
    form = VarianceForm(np.zeros(6)).with_psus(psus, np.array([0, 0, 0, 1]), probabilities)
    estimates = np.array([5, 2, 8]) / probabilities[:3]
    variances = DomainVariances(form, np.arange(6), np.zeros(6, int))
    assert variances.of(values) == pytest.approx([probabilities[:3] @ (estimates - 15) ** 2])


@pytest.mark.parametrize("form", ["linear", "loglinear"])
def test_a_stated_models_chance_is_the_share_of_its_frames_that_meet_the_target(form):
    frame, variance = firms(), {"linear": 40, "loglinear": 0.3}[form]
    boundaries = ONE_STAGE["boundaries"] | {"model": {"form": form, "variance": variance}}
    budget = {"targets": [{"variables": "modelled", "by": "region", "cv": 0.08}]}
    design = design_survey(frame, {"boundaries": boundaries, "budget": budget})
    strata = design.units.set_index(design.units["id"].astype(int) - 1)["stratum"].sort_index()
    errors = np.random.default_rng(9).normal(0, variance**0.5, (2000, 450))
    staff = frame["staff"].to_numpy()
    values = staff + errors if form == "linear" else staff * np.exp(errors)
    for target in design.table("targets").itertuples():
        inside = values * (frame["region"] == target.domain).to_numpy()
        variances = sum(
            row.population
            * (row.population / row.sample - 1)
            * inside[:, strata == row.stratum].var(axis=1, ddof=1)
            for row in design.strata.itertuples()
        )
        share = np.mean(variances**0.5 / inside.sum(axis=1) <= 0.08)
        assert target.chance_met == pytest.approx(share, abs=0.08)


def test_a_group_whose_earlier_rows_strayed_more_is_less_likely_to_hold():
    targets = design_survey(firms((0.15, 0.15, 0.45)), ONE_STAGE).table("targets")
    assert targets["met"].all()
    assert targets["chance_met"].iloc[:2].min() > 0.8 > 0.25 > targets["chance_met"].iloc[2]


@pytest.mark.slow
def test_units_that_stray_with_their_psu_lower_a_cluster_designs_chances():
    apart, together = (
        design_survey(frame, CLUSTER).table("targets")["chance_met"].mean()
        for frame in (firms((0.4,) * 3), firms((0.1,) * 3, town_spread=0.4))
    )
    assert apart > together + 0.2


def test_only_modelled_targets_have_a_chance_and_no_seed_changes_it():
    design = ONE_STAGE | {"budget": {"targets": [TARGET, {"variables": "staff", "cv": 0.05}]}}
    first, second = (design_survey(firms(), design, seed=seed) for seed in (1, 2))
    met = first.table("targets")["chance_met"]
    assert met.isna().tolist() == [False, False, False, True]
    assert met.equals(second.table("targets")["chance_met"])
    assert first.summary["chances"]["likely_met"] == pytest.approx(met.sum())


def test_thinning_a_large_frame_hardly_changes_its_chances(monkeypatch):
    frame = pd.concat([firms(), *[firms().assign(seen=np.nan)] * 11], ignore_index=True)
    whole = design_survey(frame, ONE_STAGE).table("targets")["chance_met"]
    monkeypatch.setattr(chances, "THINNED_FROM", 2000)
    monkeypatch.setattr(chances, "FEWEST_KEPT", 100)
    thinned = design_survey(frame, ONE_STAGE).table("targets")["chance_met"]
    assert not thinned.equals(whole)
    assert thinned.to_numpy() == pytest.approx(whole, abs=0.1)


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=[pytest.mark.slow] * (kind != "one-stage")) for kind in KINDS]
)
def test_assurance_gives_each_target_its_chance(kind):
    plain, sure = (design_survey(firms(), design) for design in (KINDS[kind], assured(KINDS[kind])))
    before, after = plain.table("targets"), sure.table("targets")
    assert before["chance_met"].min() < 0.9 <= after["chance_met"].min()
    assert after["target_cv"].equals(before["target_cv"])
    assert (after["assured_cv"] <= after["target_cv"]).all()
    assert 1 < sure.summary["sample_size"] / plain.summary["sample_size"] < 1.8
    assert "“assurance: 0.9”" in repr(plain)
    assert "assurance" not in repr(sure)


def test_a_chance_out_of_reach_is_refused_or_warned_of():
    design = design_survey(firms(), ONE_STAGE | {"boundaries": None})
    capped = assured(ONE_STAGE, 0.99) | {
        "boundaries": None,
        "allocation": {"max_per_stratum": int(design.strata["sample"].max())},
    }
    with pytest.raises(ImpossibleError, match=r"budget\.assurance: a chance of 99% needs limits"):
        design_survey(firms(), capped)
    reduced = design_survey(firms(), capped | {"small_groups": "reduce"})
    assert "stays below `budget.assurance` for pay in region" in repr(reduced)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ({"targets": [TARGET], "assurance": 90}, "90% is 0.9"),
        ({"targets": [TARGET], "sample_size": 50, "assurance": 0.9}, "decides how large"),
        ({"cv": {"staff": 0.1}, "assurance": 0.9}, "targets on modelled variables"),
    ],
)
def test_an_assurance_that_cannot_apply_is_refused(budget, message):
    with pytest.raises(InputError, match=message):
        design_survey(firms(), ONE_STAGE | {"budget": budget})


@pytest.mark.slow
def test_a_stored_run_with_what_ifs_says_anticipated_and_how_many_are_likely(project):
    project.write_frame(firms().assign(code=range(450)))
    design = assured(ONE_STAGE) | {"vary": {"budget.assurance": [0.6]}, "simulate": 10}
    results = project.publish(design)
    page = results.files["report.html"].read_text("utf-8")
    assert "is anticipated to meet its 3 targets" in page
    assert "Of the 3 modelled targets, about 2." in page
    assert "with a chance of 90% for each modelled target" in page
    assert "Achieved" not in page
    assert "meets all" not in page
    assert results.table("vary")["sample_size"].diff().iloc[1] < 0


@pytest.mark.slow
def test_county_unemployment_by_state_five_years_on(reference_data):
    case = county_case(reference_data, "unemp")
    targets, design = judged(case)
    really_met = (targets["real_cv"] <= 0.05).sum()
    assert targets["met"].sum() == 40 > really_met + 5
    assert targets["chance_met"].sum() < 35
    chances_by_outcome = targets.groupby(targets["real_cv"] <= 0.05)["chance_met"].mean()
    assert chances_by_outcome[False] < chances_by_outcome[True] - 0.1
    assert "are likely to hold" in repr(design)
    assert "meets all" not in repr(design)
    sure, _ = judged(case, 0.9)
    assert sure["chance_met"].min() >= 0.9
    assert (sure["real_cv"] <= 0.05).sum() >= really_met + 4


def test_a_margin_on_a_mean_is_not_scaled_by_the_real_total():
    """Of 40,000 frames from this model, 68% meet the margin; 73% would meet it as a CV."""
    boundaries = {"variables": "x", "strata": 1, "model": {"form": "loglinear", "variance": 0.5}}
    target = {"variables": "modelled", "denominator": 1, "margin": 3}
    settings = {"boundaries": boundaries, "budget": {"targets": [target]}, "diagnostics": False}
    design = design_survey(pd.DataFrame({"x": np.linspace(10, 10.1, 60)}), settings)
    assert design.table("targets")["chance_met"].item() == pytest.approx(0.68, abs=0.03)
