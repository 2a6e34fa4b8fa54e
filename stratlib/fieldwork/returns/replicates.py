"""Replicate weights, in each of which every adjustment is repeated."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats
from stratlib.fieldwork.returns.calibration import Bounds, Calibrated, Calibrator
from stratlib.fieldwork.returns.design_bootstrap import DesignBootstrap
from stratlib.fieldwork.returns.estimates import Estimator
from stratlib.fieldwork.returns.nonresponse import ResponseAdjustment

_BATCH_CELLS = 1_000_000
"""Replicates are made a few at a time, in arrays of about this many weights."""


class SolvedCalibration(NamedTuple):
    calibrator: Calibrator
    bounds: Bounds
    solution: Calibrated


@dataclass(frozen=True)
class Replicates:
    weights: Floats
    """A row for each replicate, and a column for each released unit."""
    estimates: Floats
    """A row for each estimate, and a column for each replicate."""
    plain_estimates: Floats
    """The same with plain weights: adjusted within the strata, and not calibrated."""
    widened_count: int
    """The replicates whose calibration could not keep to the bounds."""


def replicate(
    weights: Floats,
    bootstrap: DesignBootstrap,
    response: ResponseAdjustment,
    plain_response: ResponseAdjustment,
    calibration: SolvedCalibration | None,
    estimator: Estimator,
    *,
    count: int,
    seed: int,
) -> Replicates:
    """Resample the released units' `weights` `count` times, and adjust and estimate each time.

    `plain_response` is the adjustment within strata, which may be `response` itself.
    """
    replicated = np.empty((count, len(weights)))
    estimates, plain_estimates = np.empty((2, len(estimator.labels), count))
    width = max(_BATCH_CELLS // len(weights), 1)
    widened_count = 0
    for start in range(0, count, width):
        batch = slice(start, min(start + width, count))
        design_seed, response_seed = np.random.SeedSequence([seed, start]).spawn(2)
        resampled = bootstrap.factors(np.random.default_rng(design_seed), batch.stop - start)
        resampled *= weights[:, None]
        plain = adjusted = response.repeat(resampled, np.random.default_rng(response_seed))
        if plain_response is not response and len(estimates):
            plain = plain_response.repeat(resampled, np.random.default_rng(response_seed))
        plain_estimates[:, batch] = estimator.estimates(plain)
        if calibration:
            calibrator, bounds, solution = calibration
            widened_count += calibrator.repeat(adjusted, bounds, solution)
        estimates[:, batch] = estimator.estimates(adjusted)
        replicated[batch] = adjusted.T
    return Replicates(replicated, estimates, plain_estimates, widened_count)
