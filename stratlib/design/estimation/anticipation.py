"""The range of each anticipated CV, which comes from the uncertainty of a fitted model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.models import FittedModel
from stratlib.design.estimation.weights import design_weights
from stratlib.design.frame.model_fits import resampled_fit
from stratlib.design.frame.population import LastStageFrame
from stratlib.models.ranges import LEVEL, cv_multiples


def _ranges(
    models: Mapping[str, FittedModel],
    last_stage_frame: LastStageFrame,
    overall: dict[str, Floats],
    labels: Integers,
    factors: Floats,
) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield each model's name and the range of its CV, over refits of the model to resamples.

    `overall` holds each variable's variance and CV for the whole frame.
    """
    population = last_stage_frame.population
    for name, model in models.items():
        variance, cv = overall.get(name, (np.nan, np.nan))
        if np.isfinite(cv) and last_stage_frame.positions.size:
            _, relation = resampled_fit(population, name, model)
            weights = design_weights(last_stage_frame.earlier_probabilities)
            low, high = cv_multiples(
                relation,
                last_stage_frame.values(model.of),
                labels,
                factors,
                weights,
                variance,
                last_stage_frame.base_weights,
            )
            yield name, {"low": low * cv, "high": high * cv, "level": LEVEL}


def cv_ranges(
    models: Mapping[str, FittedModel],
    last_stage_frame: LastStageFrame,
    precision: pd.DataFrame,
    labels: Integers | None = None,
    factors: Floats | None = None,
) -> dict[str, Any]:
    """Give the summary's `cv_range`: a range for the anticipated CV of each fitted model.

    `labels` are the strata of the last-stage frame's units, and `factors` the strata's N / n − 1.
    Leave both out if every unit of the last-stage frame is taken.
    """
    if labels is None or factors is None:
        labels, factors = np.zeros(len(last_stage_frame.positions), np.int64), np.zeros(1)
    rows = precision[precision["group"].isna()]
    overall = dict(zip(rows["variable"], rows[["variance", "cv"]].to_numpy(), strict=True))
    return {"cv_range": dict(_ranges(models, last_stage_frame, overall, labels, factors))}
