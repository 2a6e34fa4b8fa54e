"""Write a design's summary and its audit trail."""

from collections.abc import Sequence

from stratlib.design.core.stage_result import StageResult
from stratlib.results.stored import Stored
from stratlib.results.trail import Provenance, audit_files


def record_audit(settings: Provenance, stages: Sequence[Stored]) -> StageResult:
    return StageResult(files=audit_files(settings, stages))
