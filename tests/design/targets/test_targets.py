"""Targets for domains and proportions, from the config to targets.parquet."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib import ImpossibleError, InputError, design_survey
from tests.project import Project, businesses

CUT = "boundaries: {variables: staff, strata: 3, method: fisher}"


def frame(count=1200):
    return businesses(count).assign(trade=np.arange(count) % 5, flat=0.3)


def design(settings, units=None):
    return design_survey(frame() if units is None else units, yaml.safe_load(settings), id="code")


def recomputed(result, units, values, rate=1.0):
    """The variance of a total, from the units' strata and the sample alone."""
    strata = units["code"].map(result.units.set_index("id")["stratum"])
    spread, drawn = (
        values.groupby(strata).agg(["size", "var"]),
        result.sample.value_counts("stratum"),
    )
    return (spread["size"] ** 2 * spread["var"] * (1 / (rate * drawn) - 1 / spread["size"])).sum()


def test_crossing_domains_meet_their_targets_when_recomputed():
    units = frame()
    result = design(f"""
        within: region
        {CUT}
        budget:
          targets:
            - {{variables: [sales, exports], cv: 0.03}}
            - {{variables: sales, by: trade, cv: {{"*": 0.12, "2": 0.09}}}}
            - {{variables: exports, by: [region, trade], relative_margin: 0.4, confidence: 0.9}}
    """)
    table = result.table("targets")
    assert len(table) == 17
    assert table["met"].all()
    assert (table["price"] > 0).any()
    assert table["target_cv"][2:7].tolist() == [0.12, 0.12, 0.09, 0.12, 0.12]
    assert table["target_cv"].iloc[-1] == pytest.approx(0.4 / 1.644854)
    for row in table.itertuples():
        names = [] if pd.isna(row.by) else row.by.split(", ")
        inside = units[names].astype(str).agg(" / ".join, axis=1) == row.domain if names else True
        values = units[row.variable] * inside
        assert row.cv == pytest.approx(recomputed(result, units, values) ** 0.5 / values.sum())
    assert (table["price"][table["cv"] < 0.9 * table["target_cv"]] == 0).all()


@pytest.mark.parametrize(("share", "margin", "level"), [(0.5, 0.05, 0.95), (0.1, 0.03, 0.9)])
def test_proportions_in_separate_strata_get_the_textbook_sizes(share, margin, level):
    sizes = np.array([1, 3, 40, 150, 1000, 5000, *range(200, 270)])
    units = pd.DataFrame({"district": np.repeat(np.arange(len(sizes)), sizes)})
    target = {"proportion": share, "by": "district", "margin": margin, "confidence": level}
    result = design_survey(units, {"within": "district", "budget": {"targets": [target]}})
    unlimited = NormalDist().inv_cdf(0.5 + level / 2) ** 2 * share * (1 - share) / margin**2
    textbook = np.ceil(unlimited / (1 + (unlimited - 1) / sizes) - 1e-9)
    assert result.strata["sample"].tolist() == textbook.tolist()
    assert result.table("targets")["margin"].max() <= margin
    assert result.summary["allocation"]["gap"] == 0


