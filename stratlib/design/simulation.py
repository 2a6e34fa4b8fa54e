"""What repeated draws of a design achieve, beside what it promises."""

from collections.abc import Sequence

import pandas as pd

from stratlib.arrays import Floats
from stratlib.design.population import Population
from stratlib.design.precision import cv_of
from stratlib.selection.simulation import summarise


def simulation_rows(
    population: Population, stage: str, names: Sequence[str], estimates: Floats, predicted: Floats
) -> pd.DataFrame:
    truth = population.totals(names).sum(axis=0)
    found = summarise(estimates, truth, predicted)
    return pd.DataFrame(
        {
            "stage": stage,
            "variable": names,
            "draws": len(estimates),
            "total": truth,
            "bias": found.bias,
            "bias_error": found.bias_error,
            "variance": found.variance,
            "variance_error": found.variance_error,
            "predicted_variance": found.predicted,
            "cv": cv_of(found.variance, truth),
            "predicted_cv": cv_of(found.predicted, truth),
        }
    )
