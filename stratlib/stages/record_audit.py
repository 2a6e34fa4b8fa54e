"""Write a design's summary and its audit trail."""

from collections.abc import Sequence

from stratlib.design.core.stage_result import StageResult
from stratlib.installation import installed
from stratlib.results.stored import Stored
from stratlib.results.trail import InputFile, Provenance, audit_files
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import ReadSettings
from stratlib.stages.ingest_frame import adjacency_job, count_table_job


def record_audit(settings: Provenance, stages: Sequence[Stored]) -> StageResult:
    return StageResult(files=audit_files(settings, stages))


def _plan(design: DesignPlan) -> Job:
    readings = [design.job("ingest_frame"), adjacency_job(design), count_table_job(design)]
    inputs = [
        InputFile(path=job.settings.reading.path, sha256=job.user_files()["file"].digest)
        for job in readings
        if job and isinstance(job.settings, ReadSettings)
    ]
    settings = Provenance(
        name=design.name,
        seed=design.seed,
        note=design.config_note,
        dataset=design.dataset,
        design=design.settings,
        inputs=tuple(inputs),
        versions=installed().versions,
    )
    stages = design.jobs_for(Part.DESIGN, Part.DIAGNOSTIC)
    return Job(STAGE, design.name, settings, {"stages": stages})


STAGE: Stage[DesignPlan] = Stage(
    record_audit,
    plan=_plan,
    part=Part.DOCUMENT,
    settings=Provenance,
    outputs=("summary.json", "audit.json"),
)
