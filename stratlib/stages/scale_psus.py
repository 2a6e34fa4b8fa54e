"""Sum rows into PSUs, set the self-representing ones aside, and scale the variables."""

from collections.abc import Sequence

from stratlib.config.columns import stratifying_models
from stratlib.design.core.specification import PsuFrame
from stratlib.design.core.stage_details import IngestedFrame, PsuFrameDetails
from stratlib.design.core.stage_result import StageResult
from stratlib.frames.source import naming_keys
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.ingest_frame import adjacency_job, psu_columns_job


def scale_psus(
    settings: PsuFrame, frame: IngestedFrame, adjacency: IngestedFrame | None = None
) -> StageResult[PsuFrameDetails]:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.scaling import form_psus

    return form_psus(settings, modelled_frame(settings, frame), adjacency)


def _plan(design: DesignPlan) -> Job:
    written = design.settings
    settings = PsuFrame.of(design.name, written.within, design.psu, written.small_groups)
    settings = settings.model_copy(update={"base_weights": written.base_weights})
    inputs = {"frame": psu_columns_job(design), "adjacency": adjacency_job(design)}
    return Job(STAGE, design.name, settings.fitting(stratifying_models(written)), inputs)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    if adjacency := adjacency_job(design):
        with naming_keys(f"designs.{design.name}.psu.adjacency", {}):
            results.of(adjacency)
    return list(results.of(design.job("scale_psus")).warnings)


STAGE: Stage[DesignPlan] = Stage(
    scale_psus,
    applies=lambda design: design.kind.selects_psus,
    plan=_plan,
    settings=PsuFrame,
    details=PsuFrameDetails,
    outputs=(
        "psu_frame.parquet",
        "psu_groups.parquet",
        "psu_scaling.parquet",
        "psu_neighbours.parquet",
        "small_psus.parquet",
        "small_psus.csv",
    ),
    check=_check,
)
