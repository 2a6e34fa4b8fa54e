from dataclasses import replace

import numpy as np
import pytest

from stratlib.boundaries.many_targets import grid
from stratlib.boundaries.optimal import optimal
from stratlib.boundaries.problem import Breakdown, TargetTable
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, NotFoundError
from tests.boundaries.domains import achieved, every_design, random_domains, with_limits

SHAPES = [((16,), 3), ((10, 9), 2), ((7, 6, 6), 2), ((14,), 4), ((9, 12), 1)]


def cases(seed):
    """Requests for each kind of budget, with a way to score designs and all their scores."""
    random = np.random.default_rng(seed)
    request = random_domains(random, *SHAPES[seed % len(SHAPES)])
    if seed % 3 == 2:
        rates = (
            random.uniform(0.2, 1, random.choice([1, len(group.study_variables)]))
            for group in request.groups
        )
        groups = (
            replace(group, response_rates=rate if len(rate) > 1 else rate[0])
            for group, rate in zip(request.groups, rates, strict=True)
        )
        request = replace(request, groups=tuple(groups), random_response=True)
    designs = every_design(request)
    if not len(designs):
        return
    limits = random.choice(designs)[2:] * random.choice([1, random.uniform(0.7, 2)]) + 1e-6
    size, cost = random.choice(designs)[:2] + random.integers(-1, 2)

    def ratio(rows):
        return np.sqrt((rows[..., 2:] / limits).max(axis=-1))

    scores = {
        request.budget: lambda rows: np.where(ratio(rows) <= 1 + 5e-13, rows[..., 1], np.inf),
        Budget(sample_size=int(size)): lambda rows: np.where(
            rows[..., 0] == size, ratio(rows), np.inf
        ),
        Budget(cost=cost): lambda rows: np.where(
            rows[..., 1] <= cost * (1 + 1e-12), ratio(rows), np.inf
        ),
    }
    for budget, score in scores.items():
        yield replace(with_limits(request, limits), budget=budget), score, score(designs).min()


def check(seed, effort=1.0):
    """Compare with enumeration, and return the gaps."""
    gaps = []
    for request, score, best in cases(seed):
        try:
            solution = optimal(request, effort=effort)
        except ImpossibleError:
            assert best == np.inf
            continue
        except NotFoundError:
            assert effort < 1
            continue
        objective = score(achieved(request, solution))
        assert objective < np.inf
        assert solution.lower_bound <= best * (1 + 2e-9) + 1e-12
        assert solution.lower_bound == pytest.approx(objective * (1 - solution.gap), abs=1e-7)
        gaps.append(solution.gap)
    return gaps


@pytest.fixture
def coarse_grid(monkeypatch):
    """Start from a few wide blocks, so that small cases depend on the blocks' bounds too."""
    monkeypatch.setattr(grid, "_first_points", lambda strata: 2)


@pytest.mark.parametrize("seed", range(15))
def test_small_cases_are_solved_and_proven(seed, coarse_grid):
    assert not any(check(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15, 150))
def test_many_small_cases(seed, coarse_grid):
    check(seed)


def test_a_search_that_is_cut_short_keeps_a_true_bound(coarse_grid):
    gaps = [gap for seed in range(6) for gap in check(seed, effort=1e-5)]
    assert max(gaps) > 0


@pytest.mark.parametrize("seed", range(10))
def test_several_variables_without_domains_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    request = random_domains(random, *SHAPES[seed % 2])
    whole = TargetTable((Breakdown(0), Breakdown(1)), np.ones(2), np.zeros(2))
    groups = [
        replace(group, domains=np.tile([0, 1], (len(group.study_variables), 1)))
        for group in request.groups
    ]
    request = replace(request, groups=tuple(groups), targets=whole)
    designs = every_design(request)
    size, _, *variances = random.choice(designs)
    limits, importance = 1.2 * np.array(variances), (seed % 3, 0.5)
    plain = replace(request, targets=None, importance=importance)

    solution = optimal(replace(plain, budget=Budget(variances=tuple(limits))))
    _, cost, *variances = achieved(request, solution)
    assert (variances <= limits).all()
    least = designs[(designs[:, 2:] <= limits).all(axis=1), 1].min()
    assert (cost, solution.lower_bound, solution.gap) == pytest.approx((least, least, 0))

    solution = optimal(replace(plain, budget=Budget(sample_size=int(size))))
    drawn, _, *variances = achieved(request, solution)
    least = (designs[designs[:, 0] == size, 2:] @ importance).min()
    figures = drawn, np.dot(variances, importance), solution.lower_bound, solution.gap
    assert figures == pytest.approx((size, least, least, 0))
