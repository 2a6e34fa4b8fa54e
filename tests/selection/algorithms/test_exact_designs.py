"""The methods whose design is known, against a list of every sample."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, select
from stratlib.selection.variances import hajek_variances

CASES = [(2, 1, 0), (5, 1, 1), (6, 2, 2), (7, 3, 3), (8, 5, 4), (9, 4, 5)]


def sampford(probabilities, samples):
    weights = np.exp(samples @ np.log(probabilities / (1 - probabilities))) * (
        samples @ (1 - probabilities)
    )
    return weights / weights.sum()


def conditional_poisson(probabilities, samples):
    """The greatest entropy, by fitting one unit's margin after another."""
    weights = np.full(len(samples), 1 / len(samples))
    for _ in range(300):
        for holds, wanted in zip(samples.T, probabilities, strict=True):
            share = weights @ holds
            weights *= np.where(holds, wanted / share, (1 - wanted) / (1 - share))
    return weights


def systematic(probabilities, samples):
    ends = np.cumsum(probabilities)
    starts = np.unique([0, *ends % 1, 1])
    weights = np.zeros(len(samples))
    for start, width in zip(starts, np.diff(starts), strict=False):
        holds = np.diff(np.ceil(np.append(0, ends) - start - width / 2)) > 0
        weights += width * (samples == holds).all(axis=1)
    return weights


@pytest.mark.parametrize(("count", "wanted", "seed"), CASES)
@pytest.mark.parametrize("design", [sampford, conditional_poisson, systematic])
def test_samples_pairs_and_variances_are_the_designs(design, count, wanted, seed):
    generator = np.random.default_rng(seed)
    sizes, values = generator.uniform(1, 9, count), generator.normal(size=(count, 2))
    sample = select(sizes, wanted, design.__name__, seed=seed)
    probabilities, random = sample.probabilities, sample.probabilities < 1
    every = np.array([np.isin(range(count), units) for units in combinations(range(count), wanted)])
    every = every[every[:, ~random].all(axis=1)]
    weights = design(probabilities[random], every[:, random])
    np.testing.assert_allclose(weights @ every, probabilities, atol=1e-9)

    errors = every @ (values / probabilities[:, None]) - values.sum(axis=0)
    assert sample.variance_basis == "exact"
    np.testing.assert_allclose(sample.variance(values), weights @ errors**2, rtol=1e-7)
    if design is not systematic:
        drawn = every[:, sample.selected]
        np.testing.assert_allclose(
            sample.joint_probabilities(), drawn.T * weights @ drawn, atol=1e-9
        )

    copies = 4000
    strata = np.repeat(np.arange(copies), count)
    many = select(np.tile(sizes, copies), wanted, design.__name__, strata).selected
    codes = np.bincount(many // count, 2 ** (many % count))
    shares = (codes[:, None] == every @ 2 ** np.arange(count)).mean(axis=0)
    assert np.all(np.abs(shares - weights) <= 4.5 * np.sqrt(weights / copies))


@pytest.mark.parametrize("method", ["sampford", "conditional_poisson"])
def test_a_large_equal_frame_has_the_figures_of_a_simple_random_sample(method):
    values = np.random.default_rng(0).lognormal(size=3000)
    sample = select(np.ones(3000), 900, method)
    assert sample.variance(values) == pytest.approx(3000 * 2100 / 900 * values.var(ddof=1), 1e-9)
    assert sample.joint_probabilities()[0, 1:] == pytest.approx(900 * 899 / (3000 * 2999), 1e-9)


@pytest.mark.parametrize("method", ["sampford", "conditional_poisson"])
def test_the_swiss_probabilities(reference_data, method):
    swiss = pd.read_csv(reference_data / "frames" / "swissmunicipalities.csv")
    sample = select(swiss["POPTOT"], 200, method)
    probabilities, area = sample.probabilities, swiss[["HApoly"]].to_numpy(float)
    assert (len(sample.selected), (probabilities == 1).sum()) == (200, 16)
    hajek = hajek_variances(probabilities, np.zeros(len(swiss), dtype=int), area)[0]
    assert sample.variance(area) == pytest.approx(hajek, rel=0.01)
    ((_, joint),) = sample._drawing.joint(np.arange(len(swiss)))
    np.testing.assert_allclose(joint.sum(axis=1), 200 * probabilities, rtol=1e-8)


def test_other_methods_give_no_joint_probabilities():
    with pytest.raises(InputError, match="sampford and conditional_poisson"):
        select([1, 2, 3], 1).joint_probabilities()
