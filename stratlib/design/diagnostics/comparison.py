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
from stratlib.design.targets.given_counts import summed_counts
from stratlib.errors import InputError

CURVE_POINTS = 8
MODEL_CURVE_STRATA = 14
"""With a model the curve goes on to so many strata a group, to show where it levels off."""
CURVE_EFFORT = 0.2
"""The share of a search's effort that each point of the curve gets."""


def _scored_names(sampling: Sampling, reported: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*sampling.variables, *reported]))


def _score(allocated: Allocated, reported: Sequence[str]) -> dict[str, Any]:
    """Give a design's row in a comparison: its strata, sample, cost, objective and CVs."""
    stratified = allocated.stratified
    counts = allocated.counts
    names = _scored_names(stratified.sampling, reported)
    score = {
        "strata": len(counts),
        "sample_size": counts.sum(),
        "cost": allocated.cost,
        "objective": allocated.objectives.sum(),
    }
    if names:
        cvs = overall_cvs(
            stratified.last_stage_frame, names, stratified.variances(names, counts).sum(axis=0)
        )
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
        """Score the design that `attempt` makes, or note why it failed."""
        row = {"method": label, "chosen": not self.rows}
        try:
            allocated = attempt()
        except InputError as error:
            self.rows.append(row | {"failure": str(error).partition(": ")[2]})
            return
        self.rows.append(row | _score(allocated, self.reported) | {"failure": ""})
        stratified = allocated.stratified
        detail = pd.DataFrame(stratified.described).drop(columns=["forced", "unknown"])
        detail["group"] = np.array(stratified.last_stage_frame.population.groups)[stratified.group]
        detail.insert(0, "stratum", detail.index + 1)
        detail.insert(0, "method", label)
        detail["population"], detail["sample"] = stratified.strata.sizes, allocated.counts
        self.details.append(detail.assign(real_sample=allocated.real_counts))

    def record(self, result: StageResult, name: str, subject: str, measure: str) -> None:
        """Add a decision on `subject`, and tables `<name>_methods` and `<name>_details`."""
        chosen, *others = self.rows
        alternatives = tuple(
            Alternative(row["method"], None, f"It failed: {row['failure']}")
            if row["failure"]
            else Alternative(row["method"], excess(row["objective"], chosen["objective"]))
            for row in others
        )
        reason = "It is the configured method."
        if others:
            reason += f" Others are compared by their {measure}."
        result.decisions.append(Decision(subject, chosen["method"], reason, alternatives))
        table = pd.DataFrame(self.rows).astype({"strata": "Int64", "sample_size": "Int64"})
        result.tables |= {f"{name}_methods": table, f"{name}_details": stack(self.details)}


def _with_boundaries(sampling: Sampling, **changes: object) -> Sampling:
    """Copy the sampling settings, with some of the boundary settings changed."""
    assert sampling.boundaries is not None
    boundaries = sampling.boundaries.model_copy(update=changes)
    return sampling.model_copy(update={"boundaries": boundaries})


def _with_cuts(
    chosen: Allocated, method: BoundaryChoice, shards: Sequence[BoundaryShard]
) -> Allocated:
    """Apply the chosen allocation method to the strata that another boundary method cut.

    A search chooses its allocation too, so of counts that are listed by stratum it keeps only each
    group's sum.
    """
    sampling = chosen.stage.sampling
    last_stage_frame = chosen.stratified.last_stage_frame
    if method.entry.joint and sampling.counts is not None:
        sampling = sampling.model_copy(update={"counts": summed_counts(sampling, last_stage_frame)})
    if not method.entry.weighted:
        sampling = _with_boundaries(sampling, order_by=None)  # it cuts on the variable itself
    return Allocated.solve(
        chosen.stage, Stratified.by(last_stage_frame, sampling, read_cutting(shards))
    )


