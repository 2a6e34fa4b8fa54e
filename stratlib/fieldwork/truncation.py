"""Weights and precision for fieldwork that stopped partway down the list."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.allocation.problem import within
from stratlib.allocation.respondents import effective_respondents
from stratlib.design.core.frame_columns import find_name
from stratlib.design.estimation.precision import cv_of, stratum_variances
from stratlib.design.estimation.weights import sample_table, with_base_weights
from stratlib.design.frame.carry import CARRIED, with_carried
from stratlib.design.kinds.base import design_class
from stratlib.errors import InputError
from stratlib.results.design_results import DesignResults
from stratlib.wording import amount


@dataclass(frozen=True)
class Truncated:
    """The reweighted sample, the cost and the CVs of the part of the list that was done."""

    sample: pd.DataFrame
    cost: float
    cvs: dict[str, float]
    lone_strata: int
    """Strata with one unit done out of several, which cannot estimate their variance."""


def _fieldwork(results: DesignResults) -> pd.DataFrame:
    if results.has("fieldwork") and not results.kind.allocates:
        raise InputError(
            "the reserves of a `take` are used PSU by PSU. Give the outcomes under `returns`, "
            "which weights the units that were released."
        )
    if not results.has("fieldwork"):
        raise InputError("a design without a budget, or with `take`, has no order of work.")
    return results.table("fieldwork")


def psus_of(results: DesignResults, ids: "pd.Series[str]") -> pd.DataFrame | None:
    """The row of `psus` for each of these units, in a design that has PSUs."""
    if (psu := results.design.psu) is None:
        return None
    if psu.unit:
        frame = results.frame()
        rows = pd.Index(frame["id"]).get_indexer(pd.Index(ids))
        ids = frame[find_name(psu.unit, "text", frame.columns)].iloc[rows]
    if merged := results.pairs("small_psus", "psu", "into"):
        ids = ids.map(merged).fillna(ids)
    psus = results.table("psus")
    return psus.take(pd.Index(psus["psu"]).get_indexer(pd.Index(ids)))


def units_bought(results: DesignResults, spent: float) -> int:
    """How far down the list this much money goes, at the planned costs."""
    costs = _fieldwork(results)["cost"].to_numpy()
    strata = results.table("strata")
    greatest_unit_cost = strata["unit_cost"].max()
    if not np.isfinite(spent):
        raise InputError(f"--spent must be a number, not {spent}.")
    if spent >= costs[-1] + greatest_unit_cost and len(costs) < strata["population"].sum():
        raise InputError(
            f"the whole list of {len(costs):,} units costs {amount(costs[-1])}, less than "
            f"{amount(spent)}. Lengthen it with allocation.reserve; its start will not change."
        )
    return int(within(costs, spent).sum())


def truncate(results: DesignResults, after: int) -> Truncated:
    """Reweight the first `after` units of the list as a stratified simple random sample."""
    work, strata = _fieldwork(results), results.table("strata")
    if after > len(work):
        raise InputError(
            f"the list has {len(work):,} units, not {after:,}. "
            "Lengthen it with allocation.reserve; its start will not change."
        )
    done = work.iloc[:after]
    labels, sizes = done["stratum"].to_numpy() - 1, strata["population"].to_numpy()
    counts = np.bincount(labels, minlength=len(strata))
    if not counts.all():
        raise InputError(
            f"after {after:,} units, {(counts == 0).sum():,} of the {len(strata):,} strata have "
            f"none, so no total can be estimated. Do at least the first {len(strata):,}."
        )
    psus = psus_of(results, done["id"])
    stages = design_class(results.kind).stage_probabilities(
        strata.assign(sample=counts), labels, psus
    )
    sample = sample_table(done["id"], strata, labels, psus, stages)
    if results.design.base_weights:
        sample = with_base_weights(sample, done["base_weight"].to_numpy())
    if results.has(CARRIED):
        sample = with_carried(sample, results.table(CARRIED))
    precision = results.table("precision")
    overall = precision[precision["group"].isna()]
    sds = results.table("stratum_variables")["sd"].to_numpy().reshape(len(strata), len(overall))
    responding = effective_respondents(counts, strata["response_rate"].to_numpy())
    variances = stratum_variances(sizes, sds, responding)
    between, totals = overall[["between_psu_variance", "total"]].to_numpy().T
    cvs = cv_of(variances.sum(axis=0) + between, totals)
    return Truncated(
        sample,
        float(done["cost"].iloc[-1]),
        dict(zip(overall["variable"], cvs.tolist(), strict=True)),
        int(((counts == 1) & (sizes > 1)).sum()),
    )
