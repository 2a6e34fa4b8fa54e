"""Write the summary and the audit trail of some returns."""

from stratlib.design.core.stage_result import StageResult
from stratlib.installation import installed
from stratlib.results.returns_results import ReturnsProvenance, returns_audit_files
from stratlib.results.stored import Stored
from stratlib.results.trail import InputFile
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import ReturnsPlan


def record_returns(settings: ReturnsProvenance, weighted: Stored) -> StageResult:
    return StageResult(files=returns_audit_files(settings, weighted))


def _plan(returns: ReturnsPlan) -> Job:
    weighted = returns.job("weight_returns")
    settings = ReturnsProvenance(
        name=returns.name,
        seed=returns.seed,
        note=returns.config_note,
        returns=returns.settings,
        datasets=returns.datasets,
        inputs=tuple(
            InputFile(path=path, sha256=returns.files.known[path].digest)
            for path in returns.typed_paths()
        ),
        versions=installed().versions,
    )
    return Job(STAGE, returns.name, settings, {"weighted": weighted})


STAGE: Stage[ReturnsPlan] = Stage(
    record_returns,
    plan=_plan,
    part=Part.DOCUMENT,
    settings=ReturnsProvenance,
    outputs=("summary.json", "audit.json"),
)
