"""List every row of the selected PSUs, or a cluster design's take from them."""

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult, Upstream


class ListSettings(Section):
    kind: str
    reported: tuple[str, ...]


def list_sample(settings: ListSettings, arranged: Upstream, selected: Upstream) -> StageResult:
    from stratlib.design.kinds.base import sample_design

    return sample_design(settings.kind, arranged, selected).list_sample(settings.reported)
