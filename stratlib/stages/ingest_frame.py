"""Read the columns that a design uses from the user's file.

Each design reads its own columns, so that no design's results depend on another's. Designs that
read the same columns share a job.
"""

from collections.abc import Iterable, Sequence

from stratlib.config.columns import (
    Use,
    adjacency_uses,
    column_uses,
    count_table_uses,
    distinct_uses,
    keys_by_column,
    stratification_uses,
)
from stratlib.config.dataset import FileSettings, FrameSettings
from stratlib.design.core.stage_details import FrameDetails
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError, suggestion
from stratlib.frames.source import naming_keys
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan, RunPlan
from stratlib.stages.common.user_files import ReadSettings, UserFile, UserFiles


def ingest_frame(settings: ReadSettings, file: UserFile) -> StageResult[FrameDetails]:
    from stratlib.design.frame.ingest import kept_frame, requested
    from stratlib.frames.reader import read_frame

    source = settings.source(file)
    try:
        frame = read_frame(source, requested(settings.columns), file.content, parsing=file.parsing)
    finally:
        file.require_unchanged()  # which also explains a file that was read half saved
    return kept_frame(source, settings.columns, frame)


def _reading(
    files: UserFiles, owner: str, key: str, file: FileSettings, uses: Iterable[Use]
) -> Job:
    """The job that reads some columns of the file which the config describes under `key`."""
    reading = {name: value for name, value in file if name in FrameSettings.model_fields}
    settings = ReadSettings(reading=FrameSettings(**reading), columns=distinct_uses(uses))
    return Job(STAGE, owner, settings, {"file": files.get(key, file.path)})


def reading_of_dataset(design: DesignPlan, uses: Iterable[Use]) -> Job:
    name = design.settings.dataset
    return _reading(design.files, name, f"datasets.{name}", design.dataset, uses)


def _plan(design: DesignPlan) -> Job:
    return reading_of_dataset(design, column_uses(design.settings))


def psu_columns_job(design: DesignPlan) -> Job:
    """Reads only the columns that PSU strata need, unless other columns can drop rows."""
    if design.dataset.on_missing == "drop":
        return design.job("ingest_frame")
    return reading_of_dataset(design, stratification_uses(design.settings))


def adjacency_job(design: DesignPlan) -> Job | None:
    """Reads the table of neighbouring PSUs, if the design has one."""
    psu = design.settings.psu
    if psu is None or psu.adjacency is None:
        return None
    key = f"designs.{design.name}.psu.adjacency"
    return _reading(design.files, "adjacency", key, psu.adjacency, adjacency_uses(psu.adjacency))


def count_table_job(design: DesignPlan) -> Job | None:
    """Reads the table of given counts, if the design has one."""
    source = design.settings.allocation.method.count_source
    if source is None or (name := source.dataset) is None:
        return None
    if name not in design.datasets:
        raise InputError(
            f"designs.{design.name}.allocation.method.counts: there is no dataset '{name}'. "
            + (suggestion(name, design.datasets) if design.datasets else "Give it in `datasets`.")
        )
    uses = count_table_uses(design.settings, name)
    return _reading(design.files, name, f"datasets.{name}", design.datasets[name], uses)


def _unchecked(use: Use) -> Use:
    """A row that one design drops need not pass that design's other checks."""
    kind = use.kind if use.kind in ("text", "key", "balance") else "number"
    return use._replace(kind=kind, optional=True, may_be_missing_with=())


def dataset_job(run: RunPlan, name: str) -> Job:
    """Reads every column and row that some design uses, for the published copy of a dataset."""
    config = run.config.settings
    by_design = [
        column_uses(design) for design in config.designs.values() if design.dataset == name
    ]
    by_design += filter(
        None, (count_table_uses(design, name) for design in config.designs.values())
    )
    uses = [use for design_uses in by_design for use in design_uses]
    if len(by_design) > 1:
        required = [{use.column for use in design if not use.optional} for design in by_design]
        required_by_all = set.intersection(*required)
        uses = [use if use.column in required_by_all else _unchecked(use) for use in uses]
    return _reading(run.files, name, f"datasets.{name}", config.datasets[name], uses)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Read the frame, and blame a faulty column on the key that asked for it."""
    dataset_key = f"datasets.{design.settings.dataset}"
    column_keys = {
        column: f"designs.{design.name}.{key}"
        for column, key in keys_by_column(design.settings).items()
    }
    column_keys |= dict.fromkeys(design.dataset.id_columns, f"{dataset_key}.id")
    with naming_keys(dataset_key, column_keys):
        return list(results.of(design.job("ingest_frame")).warnings)


STAGE: Stage[DesignPlan] = Stage(
    ingest_frame,
    plan=_plan,
    settings=ReadSettings,
    details=FrameDetails,
    outputs=("dropped.parquet",),
    working_files=("frame.parquet", "order.arrow"),
    check=_check,
    is_precomputed=True,
)
