"""Write a design's report and its workbook."""

from collections.abc import Sequence

from stratlib.design.core.stage_result import StageResult
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored


def write_report(parts: Sequence[Stored]) -> StageResult:
    from stratlib.report.document import report_files

    return StageResult(files=report_files(DesignResults.of_jobs(parts)))
