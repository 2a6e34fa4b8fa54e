"""Sort the units by id, and mark those that are never or always sampled."""

from collections.abc import Sequence

from stratlib.design.core.specification import Coverage
from stratlib.design.core.stage_details import IngestedFrame, UnitDetails
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import located
from stratlib.frames.source import naming_keys
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import ReadSettings
from stratlib.stages.ingest_frame import count_table_job


def arrange_units(
    settings: Coverage, frame: IngestedFrame, counts: IngestedFrame | None = None
) -> StageResult[UnitDetails]:
    from stratlib.design.frame.coverage import mark_units
    from stratlib.design.frame.sorted_frame import SortedFrame

    count_table = None if counts is None else SortedFrame.from_ingested(counts)
    return mark_units(settings, SortedFrame.from_ingested(frame), count_table)


def _plan(design: DesignPlan) -> Job:
    settings = Coverage.of(design.name, design.settings)
    inputs = {"frame": design.job("ingest_frame"), "counts": count_table_job(design)}
    return Job(STAGE, design.name, settings, inputs)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    from stratlib.design.core.groups import for_each_group
    from stratlib.design.targets.budgets import loose_targets

    if (table := count_table_job(design)) and isinstance(table.settings, ReadSettings):
        key = f"designs.{design.name}.allocation.method.counts"
        with naming_keys(
            f"datasets.{table.owner}", {use.column: key for use in table.settings.columns}
        ):
            results.of(table)
    units = results.of(design.job("arrange_units"))
    with located(f"designs.{design.name}.allocation.response_rate"):
        for_each_group(design.settings.allocation.response_rate, units.details.groups.names)
    return [*units.warnings, *loose_targets(design.last_stage.sampling)]


STAGE: Stage[DesignPlan] = Stage(
    arrange_units,
    plan=_plan,
    settings=Coverage,
    details=UnitDetails,
    outputs=("model_points.parquet", "model_bins.parquet"),
    working_files=("population.arrow",),
    check=_check,
    is_precomputed=True,
)
