"""Sum rows into PSUs, set the self-representing ones aside, and scale the variables."""

from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import PsuFrame


def scale_psus(
    settings: PsuFrame, frame: Upstream, adjacency: Upstream | None = None
) -> StageResult:
    from stratlib.design.fitting import modelled_frame
    from stratlib.design.psus.scaling import form_psus

    return form_psus(settings, modelled_frame(settings, frame), adjacency)
