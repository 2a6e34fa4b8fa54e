"""An input that is one file, or a folder of parts. Planning uses this too, so it stays light."""

import hashlib
from pathlib import Path

from stratlib.errors import InputError
from stratlib.frames.store.files import file_digest


def parts_of(folder: Path) -> list[Path]:
    """A folder's data files, by name. Names that start with . or _ are a writer's own notes."""
    if (folder / "_delta_log").exists() or any(folder.glob("metadata/*.metadata.json")):
        raise InputError(
            "this is a Delta or Iceberg table, whose files include rows that were deleted. "
            "Export it as plain Parquet."
        )
    parts = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(name[0] in "._" and "=" not in name for name in path.relative_to(folder).parts)
    ]
    if not parts:
        raise InputError("this folder has no files. Set `path` to the frame.")
    return parts


def input_digest(path: Path) -> str:
    """The SHA-256 of a file; for a folder, that of its parts' names and digests."""
    if not path.is_dir():
        return file_digest(path)
    lines = (
        f"{file_digest(part)} {part.relative_to(path).as_posix()}\n" for part in parts_of(path)
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()
