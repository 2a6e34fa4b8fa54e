"""What the benchmarks share. Each benchmark module has a function `rows()` that yields `Row`s."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the table in docs/benchmarks.md."""

    case: str
    measured: str


class NoDataError(Exception):
    """The benchmark needs something that is absent, such as the reference frames."""


def seconds(call: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def reference_data() -> Path:
    """The folder of reference frames."""
    folder = os.environ.get("STRATLIB_REFERENCE_DATA")
    if not folder:
        raise NoDataError("set STRATLIB_REFERENCE_DATA to the folder of reference frames")
    return Path(folder)
