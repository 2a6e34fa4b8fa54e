"""What the last stage, as it is drawn, achieves for each target."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stratlib.allocation.many_targets.worst_ratio import reached_multipliers
from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Flags, Floats
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.core.groups import column_batches
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.precision import stratum_variances
from stratlib.design.selection.unit_draw import UnitDraw
from stratlib.design.targets.domains import TargetFamily, TargetSet
from stratlib.design.targets.target_table import (
    TOLERANCE,
    missed_targets,
    target_figures,
    targets_table,
)
from stratlib.errors import listed

FEW_RESPONDENTS = 20
"""With fewer, a domain's random sample size can make its margin over 2% wider than is stated."""


def _departures(draw: UnitDraw, family: TargetFamily) -> Floats:
    """What the selection method adds to each target's variance, beside a simple random draw."""
    count, stratified = len(family.targeted), draw.allocated.stratified
    if family.variable is None or draw.selection.method.entry.simple_random:
        return np.zeros(count)
    terms = family.unit_terms(stratified.last_stage_frame)
    target_of_stratum = np.full(len(draw.allocated.counts), -1)
    np.maximum.at(target_of_stratum, stratified.labels, terms.target)
    if ((terms.target == target_of_stratum[stratified.labels]) | (terms.target < 0)).all():
        # No stratum has two domains, so one column serves them all.
        values = np.where(terms.target >= 0, terms.values, 0.0)[:, None]
        added = draw.departures(values, target_of_stratum + 1)[1:, 0]
        return np.pad(added, (0, count - len(added)))
    batches = column_batches(terms.target, terms.values, count)
    return np.concatenate(
        [draw.departures(batch, np.zeros_like(target_of_stratum))[0] for batch in batches]
    )


def _multipliers(allocated: Allocated) -> Floats | None:
    """Give each target's Lagrange multiplier, or None if the allocation method has none."""
    stratified = allocated.stratified
    budget = stratified.problems[0][0].budget
    if stratified.limits is None or not allocated.stage.method.entry.has_multipliers:
        return None
    strata = stratified.strata
    if stratified.limits.missed(strata, strata.maximum).any():
        # r·n respondents cannot reach some target, so they would give it no multiplier.
        strata = stratified.as_counted(strata, allocated.counts)
    return reached_multipliers(strata, stratified.limits, budget, allocated.counts)


def _why_missed(draw: UnitDraw, table: pd.DataFrame, missed_by_nonresponse: Flags) -> str:
    """Say why targets are missed, and what to change.

    `missed_by_nonresponse` flags the targets that a simple random draw would miss once the number
    of respondents is taken as random.
    """
    allocated, limits = draw.allocated, draw.allocated.stratified.limits
    strata, budget = allocated.stratified.strata, allocated.stage.sampling.budget
    assert budget is not None
    assert limits is not None
    planned = limits.missed(
        allocated.stratified.as_counted(strata, allocated.counts), allocated.counts
    )
    causes = []
    if planned.any() and budget.least_cost:
        causes.append("Where a target is out of reach, its strata have their greatest sample.")
    elif planned.any():
        key = "cost" if budget.sample_size is None else "sample_size"
        causes.append(f"Raise the {key}, or leave it out to see what the targets need.")
    if (missed_by_nonresponse & ~planned & ~table["met"].to_numpy()).any():
        causes.append(
            "The allocation counts on the expected number of respondents, but their number is "
            "random. `allocation.nonresponse_risk` designs for that."
        )
    explained = table["met"].to_numpy() | planned | missed_by_nonresponse
    if (method := draw.selection.departure) and not explained.all():
        causes.append(
            f"The allocation assumes a simple random sample, and the {method} draw does worse. "
            "Change what `selection` sorts, balances or spreads by, or draw a simple random sample."
        )
    return " ".join(causes)


def _few_respondents(targets: TargetSet, samples: Floats, random: Flags) -> Iterator[str]:
    """Warn of proportions and ratios in small domains whose sample size is random.

    For each target, `samples` holds the expected respondents, and `random` whether they can vary.
    """
    is_ratio = np.concatenate(
        [
            np.full(len(family.targeted), bool(family.ratio) or not family.variable)
            for family in targets.families
        ]
    )
    if (few := np.flatnonzero(is_ratio & (samples < FEW_RESPONDENTS) & random)).size:
        yield (
            f"Fewer than {FEW_RESPONDENTS} respondents are expected for "
            f"{listed(targets.subjects(few), 5)}. Their number is left to chance, so the margin "
            "will be wider than stated. Add the domain's columns to `within`."
        )


def _mark_precision(precision: pd.DataFrame, table: pd.DataFrame, within: tuple[str, ...]) -> None:
    """Fill the column `target` of `precision` from the table of targets.

    Only targets for the whole frame or for single groups have a row there. The tightest is shown.
    """
    groups = table["domain"].where(table["by"].notna() & bool(precision["group"].count()), "")
    has_row = table["by"].isna() | (table["by"] == ", ".join(within))
    least = table[has_row].groupby([groups[has_row], "variable"])["target_cv"].min()
    rows = pd.MultiIndex.from_arrays([precision["group"].fillna(""), precision["variable"]])
    precision["target"] = least.reindex(rows).to_numpy(np.float64)


def add_targets(result: StageResult, draw: UnitDraw) -> None:
    """Add the table `targets` to a draw's result, with its figures and warnings."""
    allocated, stratified = draw.allocated, draw.allocated.stratified
    targets, limits = stratified.targets, stratified.limits
    if targets is None or limits is None:
        return
    sizes = stratified.strata.sizes
    responding = allocated.counts * stratified.strata.response_rates
    effective = effective_respondents(allocated.counts, stratified.strata.response_rates)
    factors = stratum_variances(sizes, np.ones((len(sizes), 1)), effective)[:, 0]
    variances = limits.fixed + limits.sums(factors)
    missed_by_nonresponse = variances > limits.limits * (1 + TOLERANCE)
    variances += np.concatenate([_departures(draw, family) for family in targets.families])
    members = targets.members(stratified.last_stage_frame, stratified.labels)
    samples = members @ (responding / sizes)
    table = targets_table(targets, variances.clip(min=0), _multipliers(allocated), samples)

    # A domain's sample size is random where it has only some units of a sampled stratum.
    strata = members.indices
    members.data = 1.0 * ((members.data < sizes[strata]) & (allocated.counts < sizes)[strata])
    result.tables["targets"] = table
    result.figures |= target_figures(table)
    result.warnings += missed_targets(table, _why_missed(draw, table, missed_by_nonresponse))
    result.warnings += _few_respondents(targets, samples, members.sum(axis=1) > 0)
    _mark_precision(result.table("precision"), table, stratified.last_stage_frame.population.within)
