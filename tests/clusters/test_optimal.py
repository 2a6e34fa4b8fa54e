"""The choice of counts and takes, against plain enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from stratlib.clusters import optimal
from stratlib.clusters.constraints import ClusterConstraints, DomainFloors
from stratlib.clusters.optimal import optimal_plan
from stratlib.clusters.problem import ClusterPlan
from stratlib.clusters.rules import Sharing, rule_plan
from stratlib.errors import ImpossibleError
from tests.clusters.small_cases import bounds, by_formula, every_plan, problem_of, small_case


@pytest.mark.parametrize("seed", range(12))
def test_a_plans_figures_are_those_of_the_formulas(seed):
    problem, totals = small_case(seed)
    constraints, generator = (
        ClusterConstraints(totals, *bounds(problem, 1, (1, 9))),
        np.random.default_rng(seed),
    )
    for _ in range(5):
        plan = ClusterPlan(*generator.integers(1, [problem.psus + 1, problem.psus * 0 + 12]))
        wanted = sum(
            by_formula(problem, stratum, *pair) for stratum, pair in enumerate(np.transpose(plan))
        )
        cost, units, variances = constraints.achieved(problem, plan)
        assert [cost, units, *variances] == pytest.approx(wanted[1:], abs=1e-7)


def constraint_cases(problem, totals, seed):
    constraints = ClusterConstraints(
        (np.array([0.2, 0.3, 0.35]) * totals) ** 2, *bounds(problem, 1 + seed % 2, (2, 7))
    )
    cost, units, _ = np.mean(
        [
            [*constraints.achieved(problem, plan)[:2], 0]
            for plan in (constraints.least, constraints.most)
        ],
        0,
    )
    middle = (constraints.least.counts + constraints.most.counts) // 2
    settled = {
        "least": constraints.least._replace(counts=middle),
        "most": constraints.most._replace(counts=middle),
    }
    floors = DomainFloors(np.arange(len(middle)) // 2, np.array([6, 0][: len(middle) - 1]))
    changes = [
        {},
        {"floors": floors},
        {"cost": cost},
        {"units": units, "summed": True},
        {"psus": int(middle.sum()), "precise": True},
        {"psus": int(middle.sum()) + 1},
        settled | {"cost": cost},
    ]
    return [replace(constraints, **change) for change in changes]


def best_by_enumeration(problem, constraints):
    plans = every_plan(problem, constraints)
    sums = plans.sum(axis=1)
    ratios = sums[:, 3:] / constraints.limits
    ratios = np.sqrt(ratios.sum(axis=1) if constraints.summed else ratios.max(axis=1))
    allowed = (sums[:, 1] <= (constraints.cost or np.inf)) & (
        sums[:, 2] <= (constraints.units or np.inf) + 1e-9
    )
    allowed &= (ratios <= 1) | (not constraints.least_cost)
    if constraints.psus:
        allowed &= sums[:, 0] == constraints.psus
    if constraints.floors:
        allowed &= plans[:, :2, 0].sum(axis=1) >= constraints.floors.least[0]
    return (sums[:, 1] if constraints.least_cost else ratios)[allowed].min(initial=np.inf)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 14))]
)
def test_the_plan_is_the_best_of_all(seed, monkeypatch):
    if seed % 4 < 2:  # so that most options start behind stand-ins
        monkeypatch.setattr(optimal, "FIRST_COUNTS", 1)
        monkeypatch.setattr(optimal, "FIRST_TAKES", 1)
    problem, totals = small_case(seed)
    for constraints in constraint_cases(problem, totals, seed):
        if (best := best_by_enumeration(problem, constraints)) == np.inf:
            with pytest.raises(ImpossibleError):
                optimal_plan(problem, constraints)
            continue
        planned = optimal_plan(problem, constraints)
        achieved = constraints.achieved(problem, planned.plan)
        assert constraints.allows(achieved)
        assert constraints.objective(achieved) == pytest.approx(best, rel=1e-7)
        assert (planned.bound, planned.gap) == (pytest.approx(best, rel=1e-7), 0)


def larger_case(strata=12):
    generator = np.random.default_rng(0)
    labels = np.repeat(np.arange(strata), 150)
    sizes = np.ceil(generator.lognormal(4 + labels / 10, 0.4))
    counts = generator.binomial(sizes.astype(int), generator.beta(2, 6, len(labels)))
    totals = counts[:, None] * np.column_stack([labels >= 0, labels[:, None] % 3 == range(3)])
    problem = problem_of(labels, sizes, totals.astype(float))
    limits = (np.array([0.05, 0.1, 0.1, 0.08]) * totals.sum(axis=0)) ** 2
    return problem, ClusterConstraints(limits, *bounds(problem, 2, (3, 20)))


def test_a_search_that_is_cut_short_has_a_true_bound():
    problem, constraints = larger_case()
    hasty, best = (
        optimal_plan(problem, constraints, effort=1e-9),
        optimal_plan(problem, constraints),
    )
    costs = [constraints.achieved(problem, planned.plan).cost for planned in (best, hasty)]
    assert constraints.allows(constraints.achieved(problem, hasty.plan))
    assert hasty.bound <= costs[0] <= costs[1]
    assert 0 < hasty.gap == pytest.approx(1 - hasty.bound / costs[1])


def test_what_the_worst_target_cannot_use_goes_to_the_others():
    problem, constraints = larger_case(3)
    most = constraints.most._replace(counts=np.array([150, 150, 3]))
    constraints = replace(constraints, most=most, cost=9000)
    assert constraints.achieved(problem, optimal_plan(problem, constraints).plan).cost > 8900


def test_a_rule_shares_psus_by_size_above_each_domains_floor():
    problem, constraints = larger_case(4)
    constraints = replace(
        constraints,
        psus=100,
        precise=True,
        most=constraints.most._replace(takes=constraints.least.takes),
    )
    sizes = np.bincount(problem.labels, problem.sizes)
    counts = rule_plan(Sharing(problem, constraints, "proportional")).plan.counts
    assert counts == pytest.approx(100 * sizes / sizes.sum(), abs=1)
    constraints = replace(
        constraints, floors=DomainFloors(np.array([0, 0, 1, 1]), np.array([60, 10]))
    )
    counts = rule_plan(Sharing(problem, constraints, "proportional")).plan.counts
    assert (counts[:2].sum(), counts[2:].sum()) == (60, 40)
    assert counts[0] < counts[1]


@pytest.mark.parametrize("method", ["proportional", "equal", "neyman", "power"])
def test_a_rule_meets_the_targets_at_no_less_than_the_least_cost(method):
    problem, constraints = larger_case(3)
    constraints = replace(
        constraints, most=constraints.most._replace(takes=constraints.least.takes + 1)
    )
    achieved = constraints.achieved(problem, rule_plan(Sharing(problem, constraints, method)).plan)
    assert 0.97 < constraints.ratio(achieved.variances) <= 1
    assert achieved.cost >= optimal_plan(problem, constraints).bound - 1e-6
