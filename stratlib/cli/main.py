"""The commands, and how they end."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from stratlib.cli import allocate, init, inspect, run, subsample, truncate
from stratlib.cli.output import errors, out
from stratlib.errors import InputError
from stratlib.installation import installed
from stratlib.jobs.failures import RunError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)
for command in (
    init.init,
    run.check,
    run.run,
    allocate.allocate,
    subsample.subsample,
    truncate.truncate,
    inspect.verify,
    inspect.explain,
    inspect.diff,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        out.print(f"stratlib {installed().versions['stratlib']}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design stratified surveys: strata, allocation, a drawn sample and a report."""


def main(arguments: list[str] | None = None) -> None:
    """Exit with 2 for a fault that the user can mend, and with 1 for any other."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack some letters of the data
    atexit.register(gc.freeze)  # spares the last collection, of objects that end with the process
    try:
        app(arguments, prog_name="stratlib")
    except (InputError, OSError, RunError) as error:
        errors.print(f"Error: {error}", style="red")
        sys.exit(1 if isinstance(error, RunError) else 2)
