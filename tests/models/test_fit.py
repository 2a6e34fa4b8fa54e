import numpy as np
import pytest

from stratlib.models.fit import fit_relation, growth_of
from stratlib.models.ranges import cv_multiples

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PLACES = np.array([5.0, 20, 100])


def fitted(sizes, study_values, weights=None, **options):
    return fit_relation(
        sizes, study_values, np.ones(len(sizes)) if weights is None else weights, **options
    )


@pytest.fixture
def generator():
    return np.random.default_rng(3)


@pytest.fixture
def sizes(generator):
    return generator.lognormal(3, 1.2, 20_000)


@pytest.mark.parametrize(("bend", "power"), [(1, 0), (1, 1), (1.2, 2), (0.6, 1)])
def test_the_mean_and_the_variance_are_found(generator, sizes, bend, power):
    errors = generator.standard_t(8, len(sizes)) * np.sqrt(0.75 * 0.1 * sizes**power)
    relation = fitted(sizes, 10 + 3 * sizes**bend + errors)
    np.testing.assert_allclose(relation.mean(PLACES), 10 + 3 * PLACES**bend, rtol=0.05)
    if bend >= 1:  # what a broken line misses of a sharp bend counts as error
        np.testing.assert_allclose(relation.variance(PLACES)[0], 0.1 * PLACES**power, rtol=0.2)


def test_deaths_count_in_the_variance_and_births_have_their_own(generator, sizes):
    study_values = sizes * (generator.random(len(sizes)) > 0.2)
    sizes[:3000], study_values[:3000] = 0, generator.exponential(7, 3000)
    sizes[-3000:], study_values[-3000:] = np.nan, generator.exponential(2, 3000)
    relation, places = fitted(sizes, study_values), np.array([0, np.nan, 30])
    np.testing.assert_allclose(relation.mean(places), [7, 2, 24], rtol=0.05)
    np.testing.assert_allclose(relation.variance(places)[0], [49, 4, 0.16 * 900], rtol=0.15)


def test_weights_undo_a_sample_that_favoured_high_values(generator, sizes):
    high = generator.random(len(sizes)) < 0.5
    probabilities = np.where(high, 0.9, 0.15) * np.minimum(1, np.sqrt(sizes) / 5)
    drawn = generator.random(len(sizes)) < probabilities
    rows = sizes[drawn], (sizes * (1 + 2 * high))[drawn]
    weighted = fitted(*rows, 1 / probabilities[drawn])
    np.testing.assert_allclose(weighted.mean(PLACES), 2 * PLACES, rtol=0.06)
    np.testing.assert_allclose(weighted.variance(PLACES)[0], PLACES**2, rtol=0.12)
    assert (fitted(*rows).mean(PLACES) > 2.5 * PLACES).all()


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-6, 1e9), (1e9, 1e-6)])
def test_units_of_measure_and_resamples_change_nothing(generator, sizes, x_unit, y_unit):
    sizes = sizes[:500]
    study_values = sizes * generator.lognormal(0, 1, 500)
    plain, scaled = (
        fitted(sizes, study_values),
        fitted(sizes * x_unit, study_values * y_unit, resamples=20),
    )
    np.testing.assert_allclose(scaled.mean(PLACES * x_unit) / y_unit, plain.mean(PLACES), rtol=1e-5)
    variances = scaled.variance(PLACES * x_unit) / y_unit**2
    np.testing.assert_allclose(variances, plain.variance(PLACES), rtol=1e-5)


def test_growth_leaves_out_the_rows_with_no_earlier_value():
    assert growth_of(np.array([1, 3, np.nan]), np.array([2.0, 3, 99]), np.array([3.0, 1, 1])) == 1.5


ODD_SIZES = {
    "skewed": lambda random, count: random.lognormal(0, 3, count),
    "constant": lambda random, count: np.full(count, 7.0),
    "two values": lambda random, count: random.choice([1.0, 2.0], count),
    "signed": lambda random, count: random.standard_cauchy(count),
    "offset": lambda random, count: 1e9 + random.integers(0, 50, count),
    "mostly ones": lambda random, count: np.ceil(random.pareto(3, count)),
}
ODD_OUTCOMES = {
    "exact": lambda random, sizes: 2 * sizes,
    "zero": lambda random, sizes: 0 * sizes,
    "a flag": lambda random, sizes: 1.0 * (random.random(len(sizes)) < 0.3),
    "one is not zero": lambda random, sizes: 1.0 * (np.arange(len(sizes)) == 3),
    "only the large": lambda random, sizes: sizes * (sizes > np.quantile(sizes, 0.8)),
    "wild": lambda random, sizes: sizes * random.standard_cauchy(len(sizes)),
}


@pytest.mark.parametrize("count", [20, 700])
@pytest.mark.parametrize("shape", ODD_SIZES)
def test_odd_data_gives_finite_figures_of_the_right_order(generator, shape, count):
    for name, make in ODD_OUTCOMES.items():
        sizes = ODD_SIZES[shape](generator, count)
        study_values = make(generator, sizes)
        relation = fitted(sizes, study_values, resamples=20)
        means, variances = relation.mean(sizes), relation.variance(sizes)[0]
        low, high = cv_multiples(
            relation, sizes, np.zeros(count, int), np.array([3.0]), np.ones(count), 0.0
        )
        assert 0 < low <= 1 <= high < np.inf, name
        if name in ("exact", "zero"):
            np.testing.assert_allclose(means, study_values, rtol=1e-7, atol=1e-9)
            assert not variances.any()
        elif study_values.var() and name not in (
            "one is not zero",
            "wild",
        ):  # these show no variance
            assert 0.02 < (means.var() + variances.mean()) / study_values.var() < 50, name


def test_the_range_covers_about_as_often_as_it_says():
    covered = []
    for seed in range(60):
        generator = np.random.default_rng(seed)
        sizes = generator.lognormal(3, 1, 3000)
        study_values = sizes * generator.lognormal(0, 0.6, 3000)
        labels = np.searchsorted([20, 60, 200], sizes)
        factors = np.array([40.0, 15, 5, 0])
        relation = fitted(sizes[:300], study_values[:300], resamples=100)

        def cv(values, residual_variances=0.0, labels=labels, factors=factors):
            centred = values - (np.bincount(labels, values) / np.bincount(labels))[labels]
            return np.sqrt(factors[labels] @ (centred**2 + residual_variances)) / values.sum()

        promised = cv(relation.mean(sizes), relation.variance(sizes)[0])
        low, high = cv_multiples(relation, sizes, labels, factors, np.ones(3000), 0.0)
        covered.append(low <= cv(study_values) / promised <= high)
    assert 0.8 <= np.mean(covered) < 1
