"""The command `subsample`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from stratlib.audit.verify import require_whole
from stratlib.cli.inspect import DesignName, Results
from stratlib.cli.output import out, print_warnings
from stratlib.wording import amount, counted


def _column(what: str, default: str) -> Any:
    """Declare an option that names a column of the listing, with its help and its default."""
    return Option(metavar="COLUMN", help=what, show_default=default)


def subsample(
    results: Results,
    design: DesignName,
    listing: Annotated[
        Path, Argument(help="A row for each unit, in order; or a count for each selected PSU.")
    ],
    psu: Annotated[str | None, _column("The PSU.", "psu, or the frame's name for it")] = None,
    count: Annotated[str | None, _column("The units found.", "in a row for each PSU")] = None,
    id: Annotated[str | None, _column("The unit's id.", "id, or the PSU and the line")] = None,
    segments: Annotated[
        str | None, _column("One of so many segments was drawn and listed.", "segments")
    ] = None,
    segment_probability: Annotated[
        str | None, _column("Or the listed segment's probability.", "segment_probability")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet.")] = None,
    partial: Annotated[bool, Option("--partial", help="Let selected PSUs be absent.")] = False,
    replaced: Annotated[bool, Option("--replaced", help="Let replacements stand in.")] = False,
) -> None:
    """Draw the units of a cluster design, once its selected PSUs have been listed."""
    from stratlib.audit import subsamples
    from stratlib.fieldwork.listing import ListingOptions

    require_whole(results)
    options = ListingOptions(
        psu=psu,
        count=count,
        id=id,
        segments=segments,
        segment_probability=segment_probability,
        sheet=sheet,
        partial=partial,
        replaced=replaced,
    )
    kept = subsamples.subsample(results, design, listing, options)
    figures = kept.figures
    weights = kept.table("sample", ["weight"])["weight"]
    used = (
        f"--{key.replace('_', '-')} {value}"
        for key, value in figures["options"].items()
        if isinstance(value, str)
    )
    out.print(f"Read {listing.name} with {' '.join(used)}.")
    out.print(
        f"Drew {figures['sample_size']:,} of the {counted(figures['listed'], 'unit')} listed in "
        f"{counted(figures['psus'], 'PSU')} of run {figures['run']}. The weights run from "
        f"{amount(weights.min(), 4)} to {amount(weights.max(), 4)}, and sum to "
        f"{amount(round(weights.sum()))}."
    )
    print_warnings(design, kept.warnings)
    out.print(f"Sample and weights: {kept.folder / 'sample.csv'}")
