"""Choose each stratum's number of PSUs and its take, before any PSU is drawn."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stratlib.clusters.constraints import ClusterConstraints, Planned
from stratlib.clusters.problem import Workload
from stratlib.design.clusters.constraints import PlanConstraints
from stratlib.design.clusters.frame import ClusterFrame
from stratlib.design.clusters.search import STATED, best_plan
from stratlib.design.clusters.units import psu_takes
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
from stratlib.design.psus.hits import EXPECTED_HITS
from stratlib.design.psus.selection import psu_table
from stratlib.errors import InputError, listed

WARNED_WEIGHT_RATIO = 1.25
"""Weights that should be equal get a warning if they differ by more than this factor."""
WARNED_SAMPLE_RATIO = 1.1
"""A sample gets a warning if it has more than this many times the PSUs times the take."""
WARNED_WEIGHTING_EFFECT = 1.5
"""Unequal weights within a group get a warning if they multiply a variance by more than this."""


def _plan_constraints(
    settings: Clustering,
    frame: SortedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
    sorted_units: ArrangedUnits,
) -> PlanConstraints:
    """Build the planning problem from the results of the earlier stages."""
    psus = psu_table(settings.draw, frame, scaled, strata)
    of_row = frame.with_merges(scaled).psus(settings.draw.unit).of_row
    cluster_frame = ClusterFrame(settings, Population(sorted_units), psus, of_row)
    return PlanConstraints(cluster_frame, scaled.table("psu_groups"))


def check_clusters(
    settings: Clustering, frame: SortedFrame, scaled: ScaledPsus, sorted_units: ArrangedUnits
) -> list[str]:
    """Refuse what shows before any search, and return the warnings."""
    searched = settings.draw.method
    draw = settings.draw.model_copy(update={"method": None})
    planning = _plan_constraints(
        settings.model_copy(update={"draw": draw}), frame, scaled, [], sorted_units
    )
    _ = planning.takes if searched else planning.constraints  # computing them makes the checks
    return [*planning.warnings, *planning.out_of_reach]


def _weight_warnings(
    planning: PlanConstraints, psus: pd.DataFrame, work: Workload
) -> Iterator[str]:
    """Warn of weights that vary much, or that differ in a design that should be self-weighting."""
    settings = planning.settings
    inhabited = psus.assign(drawn=work.probabilities * work.takes)[psus["units"] > 0]
    groups = inhabited.assign(weighted=inhabited["units"] * inhabited["unit_weight"]).groupby(
        "group", sort=False
    )
    if settings.draw.with_hits:
        wanted = np.ceil(inhabited[EXPECTED_HITS]) * inhabited["take_per_hit"]
        if len(small := inhabited["psu"][wanted > inhabited["units"]]):
            yield (
                f"{len(small):,} PSU(s) have fewer units than their hits could ask for: "
                f"{listed(small, 5)}. If one is drawn, take all its units: their weight allows "
                "for that. To avoid it, join small places in the frame."
            )
        return
    if not settings.take.self_weighting:
        sums = groups[["drawn", "weighted", "units"]].sum()
        kish = sums["drawn"] * sums["weighted"] / sums["units"] ** 2
        if kish.max() > WARNED_WEIGHTING_EFFECT and not (
            settings.take.chosen and settings.draw.method
        ):
            yield (
                f"Weights differ so much within a group that they multiply a variance by up to "
                f"{kish.max():.2g}. `take.self_weighting: true` evens them out."
            )
        return
    usual = groups["unit_weight"].transform("median")
    ratios = (inhabited["unit_weight"] / usual).clip(lower=usual / inhabited["unit_weight"])
    if len(odd := ratios[ratios > WARNED_WEIGHT_RATIO].sort_values(ascending=False, kind="stable")):
        yield (
            f"In {len(odd):,} PSU(s) no whole take gives the common weight, and theirs is up to "
            f"{odd.iloc[0]:.3g} times off: {listed(psus['psu'][odd.index], 5)}. Merge PSUs that "
            "are smaller than the take, with `psu.min_size`."
        )
    typical = groups["unit_weight"].median()
    if settings.rates_differ and typical.max() > WARNED_WEIGHT_RATIO * typical.min():
        yield (
            f"Weights are equal within each group, but run from {typical.min():,.1f} to "
            f"{typical.max():,.1f} between groups, because of {settings.rates_differ}."
        )


def _warnings(planning: PlanConstraints, planned: Planned, work: Workload) -> Iterator[str]:
    """Warn of fractional counts, of PSUs without a cost, and of a sample larger than it looks."""
    settings, frame = planning.settings, planning.frame
    if (frame.row_units % 1 > 0).any():
        yield (
            f"{settings.count_column} is taken to count each PSU's units, and is rounded to whole "
            "numbers. If it is another measure of size, name the count in `take.count`."
        )
    if (
        settings.take.chosen
        and not settings.psu_cost
        and not planning.constraints.stratum_counts_fixed
        and not planning.constraints.psus
    ):
        yield "A PSU costs nothing here, so the least take is best. Give `psu.cost`."
    units = work.probabilities @ work.takes
    plain = planned.plan.counts @ planned.plan.takes
    if settings.draw.sample and not settings.take.chosen and units > WARNED_SAMPLE_RATIO * plain:
        yield (
            f"The sample has about {units:,.0f} units, not {plain:,}, since large PSUs get several "
            f"takes. For at most that, give `budget.sample_size` in place of `psu.sample`."
        )


def _minimised(constraints: ClusterConstraints) -> str:
    """Name the objective that the plan minimises."""
    return "cost" if constraints.least_cost else "CV" if constraints.summed else "worst ratio"


def _decision(planning: PlanConstraints, planned: Planned, method: str | None) -> Decision:
    constraints = planning.constraints
    counts, takes = planned.plan
    span = f"{takes.min():,}"
    if takes.max() > takes.min():
        span += f" to {takes.max():,}"
    reason = "Both were stated."
    if planned.gap is not None:
        objective = _minimised(constraints)
        reason = (
            f"A search of whole numbers made the {objective} least, "
            f"with a gap of {planned.gap:.3%}."
        )
    elif method != STATED:
        reason = (
            f"The rule '{method}' shared the {planning.counted} among the strata, with one take "
            "for all."
        )
    return Decision(
        "PSUs and takes", f"{counts.sum():,} {planning.counted}, with a take of {span}", reason
    )


def plan_takes(
    settings: Clustering,
    frame: SortedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
    sorted_units: ArrangedUnits,
) -> StageResult[TakeDetails]:
    """Plan the numbers of PSUs and the takes.

    The table `psu_takes` has each PSU's units, hits, take and unit weight, and is joined to `psus`.
    """
    search, planned = best_plan(_plan_constraints(settings, frame, scaled, strata, sorted_units))
    planning, problem, method = search.planning, search.planning.problem, search.rule
    work = problem.workload(planned.plan)
    if not work.takes.any():
        raise InputError(f"{settings.key('take')}: no PSU has a unit to draw.")
    takes = psu_takes(problem, work)
    bound = planned.bound
    if bound and planning.constraints.least_cost:
        bound += settings.fixed_cost
    return StageResult(
        {"psu_takes": takes},
        details=TakeDetails(
            counts=planned.plan.counts.tolist(),
            takes=planned.plan.takes.tolist(),
            multipliers=None if planned.multipliers is None else planned.multipliers.tolist(),
            textbook=planning.frame.textbook,
        ),
        figures={
            "allocation": {
                "method": method or settings.allocation.method.name,
                "gap": planned.gap,
            },
            "takes": {"minimised": _minimised(planning.constraints), "lower_bound": bound},
        },
        decisions=[_decision(planning, planned, method)],
        warnings=[
            *planning.warnings,
            *planning.out_of_reach,
            *_warnings(planning, planned, work),
            *_weight_warnings(planning, planning.frame.psus[["psu", "group"]].join(takes), work),
        ],
    )
