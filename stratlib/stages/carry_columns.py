"""Copy columns of the user's file to the sample and the fieldwork list."""

from typing import TYPE_CHECKING

from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.results.stored import Stored
from stratlib.stages.ingest_frame import IngestSettings

if TYPE_CHECKING:
    from stratlib.arrays import Integers
    from stratlib.frames.reader import TypedColumns


class CarrySettings(IngestSettings):
    """`columns` are those of the design, by which its table is found again."""

    carried: tuple[str, ...]
    """An empty tuple stands for all."""

    def read(self, rows: "Integers") -> "TypedColumns":
        from stratlib.design.frame.ingest import requested
        from stratlib.frames.reader import read_as_typed

        typed = read_as_typed(self.source, requested(self.columns), self.carried, rows=rows)
        self.require_unchanged()
        return typed


def carry_columns(settings: CarrySettings, frame: Upstream, drawn: Stored) -> StageResult:
    from stratlib.design.frame.carry import carry_to

    names = [name[:-4] for name in drawn.record["files"] if name.endswith(".csv")]
    return carry_to({name: drawn.table(name) for name in names}, frame, settings.read)
