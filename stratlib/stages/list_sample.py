"""List every row of the selected PSUs, or a cluster design's take from them."""

from stratlib.config.base import Section
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.core.summary import sample_headline
from stratlib.stages.common.declaration import Job, Stage
from stratlib.stages.common.planning import DesignPlan


class ListSettings(Section):
    kind: KindSettings
    reported: tuple[str, ...]


def list_sample(settings: ListSettings, units: ArrangedUnits, psus: PsuSample) -> StageResult:
    from stratlib.design.kinds.base import sample_design

    return sample_design(settings.kind, units, psus).list_sample(settings.reported)


def _plan(design: DesignPlan) -> Job:
    settings = ListSettings(kind=design.kind_settings, reported=design.settings.reported_variables)
    return Job(STAGE, design.name, settings, design.sampling_inputs())


STAGE: Stage[DesignPlan] = Stage(
    list_sample,
    applies=lambda design: not design.kind.allocates,
    plan=_plan,
    settings=ListSettings,
    outputs=(
        "sample.parquet",
        "sample.csv",
        "fieldwork.parquet",
        "fieldwork.csv",
        "strata.parquet",
        "units.parquet",
        "precision.parquet",
        "design_effects.parquet",
        "take_curve.parquet",
        "targets.parquet",
    ),
    what_if_figures=sample_headline,
)
