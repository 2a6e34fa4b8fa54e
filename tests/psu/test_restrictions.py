import numpy as np
import pytest

from stratlib.errors import ImpossibleError
from stratlib.psu.problem import Problem, Restrictions
from stratlib.psu.restrictions import refuse_impossible, violations
from stratlib.psu.self_representing import too_large
from tests.psu.cases import KINDS, allowed, restricted_problem


def problem_of(sizes, strata, **restrictions):
    names = list("abcdefgh"[: len(sizes)])
    return Problem(
        sizes, np.ones(len(sizes)), [1], strata, Restrictions(**restrictions), None, names
    )


@pytest.mark.parametrize(
    ("sizes", "strata", "restrictions", "message"),
    [
        ([1] * 5, 2, {"min_psus": 3}, "need 6 PSUs, but there are 5"),
        ([1] * 4, 3, {"together": [[0, 1], [1, 2]]}, "at most 2"),
        ([1] * 4, 2, {"apart": [[0, 1, 2]]}, "a, b, c apart needs 3 strata"),
        ([1] * 4, 2, {"apart": [[0, 2]], "together": [[0, 1], [1, 2]]}, "a, c .* both"),
        ([1] * 4, 2, {"min_size": 3}, "mean of 2, .* at least 3"),
        ([9, 1, 1, 1], 2, {"size_tolerance": 0.25}, "PSU a has size 9, .* of 7.5"),
        ([4, 4, 1, 1], 2, {"max_size": 6, "together": [[0, 1]]}, "a, b, kept together"),
        ([6, 2, 2, 2], 2, {"max_size": 7, "min_psus": 2}, "holds PSU a .* at least 8"),
        ([5, 5, 5], 2, {"max_size": 8}, "2 of the 3 largest"),
        ([9, 1, 1, 1], 2, {"min_size": 4}, "total size of 3"),
        ([1] * 4, 2, {"adjacency": [[0, 1], [2, 3]], "together": [[0, 2]]}, "no chain"),
        ([1] * 4, 2, {"adjacency": [[0, 1], [1, 2]], "min_size": 2}, "joins PSUs d"),
        ([1] * 4, 2, {"adjacency": [[0, 1]]}, "3 separate areas"),
    ],
)
def test_an_impossible_request_is_refused_with_its_reason(sizes, strata, restrictions, message):
    with pytest.raises(ImpossibleError, match=message):
        refuse_impossible(problem_of(sizes, strata, **restrictions))


@pytest.mark.parametrize("kind", KINDS)
def test_violations_agree_with_a_plain_check(kind):
    generator = np.random.default_rng(0)
    for seed in range(60):
        problem = restricted_problem(seed, kind)
        labels = generator.integers(problem.strata, size=problem.psus)
        strata = [np.flatnonzero(labels == label).tolist() for label in set(labels)]
        sound = len(strata) == problem.strata and all(
            allowed(problem, members) for members in strata
        )
        assert (violations(problem, labels) == ()) == sound


def test_a_size_on_its_limit_meets_it():
    problem = problem_of([0.1, 0.2, 0.3], 2, size_tolerance=0)
    refuse_impossible(problem)
    assert violations(problem, np.array([0, 0, 1])) == ()


def test_large_psus_leave_in_turn_as_the_mean_falls():
    result = too_large([30, 100, 10, 10, 10, 10], strata=3, size_tolerance=0.2)
    assert result.limits == pytest.approx([28, 68, *[np.nan] * 4], nan_ok=True)
    assert (result.flags.sum(), result.strata) == (2, 3)


def test_a_stratum_size_sets_the_number_of_strata_for_the_rest():
    assert too_large([100, 10, 10, 10, 10], stratum_size=20, max_size=30).strata == 2
    assert too_large([100, 10], stratum_size=20).strata == 2
    assert too_large([1, 1], stratum_size=20).strata == 1
    assert too_large([100], stratum_size=20, max_size=30).strata == 0
    assert too_large([], stratum_size=20).strata == 0
    assert not too_large([100, 1, 1], strata=2).flags.any()
