"""What a design with stated samples loses, beside the best allocation and the best boundaries."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.config.allocation import AllocationChoice, BudgetSettings
from stratlib.config.boundaries import BoundaryChoice
from stratlib.config.targets import Target
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.specification import Sampling
from stratlib.design.estimation.precision import overall_cvs
from stratlib.design.strata.cutting import cut_frame, least_samples
from stratlib.errors import InputError

_MATCH_TOLERANCE = 1e-9
"""The share by which a matching design's CV may pass the present one, so that this matches too."""


def _cvs(allocated: Allocated) -> Floats:
    stratified, names = allocated.stratified, allocated.stage.sampling.variables
    variances = stratified.variances(names, allocated.counts).sum(axis=0)
    return overall_cvs(stratified.last_stage_frame, names, variances)


def _freed(present: Allocated, budget: BudgetSettings) -> Sampling:
    """The present settings with one budget for all groups, in which every unit costs the same.

    Strata may have as few units as the stated counts allow themselves.
    """
    sampling, population = present.stage.sampling, present.stratified.last_stage_frame.population
    least = dict(zip(population.groups, least_samples(sampling, population), strict=True))
    changes = {"min_per_stratum": least, "unit_cost": 1.0, "travel_cost": None}
    allocation = sampling.allocation.model_copy(update=changes)
    freed = sampling.model_copy(update={"allocation": allocation, "budget": budget, "counts": None})
    return freed.with_random_response()


def _redesigned(
    present: Allocated, budget: BudgetSettings, method: BoundaryChoice | None
) -> Allocated:
    """The best allocation of a budget to the present strata, or to those that `method` cuts."""
    sampling, frame = _freed(present, budget), present.stratified.last_stage_frame
    if method is None:
        stratified = replace(present.stratified, sampling=sampling)
    else:
        if sampling.boundaries is not None and sampling.boundaries.order_by:
            boundaries = sampling.boundaries.model_copy(update={"order_by": None})
            sampling = sampling.model_copy(update={"boundaries": boundaries})
        stratified = Stratified.by(frame, sampling, cut_frame(frame, sampling, method))
    changes = {"sampling": sampling, "method": AllocationChoice.model_validate("optimal")}
    return Allocated.solve(present.stage.model_copy(update=changes), stratified)


def present_design(present: Allocated, method: BoundaryChoice | None) -> pd.DataFrame:
    """Build the table `present_design`: the design as it is, reallocated, and recut by `method`.

    Each row has the survey variables' CVs at the present sample size, and `matching_sample_size`,
    the least sample at which no CV is above its present value. Units may move between groups.
    """
    names, size = present.stage.sampling.variables, int(present.counts.sum())
    present_cvs = _cvs(present)
    targets = tuple(
        Target(variables=(name,), cv=cv * (1 + _MATCH_TOLERANCE))
        for name, cv in zip(names, present_cvs.tolist(), strict=True)
        if cv > 0
    )

    def row(design: str, cvs: Floats, matching: int | None, failure: str = "") -> dict[str, Any]:
        by_variable = {f"cv_{name}": cv for name, cv in zip(names, cvs, strict=True)}
        rest = {"matching_sample_size": matching, "failure": failure}
        return {"design": design, "sample_size": size, **by_variable, **rest}

    rows = [row("present", present_cvs, size)]
    for design, cut_by in {"reallocated": None, **({"recut": method} if method else {})}.items():
        cvs, matching, failure = np.full(len(names), np.nan), None, ""
        try:
            cvs = _cvs(_redesigned(present, BudgetSettings(sample_size=size), cut_by))
        except InputError as error:
            failure = str(error).partition(": ")[2]
        if targets and not failure:
            with suppress(InputError):  # the stated counts may pass a cap that holds for others
                matched = _redesigned(present, BudgetSettings(targets=targets), cut_by)
                matching = int(matched.counts.sum())
        rows.append(row(design, cvs, matching, failure))
    return pd.DataFrame(rows).astype({"matching_sample_size": "Int64"})
