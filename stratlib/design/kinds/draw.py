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
from stratlib.design.estimation.anticipation import cv_ranges
from stratlib.design.estimation.nonresponse import with_random_response
from stratlib.design.estimation.precision import overall_cvs, precision_figures, precision_table
from stratlib.design.estimation.weights import add_values, sample_table
from stratlib.design.kinds.base import SampleDesign
from stratlib.design.selection.respondents import record_nonresponse
from stratlib.design.selection.target_precision import add_targets
from stratlib.design.selection.unit_draw import UnitDraw


def _fieldwork(
    stratified: Stratified, plan: DynamicPlan, units: Integers, budgeted: int
) -> pd.DataFrame:
    pool, names = stratified.pool, stratified.sampling.variables
    table = pd.DataFrame(
        {
            "order": np.arange(len(units)) + 1,
            "id": pool.ids_of(units),
            "stratum": plan.order + 1,
            "reserve": np.arange(len(units)) >= budgeted,
            "psu_probability": pool.earlier_probabilities[units],
            "cost": plan.costs + stratified.fixed_cost,
        }
    )
    variances = with_random_response(plan, stratified.strata).variances
    for at, name in enumerate(names):
        table[f"cv_{name}"] = overall_cvs(pool, [name], variances[:, at])
    table["group"] = pd.Index(pool.population.groups, dtype="str")[pool.group[units]]
    return table


def draw_units(
    design: SampleDesign, draw: UnitDraw, names: Sequence[str], reserve: int | Reserve | None
) -> StageResult:
    """Tables: `sample`, `fieldwork`, `precision`, `stratum_variables`, and any `targets`.

    A reserve of None is as long as the sample.
    """
    allocated, stratified, pool = draw.allocated, draw.allocated.stratified, design.pool
    strata, counts, size = stratified.strata, allocated.counts, int(allocated.counts.sum())
    plan, short_reserve = listed_plan(stratified, counts, reserve)
    units = draw.units(plan.order)

    drawn, labels, table = units[:size], plan.order[:size], allocated.strata_table
    psus = pool.psus_of(drawn)
    chances = design.chances(table, labels, psus)
    sample = sample_table(pool.ids_of(drawn), table, labels, psus, chances)
    estimates = add_values(sample, pool, drawn, names)
    within, whole = draw.variances(names, strata.response_rates)
    responding = float(counts @ strata.response_rates)
    precision = precision_table(pool, names, within, estimates, responding, whole)

    moments = stratified.moments(names)
    factors = strata.sizes / effective_respondents(counts, strata.response_rates) - 1
    by_variable = {
        "stratum": np.repeat(np.arange(len(counts)) + 1, len(names)),
        "variable": pd.array(list(names) * len(counts), dtype="str"),
        "mean": moments.means.ravel(),
        "sd": moments.sds.ravel(),
    }
    result = StageResult(
        {
            "sample": sample,
            "fieldwork": _fieldwork(stratified, plan, units, size),
            "precision": precision,
            "stratum_variables": pd.DataFrame(by_variable),
        },
        figures={"sample_size": size, "cost": allocated.cost, "strata": len(counts)}
        | precision_figures(precision)
        | design.own_figures(precision)
        | cv_ranges(design.settings.models, pool, precision, stratified.labels, factors),
        warnings=short_reserve + design.sample_warnings(sample),
    )
    draw.record(result, drawn, len(plan.order) - size)
    add_targets(result, draw)
    record_nonresponse(result, allocated)
    return result
