"""Redraw the whole design many times."""

from stratlib.config.base import Section
from stratlib.config.selection import SelectionSettings
from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import LastStage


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
    from stratlib.design.allocated import Allocated
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.selection import UnitDraw

    stage, draw = settings.stage, None
    design = sample_design(stage.sampling.kind, arranged, selected)
    if allocated:
        draw = UnitDraw(Allocated.read(design.pool, stage, allocated), settings.selection)
    return design.simulate(settings.reported, settings.draws, stage.sampling.seed, draw)
