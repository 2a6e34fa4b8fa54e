"""Choose each stratum's number of PSUs and its take."""

from collections.abc import Sequence

from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    IngestedFrame,
    PsuStrataShard,
    ScaledPsus,
    TakeDetails,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan


def plan_clusters(
    settings: Clustering,
    frame: IngestedFrame,
    scaled: ScaledPsus,
    units: ArrangedUnits,
    strata: Sequence[PsuStrataShard] = (),
) -> StageResult[TakeDetails]:
    from stratlib.design.clusters.planning import plan_takes
    from stratlib.design.frame.model_fits import modelled_frame

    return plan_takes(settings, modelled_frame(settings.draw, frame), scaled, strata, units)


def _plan(design: DesignPlan) -> Job:
    return Job(
        STAGE,
        design.name,
        Clustering.of(design.name, design.seed, design.settings),
        {
            "frame": design.job("ingest_frame"),
            "scaled": design.job("scale_psus"),
            "units": design.units_job(),
            "strata": design.jobs_by_method("stratify_psus", design.psu.method),
        },
    )


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    from stratlib.design.clusters.planning import check_clusters
    from stratlib.design.frame.model_fits import modelled_frame

    settings = Clustering.of(design.name, design.seed, design.settings)
    frame = modelled_frame(settings.draw, results.of(design.job("ingest_frame")))
    scaled = results.of(design.job("scale_psus"))
    return check_clusters(settings, frame, scaled, results.of(design.job("arrange_units")))


STAGE: Stage[DesignPlan] = Stage(
    plan_clusters,
    applies=lambda design: design.kind.plans_takes,
    plan=_plan,
    settings=Clustering,
    details=TakeDetails,
    working_files=("psu_takes.parquet",),
    check=_check,
)
