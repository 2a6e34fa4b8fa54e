"""The scale factors m_j that put the variables on one footing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Flags, Floats, finite_floats
from stratlib.errors import InputError, require_choice
from stratlib.psu.problem import checked_psus
from stratlib.psu.variance import between_psu_variances

SCALINGS = ("total_ss", "between_psu", "relvariance", "none")
_ROUNDING_TOLERANCE = 64 * np.finfo(np.float64).eps
"""A difference below this share of the values is rounding."""


@dataclass(frozen=True)
class Scaling:
    """The scale factors of the variables, and which variables do not vary."""

    factors: Floats
    """m_j for each variable."""
    constant: Flags
    """Whether the variable's proportion is the same in every PSU, so that its m_j is 0."""


def scale_factors(
    sizes: ArrayLike,
    totals: ArrayLike,
    scaling: str = "total_ss",
    importance: ArrayLike | None = None,
) -> Scaling:
    """m_j = importance_j / d_j, with p_ij = u_ij / y_i and d_j set by `scaling`.

    `total_ss`: Σ_i (p_ij − unweighted mean)². `between_psu`: V_j² with one stratum.
    `relvariance`: the squared total. `none`: 1. Proportions that differ only by rounding count
    as constant.

    >>> scale_factors([10, 20], [[1, 0], [2, 20]]).factors
    array([0., 2.])
    """
    require_choice("scaling", scaling, SCALINGS)
    size_array, total_array = checked_psus(sizes, totals)
    proportions = total_array / size_array[:, None]
    constant = np.ptp(proportions, axis=0) <= _ROUNDING_TOLERANCE * np.abs(proportions).max(axis=0)
    weights = _importance(importance, len(constant))
    used = ~constant & (weights > 0)
    if scaling == "total_ss":
        divisors = proportions.var(axis=0) * len(proportions)
    elif scaling == "between_psu":
        divisors = between_psu_variances(size_array, total_array, np.zeros(len(size_array)))
    elif scaling == "relvariance":
        sums = total_array.sum(axis=0)
        cancelled = used & (np.abs(sums) <= _ROUNDING_TOLERANCE * np.abs(total_array).sum(axis=0))
        if cancelled.any():
            raise InputError(
                f"scaling 'relvariance' divides by each variable's total, but variable number "
                f"{np.argmax(cancelled) + 1} sums to 0; choose another scaling."
            )
        divisors = sums**2
    else:
        divisors = np.ones(len(constant))
    return Scaling(np.divide(weights, divisors, out=np.zeros(len(used)), where=used), constant)


def _importance(importance: ArrayLike | None, variable_count: int) -> Floats:
    """Check the importance of each variable. By default each has 1."""
    if importance is None:
        return np.ones(variable_count)
    weights = finite_floats("importance", importance)
    if len(weights) != variable_count or weights.min() < 0:
        raise InputError(
            f"importance must be {variable_count} numbers of at least 0, one for each variable, "
            f"not {weights.tolist()}."
        )
    return weights
