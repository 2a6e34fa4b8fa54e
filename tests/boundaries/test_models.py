import numpy as np
import pytest

from stratlib.boundaries.models import linear_model, loglinear_model
from stratlib.errors import InputError

VALUES = np.array([0.5, 2.0, 30.0])
ERRORS = np.random.default_rng(1).normal(size=(400_000, 1))


def assert_describes(model, simulated):
    np.testing.assert_allclose(model.means, simulated.mean(axis=0), rtol=0.005)
    np.testing.assert_allclose(model.residual_variances, simulated.var(axis=0), rtol=0.02)


def test_the_linear_model_gives_the_moments_of_simulated_outcomes():
    simulated = 3 + 2 * VALUES + ERRORS * np.sqrt(0.4 * VALUES**1.5)
    assert_describes(linear_model(VALUES, 3, 2, 0.4, 1.5), simulated)


def test_the_loglinear_model_gives_the_moments_of_simulated_outcomes():
    simulated = np.exp(0.2 + 0.9 * np.log(VALUES) + ERRORS * np.sqrt(0.3))
    assert_describes(loglinear_model(VALUES, 0.2, 0.9, 0.3), simulated)


@pytest.mark.parametrize("model", [linear_model, loglinear_model])
def test_the_default_model_is_the_stratifier_itself(model):
    anticipated = model(VALUES)
    assert np.array_equal(anticipated.means, VALUES)
    assert not anticipated.residual_variances.any()


def test_a_constant_variance_allows_zero_and_negative_values():
    assert linear_model([-1, 0, 1], variance=2).residual_variances.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("model", "values", "parameters", "message"),
    [
        (linear_model, [1, -4], {"variance": 1, "power": 1}, "at the value -4 .* variance -4"),
        (linear_model, [1, -4], {"variance": 1, "power": 0.5}, "variance nan"),
        (linear_model, [1, 0], {"variance": 1, "power": -1}, "variance inf"),
        (linear_model, [1], {"variance": -1}, "variance is -1"),
        (linear_model, [1], {"slope": np.nan}, "slope is nan"),
        (loglinear_model, [1, 0], {}, "positive values, but 1 are not"),
        (loglinear_model, [1e200], {"slope": 2}, "mean inf"),
    ],
)
def test_models_without_finite_moments_are_refused(model, values, parameters, message):
    with pytest.raises(InputError, match=message):
        model(values, **parameters)
