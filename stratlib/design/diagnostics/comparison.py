"""Score other boundaries, allocations and numbers of strata under the same budget."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stratlib.config.allocation import AllocationChoice, BudgetSettings
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.groups import stack
from stratlib.design.core.specification import Sampling
from stratlib.design.core.stage_details import (
    BoundaryShard,
)
from stratlib.design.core.stage_result import Alternative, Decision, StageResult, excess
from stratlib.design.diagnostics.distribution import distribution
from stratlib.design.diagnostics.frontier import frontier, misjudged_costs
from stratlib.design.diagnostics.segments import stratifications
from stratlib.design.estimation.precision import overall_cvs
from stratlib.design.frame.stratifiers import cut_values
from stratlib.design.strata.cutting import read_cutting, strata_counts
from stratlib.errors import InputError

CURVE_POINTS = 8
MODEL_REACH = 14
"""With a model the curve goes on to so many strata a group, to show where it levels off."""
CURVE_EFFORT = 0.2
"""The share of a search's effort that each point of the curve gets."""


def _scored_names(sampling: Sampling, reported: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*sampling.variables, *reported]))


def _score(allocated: Allocated, reported: Sequence[str]) -> dict[str, Any]:
    stratified, counts = allocated.stratified, allocated.counts
    names = _scored_names(stratified.sampling, reported)
    score = {
        "strata": len(counts),
        "sample_size": counts.sum(),
        "cost": allocated.cost,
        "objective": allocated.objectives.sum(),
    }
    if names:
        cvs = overall_cvs(stratified.pool, names, stratified.variances(names, counts).sum(axis=0))
        score |= {f"cv_{name}": cv for name, cv in zip(names, cvs, strict=True)}
    return score


class _Comparison:
    """Methods, the chosen one first, each with its score or the reason for its failure."""

    def __init__(self, label: str, chosen: Allocated, reported: Sequence[str]) -> None:
        self.reported = reported
        self.rows: list[dict[str, Any]] = []
        self.details: list[pd.DataFrame] = []
        self.add(label, lambda: chosen)

    def add(self, label: str, attempt: Callable[[], Allocated]) -> None:
        row = {"method": label, "chosen": not self.rows}
        try:
            allocated = attempt()
        except InputError as error:
            self.rows.append(row | {"failure": str(error).partition(": ")[2]})
            return
        self.rows.append(row | _score(allocated, self.reported) | {"failure": ""})
        stratified = allocated.stratified
        detail = pd.DataFrame(stratified.described).drop(columns=["forced", "unknown"])
        detail["group"] = np.array(stratified.pool.population.groups)[stratified.group]
        detail.insert(0, "stratum", detail.index + 1)
        detail.insert(0, "method", label)
        detail["population"], detail["sample"] = stratified.strata.sizes, allocated.counts
        self.details.append(detail.assign(real_sample=allocated.real_counts))

    def record(self, result: StageResult, name: str, subject: str, measure: str) -> None:
        chosen, *others = self.rows
        lost = tuple(
            Alternative(row["method"], None, f"It failed: {row['failure']}")
            if row["failure"]
            else Alternative(row["method"], excess(row["objective"], chosen["objective"]))
            for row in others
        )
        reason = "It is the configured method."
        if others:
            reason += f" Others are compared by their {measure}."
        result.decisions.append(Decision(subject, chosen["method"], reason, lost))
        table = pd.DataFrame(self.rows).astype({"strata": "Int64", "sample_size": "Int64"})
        result.tables |= {f"{name}_methods": table, f"{name}_details": stack(self.details)}


def _with_boundaries(sampling: Sampling, **changes: object) -> Sampling:
    assert sampling.boundaries is not None
    boundaries = sampling.boundaries.model_copy(update=changes)
    return sampling.model_copy(update={"boundaries": boundaries})


def _with_cuts(
    chosen: Allocated, method: BoundaryChoice, shards: Sequence[BoundaryShard]
) -> Allocated:
    """The chosen allocation method on other strata."""
    sampling, pool = chosen.stage.sampling, chosen.stratified.pool
    if not method.entry.weighted:
        sampling = _with_boundaries(sampling, order_by=None)  # it cuts on the variable itself
    return Allocated.solve(chosen.stage, Stratified.by(pool, sampling, read_cutting(shards)))


