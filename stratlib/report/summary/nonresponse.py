"""The caveat on nonresponse."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import percent

LEAST_RISK_SHOWN = 0.001
"""A smaller probability that some stratum has no respondent is shown only as "under" this."""


def sentences(results: DesignResults) -> Iterator[str]:
    """Say how the CVs allow for nonresponse, if the design expects any."""
    if (figures := results.figures.nonresponse) is None:
        if results.design.allocation.response_rate != 1:
            yield (
                "Every CV counts on the expected number of respondents, and allows for no bias. "
                "It is larger if small strata or takes are each weighted up from their own few."
            )
        return
    risk = (
        percent(figures.risk)
        if figures.risk >= LEAST_RISK_SHOWN
        else f"under {LEAST_RISK_SHOWN:.1%}"
    )
    yield (
        f"Every CV allows for a response rate of {100 * figures.rate:.3g}%, at random, and not for "
        f"any bias. It holds if each stratum has a respondent. The chance that one has none is "
        f"{risk}."
    )
