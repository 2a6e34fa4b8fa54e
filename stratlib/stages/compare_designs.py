"""Score other boundaries, allocations and numbers of strata under the same budget."""

from collections.abc import Sequence

from stratlib.config.allocation import AllocationChoice
from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.specification import LastStage
from stratlib.design.core.stage_result import StageResult, Upstream, by_method


class CompareDesignsSettings(Section):
    stage: LastStage
    boundary_methods: tuple[BoundaryChoice, ...]
    """The method of each of the jobs that made `cuts`. The chosen one is not among them."""
    allocation_methods: tuple[AllocationChoice, ...]
    reported: tuple[str, ...]
    diagnostics: bool


def compare_designs(
    settings: CompareDesignsSettings,
    arranged: Upstream,
    allocated: Upstream,
    selected: Upstream | None = None,
    cuts: Sequence[Upstream] = (),
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.diagnostics.comparison import compare_with
    from stratlib.design.kinds.base import sample_design

    pool = sample_design(settings.stage.sampling.kind, arranged, selected).pool
    chosen = Allocated.read(pool, settings.stage, allocated)
    others = by_method(settings.boundary_methods, cuts)
    return compare_with(
        chosen, others, settings.allocation_methods, settings.reported, settings.diagnostics
    )
