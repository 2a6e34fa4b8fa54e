import numpy as np
import pytest

from stratlib.psu.problem import Problem
from stratlib.psu.solve import solve, v2_by_strata
from tests.psu.cases import plain_v2, random_problem


def scatter(points):
    centred = points - points.mean(axis=0)
    return centred.T @ centred


def criterion_of(problem, labels, criterion):
    if criterion == "v2":
        return plain_v2(problem, labels)
    points = problem.totals / problem.sizes[:, None] * np.sqrt(problem.factors)
    within = sum(scatter(points[labels == label]) for label in set(labels))
    return {
        "trace": np.trace(within),
        "determinant": np.linalg.det(within) / np.linalg.det(scatter(points)),
        "hotelling": np.trace(np.linalg.solve(within, scatter(points) - within)),
    }[criterion]


def climb(problem, criterion, **options):
    if criterion == "v2":
        return solve(problem, "friedman_rubin_pps", **options)
    return solve(problem, "friedman_rubin", criterion=criterion, **options)


@pytest.mark.parametrize("criterion", ["v2", "trace", "determinant", "hotelling"])
class TestFriedmanRubin:
    @pytest.mark.parametrize("seed", range(3))
    def test_no_single_move_improves_a_climb(self, criterion, seed):
        problem = random_problem(seed, 30, 4)
        result = climb(problem, criterion, starts=1, seed=seed)
        value = criterion_of(problem, result.labels, criterion)
        assert result.runs.climbed[0] == pytest.approx(value, rel=1e-5)
        sign = -1 if criterion == "hotelling" else 1
        for psu in np.flatnonzero(np.bincount(result.labels)[result.labels] > 1):
            for stratum in range(4):
                moved = np.where(np.arange(30) == psu, stratum, result.labels)
                assert sign * (criterion_of(problem, moved, criterion) - value) >= -1e-6 * value

    def test_later_passes_gain_and_never_lose(self, criterion):
        problem = random_problem(5, 60, 8)
        result = climb(problem, criterion, forcing=True, reassignment=True)
        runs, sign = result.runs, -1 if criterion == "hotelling" else 1
        steps = sign * np.diff([runs.initial, runs.climbed, runs.forced, runs.reassigned], axis=0)
        assert (steps <= 0).all()
        assert (steps[2 if criterion == "v2" else 1] < 0).any()
        assert result.v2 == pytest.approx(runs.v2.min())
        final = criterion_of(problem, result.labels, criterion)
        assert runs.reassigned[runs.v2.argmin()] == pytest.approx(final, rel=1e-5)
        alone = climb(problem, criterion).runs
        assert alone.climbed.tolist() == runs.climbed.tolist()
        assert np.isnan([alone.forced, alone.reassigned]).all()

    def test_copes_with_repeated_and_two_valued_variables(self, criterion):
        values = np.random.default_rng(0).random(20)
        totals = np.column_stack([values, 2 * values, np.arange(20) % 2])
        result = climb(Problem(np.ones(20), totals, np.ones(3), 4), criterion, forcing=True)
        assert result.violations == ()
        assert np.isfinite(result.runs.forced).all()


def test_reassignment_alone_leaves_each_psu_nearest_its_own_centre():
    problem = random_problem(6, 80, 3)
    result = solve(problem, "friedman_rubin", hill_climbing=False, reassignment=True)
    centres = np.array([problem.points[result.labels == label].mean(axis=0) for label in range(3)])
    nearest = np.square(problem.points[:, None] - centres).sum(axis=2).argmin(axis=1)
    assert nearest.tolist() == result.labels.tolist()
    assert np.isnan(result.runs.climbed).all()


def test_beale_ends_where_no_move_to_the_nearest_other_centre_gains():
    problem = random_problem(7, 40, 5)
    result = solve(problem, "beale", starts=1)
    labels, value = result.labels, criterion_of(problem, result.labels, "trace")
    assert result.runs.climbed[0] == pytest.approx(value)
    centres = np.array([problem.points[labels == label].mean(axis=0) for label in range(5)])
    distances = np.square(problem.points[:, None] - centres).sum(axis=2)
    distances[np.arange(40), labels] = np.inf
    for psu in range(40):
        moved = np.where(np.arange(40) == psu, distances[psu].argmin(), labels)
        assert criterion_of(problem, moved, "trace") >= value - 1e-12


def test_v2_never_rises_with_the_number_of_strata():
    problem = random_problem(8, 40, 5, size_tolerance=0.01)
    curve = v2_by_strata(problem, range(40, 0, -1), 0)[::-1]
    assert (np.diff(curve) < 0).all()
    assert curve[0] == pytest.approx(plain_v2(problem, np.zeros(40)))
    assert curve[-1] == 0
