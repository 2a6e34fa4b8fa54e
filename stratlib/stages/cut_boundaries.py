"""Find one method's boundaries for a share of the groups."""

from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.specification import Sampling, Shard
from stratlib.design.core.stage_result import StageResult, Upstream


class CutSettings(Section):
    sampling: Sampling
    method: BoundaryChoice
    shard: Shard


def cut_boundaries(
    settings: CutSettings, arranged: Upstream, selected: Upstream | None = None, threads: int = 1
) -> StageResult:
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.strata.cutting import cut_groups

    pool = sample_design(settings.sampling.kind, arranged, selected).pool
    return cut_groups(pool, settings.sampling, settings.method, settings.shard, threads)
