"""Write the page that sets a config's designs side by side, and lists its returns."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult
from stratlib.results.design_results import DesignResults
from stratlib.results.returns_results import ReturnsResults
from stratlib.results.stored import Stored
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import RunPlan


def write_index(audits: Sequence[Stored] = (), returns: Sequence[Stored] = ()) -> StageResult:
    from stratlib.report.index import index_page

    designs = [DesignResults.of_jobs([audit]) for audit in audits]
    weighted = [ReturnsResults.of_jobs([audit]) for audit in returns]
    return StageResult(files={"index.html": index_page(designs, weighted)})


def _plan(run: RunPlan) -> Job:
    audits = [design.job("record_audit") for design in run.designs]
    returns = [returns.job("record_returns") for returns in run.returns]
    return Job(STAGE, "all", Section(), {"audits": audits, "returns": returns})


STAGE: Stage[RunPlan] = Stage(
    write_index,
    plan=_plan,
    part=Part.DOCUMENT,
    outputs=("index.html",),
    packages=("report",),
)
