"""Redraw the whole design many times."""

from stratlib.config.base import Section
from stratlib.config.selection import SelectionSettings
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.specification import (
    LastStage,
)
from stratlib.design.core.stage_details import (
    AllocatedStrata,
    ArrangedUnits,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan


class SimulateSettings(Section):
    kind: KindSettings
    last_stage: LastStage
    selection: SelectionSettings
    reported: tuple[str, ...]
    draws: int


def simulate_design(
    settings: SimulateSettings,
    units: ArrangedUnits,
    psus: PsuSample | None = None,
    allocated: AllocatedStrata | None = None,
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.selection.unit_draw import UnitDraw

    design = sample_design(settings.kind, units, psus)
    draw = None
    if allocated:
        draw = UnitDraw(
            Allocated.read(design.last_stage_frame, settings.last_stage, allocated),
            settings.selection,
        )
    return design.simulate(
        settings.reported, settings.draws, settings.last_stage.sampling.seed, draw
    )


def _plan(design: DesignPlan) -> Job:
    settings = SimulateSettings(
        kind=design.kind_settings,
        last_stage=design.last_stage,
        selection=design.settings.selection,
        reported=design.settings.reported_variables,
        draws=design.settings.simulate or 0,
    )
    inputs = {**design.sampling_inputs(), "allocated": design.job_if_any("allocate_sample")}
    return Job(STAGE, design.name, settings, inputs)


STAGE: Stage[DesignPlan] = Stage(
    simulate_design,
    applies=lambda design: design.settings.simulate,
    plan=_plan,
    part=Part.DIAGNOSTIC,
    settings=SimulateSettings,
    outputs=("simulation.parquet",),
)
