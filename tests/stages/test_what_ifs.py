"""`vary`: each what-if is the design that its settings would give."""

import pandas as pd
import pytest
import yaml

from stratlib import InputError, design_survey
from tests.project import Project, businesses

WRITTEN = """
within: region
boundaries: {variables: sales, strata: 3, method: fisher, compare: []}
budget: {sample_size: 40}
carry: town
"""
GRID = "vary: {budget.sample_size: [8, 40, 60], boundaries.strata: [2, 3]}"


def design(text):
    return design_survey(businesses(), yaml.safe_load(text), id="code", seed=1)


def test_each_row_is_a_design_and_the_written_one_is_drawn(tmp_path):
    project = Project(tmp_path)
    results = project.publish(WRITTEN + GRID)
    rows = results.table("vary").set_index(["budget.sample_size", "boundaries.strata"])
    assert rows.index.tolist() == [(40, 3), (8, 2), (8, 3), (40, 2), (60, 2), (60, 3)]
    assert rows["chosen"].tolist() == [True] + [False] * 5
    assert "6 strata need at least 12 units" in rows["failure"][8, 3]
    other = design(WRITTEN.replace("40", "60").replace("3", "2"))
    assert rows["cv_sales"][60, 2] == other.summary["cv"]["sales"]
    pd.testing.assert_frame_equal(results.table("sample"), design(WRITTEN).sample)
    pd.testing.assert_frame_equal(results.table("vary"), design(WRITTEN + GRID).table("vary"))
    assert "Not possible: " in results.files["report.html"].read_text()

    rules = [job.rule for job in project.plan().jobs.values()]
    assert (rules.count("cut_boundaries"), rules.count("arrange_units")) == (2, 1)
    longer = project.configure(WRITTEN + GRID.replace("[8,", "[8, 30,"))
    assert [job.rule for job in longer.pending()][:3] == ["try_what_ifs"] * 2 + ["compare_what_ifs"]


@pytest.mark.slow
def test_other_columns_methods_and_kinds_of_budget(tmp_path):
    vary = (
        "vary: {boundaries.variables: [sales, staff], budget.cv: 0.05, allocation.method: [neyman]}"
    )
    rows = Project(tmp_path).publish(WRITTEN + vary).table("vary")
    assert rows["allocation.method"].tolist() == ["optimal", "neyman", "neyman"]
    assert rows["minimised"].tolist() == ["variance", "cost", "cost"]
    assert 0.04 < rows["cv_staff"][2] <= 0.05
    pd.testing.assert_frame_equal(rows, design(WRITTEN + vary).table("vary"))


def test_a_target_can_be_loosened_by_its_place():
    rows = design("""
        within: region
        budget: {targets: [{proportion: 0.5, by: region, margin: 0.1}]}
        vary: {budget.targets.0.margin: [0.05, 0.2]}
    """).table("vary")
    assert rows["sample_size"].tolist() == [108, 184, 42]


@pytest.mark.slow
def test_what_ifs_with_the_same_psu_strata_share_their_search(tmp_path):
    project = Project(tmp_path)
    settings = """
        psu: {unit: town, size: staff, variables: sales, strata: 4, method: beale, compare: []}
        budget: {sample_size: 20}
        vary: {psu.strata: [4, 6, 99], budget.sample_size: [20, 30]}
    """
    rows = project.design(settings).table("vary")
    assert rows["psus"].tolist()[:4] == [4, 4, 6, 6]
    assert rows["failure"][4:].str.contains("99 strata").all()
    assert [job.rule for job in project.plan().jobs.values()].count("try_what_ifs") == 4
    pd.testing.assert_frame_equal(rows, design(settings).table("vary"))


@pytest.mark.slow
def test_the_take_of_a_cluster_design(tmp_path):
    settings = """
        psu: {unit: town, size: staff, sample: 6}
        take: {units: 3}
        vary: {take.units: [2, 4]}
    """
    rows = Project(tmp_path).publish(settings).table("vary")
    assert rows["sample_size"].tolist() == [18, 12, 24]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("{boundaries.stata: [2]}", "Did you mean 'strata'"),
        ("{boundaries.strata: [2, many]}", "should be a whole number, not 'many'"),
        ("{boundaries.method: [fisher, ekmann]}", "Did you mean 'ekman'"),
        ("{boundaries.variables: [sale]}", "Did you mean 'sales'"),
        ("{dataset: [other]}", "cannot vary"),
        ("{budget.sample_size.low: [2]}", "is a single value"),
        ("{budget.sample_size: []}", "is empty"),
    ],
)
def test_check_finds_mistakes(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        Project(tmp_path).check(f"{WRITTEN}vary: {vary}")
