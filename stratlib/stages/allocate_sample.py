"""Settle the strata and the sample size of each."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.kinds import KINDS
from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import LastStage


class AllocateSettings(Section):
    kind: str
    stage: LastStage


def allocate_sample(
    settings: AllocateSettings,
    arranged: Upstream,
    selected: Upstream | None = None,
    cuts: Sequence[Upstream] = (),
) -> StageResult:
    from stratlib.design.allocation import settle_allocation
    from stratlib.design.stored_cuts import read_cutting

    pool = KINDS[settings.kind].of(arranged, selected).pool
    return settle_allocation(pool, settings.stage, read_cutting(cuts))
