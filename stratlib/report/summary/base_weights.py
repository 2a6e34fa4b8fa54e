"""The caveat on a frame that is itself a sample, whose own error no CV includes."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults


def sentences(results: DesignResults) -> Iterator[str]:
    """Say that values are expanded, and which stage the CVs cover."""
    if (column := results.design.base_weights) is None:
        return
    yield (
        f"The frame is itself a sample. Its weights, {column}, multiply this sample's, and the "
        "design's sizes and variables too."
    )
    if results.figures.cv or results.figures.targets:
        yield (
            "Every CV and margin covers only this draw from the frame. The error of the earlier "
            "sample, which made the frame, comes on top."
        )
