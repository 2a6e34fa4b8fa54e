"""Read the columns that a design uses from the user's file."""

from pathlib import Path
from typing import TYPE_CHECKING

from stratlib.config.base import Section
from stratlib.config.columns import Use
from stratlib.config.dataset import FrameSettings
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.frames.source import Source
from stratlib.frames.store.parts import input_digest

if TYPE_CHECKING:
    from stratlib.frames.formats.parsing import Parsing


class IngestSettings(Section):
    folder: str
    """Where the file's path starts. It is no part of a job's fingerprint; the digest is."""
    digest: str
    file: FrameSettings
    columns: tuple[Use, ...]

    @property
    def source(self) -> Source:
        return self.file.source(Path(self.folder))

    def require_unchanged(self) -> None:
        path = self.source.path
        if input_digest(path) != self.digest:
            raise InputError(f"{path.name} changed during the run. Run again.")

    def ingested(self, parsing: "Parsing | None" = None) -> StageResult:
        from stratlib.design.frame.ingest import kept_frame, requested
        from stratlib.frames.reader import read_frame

        frame = read_frame(self.source, requested(self.columns), parsing=parsing)
        self.require_unchanged()
        return kept_frame(self.source, self.columns, frame)


def ingest_frame(settings: IngestSettings) -> StageResult:
    return settings.ingested()
