"""Whole cluster designs, from a frame and settings."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml

import stratlib
from benchmarks import clusters as cases
from tests.clusters.frames import areas, households
from tests.project import Project

ROWS = "unit: village, size: one"
PLACE = "coordinates: {longitude: east, latitude: north}"


def design(settings, frame=None, seed=1):
    frame = frame if frame is not None else households() if "unit:" in settings else areas()
    return stratlib.design_survey(frame, yaml.safe_load(f"{{{settings}}}"), id="code", seed=seed)


def selected(results):
    psus = results.table("psus")
    return psus[psus["selected"]].set_index("psu")


def warned(results, words):
    return any(words in warning for warning in results.summary["warnings"])


@pytest.mark.parametrize(
    ("icc", "budget", "psus", "take", "cost", "cv"),
    [(0.05, "cost: 100000, ", 54, 11, 99_900, 0.050252), (0.01, "", 16, 33, 64_800, 0.05)],
)
def test_the_textbook_cases(icc, budget, psus, take, cost, cv):
    results = design(
        "psu: {size: households, cost: 750}, take: {min: 1}, allocation: {unit_cost: 100},"
        f"budget: {{{budget}targets: [{{proportion: 0.5, icc: {icc}, cv: 0.05}}]}}",
        pd.DataFrame({"code": range(500), "households": 200}),
    )
    assert selected(results)["take"].tolist() == [take] * psus
    assert results.summary["cost"] == pytest.approx(cost)
    assert results.summary["allocation"]["gap"] == 0
    assert results.table("targets")["cv"].item() == pytest.approx(cv, abs=5e-7)
    effect = results.table("design_effects")["design_effect"].item()
    assert effect == pytest.approx(1 + icc * (take - 1), rel=0.01)


@pytest.mark.parametrize("size", ["size: one, ", ""])
def test_each_village_gets_the_take(size):
    frame = households().query("village != 'V00'")
    results = design(f"psu: {{unit: village, {size}variables: income, strata: 5}}, take: 6", frame)
    sample, psus = results.sample, selected(results)
    assert sample.groupby("psu").size().tolist() == [6] * 5
    assert (results.summary["kind"], results.summary["sample_size"]) == ("cluster", 30)
    weights = psus["units"] / psus["probability"] / 6
    assert sample["weight"].tolist() == pytest.approx(weights[sample["psu"]].tolist())
    assert sample["weight"].sum() == pytest.approx(len(frame))
    assert results.summary["allocation"] == {"method": "stated", "gap": None}
    assert "In each, 6 units are drawn" in repr(results)


def test_a_psu_that_is_hit_several_times_gets_several_takes():
    frame, stated = areas(), "psu: {size: households, sample: 15}, take: "
    hits = 15 * 260 // frame["households"].sum()
    psus = selected(results := design(stated + "5"))
    assert (len(psus), hits) == (15, 3)
    assert psus.loc["V00", ["probability", "take"]].tolist() == [1, 15]
    assert set(psus["take"].drop("V00")) == {5}
    assert results.summary["sample_size"] == 85
    assert warned(results, "about 85 units, not 75")
    assert set(selected(design(stated + "{units: 5, hits: false}"))["take"]) == {5}
    fixed = design("psu: {size: households}, take: 5, budget: {sample_size: 75}")
    assert 65 < fixed.summary["sample_size"] <= 75


def test_self_weighting_holds_in_certain_psus_and_across_groups():
    stated = "within: region, psu: {size: households, sample: %s, min_size: 20}, "
    take = "take: {units: 10, self_weighting: true}"
    results = design(stated % 12 + take)
    weights = results.table("psus")["unit_weight"]
    assert weights.max() < 1.1 * weights.min()
    assert selected(results).loc["V00", "take"] > 25
    results = design(stated % "{North: 3, South: 12}" + take)
    spread = results.table("psus").groupby("group")["unit_weight"].agg(["min", "max"])
    assert (spread["max"] < 1.1 * spread["min"]).all()
    assert warned(results, "between groups, because of `psu.sample`")


def test_counts_give_the_variance_that_the_units_themselves_do():
    settings = "within: region, take: 5, allocation: {response_rate: 0.8}, evaluate: rents"
    by_area = design(f"psu: {{size: households, sample: 12}}, {settings}")
    by_unit = design(f"psu: {{{ROWS}, sample: 12}}, {settings}")
    pd.testing.assert_frame_equal(by_area.table("design_effects"), by_unit.table("design_effects"))
    psus, frame = by_area.table("psus"), households()
    spreads, responding = frame.groupby("village")["rents"].var().to_numpy(), 0.8 * psus["take"]
    within = psus["units"] * spreads * (psus["units"] / responding - 1) / psus["probability"]
    overall = by_area.precision.iloc[0]
    assert overall["within_variance"] == pytest.approx(within.sum())
    mean_square = np.average(spreads, weights=psus["units"] - 1)
    assert overall["icc"] == pytest.approx(1 - mean_square / frame["rents"].var())
    size = responding @ psus["probability"]
    simple = len(frame) * (len(frame) / size - 1) * frame["rents"].var()
    assert overall["design_effect"] == pytest.approx(overall["variance"] / simple)


def test_targets_for_domains_that_cut_across_psus_are_met_on_the_indicator():
    frame = households().assign(women=lambda rows: rows["income"] * (rows["head"] == "woman"))
    results = design(
        f"within: region, psu: {{{ROWS}, cost: 20}}, take: {{min: 2, max: 12}}, evaluate: women,"
        "budget: {targets: [{variables: income, by: head, cv: 0.12}]}",
        frame,
    )
    targets = results.table("targets").set_index("domain")
    assert targets["met"].all()
    assert targets.loc["woman", "cv"] == pytest.approx(results.summary["cv"]["women"])
    psus = results.table("psus")
    assert results.summary["cost"] == pytest.approx(psus["probability"] @ (20 + psus["take"]))


@pytest.mark.parametrize("method", ["optimal", "equal"])
def test_a_stated_sample_keeps_each_domains_floor(method):
    frame = areas().assign(urban=np.arange(40) % 4 // 2)
    floor = "min_per_domain: {by: region, psus: {South: 11}}"
    results = design(
        "within: [region, urban], psu: {size: households, sample: 16}, take: 5,"
        f"allocation: {{method: {method}, variables: rents, {floor}}}",
        frame,
    )
    regions = selected(results)["group"].str[:5].value_counts().to_dict()
    assert regions == {"South": 11, "North": 5}


def assert_simulation_agrees(results):
    rows = results.table("simulation")
    assert set(rows["stage"]) == {"psus", "stages"}
    exact = results.summary["cluster"]["method_variance"] == "exact"
    allowed = 4 * rows["variance_error"] + (not exact) * 0.15 * rows["variance"]
    assert ((rows["variance"] - rows["predicted_variance"]).abs() < allowed).all()
    assert (rows["bias"].abs() < 4 * rows["bias_error"]).all()
    both = rows[rows["stage"] == "stages"]["predicted_variance"].tolist()
    assert both == pytest.approx(results.table("design_effects")["method_variance"].tolist())


@pytest.mark.parametrize(
    "draw",
    [
        "sample: 12, selection: {sort_by: level}}, selection: {method: systematic, sort_by: income",
        "sample: 12, selection: {method: sampford}",
        *(
            pytest.param(settings, marks=pytest.mark.slow)
            for settings in (
                "sample: 12, selection: {method: systematic}",
                "sample: 12, selection: {method: pareto}",
                "sample: 12, selection: {method: conditional_poisson}",
                "sample: 12, selection: {method: cube, balance: level}",
                f"sample: 12, selection: {{method: local_pivotal, {PLACE}}}",
                f"sample: 12, selection: {{method: local_cube, balance: level, {PLACE}}}",
                "variables: level, strata: 3, per_stratum: 2, method: friedman_rubin_pps",
            )
        ),
    ],
)
def test_simulation_from_units_agrees_with_the_predicted_variance(draw):
    settings = "within: region, take: 5, evaluate: [income, rents], simulate: 1500"
    assert_simulation_agrees(design(f"{settings}, psu: {{{ROWS}, {draw}}}"))


def test_simulation_from_counts_agrees_too_and_leaves_out_what_is_no_count():
    results = design(
        "psu: {size: households, sample: 12}, take: 5, evaluate: [rents, income], simulate: 1500"
    )
    assert_simulation_agrees(results)
    assert list(results.summary["cv"]) == ["rents"]
    assert warned(results, "income does not count units with a trait")
    assert "income" in results.sample


EMPTY = pd.DataFrame(
    {
        "code": [f"e{number}" for number in range(1, 7)],
        "households": [100, 0, 80, 120, 90, 60],
        "people": [480, 0, 350, 700, 400, 330],
        "east": [0, 5.1, 2, 3, 5, 6],
        "north": 0,
    }
)


@pytest.mark.parametrize("rest", ["variables: people, strata: 2}", "sample: 5}, take: 10"])
def test_a_psu_of_size_0_is_merged_or_raised_and_never_dropped(rest):
    with pytest.raises(stratlib.InputError, match=r"e2 .* has size 0.*psu\.min_size"):
        design(f"psu: {{size: households, {rest}", EMPTY)
    for more, into in (("", "e3"), (f"{PLACE}, ", "e5")):
        merged = design(f"psu: {{size: households, min_size: 30, {more}{rest}", EMPTY)
        assert merged.table("small_psus").set_index("psu").loc["e2", "into"] == into
        assert len(merged.table("psus")) == 5
        assert len(merged.units) == 6
        assert ("e2" in set(merged.sample["id"])) == (into in selected(merged).index)
    raised = design(
        f"psu: {{size: households, min_size: {{size: 30, action: raise}}, {rest}", EMPTY
    )
    assert raised.table("psus").set_index("psu").loc["e2", "size"] == 30
    with pytest.raises(stratlib.InputError, match=r"2 PSU.s. are below 70: e2, e6"):
        design(f"psu: {{size: households, min_size: {{size: 70, action: error}}, {rest}", EMPTY)


def test_replacements_are_outside_the_sample_and_do_not_change_it():
    stated = "within: region, take: 5, psu: {size: households, sample: 10"
    results = design(stated + ", replacements: 2}")
    spares, psus = results.table("replacements"), selected(results)
    assert set(spares["psu"]) == set(psus.index) - {"V00"}
    assert len(spares) == spares["replacement"].nunique() == 18
    assert not set(spares["replacement"]) & set(psus.index)
    assert spares["stratum"].tolist() == psus["stratum"][spares["psu"]].tolist()
    pd.testing.assert_frame_equal(results.sample, design(stated + "}").sample)


def test_the_pooled_design_warns_of_psus_that_get_no_unit():
    pooled = f"psu: {{{ROWS}, sample: 20}}, budget: {{sample_size: %d}}"
    assert warned(design(pooled % 10), "of the 20 selected PSUs get no unit")
    assert not warned(design(pooled % 400), "get no unit")


SIZED = "psu: {size: households, sample: 8}, "
TIGHT = "budget: {targets: [{variables: rents, cv: 0.02}]}"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("take: 5, budget: {sample_size: 9}", "`take` needs `psu`"),
        ("psu: {size: households}, take: 5", "give `psu.sample`"),
        ("psu: {size: households, sample: 8, cost: 3}", "`psu.cost` is for a cluster design"),
        (SIZED + "take: {units: 5, max: 9}", "either `units`, or `min` and `max`"),
        (SIZED + "take: {min: 5, max: 9}", "needs a `budget`"),
        (SIZED + "take: 5, allocation: {reserve: 3}", "use `psu.replacements`"),
        (SIZED + "take: 5, selection: {method: systematic}", "no row for each"),
        (SIZED + "take: 5, budget: {targets: [{proportion: 0.2, cv: 0.1}]}", "needs `icc`"),
        (SIZED + "take: 5, budget: {cv: {income: 0.1}}", "income does not count units"),
        (SIZED + "within: region, take: 5, budget: {cost: 30}", "8 PSUs cannot keep to it"),
        ("psu: {size: households}, take: 5, budget: {cost: 9}", "more than the 9 left"),
        (SIZED + "take: {units: {East: 5}}", "no group 'East'"),
        ("within: region, psu: {size: households, sample: 3}, take: 5", "too few for 2 strata"),
        (f"psu: {{size: households}}, take: 3, {TIGHT}", r"out of reach: .* give a CV of 0\.12"),
        (f"{SIZED} take: {{min: 3}}, {TIGHT}", "out of reach with any take"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(stratlib.InputError, match=message):
        design(settings)


def test_a_target_out_of_reach_gets_the_greatest_sample_on_request():
    results = design(f"small_groups: reduce, psu: {{size: households}}, take: 3, {TIGHT}")
    assert len(selected(results)) == 40
    assert warned(results, "out of reach")
    assert not results.table("targets")["met"].any()


def test_the_southeast_households(reference_data):
    frame = cases.frame_of("us_southeast_block_groups_2000", "block_group").query("households > 0")
    results = stratlib.design_survey(frame, cases.SOUTHEAST, id="block_group")
    assert results.summary["cost"] <= 552_700
    assert results.summary["allocation"]["gap"] < 0.001
    assert results.table("targets")["met"].tolist() == [True] * 16


def test_the_yucatan_localities_give_a_self_weighting_design(reference_data):
    frame = cases.frame_of("yucatan_localities_2020", "locality").rename(
        columns={"locality": "code"}
    )
    place = "coordinates: {longitude: longitude, latitude: latitude}"
    results = design(
        f"within: urban, psu: {{size: dwellings, min_size: 30, {place}}}, evaluate: internet,"
        "take: {units: 20, self_weighting: true}, budget: {sample_size: 3000}",
        frame,
    )
    psus = results.table("psus")
    assert psus["units"].sum() == frame["dwellings"].sum()
    assert psus["size"].min() >= 30
    assert psus["unit_weight"].max() < 1.06 * psus["unit_weight"].min()
    assert psus["take"].max() == pytest.approx(3000 * 284_120 / psus["units"].sum(), rel=0.03)


@pytest.mark.slow
def test_every_county_gets_a_stratum_and_a_take_that_meet_the_targets(reference_data):
    quick = cases.COUNTIES | {"psu": cases.COUNTIES["psu"] | {"method": "friedman_rubin_pps"}}
    results = stratlib.design_survey(cases.frame_of("us_counties", "fips"), quick, id="fips")
    assert len(results.table("psus")) == 3142
    assert results.table("targets")["met"].tolist() == [True] * 52
    assert results.summary["allocation"]["gap"] < 0.005


def test_a_group_may_have_its_own_stratum_size():
    search = "variables: rents, method: friedman_rubin_pps, stratum_size: {'*': 400, South: 100}"
    results = design(f"within: region, psu: {{size: households, {search}}}, take: 5")
    assert results.strata["group"].value_counts().to_dict() == {"North": 2, "South": 4}


def test_a_tiny_psu_does_not_set_the_rate_where_all_are_self_representing():
    frame = pd.DataFrame({"code": list("abc"), "households": [10, 1990, 4000], "rents": [1, 9, 99]})
    psu = "psu: {size: households, variables: rents, strata: 0, self_representing: {min_size: 1}}"
    results = design(psu + ", take: {units: 100, self_weighting: true}", frame)
    assert selected(results)["take"].tolist() == [1, 100, 200]


def test_the_curve_has_other_takes_at_the_same_precision_and_a_greater_cost():
    target = "budget: {targets: [{proportion: 0.5, icc: 0.05, cv: 0.05}]}"
    frame = pd.DataFrame({"code": range(500), "households": 200})
    results = design(f"psu: {{size: households, cost: 9}}, take: {{min: 1}}, {target}", frame)
    curve = results.table("take_curve")
    needed = np.ceil((1 + 0.05 * (curve["take"] - 1)) / curve["take"] / 0.05**2)
    assert curve["psus"].tolist() == pytest.approx(needed.tolist(), abs=1)
    assert curve["cost"].min() == curve["cost"][curve["chosen"]].item() == pytest.approx(1092)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R, with the package survey")
def test_r_reproduces_the_total_from_the_units_of_the_sample(tmp_path):
    settings = "{within: region, psu: {unit: village, sample: 12}, take: 5, evaluate: income}"
    results = Project(tmp_path, households()).design(settings)
    script = (
        "drawn <- read.csv(commandArgs(TRUE)); drawn$share <- drawn$take / drawn$psu_units;"
        "design <- survey::svydesign(~psu + id, probs = ~psu_probability + share, data = drawn);"
        "cat(format(coef(survey::svytotal(~income, design)), digits = 15))"
    )
    command = ["Rscript", "-e", script, results.files["sample.csv"]]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert float(printed) == pytest.approx(results.summary["estimate"]["income"], rel=1e-12)


def test_a_village_with_over_a_third_of_the_people_is_certain_in_a_draw_of_five():
    frame = pd.DataFrame({"code": range(20), "people": [5200, *range(200, 770, 30)]})
    psus = selected(design("psu: {size: people, sample: 5}, take: 10", frame))
    assert psus["take"].tolist() == [10] * 5
    assert psus.loc["0", ["probability", "unit_weight"]].tolist() == pytest.approx([1, 520])


def test_a_first_stage_opens_by_saying_what_its_cv_leaves_out():
    text = repr(design("psu: {size: households, sample: 8}, evaluate: rents"))
    assert "between-PSU part alone" in text.partition("The sample is")[2].partition(". ")[0]
