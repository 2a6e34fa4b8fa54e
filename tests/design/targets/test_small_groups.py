"""Groups too small for the design, stated counts, and reserves in each stratum."""

import numpy as np
import pandas as pd
import pytest
import yaml

from stratlib import InputError, design_survey
from tests.project import Project


def districts(**sizes):
    rows = [(name, k * k) for name, size in sizes.items() for k in range(1, size + 1)]
    frame = pd.DataFrame(rows, columns=["district", "x"])
    return frame.assign(code=[f"u{number}" for number in range(len(frame))])


def design(frame, settings):
    return design_survey(frame, {"within": "district"} | yaml.safe_load(f"{{{settings}}}"), "code")


def by_group(results, column="sample"):
    return results.strata.groupby("group")[column].sum().to_dict()


def warnings(results):
    return " ".join(results.summary["warnings"])


def test_a_small_group_is_refused_or_taken_whole():
    frame, budget = districts(A=9, B=7, C=3), "budget: {sample_size: 5, each_group: true}"
    with pytest.raises(InputError, match=r"group C: .*`small_groups: reduce`"):
        design(frame, budget)
    results = design(frame, f"{budget}, small_groups: reduce")
    assert by_group(results) == {"A": 5, "B": 5, "C": 3}
    assert "3 of 5 in group C" in warnings(results)


@pytest.mark.parametrize(
    "method", ["optimal", "fisher", "{name: given, boundaries: [10, 50]}", "geometric", "tree"]
)
@pytest.mark.parametrize("budget", ["sample_size: 22", "cv: 0.1", "sample_size: 7, each_group: 1"])
def test_small_groups_get_fewer_strata(method, budget):
    frame = districts(A=30, B=20, C=3, D=1)
    settings = f"boundaries: {{variables: x, strata: 3, method: {method}}}, budget: {{{budget}}}"
    with pytest.raises(InputError, match="`small_groups: reduce`"):
        design(frame, settings)
    results = design(frame, f"{settings}, small_groups: reduce")
    strata = results.strata["group"].value_counts()
    assert (strata["C"], strata["D"]) == (1, 1)
    assert results.sample["weight"].sum() == pytest.approx(54)
    if method != "tree":
        assert strata["A"] == 3
        assert "1 of 3 in group C (3 units), 1 of 3 in group D (1 unit)" in warnings(results)


def test_a_lone_unit_leaves_the_proof_for_the_other_groups_standing():
    settings = "boundaries: {variables: x, strata: 3}, small_groups: reduce"
    with_it = design(districts(A=30, D=1), f"{settings}, budget: {{sample_size: 11}}")
    without = design(districts(A=30), f"{settings}, budget: {{sample_size: 10}}")
    assert with_it.summary["boundaries"] == pytest.approx(without.summary["boundaries"])
    assert with_it.summary["boundaries"]["gap"] == 0


def test_a_group_with_few_psus_gets_fewer_strata():
    frame = districts(A=9, C=2).assign(y=lambda table: table["x"] ** 0.5)
    psu = "psu: {size: x, variables: y, strata: 3, method: beale}"
    with pytest.raises(InputError, match=r"group C, .*`small_groups: reduce`"):
        design(frame, psu)
    results = design(frame, f"{psu}, small_groups: reduce")
    assert by_group(results) == {"A": 3, "C": 2}
    assert "2 of 3 in group C" in warnings(results)


def test_a_lone_unit_can_be_the_one_stratum_that_was_asked_for():
    cuts = 'boundaries: {variables: x, strata: {"*": 2, C: 1}}, budget: {sample_size: 7}'
    results = design(districts(A=12, C=1), cuts)
    assert (by_group(results), warnings(results)) == ({"A": 6, "C": 1}, "")


def test_a_star_is_every_other_group():
    frame = districts(A=12, B=12, C=3)
    settings = "boundaries: {variables: x, strata: {%s C: 1}}, budget: {sample_size: 14}"
    with pytest.raises(InputError, match=r'none: A, B. The key "\*"'):
        design(frame, settings % "")
    limits = ', allocation: {min_per_stratum: {"*": 3, C: 1}, max_per_stratum: {"*": 4, C: 1}}'
    strata = design(frame, settings % '"*": 2,' + limits).strata
    assert strata["group"].tolist() == ["A", "A", "B", "B", "C"]
    assert sorted(strata["sample"]) == [1, 3, 3, 3, 4]


