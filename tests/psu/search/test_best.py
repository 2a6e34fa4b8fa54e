from dataclasses import replace

import numpy as np
import pytest

from benchmarks.psu_frames import best_known, state_problem, states
from stratlib.errors import ImpossibleError, NotFoundError
from stratlib.psu.problem import Problem, Restrictions
from stratlib.psu.solve import solve
from tests.psu.cases import KINDS, feasible_partitions, random_problem, restricted_problem


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_equals_enumeration_and_calls_only_the_impossible_impossible(kind, seeds):
    solved = 0
    for seed in seeds:
        problem = restricted_problem(seed, kind)
        partitions = feasible_partitions(problem)
        if not partitions:
            with pytest.raises(ImpossibleError):
                solve(problem, seed=seed)
            continue
        result = solve(problem, seed=seed)
        assert result.v2 == pytest.approx(partitions[0][0], abs=1e-9)
        assert result.labels.tolist() in [labels for _, labels in partitions]
        assert result.violations == ()
        solved += 1
    assert solved


def test_a_search_that_gives_up_does_not_claim_impossibility():
    # Every size is even and each stratum must have size 601, but the problem is too large to try.
    sizes = np.append(np.full(599, 2.0), 4)
    totals = np.random.default_rng(0).random(600)
    problem = Problem(sizes, totals, [1], 2, Restrictions(size_tolerance=0))
    with pytest.raises(NotFoundError, match="some may exist"):
        solve(problem, effort=0.01)


def test_is_never_worse_than_hill_climbing():
    problem = random_problem(1, 500, 12)
    assert solve(problem, effort=0.01).v2 <= solve(problem, "friedman_rubin_pps").v2


def test_a_seed_fixes_the_result():
    problem = random_problem(2, 150, 15, size_tolerance=0.05)
    first, again, other = (solve(problem, seed=seed, effort=0.02).labels for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units_do_not_matter(factor):
    problem = random_problem(3, 20, 4, size_tolerance=0.1)
    scaled = replace(problem, sizes=problem.sizes * factor, totals=problem.totals * factor)
    assert solve(scaled).labels.tolist() == solve(problem).labels.tolist()


def test_meets_every_restriction_at_once_on_a_large_grid():
    cells = np.arange(625).reshape(25, 25)
    links = [np.column_stack([grid[:-1].ravel(), grid[1:].ravel()]) for grid in (cells, cells.T)]
    problem = random_problem(
        4, 625, 25, size_tolerance=0.1, min_psus=15, together=[(0, 1, 2)], apart=[(30, 31, 32)]
    )
    rules = replace(problem.restrictions, adjacency=np.concatenate(links))
    assert solve(replace(problem, restrictions=rules), effort=0.2).violations == ()


@pytest.mark.slow
def test_reaches_the_best_known_strata_of_four_states(reference_data):
    for case in best_known():
        assert solve(case.problem).v2 <= case.v2 * (1 + case.allowance), case.name


@pytest.mark.slow
def test_every_state_is_stratified_or_shown_impossible(reference_data):
    solved = 0
    for state in states():
        if (problem := state_problem(state, 0.1)) is not None:
            try:
                assert solve(problem, effort=0.1).violations == ()
                solved += 1
            except ImpossibleError:
                assert problem.psus < 30
    assert solved >= 45
