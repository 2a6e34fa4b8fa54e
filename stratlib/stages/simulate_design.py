"""Redraw the whole design many times."""

from stratlib.config.base import Section
from stratlib.config.selection import SelectionSettings
from stratlib.design.kinds import KINDS
from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import LastStage


class SimulateSettings(Section):
    kind: str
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
    from stratlib.design.selection import UnitDraw

    design, stage, draw = KINDS[settings.kind].of(arranged, selected), settings.stage, None
    if allocated:
        draw = UnitDraw(Allocated.read(design.pool, stage, allocated), settings.selection)
    return design.simulate(settings.reported, settings.draws, stage.sampling.seed, draw)
