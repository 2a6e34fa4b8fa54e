"""Sort the units by id, and mark those that are never or always sampled."""

from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import Coverage


def arrange_units(settings: Coverage, frame: Upstream) -> StageResult:
    from stratlib.design.coverage import mark_units
    from stratlib.design.frame import SortedFrame

    return mark_units(settings, SortedFrame.arranged(frame))
