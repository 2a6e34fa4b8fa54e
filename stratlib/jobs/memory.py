"""The memory that a job asks a cluster for. It follows the rows, however the file is packed."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from stratlib.jobs.plan import JobPlan
from stratlib.stages.common.declaration import Job, with_ancestors
from stratlib.stages.common.user_files import ReadSettings

if TYPE_CHECKING:
    from stratlib.frames.formats.size import FileSize

LIBRARIES_MB = 1500
BYTES_A_ROW = 200
BYTES_A_CELL = 60


@cache
def _file_size(path: Path, digest: str) -> "FileSize":
    from stratlib.frames.formats.size import estimate_size

    return estimate_size(path)


def _frame_bytes(plan: JobPlan, reading: Job, opens_file: bool) -> int:
    """The memory for the frame that `reading` makes, and for the file itself if it is opened."""
    assert isinstance(reading.settings, ReadSettings)
    row_bytes = BYTES_A_ROW + BYTES_A_CELL * (1 + len(reading.settings.columns))
    results = [plan.precomputed(reading)]
    if not opens_file:
        results.append(plan.stored(reading))
    for result in results:
        if result.is_whole():
            return int(result.details.rows) * row_bytes
    (file,) = reading.user_files().values()
    size = _file_size(file.path, file.digest)
    return size.rows * row_bytes + (2 * size.unpacked if opens_file else 0)


def megabytes(plan: JobPlan, name: str) -> int:
    """For the libraries, and for the largest frame behind the job of this name."""
    job = plan.job(name)
    readings = [first for first in with_ancestors([job]) if not first.earlier_jobs()]
    opens_file = bool(job.user_files())
    frames = (first for first in readings if isinstance(first.settings, ReadSettings))
    sizes = [_frame_bytes(plan, first, opens_file) for first in frames]
    files = job.user_files()
    rows = {role: _file_size(files[role].path, files[role].digest).rows for role in job.row_bytes}
    sizes.append(sum(rows[role] * row_bytes for role, row_bytes in job.row_bytes.items()))
    return LIBRARIES_MB + max(sizes, default=0) // 10**6
