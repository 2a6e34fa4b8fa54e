"""From a design's results and a listing to a subsample, at whichever stage. Nothing is stored."""

from typing import NamedTuple

import pandas as pd

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError, located
from stratlib.fieldwork.further_stage import EarlierSample
from stratlib.fieldwork.listing import ListingFile, ListingOptions, read_listing
from stratlib.fieldwork.listing_columns import complete_for_further_stage, complete_for_psus
from stratlib.fieldwork.subsample import ListedDesign
from stratlib.results.design_results import DesignResults


class DrawnStage(NamedTuple):
    """A subsample's table `sample`, and the completed options with which it was drawn."""

    sample: pd.DataFrame
    options: ListingOptions


def _listed_sample(
    results: DesignResults, options: ListingOptions, earlier: DrawnStage | None
) -> ListedDesign | EarlierSample:
    """Give what the listing was made in: the PSUs, the design's units, or an earlier subsample."""
    cluster = results.figures.cluster
    if earlier is None and cluster and (cluster.listed_later or options.take is None):
        if options.parent:
            raise InputError(
                "--parent is for a further stage. Say which subsample was listed, with --from."
            )
        return ListedDesign.of(results)
    if options.take is None:
        if earlier:
            raise InputError("say how many units to draw in each parent, with --take.")
        raise InputError(
            f"design {results.figures.design} has no `take`. To draw in each of its sampled "
            "units, say how many with --take."
        )
    if options.replaced:
        raise InputError("--replaced is for the listing of a cluster design's PSUs.")
    if earlier is None:
        return EarlierSample(
            results.table("sample"), results.seed, results.design, results.id_column
        )
    id_column = None if earlier.options.count else earlier.options.id
    return EarlierSample(
        earlier.sample, results.seed, results.design, id_column, bool(earlier.options.parent)
    )


def _draw(
    sample: ListedDesign | EarlierSample, file: ListingFile, options: ListingOptions
) -> StageResult:
    listing, warnings = read_listing(file, options)
    with located(file.name):
        drawn = sample.draw(listing, options)
    drawn.warnings[:0] = warnings  # the reader's warnings come first
    return drawn


def draw_from_listing(
    results: DesignResults, file: ListingFile, given: ListingOptions, earlier: DrawnStage | None
) -> tuple[StageResult, ListingOptions]:
    """Draw a subsample, and give the options with the columns that were found. None is empty."""
    sample = _listed_sample(results, given, earlier)
    if isinstance(sample, ListedDesign):
        options, warnings = complete_for_psus(file, given, sample)
    else:
        options, warnings = complete_for_further_stage(file, given, sample)
    drawn = _draw(sample, file, options)
    drawn.figures["has_base_weights"] = bool(results.design.base_weights)
    drawn.warnings[:0] = warnings
    if not drawn.figures["sample_size"]:
        if not (count := drawn.figures["listed"]):
            raise InputError(f"{file.name}: {options.count} is 0 in every row: nothing is drawn.")
        raise InputError(
            f"{file.name}: at the design's rate, none of its {count:,} unit(s) is drawn. If a row "
            "stands for many units, name their column with --count; if only a segment was "
            "listed, say so with --segments."
        )
    return drawn, options


def redraw_from_listing(
    results: DesignResults, file: ListingFile, options: ListingOptions, earlier: DrawnStage | None
) -> StageResult:
    """Draw a stored subsample again, with the options that it recorded."""
    return _draw(_listed_sample(results, options, earlier), file, options)
