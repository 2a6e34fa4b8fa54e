"""Paths as they are stored and printed, on Windows as elsewhere."""

import ntpath
import os
import re
import shlex
from os import PathLike
from pathlib import Path


def on_windows() -> bool:
    return os.path is ntpath


def path_from(start: Path, path: Path) -> str:
    """The path relative to the folder `start`, with forward slashes; absolute if on another drive.

    Both folders are resolved, since a mapped drive and its share are two names for one place.
    """
    try:
        relative = os.path.relpath(path.parent.resolve() / path.name, start.resolve())
    except ValueError:
        relative = str(path.absolute())
    return relative.replace(os.path.sep, "/")


def as_typed(path: str | PathLike[str]) -> str:
    """Quote a path as one word of a shell command. cmd.exe knows no single quotes."""
    text = os.fspath(path)
    if not on_windows():
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:\\/-]+", text) else f'"{text}"'
