"""What to expect of a survey variable y, given the stratifier x."""

from dataclasses import dataclass
from math import isfinite

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, finite_floats
from stratlib.errors import InputError


@dataclass(frozen=True)
class Anticipated:
    """What a model expects of y, with an entry for each unit.

    A stratum's anticipated S² is the variance of its units' means plus their mean residual
    variance.
    """

    means: Floats
    """The mean of y, given x."""
    residual_variances: Floats
    """The variance of y, given x."""


def linear_model(
    values: ArrayLike, intercept: float = 0, slope: float = 1, variance: float = 0, power: float = 0
) -> Anticipated:
    """y = intercept + slope·x + e, where e has mean 0 and variance `variance`·x^`power`.

    >>> linear_model([1, 2], intercept=5, slope=2, variance=3, power=2)
    Anticipated(means=array([7., 9.]), residual_variances=array([ 3., 12.]))
    """
    values = finite_floats("values", values)
    _require_parameters(intercept=intercept, slope=slope, variance=variance, power=power)
    with np.errstate(all="ignore"):
        residual_variances = variance * values**power if variance else np.zeros(len(values))
        return _checked(values, intercept + slope * values, residual_variances)


def loglinear_model(
    values: ArrayLike, intercept: float = 0, slope: float = 1, variance: float = 0
) -> Anticipated:
    """log y = intercept + slope·log x + e, where e is normal with mean 0 and the given variance.

    So y has mean m = exp(intercept + variance / 2)·x^slope, and variance m² (exp(variance) − 1).

    >>> loglinear_model([2, 3], slope=2).means
    array([4., 9.])
    """
    values = finite_floats("values", values)
    _require_parameters(intercept=intercept, slope=slope, variance=variance)
    if values.min() <= 0:
        raise InputError(
            f"a log-linear model needs positive values, but {np.count_nonzero(values <= 0):,} are "
            f"not (the least is {values.min():g}). Leave those units out, or use a linear model."
        )
    with np.errstate(all="ignore"):
        means = np.exp(intercept + variance / 2) * values**slope
        return _checked(values, means, means**2 * np.expm1(variance))


def _require_parameters(**parameters: float) -> None:
    for name, value in parameters.items():
        if not isfinite(value):
            raise InputError(f"the model's {name} is {value}; it must be finite.")
    if parameters["variance"] < 0:
        raise InputError(f"the model's variance is {parameters['variance']:g}; the least is 0.")


def _checked(values: Floats, means: Floats, residual_variances: Floats) -> Anticipated:
    """The model's means and residual variances, unless one is not finite or a variance negative."""
    valid = np.isfinite(means) & np.isfinite(residual_variances) & (residual_variances >= 0)
    if not valid.all():
        unit = valid.argmin()
        raise InputError(
            f"at the value {values[unit]:g} the model gives mean {means[unit]:g} and variance "
            f"{residual_variances[unit]:g}; both must be finite, and the variance not negative. "
            "Change the model, or leave such units out."
        )
    return Anticipated(means, residual_variances)
