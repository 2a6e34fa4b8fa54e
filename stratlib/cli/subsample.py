"""The command `subsample`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from stratlib.audit.verify import require_whole
from stratlib.cli.inspect import DesignName, Results
from stratlib.cli.output import out, print_warnings
from stratlib.errors import InputError
from stratlib.wording import amount, counted


def _column(what: str, default: str) -> Any:
    """Declare an option that names a column of the listing, with its help and its default."""
    return Option(metavar="COLUMN", help=what, show_default=default)


def _reading(metavar: str, what: str) -> Any:
    """Declare an option that does for the listing what the key of its name does for a dataset."""
    return Option(metavar=metavar, help=what)


def _conditions(option: str, typed: list[str] | None) -> dict[str, Any]:
    """Turn `COLUMN=VALUE` and `COLUMN=MIN..MAX` into a dataset's `keep` or `drop`."""
    conditions: dict[str, Any] = {}
    for text in typed or ():
        column, equals, value = text.partition("=")
        least, dots, greatest = value.partition("..")
        earlier = conditions.get(column, [])
        if not equals or (earlier and (dots or isinstance(earlier, dict))):
            raise InputError(
                f"--{option} {text}: give COLUMN=VALUE for each value, or one COLUMN=MIN..MAX."
            )
        ends = {"min": least or None, "max": greatest or None}
        conditions[column] = ends if dots else [*earlier, value]
    return conditions


def subsample(
    results: Results,
    design: DesignName,
    listing: Annotated[
        Path, Argument(help="A row for each unit, in order; or a count for each PSU or part.")
    ],
    psu: Annotated[str | None, _column("The PSU.", "psu, or the frame's name for it")] = None,
    count: Annotated[str | None, _column("The units found.", "count, or listed")] = None,
    id: Annotated[
        str | None, _column("The unit's id, or the counted part's.", "id, or the PSU and the line")
    ] = None,
    segments: Annotated[
        str | None, _column("One of so many segments was drawn and listed.", "segments")
    ] = None,
    segment_probability: Annotated[
        str | None, _column("Or the listed segment's probability.", "segment_probability")
    ] = None,
    partial: Annotated[bool, Option("--partial", help="Let PSUs or parents be absent.")] = False,
    replaced: Annotated[bool, Option("--replaced", help="Let replacements stand in.")] = False,
    earlier: Annotated[
        int | None,
        Option("--from", min=1, metavar="N", help="Draw in each unit of subsample N, its parent."),
    ] = None,
    parent: Annotated[
        str | None, _column("The parent's id.", "parent, or the name that those ids had")
    ] = None,
    take: Annotated[
        int | None,
        Option(min=1, metavar="N", help="The units to draw in each.", show_default="as planned"),
    ] = None,
    size: Annotated[str | None, _column("Draw in proportion to this.", "equal chances")] = None,
    sheet: Annotated[str | None, _reading("NAME", "The workbook's sheet.")] = None,
    header_row: Annotated[int | None, _reading("N", "The row with the column names.")] = None,
    encoding: Annotated[str | None, _reading("NAME", "The text encoding, such as cp1252.")] = None,
    separator: Annotated[str | None, _reading("MARK", "The character between cells.")] = None,
    decimal: Annotated[str | None, _reading("MARK", "The decimal mark.")] = None,
    thousands: Annotated[str | None, _reading("MARK", "The thousands separator.")] = None,
    negatives: Annotated[str | None, _reading("FORM", "brackets, or trailing_minus.")] = None,
    dates: Annotated[str | None, _reading("ORDER", "day_first, or month_first.")] = None,
    missing_values: Annotated[
        list[str] | None, _reading("CODE", "A code that means missing. Repeat it for more.")
    ] = None,
    on_missing: Annotated[str | None, _reading("ACTION", "error, or drop the row.")] = None,
    keep: Annotated[
        list[str] | None, _reading("COLUMN=VALUE", "Keep only such rows. VALUE may be MIN..MAX.")
    ] = None,
    drop: Annotated[list[str] | None, _reading("COLUMN=VALUE", "Leave such rows out.")] = None,
) -> None:
    """Draw units from a listing of the selected PSUs, or of an earlier sample's units."""
    from stratlib.audit import subsamples
    from stratlib.fieldwork.listing import ListingOptions

    require_whole(results)
    reading = {
        "header_row": header_row,
        "encoding": encoding,
        "separator": separator,
        "decimal": decimal,
        "thousands": thousands,
        "negatives": negatives,
        "dates": dates,
        "missing_values": missing_values or None,
        "on_missing": on_missing,
        "keep": _conditions("keep", keep) or None,
        "drop": _conditions("drop", drop) or None,
    }
    options = ListingOptions(
        psu=psu,
        count=count,
        id=id,
        segments=segments,
        segment_probability=segment_probability,
        sheet=sheet,
        partial=partial,
        replaced=replaced,
        parent=parent,
        size=size,
        take=take,
        earlier=earlier,
        reading={key: value for key, value in reading.items() if value is not None},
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
    if "stage" in figures:
        parents = f"{counted(figures['parent_count'], 'unit')} of stage {figures['stage'] - 1}"
    else:
        parents = counted(figures["psus"], "PSU")
    out.print(
        f"Drew {figures['sample_size']:,} of the {counted(figures['listed'], 'unit')} listed in "
        f"{parents} of run {figures['run']}. The weights run from "
        f"{amount(weights.min(), 4)} to {amount(weights.max(), 4)}, and sum to "
        f"{amount(round(weights.sum()))}."
    )
    print_warnings(design, kept.warnings)
    out.print(f"Sample and weights: {kept.folder / 'sample.csv'}")