def test_the_margin_of_a_domain_inside_a_stratum_is_what_redraws_give():
    units, random = frame(3000), np.random.default_rng(0)
    result = design("budget: {targets: {proportion: 0.3, by: trade, margin: 0.08}}", units)
    trait, inside = (np.arange(3000) // 5) % 10 < 3, units["trade"].to_numpy() == 0
    size = len(result.sample)
    draws = (random.permutation(3000)[:size] for _ in range(3000))
    spread = np.std([trait[drawn[inside[drawn]]].mean() for drawn in draws])
    assert result.table("targets")["margin"][0] == pytest.approx(1.96 * spread, rel=0.04)


@pytest.mark.parametrize(("short", "by"), [("", "[]"), (", each_group: true", "region")])
def test_cv_is_short_for_targets(short, by):
    start = "within: region\nboundaries: {variables: sales, strata: 3}\nbudget: "
    shorthand = design(f"{start}{{cv: 0.04{short}}}")
    spelled = design(f"{start}{{targets: [{{variables: sales, by: {by}, cv: 0.04}}]}}")
    for name in ("sample", "precision", "targets"):
        pd.testing.assert_frame_equal(shorthand.table(name), spelled.table(name))
    assert spelled.precision["target"].notna().sum() == len(spelled.table("targets"))


def test_a_sample_size_evens_the_ratios_out():
    target = "{proportion: 0.5, by: town, margin: 0.1}"
    result = design(f"within: town\nbudget: {{sample_size: 480, targets: {target}}}")
    assert result.strata["sample"].tolist() == [20] * 24
    assert result.summary["allocation"]["gap"] == 0
    assert "misses 24 of its 24 targets" in result.summary["warnings"][0]


@pytest.mark.parametrize("by", ["region", "trade"])
def test_the_cv_is_that_of_the_draw_and_the_response(by):
    units = frame()
    units["part"] = units["sales"] * (units[by] == units[by].min())
    settings = f"""
        within: region
        {CUT}
        selection: {{method: systematic, sort_by: sales}}
        allocation: {{response_rate: 0.9}}
        evaluate: part
        budget: {{targets: {{variables: sales, by: {by}, cv: 0.1}}}}
    """
    result = design(settings, units)
    assert result.table("targets")["cv"][0] == pytest.approx(result.summary["cv"]["part"])


def test_two_phases_count_each_domains_variance_between_psus():
    units = frame()
    units["part"] = units["sales"] * (units["trade"] == 0)
    start = (
        f"psu: {{unit: town, size: staff, variables: sales, strata: 12}}\n{CUT}\nevaluate: part\n"
    )
    result = design(start + "budget: {targets: {variables: sales, by: trade, cv: 0.3}}", units)
    assert result.table("targets")["met"].all()
    assert result.table("targets")["cv"][0] == pytest.approx(result.summary["cv"]["part"])
    with pytest.raises(ImpossibleError, match=r"sales in trade 0 is impossible.*PSUs alone"):
        design(start + "budget: {targets: {variables: sales, by: trade, cv: 0.001}}", units)
    with pytest.raises(InputError, match="variance between PSUs is unknown"):
        design(start + "budget: {targets: {proportion: 0.5, margin: 0.1}}", units)


@pytest.mark.parametrize("strata", ["", CUT, "boundaries: {variables: sales, strata: 2}"])
def test_check_finds_a_target_out_of_reach_and_reduce_takes_it_whole(tmp_path, strata):
    project = Project(tmp_path)
    settings = f"""
        within: region
        {strata}
        allocation: {{response_rate: 0.5}}
        budget: {{targets: {{variables: sales, by: region, cv: {{North: 0.01, South: 0.3}}}}}}
    """
    with pytest.raises(InputError, match=r"0\.01.*(gives|below)"):
        project.check(settings)
    result = project.design(settings + "    small_groups: reduce")
    assert result.table("strata").groupby("group")["take_all"].all().tolist() == [True, False]
    assert result.table("targets")["met"].tolist() == [False, True]
    assert "for sales in region North (at best a CV of" in " ".join(result.figures.warnings)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ("cv: {flat: 0.05}", r"flat is 0.3 in every row.*proportion: 0.3"),
        ("targets: {variables: trade, by: trade, cv: 0.1}", "trade in trade 0 is 0"),
        ("targets: {variables: flat, by: trade, cv: 0.1}", "flat is 0.3 in every row"),
        ("targets: {proportion: 0.5, margin: 5}", "5% is 0.05"),
        ("targets: {variables: sales, margin: 0.05}", "relative_margin"),
        ("targets: {variables: sales}", "needs one of `cv`"),
        ("targets: {cv: 0.1}", "one of `variables` and `proportion`"),
        ("targets: {variables: sales, by: regoin, cv: 0.1}", "Did you mean 'region'"),
        ("targets: {variables: sales, by: region, cv: {Nroth: 0.1}}", "Did you mean 'North'"),
        ("targets: {variables: sales, cv: 0.1}, each_group: true", "Give a target `by`"),
    ],
)
def test_mistakes(budget, message):
    with pytest.raises(InputError, match=message):
        design(f"budget: {{{budget}}}")


def test_many_targets_read_well(tmp_path):
    project = Project(tmp_path, frame())
    result = project.publish("""
        within: town
        budget:
          targets:
            - {proportion: 0.5, by: town, margin: 0.2}
            - {proportion: 0.2, by: [region, trade], margin: 0.1}
    """)
    page = result.files["report.html"].read_text()
    assert "It meets all 34 targets" in page
    assert "The dearest targets" in page
    assert "precision is not known" not in page
