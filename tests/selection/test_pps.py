import numpy as np
import pytest

from stratlib.errors import InputError
from stratlib.selection.pps import (
    first_stage_variances,
    inclusion_probabilities,
    joint_probabilities,
    select_psus,
)

# A lone PSU, an ordinary stratum, one with a PSU too large, one of two, and one nearly capped.
SIZES = np.array([9, 1, 2, 3, 4, 5, 15, 30, 150, 7, 1, 49, 30, 20, 1.0])
LABELS = np.repeat(np.arange(5), [1, 5, 3, 2, 4])


def joint_matrix(probabilities, labels):
    matrix = np.outer(probabilities, probabilities) * (labels[:, None] != labels)
    pairs = joint_probabilities(probabilities, labels)
    matrix[pairs.first, pairs.second] = matrix[pairs.second, pairs.first] = pairs.probability
    return matrix + np.diag(probabilities)


def test_a_psu_too_large_for_its_draw_is_certain():
    probabilities = inclusion_probabilities(np.array([15, 30, 150]), np.zeros(3, dtype=int), 2)
    assert probabilities.tolist() == [1 / 3, 2 / 3, 1]


def test_small_strata_are_taken_whole():
    probabilities = inclusion_probabilities(SIZES, LABELS, 2)
    assert probabilities[[0, 9, 10]].tolist() == [1, 1, 1]
    np.testing.assert_allclose(np.bincount(LABELS, probabilities), [1, 2, 2, 2, 2])
    assert inclusion_probabilities(SIZES, LABELS, 1)[0] == 1


def test_a_psu_of_exactly_half_its_stratum_is_certain_despite_rounding():
    probabilities = inclusion_probabilities(np.array([0.1, 0.2, 0.3]), np.zeros(3, dtype=int), 2)
    assert probabilities[2] == 1


def test_joint_probabilities_are_those_of_durbins_draw():
    probabilities = inclusion_probabilities(SIZES[1:6], np.zeros(5, dtype=int), 2)
    shares = probabilities / 2
    second = shares * (1 / (1 - 2 * shares) + 1 / (1 - 2 * shares[:, None])) * (1 - np.eye(5))
    ordered = shares[:, None] * second / second.sum(axis=1, keepdims=True)
    expected = ordered + ordered.T + np.diag(probabilities)
    np.testing.assert_allclose(joint_matrix(probabilities, np.zeros(5, dtype=int)), expected)


@pytest.mark.parametrize("per_stratum", [1, 2, np.array([1, 2, 1, 1, 2])])
def test_frequencies_match_single_and_joint_probabilities(per_stratum):
    draws = 40_000
    probabilities = inclusion_probabilities(SIZES, LABELS, per_stratum)
    copies = (LABELS + 5 * np.arange(draws)[:, None]).ravel()
    numbers = np.random.default_rng(3).random(len(copies))
    selected = select_psus(np.tile(probabilities, draws), copies, numbers).reshape(draws, -1)
    expected = joint_matrix(probabilities, LABELS)
    frequencies = selected.T.astype(float) @ selected / draws
    assert np.all(np.abs(frequencies - expected) <= 4 * np.sqrt(expected * (1 - expected) / draws))


@pytest.mark.parametrize("per_stratum", [1, 2])
def test_the_same_numbers_keep_most_psus_in_a_redesign(per_stratum):
    generator = np.random.default_rng(4)
    labels, sizes = np.arange(10_000) // 10, generator.uniform(1, 3, 10_000)
    numbers = generator.random(10_000)
    old, new = (
        select_psus(inclusion_probabilities(measure, labels, per_stratum), labels, numbers)
        for measure in (sizes, sizes * generator.uniform(0.9, 1.1, 10_000))
    )
    assert new[old].mean() > 0.9


@pytest.mark.parametrize("number", [0.0, 1.0])
def test_extreme_and_tied_numbers_give_full_samples(number):
    probabilities = inclusion_probabilities(SIZES, LABELS, 2)
    selected = select_psus(probabilities, LABELS, np.full(len(SIZES), number))
    assert np.bincount(LABELS, selected).tolist() == [1, 2, 2, 2, 2]


@pytest.mark.parametrize("per_stratum", [1, 2])
def test_variance_equals_the_double_sum(per_stratum):
    probabilities = inclusion_probabilities(SIZES, LABELS, per_stratum)
    totals = np.random.default_rng(5).normal(size=(len(SIZES), 2)) * SIZES[:, None]
    covariances = joint_matrix(probabilities, LABELS) - np.outer(probabilities, probabilities)
    expanded = totals / probabilities[:, None]
    terms = expanded * (covariances @ expanded)
    expected = [terms[stratum == LABELS].sum(axis=0) for stratum in range(5)]
    variances = first_stage_variances(probabilities, LABELS, totals)
    np.testing.assert_allclose(variances, expected, atol=1e-9)
    assert first_stage_variances(probabilities, LABELS, SIZES[:, None]).max() < 1e-20


def test_bad_designs_are_refused():
    labels = np.zeros(2, dtype=int)
    with pytest.raises(InputError, match=r"sizes\[1\] is -1"):
        inclusion_probabilities(np.array([1, -1]), labels, 1)
    with pytest.raises(InputError, match=r"sum to 0\.9, not 1 or 2"):
        select_psus(np.array([0.4, 0.5]), labels, np.array([0.1, 0.2]))
    with pytest.raises(InputError, match=r"PSU 0 has probability 1\.5"):
        select_psus(np.array([1.5, 0.5]), labels, np.array([0.1, 0.2]))
    with pytest.raises(InputError, match="49,995,000 pairs"):
        joint_probabilities(np.full(10_000, 2e-4), np.zeros(10_000, dtype=int))
