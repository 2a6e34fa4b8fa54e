"""Stratify a share of the groups' PSUs by one method."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.core.specification import (
    PsuSearch,
    Shard,
)
from stratlib.design.core.stage_details import (
    ScaledPsus,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import located
from stratlib.stages.common.declaration import Job, Part, Results, Stage
from stratlib.stages.common.planning import DesignPlan


class StratifySettings(Section):
    search: PsuSearch
    shard: Shard


def stratify_psus(settings: StratifySettings, scaled: ScaledPsus, threads: int) -> StageResult:
    from stratlib.design.psus.stratification import stratify_groups

    return stratify_groups(settings.search, scaled, settings.shard, threads)


def _plan(design: DesignPlan) -> list[Job]:
    """A job for each method and shard."""
    return [
        Job(
            STAGE,
            design.name,
            StratifySettings(search=PsuSearch.of(design.seed, design.psu, method), shard=shard),
            {"scaled": design.job("scale_psus")},
            method,
            design.threads_for_groups if method.entry.threaded else 1,
        )
        for method in design.psu.methods
        for shard in design.shards()
    ]


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Refuse a group with more PSUs than the chosen method can take."""
    from stratlib.design.core.groups import in_group
    from stratlib.design.psus.problems import group_problems
    from stratlib.psu.restrictions import refuse_oversized

    for group in group_problems(design.psu, results.of(design.job("scale_psus"))):
        with located(f"designs.{design.name}.psu.method{in_group(group.name)}"):
            refuse_oversized(design.psu.method.name, len(group.positions))
    return []


STAGE: Stage[DesignPlan] = Stage(
    stratify_psus,
    applies=lambda design: design.searches_psu_strata,
    plan=_plan,
    part=Part.PIECE,
    settings=StratifySettings,
    working_files=("labels.parquet", "scores.parquet", "runs.parquet"),
    check=_check,
)
