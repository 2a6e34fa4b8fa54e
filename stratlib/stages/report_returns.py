"""Write the report on some returns."""

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult
from stratlib.results.returns_results import ReturnsResults
from stratlib.results.stored import Stored
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import ReturnsPlan


def report_returns(weighted: Stored, audit: Stored) -> StageResult:
    from stratlib.report.returns import returns_page

    results = ReturnsResults.of_jobs([weighted, audit])
    return StageResult(files={"report.html": returns_page(results)})


def _plan(returns: ReturnsPlan) -> Job:
    inputs = {"weighted": returns.job("weight_returns"), "audit": returns.job("record_returns")}
    return Job(STAGE, returns.name, Section(), inputs)


STAGE: Stage[ReturnsPlan] = Stage(
    report_returns,
    plan=_plan,
    part=Part.DOCUMENT,
    outputs=("report.html",),
    packages=("report",),
)
