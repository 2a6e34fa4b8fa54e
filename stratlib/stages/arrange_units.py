"""Sort the units by id, and mark those that are never or always sampled."""

from stratlib.design.core.specification import Coverage
from stratlib.design.core.stage_result import StageResult, Upstream


def arrange_units(settings: Coverage, frame: Upstream) -> StageResult:
    from stratlib.design.frame.coverage import mark_units
    from stratlib.design.frame.sorted_frame import SortedFrame

    return mark_units(settings, SortedFrame.arranged(frame))
