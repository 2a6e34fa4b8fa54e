"""Set the PSU methods side by side, and measure what the strata gain."""

from collections.abc import Sequence

from stratlib.config.model import Evaluation
from stratlib.config.psu import PsuDefinition
from stratlib.design.core.specification import Specification
from stratlib.design.core.stage_details import IngestedFrame, PsuSample, PsuStrataShard, ScaledPsus
from stratlib.design.core.stage_result import StageResult, by_method
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan


class ComparePsusSettings(Specification):
    seed: int
    psu: PsuDefinition
    evaluate: tuple[Evaluation, ...]
    methods: tuple[str, ...]
    """The method of each of the jobs that made `strata`, the chosen one's first."""


def compare_psus(
    settings: ComparePsusSettings,
    frame: IngestedFrame,
    scaled: ScaledPsus,
    psus: PsuSample,
    strata: Sequence[PsuStrataShard],
    threads: int,
) -> StageResult:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.comparison import compare_methods

    rows = modelled_frame(settings, frame)
    methods = dict(by_method(settings.methods, strata))
    return compare_methods(
        settings.psu, settings.evaluate, settings.seed, rows, scaled, psus, methods, threads
    )


def _plan(design: DesignPlan) -> Job:
    searches = design.jobs("stratify_psus")
    settings = ComparePsusSettings(
        design=design.name,
        models=design.settings.models,
        base_weights=design.settings.base_weights,
        seed=design.seed,
        psu=design.psu,
        evaluate=design.settings.evaluate,
        methods=tuple(job.method.label for job in searches if job.method),
    )
    return Job(
        STAGE,
        design.name,
        settings,
        {
            "frame": design.job("ingest_frame"),
            "scaled": design.job("scale_psus"),
            "psus": design.job("select_psus"),
            "strata": searches,
        },
    )


STAGE: Stage[DesignPlan] = Stage(
    compare_psus,
    applies=lambda design: design.searches_psu_strata,
    plan=_plan,
    part=Part.DIAGNOSTIC,
    settings=ComparePsusSettings,
    outputs=(
        "psu_precision.parquet",
        "psu_assignments.parquet",
        "psu_methods.parquet",
        "psu_method_precision.parquet",
        "psu_limits.parquet",
        "psu_curve.parquet",
        "psu_starts.parquet",
        "psu_tests.parquet",
        "psu_passes.parquet",
    ),
)
