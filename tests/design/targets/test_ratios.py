"""Ratios and means as targets, and under `evaluate`."""

import math
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.cli.headlines import print_headlines
from stratlib.fieldwork.truncation import truncate

Z = 1.959963984540054
SHARE = {"variables": "yes", "denominator": "votes"}
NAME = "yes / votes"


def stations(count=400, seed=0):
    """Polling stations in 40 towns. The regions vote differently, and kinds cut across them."""
    generator = np.random.default_rng(seed)
    town = generator.integers(40, size=count)
    votes = generator.integers(100, 700, count)
    leaning = np.where(town < 20, 0.3, 0.6) + generator.normal(0, 0.03, 40)[town]
    return pd.DataFrame(
        {
            "code": [f"s{number:04d}" for number in range(count)],
            "region": np.where(town < 20, "North", "South"),
            "town": [f"T{number:02d}" for number in town],
            "kind": np.where(np.arange(count) % 2, "rural", "urban"),
            "voters": votes + generator.integers(20, 200, count),
            "votes": votes,
            "yes": np.rint(votes * (leaning + generator.normal(0, 0.05, count))),
        }
    )


def linearised(frame, inside=True):
    """A domain's ratio, and the values whose total has its error."""
    yes, votes = (frame[name].to_numpy() * np.asarray(inside) for name in ("yes", "votes"))
    ratio = yes.sum() / votes.sum()
    return ratio, (yes - ratio * votes) / votes.sum()


def variance(values, count):
    return len(values) * (len(values) - count) / count * values.var(ddof=1)


def test_a_vote_share_needs_the_textbook_sample():
    frame = stations()
    ratio, values = linearised(frame)
    needed = math.ceil(1 / ((0.01 / Z) ** 2 / (400**2 * values.var(ddof=1)) + 1 / 400))
    design = design_survey(frame, {"budget": {"targets": SHARE | {"margin": 0.01}}}, "code")
    sample, target = design.sample, design.table("targets").iloc[0]
    assert len(sample) == needed
    assert (target["variable"], target["denominator"], target["met"]) == (NAME, "votes", True)
    assert [target["total"], design.summary["total"][NAME]] == pytest.approx([ratio, ratio])
    assert target["margin"] == pytest.approx(Z * variance(values, needed) ** 0.5)
    estimate = sample["yes"].sum() / sample["votes"].sum()
    assert design.summary["estimate"][NAME] == pytest.approx(estimate)
    for limit in ({"cv": 0.01 / Z / ratio}, {"relative_margin": 0.01 / ratio}):
        same = design_survey(frame, {"budget": {"targets": SHARE | limit}}, "code")
        assert same.sample.equals(sample)


def test_a_mean_is_a_ratio_to_one_with_a_margin_in_its_own_units():
    frame = stations()
    target = {
        "variables": "yes",
        "denominator": 1,
        "by": "region",
        "margin": {"*": 20, "South": 30},
    }
    design = design_survey(frame, {"within": "region", "budget": {"targets": target}}, "code")
    regions = frame.groupby("region")["yes"]
    needed = np.ceil(1 / ((np.array([20, 30]) / Z) ** 2 / regions.var() + 1 / regions.size()))
    assert design.strata["sample"].tolist() == needed.tolist()
    assert design.table("targets")["total"].tolist() == pytest.approx(regions.mean().tolist())
    assert design.table("targets")["target"].tolist() == pytest.approx([20, 30])
    assert "the mean of yes" in repr(design)
    assert not design.summary["warnings"]


def least_sample(frame, labels, limits):
    """The least sample, of 2 or more a stratum, that keeps these domains' ratios to their CVs."""
    strata = [labels == label for label in np.unique(labels)]
    counts = np.array(list(product(*(range(2, stratum.sum() + 1) for stratum in strata))))
    meets = np.ones(len(counts), bool)
    for inside, cv in limits:
        ratio, values = linearised(frame, inside)
        parts = (variance(values[stratum], counts[:, h]) for h, stratum in enumerate(strata))
        meets &= sum(parts) <= (cv * ratio) ** 2
    return counts[meets].sum(axis=1).min()


@pytest.mark.parametrize("by", [None, "region", "kind"])
@pytest.mark.parametrize("seed", range(2))
def test_boundaries_and_allocation_equal_enumeration(seed, by):
    frame = stations(18, seed).sort_values("votes")
    targets, limits = [SHARE | {"cv": 0.06}], [(True, 0.06)]
    if by:
        targets.append(SHARE | {"by": by, "cv": 0.07})
        limits += [(frame[by] == domain, 0.07) for domain in frame[by].unique()]
    settings = {"boundaries": {"variables": "votes", "strata": 3}, "budget": {"targets": targets}}
    design = design_survey(frame, settings, "code")
    cuts = (np.searchsorted(ends, frame["votes"]) for ends in combinations(frame["votes"], 2))
    possible = (labels for labels in cuts if np.bincount(labels, minlength=3).min() >= 2)
    assert len(design.sample) == min(least_sample(frame, labels, limits) for labels in possible)
    assert design.summary["boundaries"]["gap"] == 0
    assert design.table("targets")["met"].all()


@pytest.mark.slow
def test_a_cluster_plan_equals_enumeration():
    frame = stations().query("region == 'North'")
    psu = {"unit": "town", "cost": 6, "selection": {"method": "sampford"}}
    settings = {"psu": psu, "take": {"min": 2, "max": 4}}
    design = design_survey(frame, settings | {"budget": {"targets": SHARE | {"cv": 0.05}}}, "code")
    stated = (
        design_survey(frame, {"psu": psu | {"sample": count}, "take": take, "evaluate": SHARE})
        for count, take in product(range(3, 11), (2, 3, 4))
    )
    costs = [other.summary["cost"] for other in stated if other.summary["cv"][NAME] <= 0.05]
    assert design.summary["cost"] == pytest.approx(min(costs))


