"""The memory that a job asks a cluster for. It follows the rows, however the file is packed."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from stratlib.jobs.job import Job
from stratlib.jobs.plan import JobPlan
from stratlib.results.stored import Stored
from stratlib.stages.ingest_frame import IngestSettings

if TYPE_CHECKING:
    from stratlib.frames.formats.size import FileSize

LIBRARIES_MB = 1500
BYTES_A_ROW = 200
BYTES_A_CELL = 60


@cache
def _file_size(path: Path, digest: str) -> "FileSize":
    from stratlib.frames.formats.size import estimate_size

    return estimate_size(path)


def _bytes_for(plan: JobPlan, ingest: Job, reads_it: bool) -> int:
    settings = ingest.settings
    assert isinstance(settings, IngestSettings)
    a_row = BYTES_A_ROW + BYTES_A_CELL * (1 + len(settings.columns))
    stored = Stored(plan.cache / ingest.folder)
    for known in [stored.prepared] if reads_it else [stored.prepared, stored]:
        if known.is_whole():
            return int(known.figures["population"]) * a_row
    size = _file_size(settings.source.path, settings.digest)
    return size.rows * a_row + 2 * size.unpacked * reads_it


def megabytes(plan: JobPlan, name: str) -> int:
    """For the libraries, and for the largest frame behind the job."""
    job = plan.job(name)
    reads = (own for own in job.with_ancestors() if own.rule == "ingest_frame")
    reads_it = isinstance(job.settings, IngestSettings)
    return LIBRARIES_MB + max(_bytes_for(plan, own, reads_it) for own in reads) // 10**6
