"""Redraw the whole design many times."""

from stratlib.config.base import Section
from stratlib.config.selection import SelectionSettings
from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_result import StageResult, Upstream


class SimulateSettings(Section):
    stage: LastStage
    selection: SelectionSettings
    reported: tuple[str, ...]
    draws: int


def simulate_design(
    settings: SimulateSettings,
    arranged: Upstream,
    selected: Upstream | None = None,
    allocated: Upstream | None = None,
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.selection.unit_draw import UnitDraw

    stage, draw = settings.stage, None
    design = sample_design(stage.sampling.kind, arranged, selected)
    if allocated:
        draw = UnitDraw(Allocated.read(design.pool, stage, allocated), settings.selection)
    return design.simulate(settings.reported, settings.draws, stage.sampling.seed, draw)
