"""The CVs that stand beside the leading one, or how to get one that says more."""

from collections.abc import Iterator

from stratlib.report.summary.anticipated import cv_range
from stratlib.report.summary.roles import EVALUATED, MODELLED, in_role, leading, role
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent, series

MOST_NAMED = 4


def _cvs(results: DesignResults, names: list[str]) -> str:
    """The worst first, so that a shortened list hides nothing bad."""
    cvs = results.figures.cv
    if len(names) > MOST_NAMED:
        names = sorted(names, key=lambda name: -(cvs[name] or 0))
    each = (f"{percent(cvs[name])} for {name}{cv_range(results.figures, name)}" for name in names)
    return series(each, MOST_NAMED)


def sentences(results: DesignResults) -> Iterator[str]:
    summary, first = results.figures, leading(results)
    if first is None:
        return
    modelled, evaluated = in_role(results, MODELLED), in_role(results, EVALUATED)
    if others := [name for name in modelled if name != first]:
        yield f"The anticipated CV is {_cvs(results, others)}."
    if others := [name for name in evaluated if name != first]:
        yield f"On columns that the design did not use, the CV is {_cvs(results, others)}."
    only_tuned = not modelled and not evaluated and role(results, first) != EVALUATED
    if only_tuned and summary.sample_size != summary.population:
        yield (
            "For a real CV, fit the survey's variable to earlier data under “models”, or list a "
            "column like it under “evaluate”."
        )
