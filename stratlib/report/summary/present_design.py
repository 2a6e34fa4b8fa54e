"""What a design with stated samples loses."""

from collections.abc import Iterator

from stratlib.results.design_results import DesignResults
from stratlib.wording import percent

_CHANGES = {"reallocated": "Reallocated", "recut": "With new boundaries too"}


def sentences(results: DesignResults) -> Iterator[str]:
    """Give the CV that the same sample size could have, and the sample that would be enough."""
    design = results.design
    if not (design.compares_with_best and results.has("present_design")):
        return
    names = design.survey_variables
    table = results.table("present_design").astype({"matching_sample_size": float})
    present, *others = table.to_dict("records")
    drawn = " in a simple random draw" if design.selection.departure else ""
    matched = "the present one" if len(names) == 1 else "every present CV"
    yield (
        f"As it is, the design's {present['sample_size']:,} units give {names[0]} a CV of "
        f"{percent(present[f'cv_{names[0]}'])}{drawn}."
    )
    for row in others:
        change = _CHANGES[row["design"]]
        if row["failure"]:
            yield f"{change}, there is no design: {row['failure']}"
            continue
        matching = row["matching_sample_size"]
        enough = f", and {matching:,.0f} units would match {matched}" if matching > 0 else ""
        yield f"{change}, the CV would be {percent(row[f'cv_{names[0]}'])}{enough}."
