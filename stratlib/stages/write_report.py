"""Write a design's report and its workbook."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan


def write_report(stages: Sequence[Stored], audit: Stored) -> StageResult:
    from stratlib.report.document import report_files

    return StageResult(files=report_files(DesignResults.of_jobs([*stages, audit])))


def _plan(design: DesignPlan) -> Job:
    return Job(
        STAGE,
        design.name,
        Section(),
        {
            "stages": design.jobs_for(Part.DESIGN, Part.DIAGNOSTIC),
            "audit": design.job("record_audit"),
        },
    )


STAGE: Stage[DesignPlan] = Stage(
    write_report,
    plan=_plan,
    part=Part.DOCUMENT,
    outputs=("report.html", "design.xlsx"),
    packages=("report",),
    slow_import="stratlib.report.document",
)
