"""The CVs of the modelled and the evaluated variables, which follow the leading CV."""

from collections.abc import Iterator

from stratlib.report.summary.anticipated import cv_range
from stratlib.report.summary.roles import EVALUATED, MODELLED, in_role, leading, role
from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, percent

MOST_NAMED = 4


def _cvs(results: DesignResults, names: list[str]) -> str:
    """List the variables' CVs. A list that must be shortened starts with the worst."""
    cvs = results.figures.cv
    if len(names) > MOST_NAMED:
        names = sorted(names, key=lambda name: -(cvs[name] or 0))
    phrases = (
        f"{percent(cvs[name])} for {name}{cv_range(results.figures, name)}" for name in names
    )
    return and_list(phrases, MOST_NAMED)


def sentences(results: DesignResults) -> Iterator[str]:
    """Give the CVs that the design was not tuned to, or say how to get one if there is none."""
    summary, leading_name = results.figures, leading(results)
    if leading_name is None:
        return
    modelled, evaluated = in_role(results, MODELLED), in_role(results, EVALUATED)
    if others := [name for name in modelled if name != leading_name]:
        yield f"The anticipated CV is {_cvs(results, others)}."
    if others := [name for name in evaluated if name != leading_name]:
        yield f"On columns that the design did not use, the CV is {_cvs(results, others)}."
    only_tuned = not modelled and not evaluated and role(results, leading_name) != EVALUATED
    if only_tuned and summary.sample_size != summary.population:
        yield (
            "For a real CV, fit the survey's variable to earlier data under “models”, or list a "
            "column like it under “evaluate”."
        )
