"""Settle the strata and the sample size of each."""

from collections.abc import Sequence

from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_result import StageResult, Upstream


def allocate_sample(
    settings: LastStage,
    arranged: Upstream,
    selected: Upstream | None = None,
    cuts: Sequence[Upstream] = (),
) -> StageResult:
    from stratlib.design.allocation.solve import solve_allocation
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.strata.cutting import read_cutting

    pool = sample_design(settings.sampling.kind, arranged, selected).pool
    return solve_allocation(pool, settings, read_cutting(cuts))
