import numpy as np
import pytest

from benchmarks.psu_frames import best_known
from stratlib.errors import NotFoundError
from stratlib.psu.blocks import make_blocks
from stratlib.psu.problem import by_first_appearance
from stratlib.psu.proof.bounds import bound_variance
from stratlib.psu.proof.neighbour_bound import neighbour_bound
from stratlib.psu.proof.partitioning import any_partition
from stratlib.psu.search import best
from stratlib.psu.solve import solve
from tests.psu.cases import KINDS, feasible_partitions, plain_v2, random_problem, restricted_problem


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)])
def test_from_the_worst_strata_the_bound_rises_to_the_optimum_and_never_past(kind, seeds):
    for seed in seeds:
        problem = restricted_problem(seed, kind)
        partitions = feasible_partitions(problem)
        blocks = make_blocks(problem)
        if not partitions:
            continue
        least, worst = partitions[0][0], np.array(partitions[-1][1])
        assert neighbour_bound(blocks)[0] * blocks.unit <= least + 1e-8
        for effort in (5e-4, 1):
            bound = bound_variance(problem, worst, effort)
            assert bound.value <= least + 1e-8
        assert bound.value == pytest.approx(least, abs=1e-8)
        assert plain_v2(problem, bound.labels) == pytest.approx(least, abs=1e-8)
        feasible_labels = by_first_appearance(any_partition(blocks, 10**7).labels[blocks.of_psu])
        assert feasible_labels.tolist() in [labels for _, labels in partitions]


def test_more_work_narrows_the_gap_and_the_sentence_says_what_is_proven():
    problem = random_problem(0, 45, 8, size_tolerance=0.1)
    proven = solve(problem, prove=True)
    assert (proven.gap, proven.lower_bound) == (0.0, proven.v2)
    assert proven.proof.startswith("Proven optimal")
    results = [solve(problem, prove=True, proof_effort=effort) for effort in (1e-7, 1e-4, 1e-3)]
    assert proven.v2 > results[2].lower_bound > results[0].lower_bound > 0
    for result in results:
        assert result.gap == pytest.approx(1 - result.lower_bound / result.v2)
        assert result.proof.startswith("Not proven optimal")


def test_the_bound_holds_for_a_compared_method_whose_strata_stay_its_own():
    problem = random_problem(1, 25, 5)
    result = solve(problem, "single_linkage", prove=True)
    assert result.labels.tolist() == solve(problem, "single_linkage").labels.tolist()
    assert result.lower_bound == pytest.approx(solve(problem).v2)
    assert result.gap > 0
    assert result.proof.startswith("Not optimal")


def test_a_compared_method_starts_the_proof_when_the_search_finds_no_strata(monkeypatch):
    def give_up(problem, starts):
        raise NotFoundError

    problem = random_problem(1, 12, 3)
    least = solve(problem).v2
    monkeypatch.setattr(best, "best", give_up)
    result = solve(problem, "single_linkage", prove=True)
    assert result.lower_bound == pytest.approx(least)
    assert "No strata" not in result.proof


def test_strata_that_break_a_restriction_have_no_gap():
    result = solve(random_problem(1, 25, 5, size_tolerance=0.02), "friedman_rubin_pps", prove=True)
    assert result.gap is None
    assert result.v2 < result.lower_bound
    assert "break the restrictions" in result.proof


def test_a_large_problem_gets_a_rough_bound_or_none():
    rough = solve(random_problem(2, 450, 30), prove=True, effort=0.01)
    assert 0 < rough.lower_bound < rough.v2
    assert "rough" in rough.proof
    none = solve(random_problem(2, 5_001, 3), prove=True, starts=1, effort=0.001)
    assert (none.lower_bound, none.gap) == (0, 1)


def test_three_states_are_proven_optimal(reference_data):
    for case in best_known():
        if case.name in ("CO", "PA", "MS"):
            result = solve(case.problem, prove=True)
            assert result.gap == 0
            assert result.v2 == pytest.approx(case.v2)
