"""The tables that describe the response, and what each step did to the weights."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.fieldwork.returns.controls import Controls
from stratlib.fieldwork.returns.fielded import RESERVE, FieldedSample
from stratlib.fieldwork.returns.nonresponse import ResponseClasses
from stratlib.fieldwork.returns.release import (
    INELIGIBLE,
    NONRESPONDENT,
    RESPONDENT,
    UNKNOWN,
    Released,
)

_COUNTED = {
    "respondents": RESPONDENT,
    "nonrespondents": NONRESPONDENT,
    "ineligible": INELIGIBLE,
    "unknown": UNKNOWN,
}


def _response_rates(sums: pd.DataFrame) -> "pd.Series[float]":
    """Respondents over eligible units. Unknown ones are eligible in the share of the known ones."""
    eligible = sums["respondents"] + sums["nonrespondents"]
    eligible_share = (eligible / (eligible + sums["ineligible"])).fillna(1.0)
    return sums["respondents"] / (eligible + eligible_share * sums["unknown"])


def response_by(released: Released, keys: "pd.Series[int]") -> pd.DataFrame:
    """Count the outcomes for each of the units' `keys`, with the plain and the weighted rate."""
    flags = pd.DataFrame({name: released.having(outcome) for name, outcome in _COUNTED.items()})
    table = flags.groupby(keys).sum()
    table.insert(0, "released", table.sum(axis=1))
    table.insert(1, "reserves", (released.units["role"] == RESERVE).groupby(keys).sum())
    table["response_rate"] = _response_rates(table)
    weighted = flags.mul(released.weights, axis=0).groupby(keys).sum()
    return table.assign(weighted_response_rate=_response_rates(weighted))


def response_table(fielded: FieldedSample, released: Released) -> pd.DataFrame:
    """Build the table `response`, with a row for each stratum that has released units."""
    table = response_by(released, released.units["stratum"])
    table.insert(0, "group", fielded.strata["group"])
    return table.assign(planned_response_rate=fielded.strata["response_rate"]).reset_index()


def class_table(classes: ResponseClasses, factors: Floats) -> pd.DataFrame:
    """Build the table `classes`. `factors` are the units' two response factors, multiplied."""
    released, of_unit = classes.released, pd.Series(classes.stated.of_unit)
    table = response_by(released, of_unit).drop(columns="reserves")
    names = pd.Series(classes.names, dtype="str")
    table.insert(0, "class", names)
    hosts = pd.Series(classes.collapsed)
    table["joins"] = hosts.map(names).where(hosts != hosts.index)
    table["factor"] = pd.Series(factors).where(released.having(RESPONDENT)).groupby(of_unit).max()
    return table.reset_index(drop=True)


def step_table(design_weights: Floats, factors: Mapping[str, Floats]) -> pd.DataFrame:
    """Build the table `steps`, on the units that still have a weight after each step.

    `weighting_effect` is Kish's: 1 plus the squared CV of their weights.
    """
    rows, weights = [], design_weights
    for step, step_factors in {"design": np.ones(len(weights)), **factors}.items():
        is_kept = (weights != 0) & ((step_factors != 0) | (step == "calibration"))
        weights = weights * step_factors
        kept = weights[is_kept]
        rows.append(
            {
                "step": step,
                "units": len(kept),
                "sum": kept.sum(),
                "least": kept.min(),
                "greatest": kept.max(),
                "least_factor": step_factors[is_kept].min(),
                "greatest_factor": step_factors[is_kept].max(),
                "weighting_effect": len(kept) * (kept @ kept) / kept.sum() ** 2,
            }
        )
    return pd.DataFrame(rows)


def control_table(controls: Controls, before: Floats, after: Floats) -> pd.DataFrame:
    """Build the table `calibration`: each control, and its estimates by these two weights."""
    return pd.DataFrame(
        {
            "control": [name.removeprefix("the ") for name in controls.names],
            "units": (controls.values != 0).sum(axis=1),
            "total": controls.totals,
            "before": controls.values @ before,
            "after": controls.values @ after,
        }
    )
