"""The caveat that one group may be far less precise than the whole frame."""

from collections.abc import Iterator

from stratlib.report.summary.roles import leading
from stratlib.results.design_results import DesignResults
from stratlib.wording import ROUNDING_ERROR, percent

NOTABLE_RATIO = 2
"""A group is named when its CV is more than this multiple of the whole frame's."""


def sentences(results: DesignResults) -> Iterator[str]:
    """Name the group with the worst CV of the leading variable, if it is far above the whole's."""
    summary, name = results.figures, leading(results) or ""
    worst, whole = summary.worst_group.get(name), summary.cv.get(name)
    budget = results.design.budget
    if budget and any(target.by for target in budget.targets):
        return  # the targets name their own worst domain
    if worst and whole and worst.cv > max(NOTABLE_RATIO * whole, ROUNDING_ERROR):
        group = f"{' / '.join(results.design.within)} {worst.group}"
        yield (
            f"The {percent(whole)} is for the whole frame. In the worst group, {group}, "
            f"the CV of {name} is {percent(worst.cv)}."
        )
