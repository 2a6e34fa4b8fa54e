"""Judkins and Singh's comparisons of methods and of passes, from the records of their starts."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, finite_floats, whole_number
from stratlib.psu.results import Runs

_ROUNDING_TOLERANCE = 1e-12
"""A difference or a standard error below this share of the greatest V² is rounding."""


@dataclass(frozen=True)
class TTest:
    """Welch's t statistic and its lower tail probability."""

    t: float
    """Negative when the first mean is the lower."""
    tail: float
    """The probability of so low a t if the two methods have the same mean."""


def welch_test(v2_a: ArrayLike, v2_b: ArrayLike) -> TTest:
    """Test whether method a's mean V² over its starts is below method b's.

    t = (mean_a − mean_b) / √(s_a²/n_a + s_b²/n_b), with Welch's degrees of freedom. If neither
    method's V² varies, t is 0 for equal means and otherwise infinite. Both fields are NaN if a
    method has only one start. SciPy's `ttest_ind` would take rounding in V² for a difference when
    every start ends alike, and takes over half a second to import.

    >>> round(welch_test([1, 2, 3], [3, 4, 5]).tail, 4)
    0.0352
    """
    samples = finite_floats("v2_a", v2_a), finite_floats("v2_b", v2_b)
    counts = np.array([len(sample) for sample in samples])
    if counts.min() < 2:
        return TTest(math.nan, math.nan)
    unit = max(np.abs(sample).max() for sample in samples) or 1.0
    difference = float(samples[0].mean() - samples[1].mean()) / unit
    errors = np.array([np.var(sample / unit, ddof=1) for sample in samples]) / counts
    if errors.sum() <= _ROUNDING_TOLERANCE**2:
        if abs(difference) <= _ROUNDING_TOLERANCE:
            return TTest(0.0, 0.5)
        return TTest(math.copysign(math.inf, difference), float(difference > 0))
    from scipy.special import stdtr

    t = float(difference / math.sqrt(errors.sum()))
    freedom = errors.sum() ** 2 / np.sum(errors**2 / (counts - 1))
    return TTest(t, float(stdtr(freedom, t)))


def pass_gains(runs: Runs, best_of: int) -> Floats:
    """What forcing and reassignment gain over hill-climbing alone, in percent of the criterion.

    The starts are taken `best_of` at a time, in order, and a remainder is left out. In each set,
    the best result of all passes is compared with the best of hill-climbing alone.
    """
    size = whole_number("best_of", best_of)
    before = np.where(np.isnan(runs.climbed), runs.initial, runs.climbed)
    after = np.where(np.isnan(runs.forced), before, runs.forced)
    after = np.where(np.isnan(runs.reassigned), after, runs.reassigned)
    # No pass makes a criterion worse, so one that rises is one that is maximised.
    choose = np.max if (after > runs.initial).any() else np.min
    sets = len(before) // size
    old, new = (
        choose(values[: sets * size].reshape(sets, size), axis=1) for values in (before, after)
    )
    gains: Floats = np.divide(100 * np.abs(old - new), old, out=np.zeros(sets), where=old > 0)
    return gains
