"""Select PSUs from the chosen method's strata, or from the groups."""

from collections.abc import Sequence

from stratlib.design.core.specification import PsuDraw
from stratlib.design.core.stage_result import StageResult, Upstream


def select_psus(
    settings: PsuDraw,
    frame: Upstream,
    scaled: Upstream,
    strata: Sequence[Upstream] = (),
    planned: Upstream | None = None,
) -> StageResult:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.selection import draw_psus

    return draw_psus(settings, modelled_frame(settings, frame), scaled, strata, planned)
