"""The caveat on units of unknown size, which the CVs may leave out."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import and_list, counted, percent


def sentences(results: DesignResults) -> Iterator[str]:
    """Say how the units of unknown size are sampled, and whether the CVs count them."""
    summary, boundaries = results.figures, results.design.boundaries
    if not (summary.unknown and boundaries and boundaries.unknown):
        return
    sentence = (
        f"The size of {counted(summary.unknown.units, 'unit')} is unknown. They are sampled apart, "
        f"at a rate of {percent(boundaries.unknown.rate)}"
    )
    if names := summary.unknown.left_out:
        yield (
            f"{sentence}. The CV of {and_list(names)} leaves them out: the total of the whole "
            "frame is less certain than it says."
        )
    else:
        yield f"{sentence}, and the CV counts them."