def _with_allocation(chosen: Allocated, method: AllocationChoice) -> Allocated:
    """Another method on the same strata. Beside given counts, it shares their sum out."""
    stratified, sampling = chosen.stratified, chosen.stage.sampling
    if method.entry.given or sampling.counts is not None:
        size = None if method.entry.given else int(chosen.counts.sum())
        budget = BudgetSettings(sample_size=size, fixed_cost=stratified.fixed_cost)
        changes = {"budget": budget, "counts": method.options.get("counts")}
        stratified = replace(stratified, sampling=sampling.model_copy(update=changes))
    return Allocated.solve(chosen.stage.model_copy(update={"method": method}), stratified)


def _curve(chosen: Allocated, method: BoundaryChoice, reported: Sequence[str]) -> pd.DataFrame:
    """The chosen methods with the same number of strata added to, or taken from, each group."""
    sampling, pool = chosen.stage.sampling, chosen.stratified.pool
    if "effort" in method.entry.options:
        effort = method.options.get("effort", 1.0) * CURVE_EFFORT
        method = BoundaryChoice.model_validate(method.model_dump() | {"effort": effort})
    asked = np.array(strata_counts(sampling, pool.population))
    reach = MODEL_REACH - asked.max() if pool.population.modelled else 0
    steps = np.linspace(1 - asked.max(), max(2, asked.max() // 2, reach), CURVE_POINTS).round()
    counts = (np.maximum(asked + step, 1) for step in np.unique(steps[steps != 0]).astype(int))
    groups, names = pool.population.groups, _scored_names(sampling, reported)
    others = [
        _with_boundaries(sampling, strata=dict(zip(groups, own.tolist(), strict=True)))
        for own in counts
    ]
    rows, fewer = [], 0
    for stratified in stratifications(pool, others, method, names):
        try:
            found = Allocated.solve(chosen.stage, stratified)
        except InputError:
            continue  # the budget cannot hold this many strata
        rows.append({"chosen": False} | _score(found, reported))
        fewer += max(strata_counts(stratified.sampling, pool.population)) < asked.max()
    rows.insert(fewer, {"chosen": True} | _score(chosen, reported))
    if sampling.reduces:  # several steps can then give the same strata
        ranked = sorted(rows, key=lambda row: (row["strata"], row["chosen"]))
        rows = list({row["strata"]: row for row in ranked}.values())
    return pd.DataFrame(rows)


def compare_with(
    chosen: Allocated,
    cuts: Sequence[tuple[BoundaryChoice, Sequence[BoundaryShard]]],
    allocations: Sequence[AllocationChoice],
    reported: Sequence[str],
    diagnostics: bool = True,
) -> StageResult:
    """Set the design that is drawn beside other methods' cuts, and other allocations."""
    stage, stratified, result = chosen.stage, chosen.stratified, StageResult()
    sampling = stage.sampling
    assert sampling.budget is not None
    measure = sampling.budget.minimised
    if sampling.boundaries and (method := stage.boundary_method):
        ranked = _Comparison(method.label, chosen, reported)
        for other, shards in cuts:
            ranked.add(other.label, partial(_with_cuts, chosen, other, shards))
        ranked.record(result, "boundary", "boundaries", measure)
        if diagnostics and not sampling.boundaries.order_by:
            values = cut_values(stratified.pool, sampling.boundaries)
            result.tables["distribution"] = distribution(stratified.pool, values)
        if diagnostics and not method.entry.given:
            result.tables["boundary_curve"] = _curve(chosen, method, reported)

    ranked = _Comparison(stage.method.label, chosen, reported)
    for choice in allocations:
        ranked.add(choice.label, partial(_with_allocation, chosen, choice))
    ranked.record(result, "allocation", "allocation", measure)
    if diagnostics and sampling.variables:
        result.tables["frontier"] = frontier(stratified, chosen.counts)
        result.tables["cost_errors"] = misjudged_costs(stratified, chosen.counts)
    return result
