"""Find one method's boundaries for a share of the groups."""

from collections.abc import Iterator

from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.specification import (
    Sampling,
    Shard,
)
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    CutDetails,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import SEARCH_THREADS, DesignPlan


class CutSettings(Section):
    kind: KindSettings
    sampling: Sampling
    method: BoundaryChoice
    shard: Shard


def cut_boundaries(
    settings: CutSettings, units: ArrangedUnits, threads: int, psus: PsuSample | None = None
) -> StageResult[CutDetails]:
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.strata.cutting import cut_groups

    design = sample_design(settings.kind, units, psus)
    return cut_groups(
        design.last_stage_frame, settings.sampling, settings.method, settings.shard, threads
    )


def _jobs_of_method(design: DesignPlan, method: BoundaryChoice) -> Iterator[Job]:
    sampling, entry = design.last_stage.sampling, method.entry
    assert sampling.budget is not None
    shards, threads = [Shard()], 1
    if sampling.budget.each_group or sampling.counts is not None or not entry.joint:
        shards = design.shards()  # the groups share no budget
        threads = design.threads_for_groups if entry.threaded else 1
    has_many_targets = sampling.budget.targets or len(sampling.variables) > 1
    if entry.long_search and has_many_targets and design.settings.within and len(shards) == 1:
        threads = SEARCH_THREADS
    if not entry.joint:  # a rule ignores the budget, so its result outlives a change of it
        sampling = sampling.model_copy(update={"budget": None, "counts": None})
    for shard in shards:
        settings = CutSettings(
            kind=design.kind_settings, sampling=sampling, method=method, shard=shard
        )
        yield Job(STAGE, design.name, settings, design.sampling_inputs(), method, threads)


def _plan(design: DesignPlan) -> list[Job]:
    """A job for each method and shard."""
    assert design.settings.boundaries is not None
    methods = design.settings.boundaries.methods
    return [job for method in methods for job in _jobs_of_method(design, method)]


STAGE: Stage[DesignPlan] = Stage(
    cut_boundaries,
    applies=lambda design: design.kind.allocates and design.settings.boundaries,
    plan=_plan,
    part=Part.PIECE,
    settings=CutSettings,
    details=CutDetails,
    working_files=("labels.parquet",),
    slow_import="stratlib.compiled",
)
