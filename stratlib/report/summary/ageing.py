"""What PSU strata gain on the figures that they were built on, and on others."""

from collections.abc import Iterator
from statistics import fmean

from stratlib.results.design_results import DesignResults
from stratlib.wording import percent, series

MOST_NAMED = 3


def sentences(results: DesignResults) -> Iterator[str]:
    psu, shares = results.design.psu, results.figures.variance_left
    if psu is None:
        return
    known = [own for own in shares if own.share is not None]
    built = [own for own in known if own.variable in psu.variables and own.size == psu.size]
    others = [own for own in known if own not in built]
    if not built:
        return
    average = "on average " if len(built) > 1 else ""
    sentence = (
        f"Of the between-PSU variance of unstratified PPS, the strata leave {average}"
        f"{percent(fmean(own.share or 0 for own in built))} on the figures that they were built on"
    )
    if not others:
        yield (
            f"{sentence}. They will leave more as they age: list a later year's columns under "
            "“evaluate” to see how much."
        )
        return
    parts = []
    for size in dict.fromkeys(own.size for own in others):
        rows = [own for own in others if own.size == size]
        names = series((own.variable for own in rows), MOST_NAMED)
        measure = "" if size == psu.size else f", with {size} as the size"
        parts.append(f"{percent(fmean(own.share or 0 for own in rows))} on {names}{measure}")
    yield f"{sentence}, and {'; '.join(parts)}."
