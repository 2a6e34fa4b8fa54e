"""Write the page that sets a config's designs side by side."""

from collections.abc import Sequence

from stratlib.design.core.stage_result import StageResult
from stratlib.results.design_results import DesignResults
from stratlib.results.stored import Stored


def write_index(audits: Sequence[Stored]) -> StageResult:
    from stratlib.report.index import index_page

    designs = [DesignResults.of_jobs([audit]) for audit in audits]
    return StageResult(files={"index.html": index_page(designs)})
