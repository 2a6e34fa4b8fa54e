"""How the processes of a run tell the launcher why it failed: in a file beside a log."""

import errno
import json
import tempfile
import traceback
from contextlib import suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Self

from stratlib.errors import ImpossibleError, InputError, NotFoundError

CHANGED = "the config, its data or the installation changed during the run. Run again."
_SUFFIX = ".failure"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_PROBE_BYTES = 2**20


class RunError(Exception):
    """The run failed, and the config and data are not known to be at fault."""


class Cause(StrEnum):
    """In the order in which the launcher prefers to report them."""

    FULL_DISK = "full disk"
    INPUT = "input"
    IMPOSSIBLE = "impossible"
    NOT_FOUND = "not found"
    SYSTEM = "system"
    """The operating system refused something, such as the opening of a file."""
    OPTIONS = "options"
    """Snakemake refused its command line."""
    FAULT = "fault"
    """One of stratlib's own."""
    KILLED = "killed"


MISTAKES = {
    Cause.IMPOSSIBLE: ImpossibleError,
    Cause.NOT_FOUND: NotFoundError,
    Cause.INPUT: InputError,
}
"""The causes that lie in the config or the data, with their errors. Subclasses come first."""


@dataclass(frozen=True)
class Failure:
    cause: Cause
    message: str = ""
    """One line."""
    folder: str | None = None
    """That of the file which the operating system refused, if it named one."""

    @classmethod
    def of(cls, error: Exception) -> Self:
        message = " ".join(str(error).split("\n"))
        for cause, error_type in MISTAKES.items():
            if isinstance(error, error_type):
                return cls(cause, message)
        if isinstance(error, OSError):
            cause = Cause.FULL_DISK if error.errno in _NO_ROOM else Cause.SYSTEM
            is_named = isinstance(error.filename, str)
            return cls(
                cause, message, str(Path(error.filename).absolute().parent) if is_named else None
            )
        return cls(Cause.FAULT, " ".join(traceback.format_exception_only(error)[0].split()))

    def save(self, log: Path) -> None:
        with suppress(OSError):  # the disk may be full, which the launcher finds out by itself
            log.parent.mkdir(parents=True, exist_ok=True)
            log.with_suffix(_SUFFIX).write_text(json.dumps(asdict(self)), encoding="utf-8")

    @classmethod
    def saved_for(cls, log: Path) -> Self | None:
        try:
            saved = json.loads(log.with_suffix(_SUFFIX).read_bytes())
        except (OSError, ValueError):
            return None
        return cls(Cause(saved["cause"]), saved["message"], saved["folder"])


def forget_failure(log: Path) -> None:
    log.with_suffix(_SUFFIX).unlink(missing_ok=True)


def is_full(folder: Path) -> bool:
    """Whether the disk of a folder, or the user's quota there, has no room for a small file."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(_PROBE_BYTES))
            probe.flush()
    except OSError as error:
        return error.errno in _NO_ROOM
    return False


def full_folder(failure: Failure | None, results: Path) -> Path | None:
    """The folder whose disk had no room, if that is why a run failed.

    Snakemake does not tell its own causes, so the disks are tried too.
    """
    if is_full(results):
        return results
    is_known = failure is not None and failure.cause is Cause.FULL_DISK
    if failure and is_known and failure.folder:
        folder = Path(failure.folder)
        return results if folder.resolve().is_relative_to(results.resolve()) else folder
    with suppress(OSError, RuntimeError):  # there may be no home, or no temporary folder
        for folder in (Path.home(), Path(tempfile.gettempdir())):
            if is_known and is_full(folder):
                return folder
    return results if is_known else None
