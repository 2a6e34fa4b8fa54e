"""The caveat on nonresponse."""

from collections.abc import Iterator

from stratlib.budget import UNASSURED_RISK
from stratlib.results.design_results import DesignResults
from stratlib.wording import percent

LEAST_RISK_SHOWN = 0.001
"""A smaller probability that some stratum has no respondent is shown only as "under" this."""


def unassured_sentence(results: DesignResults) -> str:
    """Say that the precision is not assured if some stratum will probably have no respondent."""
    figures = results.figures.nonresponse
    if figures is None or figures.risk <= UNASSURED_RISK:
        return ""
    subject = "That precision is"
    if targets := results.figures.targets:
        subject = "The target is" if targets.count == 1 else "The targets are"
    chance = 1 - figures.risk
    shown = percent(chance) if chance >= LEAST_RISK_SHOWN else f"under {LEAST_RISK_SHOWN:.1%}"
    advice = "Set `allocation.nonresponse_risk: 0.05` to design for that."
    limit = results.design.allocation.nonresponse_risk
    if limit and limit < figures.risk:
        advice = f"The strata's samples cannot keep to `allocation.nonresponse_risk`, {limit:g}."
    return (
        f"{subject} not assured: every stratum must have a respondent, and the chance of that is "
        f"{shown}. {advice}"
    )


def sentences(results: DesignResults) -> Iterator[str]:
    """Say how the CVs allow for nonresponse, if the design expects any."""
    if (figures := results.figures.nonresponse) is None:
        if results.design.allocation.response_rate != 1:
            yield (
                "Every CV counts on the expected number of respondents, and allows for no bias. "
                "It is larger if small strata or takes are each weighted up from their own few."
            )
        return
    allowance = (
        f"Every CV allows for a response rate of {100 * figures.rate:.3g}%, at random, and not for "
        "any bias."
    )
    if figures.risk > UNASSURED_RISK:  # the leading sentence has given the risk
        yield allowance
        return
    risk = (
        percent(figures.risk)
        if figures.risk >= LEAST_RISK_SHOWN
        else f"under {LEAST_RISK_SHOWN:.1%}"
    )
    yield (
        f"{allowance} It holds if each stratum has a respondent. The chance that one has none is "
        f"{risk}."
    )
