"""Write the page that sets a config's designs side by side."""

from collections.abc import Sequence

from stratlib.audit.results import DesignResults
from stratlib.audit.stored import Stored
from stratlib.design.result import StageResult


def write_index(audits: Sequence[Stored]) -> StageResult:
    from stratlib.report.index import index_page

    designs = [DesignResults.of_jobs([audit]) for audit in audits]
    return StageResult(files={"index.html": index_page(designs)})
