"""Copy columns of the user's file to the sample and the fieldwork list."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from stratlib.design.core.stage_details import IngestedFrame
from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.frames.source import naming_keys
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import ReadSettings, UserFile

if TYPE_CHECKING:
    from stratlib.arrays import Integers
    from stratlib.frames.reader import TypedColumns


class CarrySettings(ReadSettings):
    """`columns` are those of the design, by which its table is found again in the file."""

    carried: tuple[str, ...]
    """An empty tuple stands for all."""
    lists: tuple[str, ...]
    """The tables of drawn units that get the columns."""


def _read_rows(settings: CarrySettings, file: UserFile, rows: "Integers") -> "TypedColumns":
    from stratlib.design.frame.ingest import requested
    from stratlib.frames.reader import read_as_typed

    source, columns = settings.source(file), requested(settings.columns)
    typed = read_as_typed(source, columns, settings.carried, file.content, rows=rows)
    file.require_unchanged()
    return typed


def carry_columns(
    settings: CarrySettings, file: UserFile, frame: IngestedFrame, drawn: Upstream
) -> StageResult:
    from stratlib.design.frame.carry import carry_to

    lists = {name: drawn.table(name) for name in settings.lists}
    return carry_to(lists, frame, partial(_read_rows, settings, file))


def _plan(design: DesignPlan) -> Job:
    frame = design.job("ingest_frame")
    drawn = design.sample_job()
    lists = ["sample", "fieldwork"] if design.has_fieldwork else ["sample"]
    settings = CarrySettings(
        **dict(frame.settings), carried=design.settings.carried, lists=tuple(lists)
    )
    inputs = {"file": frame.inputs["file"], "frame": frame, "drawn": drawn}
    return Job(STAGE, design.name, settings, inputs)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Look for the columns in the file's header."""
    import numpy as np

    job = design.job("carry_columns")
    assert isinstance(job.settings, CarrySettings)
    if results.has(job):
        return []
    with naming_keys(f"designs.{design.name}.carry", {}):
        return _read_rows(job.settings, job.user_files()["file"], np.zeros(0, np.int64)).warnings


STAGE: Stage[DesignPlan] = Stage(
    carry_columns,
    applies=lambda design: design.settings.carry,
    plan=_plan,
    settings=CarrySettings,
    outputs=(
        "carried.parquet",
        "sample.parquet",
        "sample.csv",
        "fieldwork.parquet",
        "fieldwork.csv",
    ),
    check=_check,
)
