from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize

from stratlib.allocation.one_constraint.kadane import cost_errors, neyman_curve, work_order
from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.budget import Budget
from stratlib.errors import InputError
from tests.allocation.small_cases import FIGURE_1, everything, random_budgets, random_strata


def counts_after(plan, units, strata):
    return np.bincount(plan.order[:units], minlength=len(strata.sizes))


def test_figure_1():
    plan = work_order(FIGURE_1)
    assert (plan.order + 1).tolist() == [1, 2, 3, 3, 2, 3, 1, 2, 3, 2, 1, 3, 3, 2, 3]
    assert plan.costs[2] == pytest.approx(13.4)
    assert plan.variances[2, 0] / 15**2 == pytest.approx(3.04)
    assert plan.variances[-1, 0] == 0


@pytest.mark.parametrize("travel", [False, True])
def test_every_prefix_is_optimal_for_its_cost(travel):
    random = np.random.default_rng(1)
    for _ in range(100):
        strata = random_strata(random, random.integers(1, 3), travel)
        plan, every = work_order(strata), everything(strata)
        assert np.isinf(plan.variances[: len(strata.sizes) - 1]).all()
        for units in range(len(strata.sizes), len(plan.order) + 1):
            counts = counts_after(plan, units, strata)
            cost, variances = plan.costs[units - 1], plan.variances[units - 1]
            assert cost == pytest.approx(strata.cost(counts), rel=1e-14)
            assert np.allclose(variances, strata.variances(counts), rtol=1e-13, atol=0)
            if units >= strata.minimum.sum():
                least = every.objectives[every.costs <= cost * (1 + 1e-12)].min()
                assert variances @ strata.importance == pytest.approx(least, rel=1e-11)


@pytest.mark.parametrize("travel", [False, True])
def test_bisection_finds_the_prefixes_of_the_sorted_plan(travel):
    random = np.random.default_rng(2)
    for _ in range(60):
        strata = random_strata(random, 1, travel, most_strata=12, largest=2000)
        plan = work_order(strata)
        length = random.integers(len(plan.order) + 1)
        assert np.array_equal(work_order(strata, length).order, plan.order[:length])
        by_size, by_cost, by_target = random_budgets(random, strata)
        meeting = np.argmax(plan.variances[:, 0] <= by_target.variances[0] * (1 + 1e-12)) + 1
        for budget, units in (
            (by_size, by_size.sample_size),
            (by_cost, np.sum(plan.costs <= by_cost.cost * (1 + 1e-12))),
            (by_target, max(meeting, strata.minimum.sum())),
        ):
            counts = solve(strata, budget, "kadane").counts
            assert np.array_equal(counts, counts_after(plan, units, strata))


def test_minimums_come_in_rounds_and_strata_with_no_spread_come_last():
    plan = work_order(Strata([4, 1, 4, 4], [0, 9, 1, 0], minimum=[1, 2, 3, 2]))
    assert plan.order.tolist() == [0, 1, 2, 3, 2, 3, 2, 2, 0, 0, 3, 0, 3]


def test_a_short_plan_of_a_huge_population():
    strata = Strata([10**12, 10**12, 10**11], [1, 3, 1], minimum=[2, 2, 10**11])
    assert work_order(strata, 8).order.tolist() == [0, 1, 2, 0, 1, 2, 2, 2]
    assert np.bincount(work_order(Strata([10**12] * 2, [1, 3]), 400).order).tolist() == [100, 300]
    with pytest.raises(InputError, match="shorter length"):
        work_order(strata)


def test_running_totals_keep_their_digits():
    plan = work_order(Strata([200_000, 5], [1e-3, 1e9], 0.1))
    size = 200_000
    assert plan.variances[-2, 0] == pytest.approx(1e-6 * Fraction(size, size - 1), rel=1e-14, abs=0)
    assert plan.costs[-1] == pytest.approx(20_000.5, rel=1e-15)


def test_the_plan_passes_through_a_given_allocation():
    plan = work_order(FIGURE_1, through=[3, 2, 2])
    assert plan.order.tolist() == [0, 1, 2, 2, 1, 0, 0, 2, 1, 2, 1, 2, 2, 1, 2]
    assert np.allclose(plan.variances[6], FIGURE_1.variances([3, 2, 2]))
    assert np.array_equal(work_order(FIGURE_1, 9, [3, 2, 2]).order, plan.order[:9])
    with pytest.raises(InputError, match=r"through\[0\] is 4; .* from 1 to 3"):
        work_order(FIGURE_1, through=[4, 2, 2])


@pytest.mark.parametrize("method", ["kadane", "optimal"])
def test_the_randomised_last_unit_spends_the_budget_and_bounds_every_allocation(method):
    random = np.random.default_rng(3)
    randomised = 0
    for case in range(100):
        strata = random_strata(random, travel=case % 2)
        budget = random_budgets(random, strata)[1]
        allocation = solve(strata, budget, method)
        if (last := allocation.last_unit) is None:
            continue
        randomised += 1
        plan, units = work_order(strata), last.counts.sum()
        assert np.array_equal(last.counts, counts_after(plan, units, strata))
        assert last.stratum == plan.order[units]
        probabilities = np.array([1 - last.probability, last.probability])
        assert (probabilities > 0).all()
        assert probabilities @ plan.costs[units - 1 : units + 1] == pytest.approx(budget.cost)
        assert np.allclose(
            probabilities @ plan.variances[units - 1 : units + 1], last.expected_variances
        )
        assert last.expected_variances <= allocation.variances * (1 + 1e-12)
    assert randomised > 20


def test_a_budget_that_ends_on_a_prefix_has_no_last_unit():
    assert solve(FIGURE_1, Budget(cost=24.3), "kadane").last_unit is None
    assert solve(FIGURE_1, Budget(cost=1000), "kadane").last_unit is None


@pytest.mark.parametrize("travel_costs", [None, [9, 2, 5]])
def test_the_neyman_curve_is_the_real_optimum_below_the_plan(travel_costs):
    strata = Strata([3, 50, 70], [9, 3, 1], [2.5, 4.2, 6.7], minimum=3, travel_costs=travel_costs)
    plan = work_order(strata)
    curve = neyman_curve(strata, plan.costs)
    assert np.isinf(curve[:8]).all()
    assert (curve[8:] <= plan.variances[8:] + 1e-7).all()
    for unit in 12, 40, 100:
        best = minimize(
            lambda counts: np.log(strata.variances(counts)[0]),
            counts_after(plan, unit + 1, strata),
            bounds=list(zip(strata.minimum, strata.maximum, strict=True)),
            constraints={
                "type": "ineq",
                "fun": lambda n, last_unit=unit: plan.costs[last_unit] - strata.cost(n),
            },
            tol=1e-12,
        )
        assert curve[unit, 0] == pytest.approx(np.exp(best.fun), rel=1e-7)


def test_wrong_costs_stop_the_same_plan_elsewhere():
    stops = cost_errors(FIGURE_1, 42, [0.2, 0.5, 1, 2, 5, 100])
    assert stops.sample_sizes.tolist() == [15, 15, 8, 4, 2, 0]
    assert np.allclose(stops.variances[:5], work_order(FIGURE_1).variances[[14, 14, 7, 3, 1]])
    assert np.isinf(stops.variances[4:]).all()
    assert cost_errors(FIGURE_1, 19, [1], through=[3, 1, 1]).sample_sizes.tolist() == [5]
    with pytest.raises(InputError, match="factors must be above 0"):
        cost_errors(FIGURE_1, 42, [0])
