"""Sum rows into PSUs, set the self-representing ones aside, and scale the variables."""

from stratlib.design.core.specification import PsuFrame
from stratlib.design.core.stage_result import StageResult, Upstream


def scale_psus(
    settings: PsuFrame, frame: Upstream, adjacency: Upstream | None = None
) -> StageResult:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.scaling import form_psus

    return form_psus(settings, modelled_frame(settings, frame), adjacency)
