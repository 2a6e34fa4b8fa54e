"""Draw the sample, and list it in the order of work."""

from collections.abc import Sequence

from stratlib.config.allocation import Reserve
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
from stratlib.design.core.summary import sample_headline
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan


class DrawSettings(Section):
    kind: KindSettings
    last_stage: LastStage
    selection: SelectionSettings
    reported: tuple[str, ...]
    reserve: int | Reserve | None


def draw_sample(
    settings: DrawSettings,
    units: ArrangedUnits,
    allocated: AllocatedStrata,
    psus: PsuSample | None = None,
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.kinds.draw import draw_units
    from stratlib.design.selection.unit_draw import UnitDraw

    design = sample_design(settings.kind, units, psus)
    draw = UnitDraw(
        Allocated.read(design.last_stage_frame, settings.last_stage, allocated), settings.selection
    )
    return draw_units(design, draw, settings.reported, settings.reserve)


def _plan(design: DesignPlan) -> Job:
    settings = DrawSettings(
        kind=design.kind_settings,
        last_stage=design.last_stage,
        selection=design.settings.selection,
        reported=design.settings.reported_variables,
        reserve=design.settings.reserve,
    )
    inputs = {**design.sampling_inputs(), "allocated": design.job("allocate_sample")}
    return Job(STAGE, design.name, settings, inputs)


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Refuse columns that cannot steer the draw, and a reserve for a group that does not exist."""
    from stratlib.design.allocation.reserve import group_reserves
    from stratlib.design.frame.population import Population
    from stratlib.design.selection.unit_draw import check_controls

    population = Population(results.of(design.job("arrange_units")))
    sampling = design.last_stage.sampling
    check_controls(design.settings.selection, population.last_stage_frame(), sampling)
    if isinstance(design.settings.reserve, Reserve):
        group_reserves(design.settings.reserve, sampling, population)
    return []


STAGE: Stage[DesignPlan] = Stage(
    draw_sample,
    applies=lambda design: design.kind.allocates,
    plan=_plan,
    settings=DrawSettings,
    outputs=(
        "sample.parquet",
        "sample.csv",
        "fieldwork.parquet",
        "fieldwork.csv",
        "precision.parquet",
        "stratum_variables.parquet",
        "targets.parquet",
        "balance.parquet",
        "locations.parquet",
    ),
    check=_check,
    what_if_figures=sample_headline,
)
