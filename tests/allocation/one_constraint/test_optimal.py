from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pytest

from stratlib.allocation.one_constraint import between_prefixes as knapsack
from stratlib.allocation.one_constraint.priority_order import PriorityOrder
from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.budget import Budget
from stratlib.errors import InputError
from tests.allocation.small_cases import (
    FIGURE_1,
    assert_keeps_to,
    everything,
    random_budgets,
    random_strata,
)


def enumerated(strata, budget):
    """The least objective and, under targets, the least variance at that cost."""
    every = everything(strata)
    if budget.sample_size is not None:
        return every.objectives[every.counts.sum(axis=1) == budget.sample_size].min(), None
    if budget.cost is not None:
        return every.objectives[every.costs <= budget.cost * (1 + 1e-12)].min(), None
    targets = np.array(budget.variances)
    meeting = (every.variances <= targets * (1 + 1e-12)).all(axis=1)
    cost = every.costs[meeting].min()
    cheapest = every.variances[meeting & (every.costs <= cost * (1 + 1e-13))]
    return cost, (cheapest @ (strata.importance * np.isfinite(targets))).min()


def objective(allocation, strata, budget):
    return allocation.cost if budget.variances else allocation.variances @ strata.importance


def assert_enumerated(strata, budget):
    allocation = solve(strata, budget)
    least, variance = enumerated(strata, budget)
    assert_keeps_to(allocation, strata, budget)
    assert objective(allocation, strata, budget) == pytest.approx(least, rel=1e-11)
    assert allocation.lower_bound == pytest.approx(least, rel=1e-11)
    assert allocation.gap == 0.0
    if variance is not None:
        weights = strata.importance * np.isfinite(budget.variances)
        assert allocation.variances @ weights == pytest.approx(variance, rel=1e-9)


@pytest.mark.parametrize("travel", [False, True])
def test_one_variable_equals_enumeration(travel):
    random = np.random.default_rng(1)
    for _ in range(250):
        strata = random_strata(random, travel=travel)
        for budget in random_budgets(random, strata):
            assert_enumerated(strata, budget)


@pytest.mark.parametrize("cases", [150, pytest.param(2000, marks=pytest.mark.slow)])
def test_several_variables_equal_enumeration(cases):
    random = np.random.default_rng(cases)
    for _ in range(cases):
        variables = random.integers(2, 5)
        strata = random_strata(random, variables)
        strata = replace(strata, sds=strata.sds * (random.random(strata.sds.shape) < 0.7))
        by_size, by_cost, by_targets = random_budgets(random, strata)
        targets = np.where(random.random(variables) < 0.15, np.inf, by_targets.variances)
        for budget in by_size, by_cost, Budget(variances=tuple(targets)):
            assert_enumerated(strata, budget)


@pytest.mark.parametrize("variables", [1, 2])
def test_wide_strata_equal_enumeration(variables):
    random = np.random.default_rng(2)
    for _ in range(25):
        strata = random_strata(random, variables, most_strata=2, largest=400)
        for budget in random_budgets(random, strata):
            assert_enumerated(strata, budget)


@pytest.mark.parametrize("shortfall", [1e-8, 1e-10, 1e-11])
def test_a_target_just_below_an_optimum_is_not_met_by_it(shortfall):
    random = np.random.default_rng(3)
    for _ in range(25):
        strata = random_strata(random, 2)
        reached = solve(strata, random_budgets(random, strata)[2]).variances
        targets = np.maximum(reached * (1 - shortfall), strata.variances(strata.maximum))
        assert_enumerated(strata, Budget(variances=tuple(targets)))


def test_gains_too_small_for_the_solver_still_count():
    strata = Strata([8, 2, 4], [[0.035, 0.04], [33, 10], [2976, 386]], [0.001, 1.45, 0.22])
    assert_enumerated(strata, Budget(variances=tuple(strata.variances([8, 2, 3]))))
    strata = replace(strata, sds=strata.sds * [[0.1], [1], [1]])
    assert_enumerated(strata, Budget(variances=tuple(strata.variances([8, 2, 3]))))


def test_a_saving_of_exactly_one_step_is_found():
    sds = [[1.79928366e-3, 2.9866686e-2], [5372.91066, 133.020953], [31.0909036, 2.81077947]]
    strata = Strata([8, 12, 6], sds, [1, 100, 1], minimum=1)
    assert_enumerated(strata, Budget(variances=tuple(strata.variances([4, 1, 4]))))


def test_many_strata_equal_a_table_over_every_cost():
    random = np.random.default_rng(4)
    strata = Strata(
        random.integers(2, 60, 40), random.lognormal(0, 1, 40), random.integers(1, 30, 40)
    )
    least = np.zeros(8000)
    for size, sd, cost in zip(strata.sizes, strata.sds[:, 0], strata.unit_costs, strict=True):
        before, least = least, np.full(8000, np.inf)
        for count in range(2, size + 1):
            spent = int(cost * count)
            variance = size * sd**2 * (size - count) / count
            least[spent:] = np.minimum(least[spent:], before[:-spent] + variance)
    for cost in random.integers(2000, 8000, 40):
        assert solve(strata, Budget(cost=cost + 0.5)).variances[0] == pytest.approx(
            least[cost], 1e-12
        )
        target = least[cost] * 1.0001
        assert solve(strata, Budget(variances=(target,))).cost == np.argmax(least <= target)


