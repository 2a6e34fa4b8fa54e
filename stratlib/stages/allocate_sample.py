"""Settle the strata and the sample size of each."""

from collections.abc import Sequence

from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import LastStage


def allocate_sample(
    settings: LastStage,
    arranged: Upstream,
    selected: Upstream | None = None,
    cuts: Sequence[Upstream] = (),
) -> StageResult:
    from stratlib.design.allocation import settle_allocation
    from stratlib.design.cutting import read_cutting
    from stratlib.design.kinds.base import sample_design

    pool = sample_design(settings.sampling.kind, arranged, selected).pool
    return settle_allocation(pool, settings, read_cutting(cuts))
