"""Check a design, or some returns, against the data, without any search."""

from dataclasses import dataclass

from stratlib.config.unused_settings import unused_settings
from stratlib.errors import ImpossibleError
from stratlib.stages.common.declaration import Part, Results
from stratlib.stages.common.planning import DesignPlan, ReturnsPlan


@dataclass(frozen=True)
class Checked:
    rows: int
    groups: int
    warnings: list[str]


def check_design(design: DesignPlan, results: Results) -> Checked:
    """Run each stage's check. The first mistake is raised."""
    frame = design.job("ingest_frame")
    try:
        warnings = [text for stage in design.stages(*Part) for text in stage.check(design, results)]
    except ImpossibleError as error:
        from stratlib.design.frame.data_warnings import non_category_warnings
        from stratlib.design.frame.sorted_frame import SortedFrame

        # A check that fails in one group cannot see that `within` names an unfit column.
        causes = non_category_warnings(
            SortedFrame.from_ingested(results.of(frame)), design.settings.within
        )
        raise ImpossibleError(" ".join([str(error), *causes])) from None
    group_count = len(results.of(design.job("arrange_units")).details.groups.names)
    warnings += unused_settings(design.settings, group_count)
    return Checked(results.of(frame).details.rows, group_count, list(dict.fromkeys(warnings)))


def check_returns(returns: ReturnsPlan, results: Results) -> list[str]:
    """Run each stage's check, and give the warnings. The first mistake is raised."""
    return [text for stage in returns.stages(*Part) for text in stage.check(returns, results)]
