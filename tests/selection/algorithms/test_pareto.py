"""Pareto's true probabilities and variance, against the probability of every sample."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from stratlib import design_survey, select
from stratlib.selection.algorithms.pareto import LARGE_SIZE_VARIANCE, true_probabilities
from stratlib.selection.frame import DrawFrame
from stratlib.selection.pps import inclusion_probabilities

SMALL_OF_TWO = (81 * np.log(81) - 80) / 80**2
"""P(X > 81 Y) for two independent odds: the true probability of size 10 beside size 90."""


def every_sample(nominal, count):
    """Each sample as flags, and the probability that its greatest ratio is below all others."""
    log_odds, step = np.linspace(-60, 60, 2401, retstep=True)
    below = expit(log_odds[:, None] + logit(nominal))
    units = np.arange(len(nominal))
    samples = np.array([np.isin(units, drawn) for drawn in combinations(units, count)])
    densities = [
        np.where(sample, below, 1 - below).prod(axis=1) * (1 - below[:, sample]).sum(axis=1)
        for sample in samples
    ]
    return samples, np.sum(densities, axis=1) * step


def test_one_of_two_has_its_closed_form():
    sample = select([90, 10], 1, "pareto")
    assert sample.probabilities == pytest.approx([1 - SMALL_OF_TWO, SMALL_OF_TWO], rel=1e-9)
    assert sample.variance_basis == "exact"


@pytest.mark.parametrize("seed", range(12))
def test_probabilities_and_variances_equal_enumeration(seed):
    generator = np.random.default_rng(seed)
    sizes, count = generator.lognormal(0, (0.01, 0.6, 1.5)[seed % 3], 8), 1 + seed % 4
    values = generator.lognormal(size=8)
    nominal = inclusion_probabilities(sizes, np.zeros(8, int), count)
    random = nominal < 1
    samples, probabilities = every_sample(nominal[random], count - (~random).sum())
    assert probabilities.sum() == pytest.approx(1)

    sample = select(sizes, count, "pareto")
    true = probabilities @ samples
    is_off = np.abs(nominal[random] / true - 1).max() > 0.01
    assert sample.probabilities[random] == pytest.approx(true if is_off else nominal[random])
    estimates = samples @ (values / sample.probabilities)[random]
    variance = probabilities @ (estimates - probabilities @ estimates) ** 2
    assert sample.variance(values) == pytest.approx(variance)


def test_equal_probabilities_give_a_simple_random_samples_variance():
    frame = pd.DataFrame({"part": np.arange(40) % 2, "value": np.arange(40.0) ** 2})
    settings = {"within": "part", "budget": {"sample_size": 7}, "evaluate": "value"}
    simple = design_survey(frame, settings).summary["cv"]
    pareto = design_survey(frame, settings | {"selection": {"method": "pareto"}}).summary["cv"]
    assert pareto == pytest.approx(simple)


def test_the_draw_has_the_stated_probabilities():
    sizes, copies = [50, 30, 12, 5, 3, 10], 20_000
    sample = select(np.tile(sizes, copies), 2, "pareto", np.repeat(np.arange(copies), 6))
    shares, stated = np.bincount(sample.selected % 6) / copies, sample.probabilities[:6]
    assert (np.abs(shares - stated) < 4 * np.sqrt(stated * (1 - stated) / copies)).all()
    assert abs(stated[4] / (2 * 3 / 110) - 1) > 0.05


@pytest.mark.parametrize("probability", [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
def test_a_stratum_that_is_not_checked_is_well_within_the_tolerance(probability):
    count = int(np.ceil(LARGE_SIZE_VARIANCE / (1 - probability)))
    others = round(count / probability)
    nominal = np.append(np.full(others, count / others), [1e-6, 1 - 1e-6, 0.2, 0.8])
    frame = DrawFrame(np.zeros(others + 4, int), np.array([count + 2]), probabilities=nominal)
    assert true_probabilities(frame) == pytest.approx(nominal, rel=0.004)


@pytest.mark.parametrize("take", [None, 5])
def test_a_design_that_draws_one_of_two_psus_is_weighted_by_the_true_probabilities(take):
    frame = pd.DataFrame({"part": np.repeat(range(100), 2), "people": [90, 10] * 100})
    psu = {"size": "people", "sample": 100, "selection": {"method": "pareto"}}
    settings = {"within": "part", "psu": psu, "take": take, "evaluate": "small"}
    if take:
        settings["allocation"] = {"min_per_stratum": 1}
    results = design_survey(frame.assign(small=[0, 1] * 100), settings)
    psus, sample = results.table("psus"), results.sample
    small = psus[psus["size"] == 10]
    assert small["probability"].to_numpy() == pytest.approx(SMALL_OF_TWO)
    assert small["nominal_probability"].to_numpy() == pytest.approx(0.1)
    drawn = sample[sample["small"] == 1]
    assert len(drawn)
    assert drawn["weight"].to_numpy() == pytest.approx(1 / SMALL_OF_TWO)
    if take:
        assert drawn["unit_weight"].to_numpy() == pytest.approx(2 / SMALL_OF_TWO)
    else:
        variance = 100 * (1 / SMALL_OF_TWO - 1)
        assert results.summary["cv"]["small"] == pytest.approx(np.sqrt(variance) / 100)


@pytest.mark.slow
def test_nominal_weights_would_miss_a_quarter_of_yucatans_rural_dwellings(reference_data):
    frame = pd.read_csv(reference_data / "frames/yucatan_localities_2020.csv")
    frame = frame[frame["population"] > 0]
    labels = pd.factorize(frame["municipality"], sort=True)[0]
    rural = (frame["dwellings"] * (frame["urban"] == 0)).fillna(0).to_numpy()
    nominal = inclusion_probabilities(frame["population"].to_numpy(float), labels, 1)
    sample = select(frame["population"], 1, "pareto", labels)
    assert sample.probabilities @ (rural / nominal) / rural.sum() == pytest.approx(0.76, abs=0.02)

    estimates = sample._drawing.redraws(rural[:, None], 1000, seed=0)
    error = np.sqrt(sample.variance(rural) / 1000)
    assert estimates.mean() == pytest.approx(rural.sum(), abs=4 * error)
    assert 4 * error < 0.2 * rural.sum()
