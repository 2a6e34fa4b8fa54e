"""List every row of the selected PSUs, or a cluster design's take from them."""

from stratlib.config.base import Section
from stratlib.design.kinds import KINDS
from stratlib.design.result import StageResult, Upstream


class ListSettings(Section):
    kind: str
    reported: tuple[str, ...]


def list_sample(settings: ListSettings, arranged: Upstream, selected: Upstream) -> StageResult:
    return KINDS[settings.kind].of(arranged, selected).list_sample(settings.reported)