def _with_allocation(chosen: Allocated, method: AllocationChoice) -> Allocated:
    """Apply another allocation method to the chosen strata.

    If the chosen design has given counts, their sum is the other method's sample size.
    """
    stratified = chosen.stratified
    sampling = chosen.stage.sampling
    if method.entry.given or sampling.counts is not None:
        size = None if method.entry.given else int(chosen.counts.sum())
        budget = BudgetSettings(sample_size=size, fixed_cost=stratified.fixed_cost)
        changes = {"budget": budget, "counts": method.options.get("counts")}
        stratified = replace(stratified, sampling=sampling.model_copy(update=changes))
    return Allocated.solve(chosen.stage.model_copy(update={"method": method}), stratified)


def _curve(chosen: Allocated, method: BoundaryChoice, reported: Sequence[str]) -> pd.DataFrame:
    """Score the chosen methods with more and with fewer strata, a row for each number.

    Each row adds the same number of strata to every group, or takes it away. A number that the
    frame or the budget cannot hold has no row.
    """
    sampling = chosen.stage.sampling
    last_stage_frame = chosen.stratified.last_stage_frame
    if "effort" in method.entry.options:
        effort = method.options.get("effort", 1.0) * CURVE_EFFORT
        method = BoundaryChoice.model_validate(method.model_dump() | {"effort": effort})
    asked = np.array(strata_counts(sampling, last_stage_frame.population))
    model_step = MODEL_CURVE_STRATA - asked.max() if last_stage_frame.population.modelled else 0
    steps = np.linspace(1 - asked.max(), max(2, asked.max() // 2, model_step), CURVE_POINTS).round()
    counts = (np.maximum(asked + step, 1) for step in np.unique(steps[steps != 0]).astype(int))
    groups = last_stage_frame.population.groups
    names = _scored_names(sampling, reported)
    variants = [
        _with_boundaries(sampling, strata=dict(zip(groups, group_counts.tolist(), strict=True)))
        for group_counts in counts
    ]
    rows = []
    rows_with_fewer = 0
    for stratified in stratifications(last_stage_frame, variants, method, names):
        try:
            allocated = Allocated.solve(chosen.stage, stratified)
        except InputError:
            continue  # the budget cannot hold this many strata
        rows.append({"chosen": False} | _score(allocated, reported))
        rows_with_fewer += (
            max(strata_counts(stratified.sampling, last_stage_frame.population)) < asked.max()
        )
    rows.insert(rows_with_fewer, {"chosen": True} | _score(chosen, reported))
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
    """Compare the chosen design with other methods' boundaries and with other allocations.

    `reported` names the variables to score beside the survey variables. `diagnostics` adds the
    tables `distribution`, `boundary_curve`, `frontier` and `cost_errors`, where they apply.
    """
    result = StageResult()
    stage = chosen.stage
    stratified = chosen.stratified
    sampling = stage.sampling
    assert sampling.budget is not None
    measure = sampling.budget.minimised
    if sampling.boundaries and (method := stage.boundary_method):
        comparison = _Comparison(method.label, chosen, reported)
        for other_method, shards in cuts:
            comparison.add(other_method.label, partial(_with_cuts, chosen, other_method, shards))
        comparison.record(result, "boundary", "boundaries", measure)
        if diagnostics and not sampling.boundaries.order_by:
            values = cut_values(stratified.last_stage_frame, sampling.boundaries)
            result.tables["distribution"] = distribution(stratified.last_stage_frame, values)
        if diagnostics and not method.entry.given:
            result.tables["boundary_curve"] = _curve(chosen, method, reported)

    comparison = _Comparison(stage.method.label, chosen, reported)
    for choice in allocations:
        comparison.add(choice.label, partial(_with_allocation, chosen, choice))
    comparison.record(result, "allocation", "allocation", measure)
    if diagnostics and sampling.variables:
        result.tables["frontier"] = frontier(stratified, chosen.counts)
        result.tables["cost_errors"] = misjudged_costs(stratified, chosen.counts)
    return result
