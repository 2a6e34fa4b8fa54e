"""The sentence that gives the leading CV, and says what it is worth."""

from stratlib.report.summary.anticipated import cv_range
from stratlib.report.summary.base import NEGLIGIBLE_GAIN, KindSummary
from stratlib.report.summary.nonresponse import unassured_sentence
from stratlib.report.summary.roles import (
    DESIGNED,
    EVALUATED,
    MODELLED,
    STRATIFIER,
    estimand,
    leading,
    role,
)
from stratlib.report.summary.targets import targets_sentence
from stratlib.wording import ROUNDING_ERROR, percent

_CAVEATS = {
    STRATIFIER: (
        "; but that is the stratifier's own CV: its total is known already, and what the survey "
        "measures will usually have a larger one"
    ),
    DESIGNED: "; but the design is tuned to the frame's values of it, and the survey's will differ",
    EVALUATED: "",
    MODELLED: "",
}


def _against_baseline(kind_summary: KindSummary, name: str) -> str:
    """Give the clause that compares a variable's CV with that of the baseline design."""
    if (gain := kind_summary.gain(name)) is None:
        return ""
    baseline_cv = percent(kind_summary.baseline_cv(name))
    phrase = kind_summary.baseline.phrase
    if abs(gain) < NEGLIGIBLE_GAIN or baseline_cv == percent(kind_summary.summary.cv[name]):
        return f", the same as {phrase}"
    if gain > 0:
        return f", where {phrase} would give {baseline_cv}"
    return f", which is worse than the {baseline_cv} of {phrase}"


def _leading_cv_sentence(kind_summary: KindSummary) -> str:
    """State the leading variable's CV, against the baseline and with the caveat of its role."""
    results = kind_summary.results
    if (name := leading(results)) is None:
        if results.figures.targets:
            return targets_sentence(results)
        return "The design names no variable, so its precision is not known."
    cv = results.figures.cv[name]
    variable_role = role(results, name)
    if cv is None:
        return f"T{estimand(results, name)[1:]} is 0, so it has no coefficient of variation (CV)."
    if cv < ROUNDING_ERROR:
        census = results.figures.sample_size == results.figures.population
        caveat = "" if census else _CAVEATS[variable_role]
        return f"It gives {estimand(results, name)} with no sampling error{caveat}."
    article = "an anticipated" if variable_role == MODELLED else "a"
    sentence = f"It estimates {estimand(results, name)} with {article} CV of {percent(cv)}"
    sentence += cv_range(results.figures, name)
    return f"{sentence}{_against_baseline(kind_summary, name)}{_CAVEATS[variable_role]}."


def precision_sentence(kind_summary: KindSummary) -> str:
    """State the leading precision, and say so if nonresponse makes it unlikely to hold."""
    sentences = _leading_cv_sentence(kind_summary), unassured_sentence(kind_summary.results)
    return " ".join(filter(None, sentences))
