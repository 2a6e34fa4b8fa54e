"""Draw the sample, and list it in the order of work."""

from stratlib.config.allocation import Reserve
from stratlib.config.base import Section
from stratlib.config.selection import SelectionSettings
from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_result import StageResult, Upstream


class DrawSettings(Section):
    stage: LastStage
    selection: SelectionSettings
    reported: tuple[str, ...]
    reserve: int | Reserve | None


def draw_sample(
    settings: DrawSettings,
    arranged: Upstream,
    allocated: Upstream,
    selected: Upstream | None = None,
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.kinds.draw import draw_units
    from stratlib.design.selection.unit_draw import UnitDraw

    design = sample_design(settings.stage.sampling.kind, arranged, selected)
    draw = UnitDraw(Allocated.read(design.pool, settings.stage, allocated), settings.selection)
    return draw_units(design, draw, settings.reported, settings.reserve)
