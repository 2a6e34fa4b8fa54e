"""Write the field list as a data-collection program takes it.

The columns that only the export names are read by a job of their own, so that a change to them
reruns no search.
"""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.config.columns import Use, column_uses
from stratlib.config.export import ExportSettings
from stratlib.design.core.stage_details import IngestedFrame
from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.errors import located
from stratlib.frames.source import naming_keys
from stratlib.stages.common.declaration import Job, Part, Results, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.ingest_frame import reading_of_dataset


class HandOverSettings(Section):
    design: str
    export: ExportSettings
    date_order: str | None
    has_fieldwork: bool
    """Whether the list is the table `fieldwork`, and not the sample itself."""


def export_sample(
    settings: HandOverSettings,
    frame: IngestedFrame,
    drawn: Upstream,
    carried: Upstream | None = None,
) -> StageResult:
    from stratlib.fieldwork.field_list import field_list, named_columns
    from stratlib.fieldwork.hand_over import hand_over

    sample = drawn.table("sample")
    with located(f"designs.{settings.design}.export"):
        units = field_list(
            drawn.table("fieldwork") if settings.has_fieldwork else sample,
            rows_count_units="unit_weight" in sample and "take" in sample,
            named=named_columns(frame.arrow("frame"), settings.export),
            carried=carried.table("carried") if carried else None,
            date_order=settings.date_order,
        )
        return hand_over(units, settings.export)


def _uses(export: ExportSettings) -> list[Use]:
    texts = {"label": export.label, "responsible": export.responsible}
    coordinates = export.coordinates.columns.values() if export.coordinates else ()
    return [
        *(Use(key, column, "text", optional=True) for key, column in texts.items() if column),
        *(Use("coordinates", column, optional=True) for column in coordinates),
    ]


def _plan(design: DesignPlan) -> Job:
    export = design.settings.export
    assert export is not None
    settings = HandOverSettings(
        design=design.name,
        export=export,
        date_order=design.dataset.dates,
        has_fieldwork=design.has_fieldwork,
    )
    inputs = {
        "frame": reading_of_dataset(design, [*column_uses(design.settings), *_uses(export)]),
        "drawn": design.sample_job(),
        "carried": design.job_if_any("carry_columns"),
    }
    return Job(STAGE, design.name, settings, inputs)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Read the export's columns, and see that its coordinates are degrees."""
    from stratlib.fieldwork.field_list import named_columns

    export, key = design.settings.export, f"designs.{design.name}.export"
    assert export is not None
    (reading,) = design.job("export_sample").input_jobs("frame")
    with naming_keys(key, {use.column: f"{key}.{use.key}" for use in _uses(export)}):
        named_columns(results.of(reading).arrow("frame"), export)
    return []


STAGE: Stage[DesignPlan] = Stage(
    export_sample,
    applies=lambda design: design.settings.export,
    plan=_plan,
    part=Part.DIAGNOSTIC,
    settings=HandOverSettings,
    outputs=(
        "export.parquet",
        "export_reserve.parquet",
        "odk_units.csv",
        "odk_entities.csv",
        "assignments.tab",
        "reserve_assignments.tab",
        "units.geojson",
    ),
    check=_check,
)
