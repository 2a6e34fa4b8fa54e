"""A cluster design's strata, targets and headline figures."""

from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.boundaries.moments import Moments
from stratlib.design.clusters.precision import PlanPrecision
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import cv_of
from stratlib.design.strata.numbering import strata_table
from stratlib.design.targets.target_table import (
    missed_targets,
    subjects,
    target_figures,
    targets_table,
)
from stratlib.errors import listed

NOTICEABLE = 1.05
"""A method's own CV is pointed out where it is more than this many times a target."""


def _moments(judged: PlanPrecision) -> Moments:
    """Of the first variable, among each stratum's units."""
    problem, measures = judged.problem, judged.problem.measures
    units, first = np.bincount(problem.labels, problem.units), measures.variable == 0
    if not first.any():
        return Moments(units.astype(np.int64), *np.zeros((2, len(units), 0)))
    totals, spreads, sizes = (
        measures.totals[first],
        measures.spreads[first],
        np.maximum(problem.units, 1),
    )
    means = np.bincount(problem.labels, totals) / np.maximum(units, 1)
    squares = (
        spreads * (sizes - 1) + (totals - problem.units * means[problem.labels]) ** 2
    ) / sizes
    sds = np.sqrt(np.bincount(problem.labels, squares) / np.maximum(units - 1, 1))
    return Moments(units.astype(np.int64), means[:, None], sds[:, None])


def cluster_strata(judged: PlanPrecision) -> pd.DataFrame:
    """`population` and `sample` count units. `rate` is a self-weighting design's probability."""
    problem, work, frame = judged.problem, judged.work, judged.draw.frame

    def sums(values: Floats) -> Floats:
        return np.bincount(problem.labels, values).astype(np.float64)

    counts = sums(work.takes * frame.psus["selected"].to_numpy()).astype(np.int64)
    whole = (judged.plan.counts == 1) & (problem.psus == 1)
    groups = pd.Series(frame.population.groups, dtype="str").take(frame.group_of_stratum)
    rules = np.where(whole, "self-representing", "PSU stratum")
    table = strata_table(groups.reset_index(drop=True), rules, _moments(judged), counts)
    drawn = work.probabilities * np.maximum(work.takes, 1e-9)
    table["unit_cost"] = sums(drawn * problem.unit_costs) / sums(drawn)
    table["response_rate"] = (sums(drawn * problem.response_rates) / sums(drawn)).round(12)
    table["psus"], table["selected_psus"], table["take"] = problem.psus, *judged.plan
    table["rate"] = np.nan
    if problem.pools is not None:
        scale = 1.0 if problem.size_per_unit is None else problem.size_per_unit
        table["rate"] = (
            judged.plan.takes * (scale / problem.intervals(work.probabilities))[problem.pools]
        )
    return table.assign(cost=sums(problem.costs(work)))


def cluster_figures(
    judged: PlanPrecision, strata: pd.DataFrame, effects: pd.DataFrame
) -> dict[str, Any]:
    frame = judged.draw.frame
    psus = frame.psus[frame.psus["selected"]]
    weights, takes = psus["unit_weight"][psus["take"] > 0], psus["take"]
    squares, total = takes @ psus["unit_weight"] ** 2, takes @ psus["unit_weight"]
    basis = judged.selected.basis
    by_variable = {
        key: dict(zip(effects["variable"], effects[key], strict=True))
        for key in ("design_effect", "icc", "method_cv")
    }
    return {
        "sample_size": takes.sum(),
        "cost": round(strata["cost"].sum() + frame.settings.fixed_cost, 7),
        "strata": len(strata),
        "cluster": by_variable
        | {
            "units": int(frame.units.sum()),
            "expected_sample": judged.work.probabilities @ judged.work.takes,
            "least_take": takes.min(),
            "greatest_take": takes.max(),
            "least_weight": weights.min(),
            "greatest_weight": weights.max(),
            "weighting_effect": takes.sum() * squares / total**2 if total else None,
            "listed_later": frame.settings.count_column is not None,
            "method_variance": basis if judged.draw.exact else "approximate",
        },
    }


def add_targets(result: StageResult, judged: PlanPrecision, prices: list[float] | None) -> None:
    """Table: `targets`, with each CV by the chosen methods' own variance beside the stated one."""
    frame, samples = judged.draw.frame, []
    assert frame.targets is not None
    responding = judged.responding[frame.psu_of_row] * frame.row_units
    for estimand in judged.estimands:
        samples.append(np.bincount(estimand.domain + 1, responding, estimand.domains + 1)[1:])
    priced = None if prices is None else np.array(prices)
    table = targets_table(frame.targets, judged.variances, priced, np.concatenate(samples))
    table["between_psu_cv"] = cv_of(
        judged.problem.by_variable(judged.between), frame.targets.totals
    )
    table["method_cv"] = cv_of(judged.own_variances, frame.targets.totals)
    result.tables["targets"] = table
    result.figures |= target_figures(table)
    result.warnings += missed_targets(table)
    ratios = (table["method_cv"] / table["target_cv"])[table["met"]]
    if len(worse := ratios[ratios > NOTICEABLE].sort_values(ascending=False, kind="stable")):
        each = (
            f"{subjects(table)[at]} ({ratio:.3g} times)"
            for at, ratio in zip(worse.index, worse, strict=True)
        )
        result.warnings.append(
            f"On the frame's values, the selection method's own CV is above the target for "
            f"{listed(each, 5)}. The plan counts on Hájek's variance, which is too low where a "
            "stratum has few PSUs to choose from: use fewer strata, or tighten the target. A "
            "systematic draw can also meet a pattern in the order: sort by other columns, or draw "
            "by `sampford`."
        )