def given(counts, more=""):
    return f"allocation: {{method: {{name: given, counts: {counts}}}, {more}}}"


def test_given_counts_need_no_budget_and_may_be_zero():
    results = design(districts(A=9, B=7, C=5, D=4), given('{A: 3, B: 0, "*": 1}', "variables: x"))
    assert by_group(results) == {"A": 3, "C": 1, "D": 1}
    assert "Group B has a count of 0, so the sample does not cover 7 of the 25" in warnings(results)
    assert results.sample["weight"].sum() == pytest.approx(18)
    assert results.summary["total"] == {"x": 285 + 55 + 30}
    assert results.summary["allocation"]["gap"] is None
    compared = results.table("allocation_methods")
    assert compared["failure"].str.contains("minimum").tolist() == [False, *[True] * 4]


def test_a_groups_count_is_shared_among_its_strata_or_listed_for_them():
    cuts = "boundaries: {variables: x, strata: 2, certainty: {min_value: 400}}"
    results = design(districts(A=20, B=21), f"{cuts}, {given('{A: 8, B: [1, 4]}')}")
    assert by_group(results) == {"A": 8, "B": 7}
    assert results.strata["sample"].tolist()[3:] == [1, 4, 2]
    assert set(results.table("allocation_methods")["sample_size"]) == {15}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("budget: {sample_size: {A: 3, B: 2}}", "name: given"),
        ("allocation: {min_per_stratum: {A: 3, B: 0}}, budget: {sample_size: 3}", "name: given"),
        (given("{A: 3, B: 2}") + ", budget: {sample_size: 6}", "add up to 5"),
        (given("{A: 3, B: 2}") + ", budget: {cost: 6}", "leave the budget out"),
        (given("{A: 3, B: 8}"), "group B: .*small_groups: reduce"),
        (given("{A: 3}"), "have none: B"),
        (given("{A: 3, B: [1, 2]}"), "2 counts are listed for 1 strata"),
        (given("{A: 3, B: -1}"), "0 or more"),
        (given("0"), "no unit is left"),
        (given("2", "reserve: {per_stratum: {Z: 1}}"), "per_stratum: there is no group 'Z'"),
        ("budget: {}", "give one of"),
    ],
)
def test_refusals_name_their_cure(settings, message):
    with pytest.raises(InputError, match=message):
        design(districts(A=9, B=7), settings)


def test_reserves_in_each_stratum_follow_the_same_sample():
    frame, counts = districts(A=9, B=7, C=4, D=40), "{A: 4, B: 3, C: 3, D: 10}"
    fixed = f"allocation: {{min_per_stratum: {counts}, max_per_stratum: {counts}, reserve: %s}}"
    plain, each, share = (
        design(frame, fixed % reserve + ", budget: {sample_size: 20}")
        for reserve in ("0", "{per_stratum: 2}", "{share: 0.3}")
    )
    for results, expected in ((each, [2, 2, 1, 2]), (share, [2, 1, 1, 3])):
        work = results.table("fieldwork")
        assert np.bincount(work["stratum"], work["reserve"])[1:].tolist() == expected
        assert work["id"][:20].tolist() == plain.sample["id"].tolist()
        assert work["id"].is_unique
    assert "1 of 2 in stratum 3 in group C" in warnings(each)


def test_a_run_with_all_of_these_is_checked_and_reported(tmp_path):
    project = Project(tmp_path, districts(A=30, B=7, C=3))
    settings = (
        "{within: district, small_groups: reduce, boundaries: {variables: x, strata: 2}, "
        + given('{"*": 5, B: 0}', "reserve: {per_stratum: 2}")
        + "}"
    )
    foreseen = project.check(settings)["survey"].warnings
    results = project.publish(settings)
    assert results.figures.sample_size == 8
    assert len(foreseen) == 3
    assert set(foreseen) <= set(results.figures.warnings)
    assert "a stated sample in each group" in results.files["report.html"].read_text()
