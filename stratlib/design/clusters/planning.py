"""Settle each stratum's PSUs and take, before any PSU is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.optimal import optimal_plan
from stratlib.clusters.problem import Workload
from stratlib.clusters.rules import EVEN_RULE, Sharing, rule_plan
from stratlib.design.clusters.constraints import PlanConstraints
from stratlib.design.clusters.frame import ClusterFrame
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    PsuStrataShard,
    ScaledPsus,
    TakeDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.population import Population
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.psus.selection import psu_table
from stratlib.errors import ImpossibleError, InputError, listed, located

STATED = "stated"
UNEVEN, MANY_MORE, DEAR_WEIGHTS = 1.25, 1.1, 1.5
"""Ratios that call for a warning: of weights that should be equal, of the units to the PSUs times
the take, and of the variance that unequal weights within groups give to that with equal ones."""


def _brief(
    settings: Clustering,
    frame: SortedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
    arranged: ArrangedUnits,
) -> PlanConstraints:
    psus = psu_table(settings.draw, frame, scaled, strata)
    of_row = frame.with_merges(scaled).psus(settings.draw.unit).of_row
    own = ClusterFrame(settings, Population(arranged), psus, of_row)
    return PlanConstraints(own, scaled.table("psu_groups"))


def check_clusters(
    settings: Clustering, frame: SortedFrame, scaled: ScaledPsus, arranged: ArrangedUnits
) -> list[str]:
    """Refuse what shows before any search, and return the warnings."""
    searched, draw = settings.draw.method, settings.draw.model_copy(update={"method": None})
    brief = _brief(settings.model_copy(update={"draw": draw}), frame, scaled, [], arranged)
    _ = brief.takes if searched else brief.goal
    return brief.warnings


def _method(brief: PlanConstraints) -> str | None:
    """The allocation method that shares the PSUs; None where the search chooses everything."""
    goal, pools, method = brief.goal, brief.problem.pools, brief.settings.allocation.method
    if goal.settled and not brief.settings.take.chosen:
        return STATED
    if not method.entry.priced:
        return method.name
    shared = pools is not None and not goal.settled and np.bincount(pools).max() > 1
    if not len(goal.limits) or (shared and not brief.settings.rates_differ):
        return EVEN_RULE
    return method.name if shared else None


def _solve(brief: PlanConstraints, method: str | None) -> Planned:
    problem, goal, choice = brief.problem, brief.goal, brief.settings.allocation.method
    if method == STATED:
        return Planned(goal.least)
    options = choice.options if method in (None, choice.name) else {}
    with located(brief.settings.key("budget" if brief.settings.budget else "psu.sample")):
        try:
            if method:
                return rule_plan(Sharing(problem, goal, method, options))
            return optimal_plan(problem, goal, **options)
        except ImpossibleError:
            if not goal.psus:
                raise
        aim = "meet all the targets" if goal.least_cost else "keep to it, even with the least take"
        finding = f"{goal.psus:,} PSUs cannot {aim}."
        if goal.least_cost and not method:
            nearest = optimal_plan(problem, replace(goal, precise=True), **options).plan
            variances = goal.achieved(problem, nearest).variances
            finding = brief.shortfall(variances, f": shared at their best, {goal.psus:,} PSUs give")
        raise ImpossibleError(f"{finding} Change `psu.sample`, or leave it out.")


def _weight_warnings(brief: PlanConstraints, psus: pd.DataFrame, work: Workload) -> Iterator[str]:
    settings = brief.settings
    own = psus.assign(drawn=work.probabilities * work.takes)[psus["units"] > 0]
    groups = own.assign(weighted=own["units"] * own["unit_weight"]).groupby("group", sort=False)
    if not settings.take.self_weighting:
        sums = groups[["drawn", "weighted", "units"]].sum()
        kish = sums["drawn"] * sums["weighted"] / sums["units"] ** 2
        if kish.max() > DEAR_WEIGHTS and not (settings.take.chosen and settings.draw.method):
            yield (
                f"Weights differ so much within a group that they multiply a variance by up to "
                f"{kish.max():.2g}. `take.self_weighting: true` evens them out."
            )
        return
    usual = groups["unit_weight"].transform("median")
    ratios = (own["unit_weight"] / usual).clip(lower=usual / own["unit_weight"])
    if len(odd := ratios[ratios > UNEVEN].sort_values(ascending=False, kind="stable")):
        yield (
            f"In {len(odd):,} PSU(s) no whole take gives the common weight, and theirs is up to "
            f"{odd.iloc[0]:.3g} times off: {listed(psus['psu'][odd.index], 5)}. Merge PSUs that "
            "are smaller than the take, with `psu.min_size`."
        )
    typical = groups["unit_weight"].median()
    if settings.rates_differ and typical.max() > UNEVEN * typical.min():
        yield (
            f"Weights are equal within each group, but run from {typical.min():,.1f} to "
            f"{typical.max():,.1f} between groups, because of {settings.rates_differ}."
        )


def _warnings(brief: PlanConstraints, planned: Planned, work: Workload) -> Iterator[str]:
    settings, frame = brief.settings, brief.frame
    if (frame.row_units % 1 > 0).any():
        yield (
            f"{settings.count_column} is taken to count each PSU's units, and is rounded to whole "
            "numbers. If it is another measure of size, name the count in `take.count`."
        )
    if (
        settings.take.chosen
        and not settings.psu_cost
        and not brief.goal.settled
        and not brief.goal.psus
    ):
        yield "A PSU costs nothing here, so the least take is best. Give `psu.cost`."
    units, plain = work.probabilities @ work.takes, planned.plan.counts @ planned.plan.takes
    if settings.draw.sample and not settings.take.chosen and units > MANY_MORE * plain:
        yield (
            f"The sample has about {units:,.0f} units, not {plain:,}, since large PSUs get several "
            f"takes. For at most that, give `budget.sample_size` in place of `psu.sample`."
        )


def _minimised(goal: ClusterConstraints) -> str:
    return "cost" if goal.least_cost else "CV" if goal.summed else "worst ratio"


def _decision(brief: PlanConstraints, planned: Planned, method: str | None) -> Decision:
    goal, (counts, takes) = brief.goal, planned.plan
    span = f"{takes.min():,}" + f" to {takes.max():,}" * int(takes.max() > takes.min())
    reason = "Both were stated."
    if planned.gap is not None:
        aim = _minimised(goal)
        reason = f"A search of whole numbers made the {aim} least, with a gap of {planned.gap:.3%}."
    elif method != STATED:
        reason = f"The rule '{method}' shared the PSUs among the strata, with one take for all."
    return Decision("PSUs and takes", f"{counts.sum():,} PSUs, with a take of {span}", reason)


def plan_takes(
    settings: Clustering,
    frame: SortedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
    arranged: ArrangedUnits,
) -> StageResult[TakeDetails]:
    """Table: `psu_takes`, for `psus`."""
    brief = _brief(settings, frame, scaled, strata, arranged)
    problem, method = brief.problem, _method(brief)
    planned = _solve(brief, method)
    work = problem.workload(planned.plan)
    if not work.takes.any():
        raise InputError(f"{settings.key('take')}: no PSU has a unit to draw.")
    drawn = np.where(problem.units > 0, work.takes / np.maximum(problem.units, 1), 1)
    takes = pd.DataFrame(
        {
            "units": problem.units.astype(np.int64),
            "hits": (work.multiples if problem.pools is None else 0 * drawn + 1).astype(np.int64),
            "take": work.takes,
            "unit_weight": 1 / (work.probabilities * drawn),
        }
    )
    bound = planned.bound and planned.bound + settings.fixed_cost * brief.goal.least_cost
    return StageResult(
        {"psu_takes": takes},
        details=TakeDetails(
            counts=planned.plan.counts.tolist(),
            takes=planned.plan.takes.tolist(),
            multipliers=None if planned.prices is None else planned.prices.tolist(),
        ),
        figures={
            "allocation": {
                "method": method or settings.allocation.method.name,
                "gap": planned.gap,
            },
            "takes": {"minimised": _minimised(brief.goal), "lower_bound": bound},
        },
        decisions=[_decision(brief, planned, method)],
        warnings=[
            *brief.warnings,
            *_warnings(brief, planned, work),
            *_weight_warnings(brief, brief.frame.psus[["psu", "group"]].join(takes), work),
        ],
    )
