"""List every row of the selected PSUs."""

from stratlib.config.base import Section
from stratlib.design.result import StageResult, Upstream


class ListSettings(Section):
    reported: tuple[str, ...]


def list_sample(settings: ListSettings, arranged: Upstream, selected: Upstream) -> StageResult:
    from stratlib.design.kinds.first_stage import FirstStage

    return FirstStage(arranged, selected).list_sample(settings.reported)
