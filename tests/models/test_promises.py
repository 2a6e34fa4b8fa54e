"""A promised CV, against the one that data which the fit never saw achieves."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.anticipation import farm_census, three_years, zip_payroll

pytestmark = pytest.mark.slow


def test_on_the_farm_census_five_years_later(reference_data):
    comparison = farm_census(reference_data, (4, 8, 20))
    assert comparison["plain"].max() > 5
    assert comparison["ratio"].between(0.85, 1.1).all()
    assert comparison["variance"].mean() < 0.97
    assert comparison["variance"].max() <= 1.03


@pytest.mark.parametrize("by_size", [False, True])
def test_on_payroll_from_an_earlier_sample(reference_data, by_size):
    comparison = zip_payroll(reference_data, by_size, seeds=10)
    assert comparison["ratio"].between(0.85, 1.2).sum() >= 7
    assert comparison["covered"].sum() >= 7


@pytest.mark.parametrize("seed", range(3))
def test_with_births_deaths_inflation_and_heavy_tails(seed):
    generator, count = np.random.default_rng(seed), 8000

    def next_year(values, prices):
        relative = np.maximum(values / prices, 1) ** -0.25
        shocks = 0.4 * relative * generator.standard_t(4, count).clip(-7, 7)
        alive = generator.random(count) > 0.1 * relative
        born = generator.lognormal(2, 1, count) * (generator.random(count) < 0.5)
        return 1.3 * np.where(values == 0, prices * born, values * np.exp(shocks) * alive)

    first = np.ceil(generator.lognormal(3, 1.4, count)) * (generator.random(count) > 0.1)
    second = next_year(first, 1)
    comparison = three_years(
        pd.DataFrame({1: first, 2: second, 3: next_year(second, 1.3)}), (4, 20)
    )
    assert comparison["ratio"].between(0.85, 1.1).all()
    assert comparison["variance"].mean() < 1
