"""What the CV makes of nonresponse, and what it cannot."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import percent

SLIGHT = 0.001


def sentences(results: DesignResults) -> Iterator[str]:
    if (figures := results.figures.nonresponse) is None:
        if results.design.allocation.response_rate != 1:
            yield (
                "Every CV counts on the expected number of respondents, and allows for no bias. "
                "It is larger if small strata or takes are each weighted up from their own few."
            )
        return
    risk = percent(figures.risk) if figures.risk >= SLIGHT else f"under {SLIGHT:.1%}"
    yield (
        f"Every CV allows for a response rate of {100 * figures.rate:.3g}%, at random, and not for "
        f"any bias. It holds if each stratum has a respondent. The chance that one has none is "
        f"{risk}."
    )
