"""Write a design's report and its workbook."""

from collections.abc import Sequence

from stratlib.audit.results import DesignResults
from stratlib.audit.stored import Stored
from stratlib.design.result import StageResult


def write_report(parts: Sequence[Stored]) -> StageResult:
    from stratlib.report.document import report_files

    return StageResult(files=report_files(DesignResults.of_jobs(parts)))
