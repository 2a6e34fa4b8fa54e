import csv
from dataclasses import replace

import numpy as np
import pytest

from stratlib.boundaries.intervals import label_values
from stratlib.boundaries.one_target import prepared
from stratlib.boundaries.optimal import optimal, optimal_boundaries
from stratlib.boundaries.problem import Group, Request
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError, NotFoundError
from tests.boundaries.designs import (
    achieved,
    every_design,
    least_variances,
    random_group,
    random_request,
)


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def reference_cases(folder, name):
    frames = {}
    for row in read_rows(folder / "expected" / name):
        key = row["frame"], row["variable"]
        if key not in frames:
            units = read_rows(folder / "frames" / f"{key[0]}.csv")
            frames[key] = np.array([float(unit[key[1]]) for unit in units])
        yield frames[key], int(row["strata"]), row


def check_against_enumeration(random, request):
    designs = every_design(request)
    if not len(designs):
        with pytest.raises(ImpossibleError):
            optimal(request)
        return 0
    sizes, costs, variances = designs.T
    size, cost, variance = (random.choice(column) for column in designs.T)
    size -= random.integers(2)
    cost, variance = np.array([cost, variance]) * random.choice([1, random.uniform(0.6, 1.5)])
    for budget, allowed in (
        (Budget(sample_size=int(size)), sizes == size),
        (Budget(cost=cost), costs <= cost * (1 + 1e-12)),
        (Budget(variances=(variance,)), variances <= variance * (1 + 1e-12)),
    ):
        request = replace(request, budget=budget)
        if not allowed.any():
            with pytest.raises(ImpossibleError):
                optimal(request)
            continue
        solution = optimal(request)
        got = achieved(request, solution)
        if budget.variances:
            allowed &= costs <= costs[allowed].min() * (1 + 1e-12)
            assert got[1] == pytest.approx(costs[allowed].min())
        assert got[0] == size or budget.sample_size is None
        assert got[1] <= cost * (1 + 1e-12) or budget.cost is None
        assert got[2] == pytest.approx(variances[allowed].min(), rel=2e-9)
        assert solution.lower_bound == pytest.approx(got[1] if budget.variances else got[2])
        assert (solution.gap, solution.warnings) == (0, ())
    return 1


@pytest.fixture
def coarse_grid(monkeypatch):
    """Start from two blocks, so that small cases depend on the blocks' bounds too."""
    grid = prepared.first_grid
    monkeypatch.setattr(
        prepared, "first_grid", lambda tree, cuts, _, power: grid(tree, cuts, 2, power)
    )


def test_every_fixed_sample_reference(reference_data):
    cases = list(reference_cases(reference_data, "boundaries_fixed_n.csv"))
    assert len(cases) >= 66
    for values, strata, row in cases:
        size = int(row["sample_size"])
        ours = optimal_boundaries(values, strata, size)
        theirs = optimal_boundaries(values, strata, size, min_per_stratum=1, divisor="n")
        assert ours.cv == pytest.approx(float(row["optimal_cv"]), rel=1e-10), row
        assert ";".join(map(str, np.bincount(ours.labels))) == row["stratum_sizes"]
        assert ";".join(map(str, ours.allocation)) == row["allocation"]
        assert theirs.cv == pytest.approx(float(row["optimal_cv_kozak_rules"]), rel=1e-10), row
        assert ours.gap == theirs.gap == 0


def test_every_target_cv_reference(reference_data):
    cases = list(reference_cases(reference_data, "boundaries_target_cv.csv"))
    assert len(cases) >= 21
    for values, strata, row in cases:
        design = optimal_boundaries(values, strata, cv=float(row["cv"]))
        assert design.allocation.sum() == int(row["optimal_sample_size"]), row
        assert design.cv <= float(row["cv"])
        assert design.gap == 0


@pytest.mark.usefixtures("coarse_grid")
@pytest.mark.parametrize("cases", [100, pytest.param(1200, marks=pytest.mark.slow)])
def test_one_group_equals_enumeration(cases):
    random = np.random.default_rng(cases)
    solved = 0
    for _ in range(cases):
        group = random_group(random, random.integers(4, 19), int(random.integers(1, 5)))
        solved += check_against_enumeration(random, random_request(random, (group,)))
    assert solved > cases / 2


@pytest.mark.usefixtures("coarse_grid")
@pytest.mark.parametrize("cases", [40, pytest.param(600, marks=pytest.mark.slow)])
def test_groups_under_one_budget_equal_enumeration(cases):
    random = np.random.default_rng(cases)
    solved = 0
    for _ in range(cases):
        groups = tuple(
            random_group(random, random.integers(3, 9), int(random.integers(1, 3))) for _ in "abc"
        )
        solved += check_against_enumeration(random, random_request(random, groups))
    assert solved > cases / 2


