"""Explain a unit's final weight, factor by factor."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stratlib.errors import InputError, listed
from stratlib.results.returns_results import ReturnsResults, returns_names
from stratlib.wording import counted

_OUTCOMES = {
    "respondent": "It responded.",
    "nonrespondent": "It did not respond, so respondents of its class carry its weight.",
    "ineligible": "It is ineligible. It keeps a weight, and adds nothing to any estimate.",
    "unknown": "Its eligibility is unknown, so the other units of its class carry its weight.",
}
_ROLES = {"sample": "the sample", "reserve": "the reserve", "replacement": "a replacement PSU"}


def _class_sentence(results: ReturnsResults, name: str) -> str:
    classes = results.table("classes").set_index("class")
    row = classes.loc[name].to_dict()
    sentence = (
        f"Its nonresponse class is {name}, where {row['respondents']:,} of "
        f"{counted(row['released'], 'released unit')} responded."
    )
    if isinstance(row["joins"], str):
        return f"{sentence} It joins {row['joins']}."
    if len(joined := classes.index[classes["joins"] == name]):
        return f"{sentence} It is joined by {listed(joined)}, with no respondent."
    return sentence


def _factor_lines(row: dict[Any, Any]) -> Iterator[str]:
    reasons = {
        "release_factor": "for the number of units really released, in place of those drawn",
        "eligibility_factor": "for units of unknown eligibility",
        "nonresponse_factor": "for nonresponse",
        "calibration_factor": "for calibration",
    }
    yield f"  {row['design_weight']:.6g} is its design weight"
    for factor, reason in reasons.items():
        if row[factor] != 1:
            yield f"  × {row[factor]:.6g} {reason}"
    yield f"  = {row['weight']:.6g}, its final weight."


def weight_story(results: ReturnsResults, unit: str) -> list[str]:
    """Lines on a unit's outcome and final weight. There are none if it was not released."""
    weights = results.table("weights")
    if (row := next(iter(weights[weights["id"] == unit].to_dict("records")), None)) is None:
        return []
    sample = results.settings.sample
    subsample = f", subsample {sample.subsample}" if sample.subsample else ""
    return [
        f"In the returns {results.trail.returns} (design {sample.design} of {sample.results}"
        f"{subsample}), unit {unit} was released from {_ROLES[row['role']]}, in stratum "
        f"{row['stratum']}. {_OUTCOMES[row['outcome']]}",
        _class_sentence(results, row["nonresponse_class"]),
        *_factor_lines(row),
    ]


def explain_returns(folder: Path, name: str, unit: str) -> list[str]:
    """Explain a unit of the returns `name`, in a results folder."""
    results = ReturnsResults.in_folder(folder, name)
    if lines := weight_story(results, unit):
        return lines
    ids = results.table("weights", ["id"])["id"]
    raise InputError(
        f"the returns {name} have no released unit with the id '{unit}', so it has no weight. "
        f"Their ids look like {listed(map(repr, ids[:3]))}."
    )


def weight_stories(folder: Path, design: str, unit: str) -> Iterator[str]:
    """Explain a unit in each of a folder's returns that name this design."""
    for name in returns_names(folder):
        results = ReturnsResults.in_folder(folder, name)
        if results.settings.sample.design == design:
            yield from weight_story(results, unit)
