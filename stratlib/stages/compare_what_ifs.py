"""Put the what-ifs in one table."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.core.stage_result import StageResult, Upstream


class CompareWhatIfsSettings(Section):
    keys: tuple[str, ...]
    places: tuple[int, ...]
    """The place in the table of each row of `tried`, job after job."""


def compare_what_ifs(settings: CompareWhatIfsSettings, tried: Sequence[Upstream]) -> StageResult:
    from stratlib.design.what_ifs import what_if_table

    rows = (row for job in tried for row in job.figures["rows"])
    placed = dict(zip(settings.places, rows, strict=True))
    return what_if_table(settings.keys, [placed[at] for at in sorted(placed)])
