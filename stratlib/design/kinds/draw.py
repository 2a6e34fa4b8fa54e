"""Draw the sample, and list it in the order of work."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.allocation.one_constraint.kadane import DynamicPlan
from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Integers
from stratlib.config.allocation import Reserve
from stratlib.design.allocation.reserve import listed_plan
from stratlib.design.allocation.stratified import Stratified
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.nonresponse import with_random_response
from stratlib.design.estimation.precision import overall_cvs
from stratlib.design.kinds.base import SampleDesign
from stratlib.design.kinds.sample_tables import DrawnSample, LastStageVariance, build_sample_tables
from stratlib.design.kinds.target_chances import add_stratified_chances
from stratlib.design.selection.respondents import record_nonresponse
from stratlib.design.selection.target_precision import add_targets
from stratlib.design.selection.unit_draw import UnitDraw


def _fieldwork(
    stratified: Stratified, plan: DynamicPlan, units: Integers, budgeted: int
) -> pd.DataFrame:
    """Build the table `fieldwork`: the units in the order of work, with running costs and CVs.

    The first `budgeted` units are the sample, and the rest are the reserve.
    """
    last_stage_frame, names = stratified.last_stage_frame, stratified.sampling.variables
    table = pd.DataFrame(
        {
            "order": np.arange(len(units)) + 1,
            "id": last_stage_frame.ids_of(units),
            "stratum": plan.order + 1,
            "reserve": np.arange(len(units)) >= budgeted,
            "psu_probability": last_stage_frame.earlier_probabilities[units],
            "cost": plan.costs + stratified.fixed_cost,
        }
    )
    variances = with_random_response(plan, stratified.strata).variances
    for column, name in enumerate(names):
        table[f"cv_{name}"] = overall_cvs(last_stage_frame, [name], variances[:, column])
    table["group"] = pd.Index(last_stage_frame.population.groups, dtype="str")[
        last_stage_frame.group[units]
    ]
    if (base_weights := last_stage_frame.base_weights) is not None:
        table["base_weight"] = base_weights[units]
    return table


def draw_units(
    design: SampleDesign, draw: UnitDraw, names: Sequence[str], reserve: int | Reserve | None
) -> StageResult:
    """Draw an allocated sample and its reserve, and report on the variables `names`.

    The tables are `sample`, `fieldwork`, `precision`, `stratum_variables`, and any `targets`. A
    reserve of None is as long as the sample.
    """
    allocated = draw.allocated
    stratified = allocated.stratified
    strata, counts = stratified.strata, allocated.counts
    size = int(counts.sum())
    plan, reserve_warnings = listed_plan(stratified, counts, reserve)
    units = draw.units(plan.order)

    rows, labels = units[:size], plan.order[:size]
    stages = design.stage_probabilities(
        allocated.strata_table, labels, design.last_stage_frame.psus_of(rows)
    )
    drawn = DrawnSample(rows, labels, allocated.strata_table, stages, size, allocated.cost)
    by_group, overall = draw.variances(names, strata.response_rates)
    variance = LastStageVariance(
        by_group,
        respondents=float(counts @ strata.response_rates),
        overall=overall,
        in_groups=lambda others: draw.variances(others, strata.response_rates).parts,
        labels=stratified.labels,
        variance_factors=strata.sizes / effective_respondents(counts, strata.response_rates) - 1,
    )
    result = build_sample_tables(design, names, drawn, variance)

    moments = stratified.moments(names)
    by_variable = {
        "stratum": np.repeat(np.arange(len(counts)) + 1, len(names)),
        "variable": pd.array(list(names) * len(counts), dtype="str"),
        "mean": moments.means.ravel(),
        "sd": moments.sds.ravel(),
    }
    result.tables["fieldwork"] = _fieldwork(stratified, plan, units, size)
    result.tables["stratum_variables"] = pd.DataFrame(by_variable)
    result.warnings += reserve_warnings + design.sample_warnings(result.table("sample"))
    draw.record(result, rows, len(plan.order) - size)
    add_targets(result, draw)
    add_stratified_chances(result, design, allocated)
    record_nonresponse(result, allocated)
    return result
