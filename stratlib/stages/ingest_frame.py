"""Read the columns that a design uses from the user's file."""

from pathlib import Path

from stratlib.config.base import Section
from stratlib.config.columns import Use
from stratlib.config.dataset import FrameSettings
from stratlib.design.result import StageResult
from stratlib.errors import InputError
from stratlib.frames.parts import input_digest


class IngestSettings(Section):
    folder: str
    """Where the file's path starts. It is no part of a job's fingerprint; the digest is."""
    digest: str
    file: FrameSettings
    columns: tuple[Use, ...]

    def require_unchanged(self) -> None:
        path = self.file.source(Path(self.folder)).path
        if input_digest(path) != self.digest:
            raise InputError(f"{path.name} changed during the run. Run again.")


def ingest_frame(settings: IngestSettings) -> StageResult:
    from stratlib.design.ingest import kept_frame, requested
    from stratlib.frames.reader import read_frame

    source = settings.file.source(Path(settings.folder))
    frame = read_frame(source, requested(settings.columns))
    settings.require_unchanged()
    return kept_frame(source, settings.columns, frame)