PSU = {"unit": "town", "size": "voters", "sample": 20}
SIZE = {"sample_size": 80}


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"boundaries": {"variables": "votes", "strata": 3}, "budget": SIZE},
        {"within": "region", "allocation": {"response_rate": 0.7}, "budget": SIZE},
        {"psu": PSU},
        {"psu": PSU, "take": 4},
        {"psu": {"size": "voters", "sample": 40}, "take": 5},
    ],
)
def test_simulated_ratios_have_the_stated_precision(settings):
    evaluate = [SHARE, {"variables": "yes", "denominator": 1}]
    design = design_survey(stations(), settings | {"evaluate": evaluate, "simulate": 1200}, "code")
    rows = design.table("simulation").set_index("variable").loc[[NAME, "mean of yes"]]
    assert set(design.table("simulation")["variable"]) <= set(design.summary["cv"])
    assert (rows["bias"].abs() < 0.2 * rows["variance"] ** 0.5).all()
    assert rows["cv"].tolist() == pytest.approx(rows["predicted_cv"].tolist(), rel=0.09)


def test_each_group_has_a_ratio_of_its_own():
    frame = stations()
    design = design_survey(frame, {"within": "region", "budget": SIZE, "evaluate": SHARE}, "code")
    rows = design.precision.dropna(subset="group").set_index("group")
    for region, drawn in design.sample.groupby("group"):
        ratio, values = linearised(frame[frame["region"] == region])
        expected = [ratio, drawn["yes"].sum() / drawn["votes"].sum(), variance(values, len(drawn))]
        assert rows.loc[region, ["total", "estimate", "variance"]].tolist() == pytest.approx(
            expected
        )


def test_an_evaluated_ratio_is_judged_on_the_rows_that_have_both():
    frame = stations().astype({"votes": float})
    frame.loc[:9, "yes"], frame.loc[5:19, "votes"] = np.nan, np.nan
    summary = design_survey(frame, {"budget": SIZE, "evaluate": SHARE}, "code").summary
    assert summary["total"][NAME] == pytest.approx(linearised(frame[20:])[0])
    assert summary["missing"] == {NAME: 20}


def test_a_modelled_numerator_adds_its_residuals_and_has_a_chance():
    frame = stations()
    cuts = {"variables": "votes", "strata": 1, "model": {"slope": 0.5, "variance": 900}}
    target = {"variables": "modelled", "denominator": "votes", "cv": 0.02}
    design = design_survey(frame, {"boundaries": cuts, "budget": {"targets": target}}, "code")
    row, count = design.table("targets").iloc[0], len(design.sample)
    error = (400 * (400 - count) / count * 900) ** 0.5 / frame["votes"].sum()
    assert row["cv"] == pytest.approx(error / 0.5)
    assert 0.35 < row["chance_met"] < 0.8
    budget = {"targets": target, "assurance": 0.95}
    assured = design_survey(frame, {"boundaries": cuts, "budget": budget}, "code")
    assert assured.table("targets")["chance_met"][0] >= 0.95
    assert count < len(assured.sample) < 1.3 * count


@pytest.mark.slow
def test_the_terminal_and_the_report_call_a_ratio_a_ratio(project, capsys):
    project.write_frame(stations())
    targets = [SHARE | {"margin": 0.02}, SHARE | {"by": "kind", "margin": 0.03}]
    design = {"within": "region", "budget": {"targets": targets}, "simulate": 50}
    results = project.publish(design | {"vary": {"budget.targets.0.margin": [0.01, 0.02]}})
    print_headlines({"survey": results})
    terminal = " ".join(capsys.readouterr().out.split())
    for text in (terminal, results.files["report.html"].read_text("utf-8")):
        assert "It estimates the ratio yes / votes with a CV of" in text
        assert "±0.03" in text
        assert not any(words in text for words in ("total of yes", "Frame total", "±3.00 points"))
    assert set(results.table("allocation_methods")["failure"]) == {""}
    stopped = truncate(results, results.summary["sample_size"])
    assert stopped.cvs[NAME] == pytest.approx(results.summary["cv"][NAME])


def targeting(**keys):
    return {"budget": {"targets": SHARE | {"margin": 0.02} | keys}}


COUNTED = {"psu": {"size": "voters"}, "take": 5}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (targeting(denominator="vote"), "no column 'vote'"),
        (targeting(denominator="yes"), "ratio of yes to itself"),
        (targeting(variables=[], proportion=0.5), "`denominator` is for `variables`"),
        (targeting(denominator="nothing"), "the total of nothing is 0, so there is no ratio"),
        (targeting(denominator="northern", by="region"), "total of northern in region South"),
        (targeting(variables="third"), "third / votes is the same in every row"),
        (targeting() | {"evaluate": NAME}, "names both a column and a ratio"),
        (targeting(variables="votes", denominator="yes") | COUNTED, "votes does not count some"),
        (
            targeting(by="region", margin={"South": 0.001})
            | {"allocation": {"max_per_stratum": 9}},
            r"a margin of 0\.001 for yes / votes in region South is out of reach",
        ),
    ],
)
def test_a_ratio_that_cannot_be_designed_for_is_refused(settings, message):
    frame = stations()
    north = frame["region"] == "North"
    frame = frame.assign(nothing=0, northern=frame["votes"] * north, third=frame["votes"] / 3)
    with pytest.raises(InputError, match=message):
        design_survey(frame, settings, "code")


def test_a_margin_typed_in_points_is_warned_of():
    warnings = design_survey(stations(), targeting(margin=2), "code").summary["warnings"]
    assert "±1 point is 0.01" in " ".join(warnings)
