"""Select PSUs from the chosen method's strata, or from the groups."""

from collections.abc import Sequence

from stratlib.design.core.specification import PsuDraw
from stratlib.design.core.stage_details import (
    IngestedFrame,
    PlannedTakes,
    PsuSampleDetails,
    PsuStrataShard,
    ScaledPsus,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan


def select_psus(
    settings: PsuDraw,
    frame: IngestedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard] = (),
    takes: PlannedTakes | None = None,
) -> StageResult[PsuSampleDetails]:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.selection import draw_psus

    return draw_psus(settings, modelled_frame(settings, frame), scaled, strata, takes)


def _plan(design: DesignPlan) -> Job:
    return Job(
        STAGE,
        design.name,
        PsuDraw.of(design.name, design.seed, design.settings),
        {
            "frame": design.job("ingest_frame"),
            "scaled": design.job("scale_psus"),
            "strata": design.jobs_by_method("stratify_psus", design.psu.method),
            "takes": design.job_if_any("plan_clusters"),
        },
    )


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Refuse columns that cannot steer the draw, and counts that the groups cannot give."""
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.attributes import psu_attributes
    from stratlib.design.psus.shares import asked_samples

    settings = PsuDraw.of(design.name, design.seed, design.settings)
    frame = modelled_frame(settings, results.of(design.job("ingest_frame")))
    scaled = results.of(design.job("scale_psus"))
    psu_attributes(settings, frame.with_merges(scaled))
    if not design.psu.asked:
        return []
    _, warnings = asked_samples(settings, scaled.table("psu_groups"))
    return warnings


STAGE: Stage[DesignPlan] = Stage(
    select_psus,
    applies=lambda design: design.kind.selects_psus,
    plan=_plan,
    settings=PsuDraw,
    details=PsuSampleDetails,
    outputs=(
        "psus.parquet",
        "psu_strata.parquet",
        "psu_pairs.parquet",
        "psu_balance.parquet",
        "replacements.parquet",
        "replacements.csv",
    ),
    working_files=("merged_rows.parquet",),
    check=_check,
    what_if_figures=lambda result: {"psus": result.figures["psu"]["selected"]},
)
