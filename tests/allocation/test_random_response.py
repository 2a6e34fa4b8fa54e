"""With a random number of respondents, the allocation is the best by the exact variance."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom

from stratlib.allocation.problem import Strata
from stratlib.allocation.random_response import improved_for_random_response
from stratlib.allocation.respondents import effective_respondents, solve_exactly
from stratlib.allocation.solve import solve
from stratlib.budget import Budget, VarianceLimits

BUDGETS = ["variance", "targets", "size", "cost", "size and targets", "cost and targets"]


def mean_inverses(greatest, rate):
    """E[1/m | m ≥ 1] for samples from 0 (unused) to `greatest`, from the binomial itself."""
    numbers = np.arange(1, greatest + 1)
    probabilities = binom.pmf(numbers, numbers[:, None], rate)
    return np.r_[np.nan, probabilities @ (1 / numbers) / probabilities.sum(axis=1)]


def small_case(seed, kind):
    """Strata and a feasible budget, with the objective of every allocation that keeps to it."""
    generator = np.random.default_rng([seed, BUDGETS.index(kind)])
    count = generator.integers(2, 5)
    sizes = generator.integers(1, 14, count)
    rates = np.minimum(generator.uniform(0.2, 1.1, count if seed % 2 else 1), 1)
    costs = [1.0, generator.integers(1, 6, count), generator.uniform(1, 5, count)][seed % 3]
    sds = generator.lognormal(0, 1, count) * (generator.random(count) > 0.1)
    strata = Strata(sizes, sds, costs, np.resize(rates, count), generator.integers(1, 3), 11)
    every = np.array(list(product(*map(range, strata.minimum, strata.maximum + 1))))
    by_stratum = zip(strata.response_rates, every.T, strict=True)
    inverses = np.column_stack([mean_inverses(13, rate)[counts] for rate, counts in by_stratum])
    factors = np.maximum(sizes**2 * inverses - sizes, 0)
    table = sds[None, :] ** 2
    if "targets" in kind:
        table = generator.lognormal(0, 1, (3, count)) * (generator.random((3, count)) > 0.3)
    variances, spent = factors @ table.T, every @ strata.unit_costs
    some = generator.integers(len(every)) if seed % 5 else -1  # the last is the greatest sample
    limits = variances[some] * generator.uniform(1, 1.1, len(table)) + 1e-6
    targets = VarianceLimits(csr_array(table), limits, np.zeros(len(table)))
    ratios = (variances / limits).max(axis=1)
    if kind in ("variance", "targets"):
        budget = Budget(variances=tuple(limits)) if kind == "variance" else Budget(targets=targets)
        objectives, allowed = spent, ratios <= 1
    else:
        objectives = np.sqrt(ratios) if "targets" in kind else variances[:, 0]
        targets = targets if "targets" in kind else None
        if "size" in kind:
            budget = Budget(int(every[some].sum()), targets=targets)
            allowed = every.sum(axis=1) == budget.sample_size
        else:
            budget = Budget(cost=spent[some] + 0.4, targets=targets)
            allowed = spent <= budget.cost
    return strata, budget, dict(zip(map(tuple, every[allowed]), objectives[allowed], strict=True))


@pytest.mark.parametrize("kind", BUDGETS)
@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 50), marks=pytest.mark.slow)])
def test_the_allocation_is_that_of_enumeration(kind, seeds):
    for seed in seeds:
        strata, budget, objectives = small_case(seed, kind)
        # A rule is the harder start, and for a worst ratio by far the quicker.
        method = "proportional" if seed % 2 or "and" in kind else "optimal"
        start = solve_exactly(strata, budget, partial(solve, method=method))
        best = improved_for_random_response(strata, budget, start)
        least = pytest.approx(min(objectives.values()), rel=1e-9, abs=1e-9)
        assert (objectives[tuple(best.counts)], best.lower_bound, best.gap) == (least, least, 0)


@pytest.mark.parametrize("method", ["kadane", "neyman", "proportional"])
def test_a_rule_meets_every_target_that_is_within_reach(method):
    for seed in range(10):
        strata, budget, objectives = small_case(seed, "targets")
        allocation = solve_exactly(strata, budget, partial(solve, method=method))
        assert tuple(allocation.counts) in objectives


def test_a_search_with_little_effort_states_a_true_gap():
    gaps = []
    for seed in range(12):
        strata, budget, objectives = small_case(seed, "targets")
        start = solve_exactly(strata, budget, solve)
        best = improved_for_random_response(strata, budget, start, effort=1e-3)
        assert best.lower_bound <= min(objectives.values()) * (1 + 1e-9)
        assert best.gap == pytest.approx(1 - best.lower_bound / objectives[tuple(best.counts)])
        gaps.append(best.gap)
    assert any(gaps)


@pytest.mark.parametrize("rate", [0.001, 0.05, 0.2, 0.35, 0.5, 0.8, 0.99])
def test_each_unit_gains_something_and_less_than_the_one_before(rate):
    """The search's bounds rest on this."""
    gains = -np.diff(1 / effective_respondents(np.arange(1, 800), rate))
    assert (gains > 0).all()
    assert (np.diff(gains) < 0).all()
