"""How many reserves to release, and where, from the outcomes alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.fieldwork.returns.promises import KEYS, ResponseModel
from stratlib.fieldwork.returns.release import RESPONDENT, Released

CV_TOLERANCE = 1e-6
"""A CV that exceeds its limit by at most this share meets it."""
NEAR_THE_BEST = 1.02
"""A CV whose limit is out of reach is brought within this multiple of the least that can be had."""
_STEP_SHARE = 0.01
"""Reserves are added one at a time, or in a large stratum by this share of its released units."""


def _for_limits(model: ResponseModel, limits: Floats, cells: pd.DataFrame, costs: Floats) -> Floats:
    """Add reserves, each where it does most for its cost, until every CV is within its limit.

    A stratum with no respondent first gets enough to expect one. This is a greedy rule, with no
    proof that no cheaper release would do.
    """
    respondents, rates, left = cells[["respondents", "expected_rate", "left"]].to_numpy(float).T
    added = np.where(respondents == 0, np.minimum(np.ceil((1 / rates).round(9)), left), 0.0)
    best = model.cvs(respondents + rates * left)
    limits = np.where(best > limits * (1 + CV_TOLERANCE), best * NEAR_THE_BEST, limits)
    steps = np.ceil(_STEP_SHARE * np.maximum(cells["released"].to_numpy(), 1))
    by_cell = model.terms.T.tocsr()
    while True:
        expected = respondents + rates * added
        is_missed = model.cvs(expected) > limits * (1 + CV_TOLERANCE)
        more = np.minimum(steps, left - added)
        falls = model.variance_factors(expected) - model.variance_factors(expected + rates * more)
        urgencies = np.divide(1, limits**2, out=np.zeros(len(limits)), where=is_missed)
        gains = (by_cell @ urgencies) * falls / (costs * np.maximum(more, 1))
        if not gains.max() > 0:
            return added
        added[gains.argmax()] += more[gains.argmax()]


def _cells(fielded: FieldedSample, released: Released) -> pd.DataFrame:
    """Count the respondents and the reserves of each stratum, or in a cluster design each PSU.

    Further units are expected to respond at the rate so far, in which the planned rate counts as
    one more unit, so that it is never 0.
    """
    within, units = fielded.drawn_within, released.units
    if within == "stratum":
        cells = fielded.strata[["group"]].reset_index().set_index("stratum", drop=False)
    else:
        cells = units.groupby(within, sort=False)[["stratum", "group"]].first()
        cells = cells.assign(**{within: cells.index})

    def counts(table: pd.DataFrame) -> "pd.Series[int]":
        return table[within].value_counts().reindex(cells.index, fill_value=0)

    planned_rates = cells["stratum"].map(fielded.strata["response_rate"]).fillna(1.0)
    cells["planned_respondents"] = counts(fielded.sample) * planned_rates
    cells["released"] = counts(units)
    cells["respondents"] = counts(units[released.having(RESPONDENT)])
    cells["expected_rate"] = (cells["respondents"] + planned_rates) / (cells["released"] + 1)
    cells["left"] = counts(released.unused)
    return cells.reset_index(drop=True)


def reserve_advice(
    fielded: FieldedSample, released: Released, promises: pd.DataFrame, model: ResponseModel
) -> dict[str, pd.DataFrame]:
    """Build the tables `reserves` and `release`, and `outlook` if the design has limits.

    Where the design allocated units for some CVs, enough are released to expect those. Otherwise
    each stratum or PSU gets enough to expect its planned number of respondents.
    """
    cells, within = _cells(fielded, released), fielded.drawn_within
    rows = np.flatnonzero(promises["limit"].notna())
    model = replace(model, fixed=model.fixed[rows], terms=model.terms[rows])
    limits = promises["limit"].to_numpy()[rows]
    if len(rows) and within == "stratum":
        added = _for_limits(model, limits, cells, fielded.strata["unit_cost"].to_numpy())
    else:
        wanted = (cells["planned_respondents"] - cells["respondents"]) / cells["expected_rate"]
        added = np.clip(np.ceil(wanted.to_numpy().round(9)), 0, cells["left"].to_numpy())
    cells["release"] = added.astype(np.int64)

    unused = released.unused
    allowed = cells.set_index(within)["release"].loc[unused[within]].to_numpy()
    chosen = unused[unused.groupby(within).cumcount() < allowed]
    tables = {
        "release": chosen.filter(items=["id", "stratum", "group", "psu"]).reset_index(drop=True)
    }
    tables["reserves"] = cells
    if len(rows):
        now = model.counts(released.units[released.having(RESPONDENT)])
        cell = cells["stratum"].map(model.cell_of_stratum)
        coming = np.bincount(cell, added * cells["expected_rate"], len(now))
        outlook = promises.iloc[rows][[*KEYS, "planned_cv", "limit"]].reset_index(drop=True)
        outlook["cv_now"], outlook["cv_after"] = model.cvs(now), model.cvs(now + coming)
        outlook["met_after"] = outlook["cv_after"] <= limits * (1 + CV_TOLERANCE)
        tables["outlook"] = outlook
    return tables
