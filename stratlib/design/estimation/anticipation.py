"""The range of each anticipated CV."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.models import FittedModel
from stratlib.design.frame.model_fits import Fitting
from stratlib.design.frame.population import LastStageFrame
from stratlib.models.fit import RESAMPLES
from stratlib.models.ranges import LEVEL, cv_multiples


def _ranges(
    models: Mapping[str, FittedModel],
    pool: LastStageFrame,
    overall: dict[str, Floats],
    labels: Integers,
    factors: Floats,
) -> Iterator[tuple[str, dict[str, float]]]:
    population = pool.population
    for name, model in models.items():
        variance, cv = overall.get(name, (np.nan, np.nan))
        if np.isfinite(cv) and pool.positions.size:
            relation = Fitting.on(model, population.values).resampled(RESAMPLES)
            units = pool.values(model.of), labels, factors, 1 / pool.earlier_probabilities
            low, high = cv_multiples(relation, *units, variance)
            yield name, {"low": low * cv, "high": high * cv, "level": LEVEL}


def cv_ranges(
    models: Mapping[str, FittedModel],
    pool: LastStageFrame,
    precision: pd.DataFrame,
    labels: Integers | None = None,
    factors: Floats | None = None,
) -> dict[str, Any]:
    """The summary's `cv_range`, for each fitted model.

    `labels` are the pool's strata and `factors` their N / n − 1. Without them it is taken whole.
    """
    if labels is None or factors is None:
        labels, factors = np.zeros(len(pool.positions), np.int64), np.zeros(1)
    rows = precision[precision["group"].isna()]
    overall = dict(zip(rows["variable"], rows[["variance", "cv"]].to_numpy(), strict=True))
    return {"cv_range": dict(_ranges(models, pool, overall, labels, factors))}
