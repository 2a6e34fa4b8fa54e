from dataclasses import replace

import numpy as np
import pytest

from stratlib.allocation.problem import Strata
from stratlib.allocation.solve import solve
from stratlib.budget import Budget
from stratlib.errors import InputError
from tests.allocation.small_cases import assert_keeps_to, random_budgets, random_strata

RULES = ["neyman", "proportional", "equal", "power"]
STRATA = Strata([100, 400, 900], [6, 3, 1], [4, 1, 9], totals=[100, 1600, 8100])


@pytest.mark.parametrize("rule", RULES)
def test_rules_use_up_every_kind_of_budget_and_round_to_a_neighbour(rule):
    random = np.random.default_rng(1)
    for case in range(120):
        strata = random_strata(random, 1 + case % 3, case % 4 == 0, largest=[9, 300][case % 5 < 2])
        for budget in random_budgets(random, strata):
            allocation = solve(strata, budget, rule)
            real = allocation.real_counts
            assert_keeps_to(allocation, strata, budget)
            assert (np.abs(allocation.counts - real) < 1).all()
            assert allocation.gap is allocation.lower_bound is None
            if budget.sample_size is not None:
                assert real.sum() == pytest.approx(budget.sample_size)
            elif budget.cost is not None:
                assert strata.cost(real) == pytest.approx(
                    min(budget.cost, strata.cost(strata.maximum))
                )
                for added in np.eye(len(real))[allocation.counts < real]:
                    assert strata.cost(allocation.counts + added) > budget.cost
            elif (real > strata.minimum).any():
                excess = strata.variances(real) - budget.variances
                assert np.isclose(excess, 0, atol=1e-7 * max(budget.variances)).any()


@pytest.mark.parametrize(
    ("rule", "options", "budget", "shares"),
    [
        ("neyman", {}, Budget(sample_size=90), [600, 1200, 900]),
        ("neyman", {}, Budget(cost=300), [300, 1200, 300]),
        ("proportional", {}, Budget(cost=300), [1, 4, 9]),
        ("equal", {}, Budget(variances=(1e5,)), [1, 1, 1]),
        ("power", {"exponent": 0}, Budget(sample_size=99), [6, 3 / 4, 1 / 9]),
        ("power", {}, Budget(sample_size=90), [60, 30, 10]),
        ("power", {"exponent": 1}, Budget(cost=300), [300, 1200, 300]),
    ],
)
def test_real_counts_follow_the_formulas(rule, options, budget, shares):
    real = solve(replace(STRATA, minimum=1), budget, rule, **options).real_counts
    assert np.allclose(real / real.sum(), np.array(shares) / sum(shares))


def test_response_rates_enlarge_the_samples():
    strata, budget = Strata([500, 500], [1, 1], response_rates=[1, 0.25]), Budget(sample_size=30)
    counts = [solve(strata, budget, rule).counts.tolist() for rule in RULES]
    assert counts == [[10, 20], [6, 24], [6, 24], [10, 20]]


def test_both_bounds_are_handled_together():
    # Unbounded, the first stratum is above its maximum; after the minimums are paid it is not.
    strata = Strata([100] * 4, [60, 38, 1, 1], minimum=[2, 2, 20, 20], maximum=[50, 99, 99, 99])
    assert solve(strata, Budget(sample_size=89), "neyman").real_counts.tolist() == [30, 19, 20, 20]


def test_neyman_bounds_the_integer_optimum_from_below_and_its_rounding_from_above():
    random = np.random.default_rng(2)
    for _ in range(60):
        strata = random_strata(random, largest=60)
        for budget in random_budgets(random, strata)[:2]:
            rule, best = solve(strata, budget, "neyman"), solve(strata, budget)
            assert strata.variances(rule.real_counts) <= best.variances * (1 + 1e-7)
            assert best.variances <= rule.variances * (1 + 1e-12)


def test_power_without_totals_takes_the_means_as_equal():
    allocation = solve(replace(STRATA, totals=None), Budget(sample_size=150), "power")
    assert allocation.counts.tolist() == [60, 60, 30]


def test_power_refuses_what_has_no_meaning():
    with pytest.raises(InputError, match="exponent must be from 0 to 1, not 2"):
        solve(STRATA, Budget(sample_size=50), "power", exponent=2)
    with pytest.raises(InputError, match="total of 0 in stratum 1"):
        solve(replace(STRATA, totals=[5, 0, 5]), Budget(sample_size=50), "power")
