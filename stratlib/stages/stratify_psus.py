"""Stratify a share of the groups' PSUs by one method."""

from stratlib.config.base import Section
from stratlib.design.core.specification import PsuSearch, Shard
from stratlib.design.core.stage_result import StageResult, Upstream


class StratifySettings(Section):
    search: PsuSearch
    shard: Shard


def stratify_psus(settings: StratifySettings, scaled: Upstream, threads: int = 1) -> StageResult:
    from stratlib.design.psus.stratification import stratify_groups

    return stratify_groups(settings.search, scaled, settings.shard, threads)