@pytest.mark.parametrize("cases", [6, pytest.param(100, marks=pytest.mark.slow)])
def test_larger_frames_equal_the_plain_recurrence(cases):
    random = np.random.default_rng(cases)
    for _ in range(cases):
        group = random_group(random, 70, int(random.integers(2, 7)), top=200)
        request = random_request(random, (group,))
        variances = least_variances(request)
        for size in random.choice(np.flatnonzero(variances < np.inf), 3):
            solution = optimal(replace(request, budget=Budget(sample_size=int(size))))
            assert achieved(request, solution)[2] == pytest.approx(variances[size], rel=2e-9)
            assert solution.gap == 0


@pytest.mark.parametrize("budget", [Budget(sample_size=90), Budget(variances=(1e6,))])
def test_past_its_work_limit_the_search_gives_a_true_bound(budget):
    random = np.random.default_rng(5)
    values = random.lognormal(size=(2, 2000, 1))
    groups = tuple(Group("", 5, keys, keys * random.lognormal(size=keys.shape)) for keys in values)
    request, column = Request(groups, budget), 1 if budget.variances else 2
    optimum = optimal(request)
    assert optimum.gap == 0
    gaps = []
    for effort in (1e-9, 1e-4, 3e-4, 1e-3):
        solution = optimal(request, effort=effort)
        reached = achieved(request, solution)[column]
        assert solution.lower_bound <= optimum.lower_bound <= reached * (1 + 1e-12)
        assert solution.gap == pytest.approx(1 - solution.lower_bound / reached, abs=1e-12)
        assert solution.gap == 0 or "raise `effort`" in solution.warnings[0]
        gaps.append(solution.gap)
    assert gaps[0] > gaps[1] > gaps[3]


def test_a_search_that_gives_up_does_not_claim_impossibility():
    values = np.arange(500.0)
    request = {"sample_size": 8, "min_per_stratum": 5, "min_units": 1}
    with pytest.raises(ImpossibleError, match="below the 9 units"):
        optimal_boundaries(values, 5, **request)
    with pytest.raises(NotFoundError, match="one may exist"):
        optimal_boundaries(values, 5, **request, effort=1e-9)


def test_a_large_frame_is_proven():
    values = np.random.default_rng(0).lognormal(size=200_000)
    design = optimal_boundaries(values, 10, 5000)
    assert (design.gap, design.allocation.sum()) == (0, 5000)


def test_equal_groups_share_a_budget_equally():
    values = np.random.default_rng(2).lognormal(size=(600, 1))
    alone = optimal_boundaries(values[:, 0], 4, 80)
    solution = optimal(Request((Group("g", 4, values, values),) * 20, Budget(sample_size=1600)))
    assert solution.gap == 0
    assert solution.lower_bound == pytest.approx(20 * alone.variance, rel=1e-3)
    assert solution.lower_bound <= 20 * alone.variance * (1 + 1e-9)


def test_offsets_outliers_and_row_order_change_nothing():
    random = np.random.default_rng(1)
    values = random.lognormal(4, 1, 3000).round()
    before = values.copy()
    plain = optimal_boundaries(values, 5, 120)
    assert np.array_equal(values, before)
    shuffled = random.permutation(3000)
    moved = optimal_boundaries(values[shuffled] + 1e15, 5, 120)
    assert np.array_equal(moved.labels, plain.labels[shuffled])
    assert np.array_equal(moved.allocation, plain.allocation)
    near, far = (optimal_boundaries(np.r_[values, -edge, edge], 6, 120) for edge in (1e7, 1e40))
    assert np.array_equal(far.labels, near.labels)
    assert (far.variance, far.gap) == (pytest.approx(near.variance), 0)


def test_the_boundaries_reproduce_the_strata():
    values = np.array([80.0, 4, 6, 6, 6, 7, 9])
    design = optimal_boundaries(values, 4, 5, min_per_stratum=1, min_units=1)
    assert len(set(design.labels[values == 6])) == 1
    assert np.array_equal(label_values(values, design.boundaries), design.labels)


def test_a_sample_size_is_met_even_where_more_units_gain_nothing():
    design = optimal_boundaries([0] * 10 + [5] * 10, 2, 13)
    assert (design.allocation.sum(), design.cv, design.gap) == (13, 0, 0)
    assert optimal_boundaries([0] * 10 + [5] * 10, 2, cost=1e308).allocation.tolist() == [2, 2]