@pytest.mark.parametrize(("variables", "effort"), [(1, 1e-7), (1, 1e-4), (3, 1e-3)])
def test_a_search_cut_short_has_a_true_bound(variables, effort):
    random = np.random.default_rng(5)
    gaps = []
    for _ in range(120):
        strata = random_strata(random, variables)
        for budget in random_budgets(random, strata)[1:]:
            gaps.append(checked_gap(strata, budget, effort))
    assert max(gaps) > 0


@pytest.mark.parametrize("first_width", [2, 3])
def test_narrow_passes_have_a_true_bound(monkeypatch, first_width):
    monkeypatch.setattr(knapsack, "_FIRST_WIDTH", first_width)
    monkeypatch.setattr(knapsack, "_LAST_WIDTH", 3)
    random = np.random.default_rng(6)
    cases = [random_strata(random) for _ in range(100)]
    gaps = [checked_gap(case, each, 1) for case in cases for each in random_budgets(random, case)]
    assert max(gaps) > 0


def checked_gap(strata, budget, effort):
    allocation = solve(strata, budget, effort=effort)
    reached = objective(allocation, strata, budget)
    assert_keeps_to(allocation, strata, budget)
    assert allocation.lower_bound <= enumerated(strata, budget)[0] * (1 + 1e-11)
    assert allocation.lower_bound == pytest.approx(reached * (1 - allocation.gap))
    return allocation.gap


def test_the_optimum_between_two_prefixes_is_not_a_prefix():
    assert solve(FIGURE_1, Budget(cost=19), "kadane").counts.tolist() == [1, 1, 1]
    assert solve(FIGURE_1, Budget(cost=19)).counts.tolist() == [1, 2, 1]


def test_money_is_not_spent_on_strata_with_no_spread():
    allocation = solve(Strata([10, 10], [0, 4], [1, 3]), Budget(cost=1000))
    assert (allocation.counts.tolist(), allocation.cost, allocation.last_unit) == (
        [2, 10],
        32,
        None,
    )


def test_a_target_of_zero_takes_all_of_what_varies():
    strata = Strata([10, 10, 10], [[1, 0], [0, 0], [2, 5]], [1, 2, 3])
    assert solve(strata, Budget(variances=(0, 1e9))).counts.tolist() == [10, 2, 10]
    assert solve(strata, Budget(variances=(np.inf, 0))).counts.tolist() == [2, 2, 10]
    assert solve(strata, Budget(variances=(np.inf, np.inf))).counts.tolist() == [2, 2, 2]


def test_travel_costs_with_several_targets_are_refused():
    strata = Strata([10, 10], [[1, 2], [2, 1]], travel_costs=3)
    with pytest.raises(InputError, match="cannot take travel costs"):
        solve(strata, Budget(variances=(50, 50)))


def test_a_pool_of_threads_started_by_the_caller_is_no_obstacle():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.run()
    try:
        strata = Strata([20, 30, 40], [[1, 5], [4, 1], [2, 2]], [1.5, 2, 3.1])
        assert_enumerated(strata, Budget(variances=(1500, 1200)))
    finally:
        highspy.Highs.resetGlobalScheduler(True)


@pytest.fixture(scope="module")
def strata_969(reference_data):
    table = pd.read_csv(reference_data / "frames/strata_969.csv")
    return Strata(table["N"], table["S"], table["unit_cost"])


def test_the_969_strata_match_stratallo(reference_data, strata_969):
    expected = pd.read_csv(reference_data / "expected/allocation_969.csv")
    for sample_size, variance in expected.itertuples(index=False):
        allocation = solve(strata_969, Budget(sample_size=sample_size))
        assert allocation.counts.sum() == sample_size
        assert allocation.variances[0] == pytest.approx(variance, rel=1e-12)


@pytest.mark.parametrize("cost", [60_000, 333_333.33, 2_500_000, 13_000_000])
def test_the_969_strata_close_with_their_costs(strata_969, cost):
    allocation = solve(strata_969, Budget(cost=cost))
    assert allocation.gap == 0.0
    assert allocation.variances <= solve(strata_969, Budget(cost=cost), "kadane").variances
    back = solve(strata_969, Budget(variances=tuple(allocation.variances)))
    assert back.gap == 0.0
    assert back.counts.tolist() == allocation.counts.tolist()


def test_the_swiss_strata_need_513_units(reference_data):
    table = pd.read_csv(reference_data / "frames/strata_swiss_28.csv")
    totals = table["population"] @ table.filter(like="mean_")
    strata = Strata(table["population"], table.filter(like="sd_"))
    budget = Budget(variances=tuple((totals * [0.02, 0.05, 0.05, 0.02]) ** 2))
    allocation = solve(strata, budget)
    assert_keeps_to(allocation, strata, budget)
    assert (allocation.counts.sum(), allocation.gap) == (513, 0.0)


@pytest.mark.parametrize(
    ("costs", "step"),
    [
        ([2.5, 4.2, 6.7], 0.1),
        ([400, 600, 1000], 200),
        ([10 / 3, 5, 10], 5 / 3),
        ([1, 2, np.pi], None),
    ],
)
def test_a_common_step_in_the_costs_is_found(costs, step):
    priority_order = PriorityOrder.of(replace(FIGURE_1, unit_costs=costs))
    assert knapsack.cost_step(priority_order) == pytest.approx(step)


def test_strata_that_all_tie_still_fill_the_budget():
    costs = np.random.default_rng(7).uniform(1, 20, 60)
    strata, budget = Strata([100] * 60, np.sqrt(costs), costs), Budget(cost=20.5 * costs.sum())
    allocation = solve(strata, budget, effort=0.02)
    assert_keeps_to(allocation, strata, budget)
    assert allocation.gap < 1e-6
