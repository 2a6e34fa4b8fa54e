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
    goal, generator = (
        ClusterConstraints(totals, *bounds(problem, 1, (1, 9))),
        np.random.default_rng(seed),
    )
    for _ in range(5):
        plan = ClusterPlan(*generator.integers(1, [problem.psus + 1, problem.psus * 0 + 12]))
        wanted = sum(by_formula(problem, at, *pair) for at, pair in enumerate(np.transpose(plan)))
        cost, units, variances = goal.achieved(problem, plan)
        assert [cost, units, *variances] == pytest.approx(wanted[1:], abs=1e-7)


def goals(problem, totals, seed):
    goal = ClusterConstraints(
        (np.array([0.2, 0.3, 0.35]) * totals) ** 2, *bounds(problem, 1 + seed % 2, (2, 7))
    )
    cost, units, _ = np.mean(
        [[*goal.achieved(problem, own)[:2], 0] for own in (goal.least, goal.most)], 0
    )
    middle = (goal.least.counts + goal.most.counts) // 2
    settled = {
        "least": goal.least._replace(counts=middle),
        "most": goal.most._replace(counts=middle),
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
    return [replace(goal, **own) for own in changes]


def best_by_enumeration(problem, goal):
    plans = every_plan(problem, goal)
    sums = plans.sum(axis=1)
    ratios = sums[:, 3:] / goal.limits
    ratios = np.sqrt(ratios.sum(axis=1) if goal.summed else ratios.max(axis=1))
    allowed = (sums[:, 1] <= (goal.cost or np.inf)) & (sums[:, 2] <= (goal.units or np.inf) + 1e-9)
    allowed &= (ratios <= 1) | (not goal.least_cost)
    if goal.psus:
        allowed &= sums[:, 0] == goal.psus
    if goal.floors:
        allowed &= plans[:, :2, 0].sum(axis=1) >= goal.floors.least[0]
    return (sums[:, 1] if goal.least_cost else ratios)[allowed].min(initial=np.inf)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 14))]
)
def test_the_plan_is_the_best_of_all(seed, monkeypatch):
    if seed % 4 < 2:  # so that most options start behind stand-ins
        monkeypatch.setattr(optimal, "FIRST_COUNTS", 1)
        monkeypatch.setattr(optimal, "FIRST_TAKES", 1)
    problem, totals = small_case(seed)
    for goal in goals(problem, totals, seed):
        if (best := best_by_enumeration(problem, goal)) == np.inf:
            with pytest.raises(ImpossibleError):
                optimal_plan(problem, goal)
            continue
        found = optimal_plan(problem, goal)
        achieved = goal.achieved(problem, found.plan)
        assert goal.allows(achieved)
        assert goal.objective(achieved) == pytest.approx(best, rel=1e-7)
        assert (found.bound, found.gap) == (pytest.approx(best, rel=1e-7), 0)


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
    problem, goal = larger_case()
    hasty, best = optimal_plan(problem, goal, effort=1e-9), optimal_plan(problem, goal)
    costs = [goal.achieved(problem, own.plan).cost for own in (best, hasty)]
    assert goal.allows(goal.achieved(problem, hasty.plan))
    assert hasty.bound <= costs[0] <= costs[1]
    assert 0 < hasty.gap == pytest.approx(1 - hasty.bound / costs[1])


def test_what_the_worst_target_cannot_use_goes_to_the_others():
    problem, goal = larger_case(3)
    most = goal.most._replace(counts=np.array([150, 150, 3]))
    goal = replace(goal, most=most, cost=9000)
    assert goal.achieved(problem, optimal_plan(problem, goal).plan).cost > 8900


def test_a_rule_shares_psus_by_size_above_each_domains_floor():
    problem, goal = larger_case(4)
    goal = replace(goal, psus=100, precise=True, most=goal.most._replace(takes=goal.least.takes))
    sizes = np.bincount(problem.labels, problem.sizes)
    counts = rule_plan(Sharing(problem, goal, "proportional")).plan.counts
    assert counts == pytest.approx(100 * sizes / sizes.sum(), abs=1)
    goal = replace(goal, floors=DomainFloors(np.array([0, 0, 1, 1]), np.array([60, 10])))
    counts = rule_plan(Sharing(problem, goal, "proportional")).plan.counts
    assert (counts[:2].sum(), counts[2:].sum()) == (60, 40)
    assert counts[0] < counts[1]


@pytest.mark.parametrize("method", ["proportional", "equal", "neyman", "power"])
def test_a_rule_meets_the_targets_at_no_less_than_the_least_cost(method):
    problem, goal = larger_case(3)
    goal = replace(goal, most=goal.most._replace(takes=goal.least.takes + 1))
    achieved = goal.achieved(problem, rule_plan(Sharing(problem, goal, method)).plan)
    assert 0.97 < goal.ratio(achieved.variances) <= 1
    assert achieved.cost >= optimal_plan(problem, goal).bound - 1e-6