def test_a_total_of_zero_has_no_cv():
    assert optimal_boundaries([-3, -2, -1, 1, 2, 3], 2, 4).cv == np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, 2, np.inf, 4]}, r"values\[2\] is inf"),
        ({"values": [1, 1, 2, 2, 3], "strata": 5}, "5 strata asked, but there are only 3 distinct"),
        ({"values": np.arange(900), "strata": 300}, "limit is 200"),
        ({"sample_size": None}, "exactly one"),
        ({"cv": 0.1}, "exactly one"),
        ({"sample_size": 3}, "sample size of 3 is below the 4 units"),
        ({"sample_size": 9}, "above the 8 units"),
        ({"sample_size": 4.5}, "whole number"),
        ({"sample_size": None, "cost": 9, "unit_costs": 2.5}, "cost of 9 is below the 10 "),
        ({"sample_size": None, "cv": -1}, "cv must be 0 or more"),
        ({"sample_size": None, "cv": 0.01, "response_rates": 0.5}, "non-response leaves"),
        ({"sample_size": None, "cv": 0.1, "outcomes": [1, -1] * 4}, "the total is 0"),
        ({"sample_size": None, "cv": "-1"}, "cv must be 0 or more"),
        ({"sample_size": None, "cost": "3"}, "cost of 3 is below the 4 "),
        ({"min_per_stratum": 10**30}, "below the 8 units"),
        ({"outcomes": [1, 2]}, "2 outcomes for 8 values"),
        ({"unit_costs": [1] * 7 + [0]}, r"unit_costs\[7\] is 0"),
        ({"response_rates": 1.5}, "response_rates is 1.5"),
        ({"noise": -1}, r"noise\[0\] is -1"),
        ({"take_all": 3}, "3 take-all strata asked"),
        ({"divisor": "N"}, "Did you mean 'n'"),
        ({"effort": 0}, "effort must be above 0"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        optimal_boundaries(**{"values": np.arange(8), "strata": 2, "sample_size": 5} | arguments)


def test_a_cv_out_of_reach_is_refused_with_the_least_cv():
    # Two strata of four leave V = 2 × 4 × 5/3 when half respond, and the total is 28.
    with pytest.raises(ImpossibleError, match=r"CV of 0\.001 is below the 0\.13041 "):
        optimal_boundaries(np.arange(8), 2, cv=0.001, response_rates=0.5)


def test_an_error_names_its_group():
    values = np.array([[1.0], [1], [2], [2], [3]])
    request = Request((Group("North", 5, values, values),), Budget(sample_size=5))
    with pytest.raises(ImpossibleError, match=r"^group North: 5 strata .* 3 distinct"):
        optimal(request)


@pytest.mark.usefixtures("coarse_grid")
@pytest.mark.parametrize("cases", [40, pytest.param(400, marks=pytest.mark.slow)])
def test_caps_and_each_groups_minimum_equal_enumeration(cases):
    random, solved = np.random.default_rng(cases), 0
    for case in range(cases):
        groups = []
        for size, strata in [[(16, 3)], [(9, 2), (10, 2)]][case % 2]:
            least = int(random.integers(1, 4))
            most = least + int(random.integers(3))
            group = random_group(random, size, strata)
            groups.append(replace(group, min_sample=least, max_sample=most))
        solved += check_against_enumeration(random, random_request(random, tuple(groups)))
    assert solved > cases / 2


def test_the_capped_swiss_case_is_proven(reference_data):
    rows = read_rows(reference_data / "frames" / "swissmunicipalities.csv")
    people = np.array([[float(row["POPTOT"])] for row in rows])
    request = Request((Group("", 4, people, people, max_sample=50),), Budget(sample_size=200))
    solution = optimal(request)
    size, _, variance = achieved(request, solution)
    assert (size, solution.gap) == (200, 0)
    assert np.sqrt(variance) / people.sum() < 0.02395


def test_what_caps_rule_out_is_refused_or_reduced():
    values = np.arange(40.0)[:, None] ** 2
    request = Request((Group("", 3, values, values, max_sample=4),), Budget(sample_size=13))
    with pytest.raises(ImpossibleError, match="13 is above the 12 units that max_per_stratum"):
        optimal(request)
    assert optimal(replace(request, reduce=True)).groups[0].allocation.tolist() == [4, 4, 4]
    with pytest.raises(ImpossibleError, match="left with max_per_stratum units in each stratum"):
        optimal(replace(request, budget=Budget(variances=(1.0,))))
