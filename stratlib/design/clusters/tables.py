"""A cluster design's strata, targets and headline figures."""

from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.boundaries.moments import Moments
from stratlib.clusters.problem import as_divisors
from stratlib.design.clusters.precision import PlanPrecision
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import cv_of
from stratlib.design.strata.numbering import strata_table
from stratlib.design.targets.target_table import (
    missed_targets,
    target_figures,
    targets_table,
)

_LEAST_TAKE = 1e-9
"""Stands in for a take of 0, so that a stratum with no units still has a mean cost."""


def _moments(plan_precision: PlanPrecision) -> Moments:
    """Give the first variable's mean and standard deviation among each stratum's units."""
    problem, measures = plan_precision.problem, plan_precision.problem.measures
    units, first = np.bincount(problem.labels, problem.units), measures.variable == 0
    if not first.any():
        return Moments(units.astype(np.int64), *np.zeros((2, len(units), 0)))
    totals, within_squares = measures.totals[first], measures.within_squares[first]
    sizes = np.maximum(problem.units, 1)
    means = np.bincount(problem.labels, totals) / np.maximum(units, 1)
    squares = (
        within_squares * (sizes - 1) + (totals - problem.units * means[problem.labels]) ** 2
    ) / sizes
    sds = np.sqrt(np.bincount(problem.labels, squares) / np.maximum(units - 1, 1))
    return Moments(units.astype(np.int64), means[:, None], sds[:, None])


def cluster_strata(plan_precision: PlanPrecision) -> pd.DataFrame:
    """Build a cluster design's table `strata`.

    `population` and `sample` count units. `rate` is the units' inclusion probability in a
    self-weighting design.
    """
    problem, work, frame = plan_precision.problem, plan_precision.work, plan_precision.draw.frame

    def sums(values: Floats) -> Floats:
        return np.bincount(problem.labels, values).astype(np.float64)

    selected = frame.psus["selected"].to_numpy()
    counts = sums(frame.psus["take"].to_numpy() * selected).astype(np.int64)
    whole = (plan_precision.plan.counts == 1) & (problem.psus == 1)
    groups = pd.Series(frame.population.groups, dtype="str").take(frame.group_of_stratum)
    rules = np.where(whole, "self-representing", "PSU stratum")
    table = strata_table(groups.reset_index(drop=True), rules, _moments(plan_precision), counts)
    drawn = as_divisors(work.probabilities) * np.maximum(work.takes, _LEAST_TAKE)
    table["unit_cost"] = sums(drawn * problem.unit_costs) / sums(drawn)
    table["response_rate"] = (sums(drawn * problem.response_rates) / sums(drawn)).round(12)
    table["psus"] = problem.psus
    table["selected_psus"], table["take"] = plan_precision.plan
    if frame.settings.draw.with_hits:
        table["draws"] = plan_precision.plan.counts
        table["selected_psus"] = sums(selected).astype(np.int64)
    table["rate"] = np.nan
    if problem.weight_groups is not None:
        scale = 1.0 if problem.size_per_unit is None else problem.size_per_unit
        table["rate"] = (
            plan_precision.plan.takes
            * (scale / problem.intervals(work.probabilities))[problem.weight_groups]
        )
    return table.assign(cost=sums(problem.costs(work)))


def cluster_figures(plan_precision: PlanPrecision, effects: pd.DataFrame) -> dict[str, Any]:
    """Give the summary's section `cluster`: design effects, and the ranges of takes and weights."""
    frame = plan_precision.draw.frame
    psus = frame.psus[frame.psus["selected"]]
    weights, takes = psus["unit_weight"][psus["take"] > 0], psus["take"]
    squares, total = takes @ psus["unit_weight"] ** 2, takes @ psus["unit_weight"]
    basis = plan_precision.selected.basis
    by_variable = {
        key: dict(zip(effects["variable"], effects[key], strict=True))
        for key in ("design_effect", "icc", "method_cv")
    }
    return by_variable | {
        "units": int(frame.units.sum()),
        "expected_sample": plan_precision.work.probabilities @ plan_precision.work.takes,
        "least_take": takes.min(),
        "greatest_take": takes.max(),
        "least_weight": weights.min(),
        "greatest_weight": weights.max(),
        "weighting_effect": takes.sum() * squares / total**2 if total else None,
        "draws": plan_precision.plan.counts.sum() if frame.settings.draw.with_hits else None,
        "listed_later": frame.settings.count_column is not None,
        "method_variance": basis if plan_precision.draw.exact else "approximate",
    }


def add_targets(
    result: StageResult, plan_precision: PlanPrecision, multipliers: list[float] | None
) -> None:
    """Add the table `targets`, with each CV under the selection methods beside the stated one."""
    frame = plan_precision.draw.frame
    samples = []
    assert frame.targets is not None
    responding = plan_precision.responding[frame.psu_of_row] * frame.row_units
    for estimand in plan_precision.estimands:
        samples.append(np.bincount(estimand.domain + 1, responding, estimand.domains + 1)[1:])
    table = targets_table(
        frame.targets,
        plan_precision.variances,
        None if multipliers is None else np.array(multipliers),
        np.concatenate(samples),
    )
    table["between_psu_cv"] = cv_of(plan_precision.between, frame.targets.totals)
    table["method_cv"] = cv_of(plan_precision.method_variances, frame.targets.totals)
    result.tables["targets"] = table
    result.figures |= target_figures(table)
    result.warnings += missed_targets(table)
