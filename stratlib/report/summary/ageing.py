"""The caveat that PSU strata gain less on later data than on the data that built them."""

from collections.abc import Iterator
from statistics import fmean

from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, percent

MOST_NAMED = 3


def sentences(results: DesignResults) -> Iterator[str]:
    """Say what share of the between-PSU variance the strata leave.

    The share is given for the stratification variables, and then for the evaluated variables and
    measures of size, which show how the strata age.
    """
    psu = results.design.psu
    if psu is None:
        return
    known = [entry for entry in results.figures.variance_left if entry.share is not None]
    built = [entry for entry in known if entry.variable in psu.variables and entry.size == psu.size]
    others = [entry for entry in known if entry not in built]
    if not built:
        return
    average = "on average " if len(built) > 1 else ""
    sentence = (
        f"Of the between-PSU variance of unstratified PPS, the strata leave {average}"
        f"{percent(fmean(entry.share or 0 for entry in built))} on the figures that they were "
        "built on"
    )
    if not others:
        yield (
            f"{sentence}. They will leave more as they age: list a later year's columns under "
            "“evaluate” to see how much."
        )
        return
    parts = []
    for size in dict.fromkeys(entry.size for entry in others):
        rows = [entry for entry in others if entry.size == size]
        names = and_list((entry.variable for entry in rows), MOST_NAMED)
        measure = "" if size == psu.size else f", with {size} as the size"
        parts.append(f"{percent(fmean(entry.share or 0 for entry in rows))} on {names}{measure}")
    yield f"{sentence}, and {'; '.join(parts)}."
