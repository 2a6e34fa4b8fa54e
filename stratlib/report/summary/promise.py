"""The sentence that gives the leading CV, and says what it is worth."""

from stratlib.report.summary.anticipated import cv_range
from stratlib.report.summary.base import SAME, KindSummary
from stratlib.report.summary.roles import DESIGNED, EVALUATED, MODELLED, STRATIFIER, leading, role
from stratlib.report.summary.targets import standing
from stratlib.wording import NOISE, percent

_CAVEATS = {
    STRATIFIER: (
        "; but that is the stratifier's own CV: its total is known already, and what the survey "
        "measures will usually have a larger one"
    ),
    DESIGNED: "; but the design is tuned to the frame's values of it, and the survey's will differ",
    EVALUATED: "",
    MODELLED: "",
}


def _against_baseline(opening: KindSummary, name: str) -> str:
    if (gain := opening.gain(name)) is None:
        return ""
    plain, phrase = percent(opening.baseline_cv(name)), opening.baseline.phrase
    if abs(gain) < SAME or plain == percent(opening.summary.cv[name]):
        return f", the same as {phrase}"
    if gain > 0:
        return f", where {phrase} would give {plain}"
    return f", which is worse than the {plain} of {phrase}"


def precision_sentence(opening: KindSummary) -> str:
    results = opening.results
    if (name := leading(results)) is None:
        if results.figures.targets:
            return standing(results)
        return "The design names no variable, so its precision is not known."
    cv, own = results.figures.cv[name], role(results, name)
    if cv is None:
        return f"The total of {name} is 0, so it has no coefficient of variation (CV)."
    if cv < NOISE:
        census = results.figures.sample_size == results.figures.population
        return f"It gives the total of {name} with no sampling error{_CAVEATS[own] * (not census)}."
    article = "an anticipated" if own == MODELLED else "a"
    sentence = f"It estimates the total of {name} with {article} CV of {percent(cv)}"
    sentence += cv_range(results.figures, name)
    return f"{sentence}{_against_baseline(opening, name)}{_CAVEATS[own]}."
