"""The group that a reader of the whole frame's CV would overrate most."""

from collections.abc import Iterator

from stratlib.report.summary.roles import leading
from stratlib.results.design_results import DesignResults
from stratlib.wording import NOISE, percent

FAR = 2
"""A group is named when its CV is more than this multiple of the whole frame's."""


def sentences(results: DesignResults) -> Iterator[str]:
    summary, name = results.figures, leading(results) or ""
    worst, whole = summary.worst_group.get(name), summary.cv.get(name)
    budget = results.design.budget
    if budget and any(target.by for target in budget.targets):
        return  # the targets name their own worst domain
    if worst and whole and worst.cv > max(FAR * whole, NOISE):
        group = f"{' / '.join(results.design.within)} {worst.group}"
        yield (
            f"The {percent(whole)} is for the whole frame. In the worst group, {group}, "
            f"the CV of {name} is {percent(worst.cv)}."
        )
