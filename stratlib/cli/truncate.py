"""The command `truncate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from stratlib.cli.inspect import DesignName, Results
from stratlib.cli.output import out, print_table, print_warnings
from stratlib.errors import InputError, located
from stratlib.results.design_results import DesignResults, read_manifest
from stratlib.wording import amount, percent


def truncate(
    results: Results,
    design: DesignName,
    after: Annotated[
        int | None, Option(min=1, metavar="K", help="The number of units done.")
    ] = None,
    spent: Annotated[
        float | None, Option(min=0, help="Or the money spent, with the fixed cost.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(metavar="FILE", help="The CSV to write.", show_default="in RESULTS/truncated"),
    ] = None,
) -> None:
    """Give the weights and precision when fieldwork stopped early, or went into the reserve."""
    from stratlib.fieldwork import truncation as truncating
    from stratlib.frames.store.export import write_csv

    if (after is None) == (spent is None):
        raise InputError("give either --after or --spent.")
    stored = DesignResults.in_folder(results, design)
    with located(design):
        units = after or truncating.units_bought(stored, spent or 0.0)
        done = truncating.truncate(stored, units)
    run = read_manifest(results)["run"]
    path = output or results / "truncated" / f"{design}-run-{run}-after-{units}.csv"
    write_csv(path, done.sample)

    planned = stored.figures
    rows = [
        ("Units", f"{planned.sample_size:,}", f"{units:,}"),
        ("Cost", amount(planned.cost), amount(done.cost)),
        *(
            (f"CV of {name}", percent(planned.cv[name]), percent(cv))
            for name, cv in done.cvs.items()
        ),
    ]
    print_table(["", "Planned", "Done"], rows)
    warnings = []
    if done.lone_strata:
        warnings.append(f"{done.lone_strata} of the strata have one unit, too few for a variance.")
    if draw := stored.design.selection.departure:
        warnings.append(f"The CVs under Done treat the {draw} sample as simple random.")
    print_warnings(design, warnings)
    out.print(
        "This holds only if units were done in order, and their results did not decide the stop."
    )
    out.print(f"Weights: {path}")
