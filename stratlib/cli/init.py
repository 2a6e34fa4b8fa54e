"""The command `init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from stratlib.cli.output import out, print_warnings
from stratlib.errors import InputError
from stratlib.frames.paths import as_typed
from stratlib.frames.store.files import write_bytes
from stratlib.installation import ROOT


def _example() -> dict[Path, bytes]:
    """Read the example's files, by their paths within the new folder."""
    folder = ROOT / "config"
    paths = [folder / "config.yaml", folder / "frames" / "README.md", *folder.glob("frames/*.csv")]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write.")],
    frame: Annotated[
        Path | None, Option(metavar="FILE", help="Start from this file of your own.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The frame's sheet, where it has several.")] = None,
    header_row: Annotated[
        int | None, Option(min=1, help="The row with its column names, from 1.")
    ] = None,
    encoding: Annotated[str | None, Option(help="Its text encoding, such as cp1252.")] = None,
    separator: Annotated[str | None, Option(help="The character between its cells.")] = None,
) -> None:
    """Write the example, ready to edit; or with --frame, a starter config for your file."""
    reading = {
        "sheet": sheet,
        "header_row": header_row,
        "encoding": encoding,
        "separator": separator,
    }
    given = {key: value for key, value in reading.items() if value is not None}
    if frame is None:
        if given:
            raise InputError(f"--{next(iter(given)).replace('_', '-')} goes with --frame.")
        files = _example()
    else:
        from stratlib.cli.starter import starter_config

        starter = starter_config(frame, folder, given)
        files = {Path("config.yaml"): starter.text.encode()}
        out.print("\n".join(starter.findings))
        print_warnings(frame.name, starter.warnings)
    for name, content in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise InputError(f"{folder / name} exists already. Choose another folder.")
    for name, content in files.items():
        write_bytes(folder / name, content)
    config = folder / "config.yaml"
    out.print(f"Wrote {config}. Edit it as you like, then: stratlib run {as_typed(config)}")
