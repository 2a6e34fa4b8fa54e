"""What the processes of one run share in the results folder: its lock, and the known digests."""

import errno
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from stratlib.errors import InputError
from stratlib.frames.store.files import KNOWN_DIGESTS, read_json, write_json
from stratlib.results.layout import CACHE

_DIGESTS = "digests.json"


def take_lock(results: Path) -> BaseFileLock:
    """Claim a results folder. The system frees it when the process ends, however that happens."""
    lock = FileLock(results / CACHE / "run.lock", thread_local=False)
    try:
        (results / CACHE).mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another run is using {results}. Wait for it, or choose another results folder."
        ) from None
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        raise InputError(
            f"the results folder {results} is read-only for you. Choose another with --results."
        ) from None
    return lock


def share_digests(results: Path) -> None:
    """Tell the run's other processes which files the launcher has hashed."""
    write_json(results / CACHE / _DIGESTS, {"files": KNOWN_DIGESTS.get() or {}})


def recall_digests(results: Path) -> None:
    with suppress(InputError):
        KNOWN_DIGESTS.set(read_json(results / CACHE / _DIGESTS)["files"])


def snakemake_log(results: Path) -> Path:
    return results / CACHE / "snakemake.log"
