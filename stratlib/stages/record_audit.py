"""Write a design's summary and its audit trail."""

from collections.abc import Sequence

from stratlib.audit.stored import Stored
from stratlib.audit.trail import Provenance, audit_files
from stratlib.design.result import StageResult


def record_audit(settings: Provenance, stages: Sequence[Stored]) -> StageResult:
    return StageResult(files=audit_files(settings, stages))
