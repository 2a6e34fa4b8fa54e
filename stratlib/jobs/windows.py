"""Refuse, before any job, a run that Windows could not finish."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import suppress

from stratlib.errors import InputError
from stratlib.frames.paths import on_windows
from stratlib.jobs.plan import PRECOMPUTED, JobPlan
from stratlib.results.layout import CACHE, DESIGNS, RETURNS, SET_ASIDE
from stratlib.results.stored import RECORD

LONGEST_PATH = 259
_LONGEST_FILE = "x" * 40
"""No table's name is longer, nor that of a file while it is written."""
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[1-9¹²³]", re.IGNORECASE)


def reserved_names(plan: JobPlan) -> Iterator[str]:
    """A sentence for each design, dataset or returns that has the name of a device."""
    settings = plan.config.settings
    for key in ("datasets", "designs", "returns"):
        for name in filter(_DEVICE.fullmatch, getattr(settings, key)):
            yield plan.config.locate(
                f"{key}.{name}: Windows keeps the name '{name}' for a device, and cannot make or "
                f"open a file of that name. Choose another, such as '{name}_1'."
            )


def _allows_long_paths() -> bool:
    with suppress(AttributeError):  # before Windows 10
        return bool(vars(ctypes)["windll"].ntdll.RtlAreLongPathsEnabled() & 0xFF)
    return False


def _inner_paths(plan: JobPlan) -> Iterator[str]:
    """Paths as long as any that a run makes inside the results folder."""
    for job in plan.jobs.values():
        folder = f"{CACHE}/{job.folder.as_posix()}"
        yield f"{folder}/{_LONGEST_FILE}"
        if job.stage.is_precomputed:
            yield f"{CACHE}/{PRECOMPUTED}/{job.folder.as_posix()}/{_LONGEST_FILE}"
        longest_output = max([RECORD, *job.stage.files], key=len)
        in_base64 = 4 * -(-len(f"{folder}/{longest_output}".encode()) // 3)
        yield f".snakemake/incomplete/{'x' * in_base64}"
    settings = plan.config.settings
    for folder, names in ((DESIGNS, settings.designs), (RETURNS, settings.returns)):
        for top in (f"{CACHE}/publishing/run", f"{SET_ASIDE}/12345678"):
            yield from (f"{top}/{folder}/{name}/{_LONGEST_FILE}" for name in names)


def refuse_for_windows(plan: JobPlan) -> None:
    if not on_windows():
        return
    for sentence in reserved_names(plan):
        raise InputError(sentence)
    folder = plan.results.absolute()
    longest = len(str(folder)) + 1 + max(map(len, _inner_paths(plan)))
    if longest > LONGEST_PATH and not _allows_long_paths():
        raise InputError(
            f"paths in {folder} would have up to {longest} characters, and Windows allows "
            f"{LONGEST_PATH}. Choose a results folder whose path is {longest - LONGEST_PATH} "
            "shorter, shorten the designs' names, or have long paths enabled in Windows."
        )
