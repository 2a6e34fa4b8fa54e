"""An input that is one file, or a folder of parts. Planning uses this too, so it stays light."""

import hashlib
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stratlib.errors import InputError
from stratlib.frames.store.files import file_digest

_VERSIONED_TABLES = {
    "_delta_log": "a Delta",
    ".hoodie": "a Hudi",
    ".hoodie_partition_metadata*": "a Hudi",
    "metadata/*.metadata.json": "an Iceberg",
}
"""The files by which a kind of table is known that keeps its old rows."""


@contextmanager
def _reading(path: Path, top: Path) -> Iterator[None]:
    """Refuse a file or subfolder of `top` that cannot be read, since its rows would be lost."""
    try:
        yield
    except OSError as error:
        name = "the folder" if path == top else path.relative_to(top).as_posix()
        cause = "it links to nothing" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(
            f"{name} cannot be read ({cause}), so the frame would lack its rows. Restore it, or "
            "take it out of the folder."
        ) from None


def _refuse_versioned(folder: Path) -> None:
    for pattern, kind in _VERSIONED_TABLES.items():
        if any(folder.glob(pattern)):
            raise InputError(
                f"{folder.name} holds {kind} table, whose files include rows that were changed or "
                "deleted. Export it as plain Parquet."
            )


def _files_under(folder: Path, top: Path, visited: dict[Path, Path]) -> Iterator[Path]:
    """The data files in a subfolder of `top`, at any depth. Links are followed.

    `visited` has the path by which each real folder was first reached.
    """
    with _reading(folder, top):
        first_path = visited.setdefault(folder.resolve(), folder)
        entries = sorted(folder.iterdir())
        _refuse_versioned(folder)
    if first_path != folder:
        names = (path.relative_to(top.parent).as_posix() for path in (first_path, folder))
        raise InputError(
            f"{' and '.join(names)} are one folder, so its rows would be read twice. "
            "Remove the link."
        )
    for path in entries:
        if path.name[0] in "._" and "=" not in path.name:
            continue
        with _reading(path, top):
            mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            yield from _files_under(path, top, visited)
        elif stat.S_ISREG(mode):
            yield path


def parts_of(folder: Path) -> list[Path]:
    """A folder's data files, by name. Names that start with . or _ are a writer's own notes."""
    inner = folder.resolve()
    while "=" in inner.name or inner.name == "data":  # it may be a piece of a table further up
        inner = inner.parent
        _refuse_versioned(inner)
    parts = sorted(_files_under(folder, folder, {}))
    if not parts:
        raise InputError("this folder has no files. Set `path` to the frame.")
    return parts


def input_digest(path: Path) -> str:
    """The SHA-256 of a file; for a folder, that of its parts' names and digests."""
    if not path.is_dir():
        return file_digest(path)
    lines = []
    for part in parts_of(path):
        with _reading(part, path):
            lines.append(f"{file_digest(part)} {part.relative_to(path).as_posix()}\n")
    return hashlib.sha256("".join(lines).encode()).hexdigest()
