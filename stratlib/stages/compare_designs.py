"""Score other boundaries, allocations and numbers of strata under the same budget."""

from collections.abc import Sequence

from stratlib.config.allocation import AllocationChoice
from stratlib.config.base import Section
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.specification import (
    LastStage,
)
from stratlib.design.core.stage_details import (
    AllocatedStrata,
    ArrangedUnits,
    BoundaryShard,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult, by_method
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan


class CompareDesignsSettings(Section):
    kind: KindSettings
    last_stage: LastStage
    boundary_methods: tuple[BoundaryChoice, ...]
    """The method of each of the jobs that made `cuts`. The chosen one is not among them."""
    allocation_methods: tuple[AllocationChoice, ...]
    reported: tuple[str, ...]
    diagnostics: bool
    compares_with_best: bool


def compare_designs(
    settings: CompareDesignsSettings,
    units: ArrangedUnits,
    allocated: AllocatedStrata,
    psus: PsuSample | None = None,
    cuts: Sequence[BoundaryShard] = (),
) -> StageResult:
    from stratlib.design.allocation.allocated import Allocated
    from stratlib.design.diagnostics.comparison import compare_with
    from stratlib.design.diagnostics.present_design import present_design
    from stratlib.design.kinds.base import sample_design

    design = sample_design(settings.kind, units, psus)
    chosen = Allocated.read(design.last_stage_frame, settings.last_stage, allocated)
    other_cuts = by_method(settings.boundary_methods, cuts)
    result = compare_with(
        chosen, other_cuts, settings.allocation_methods, settings.reported, settings.diagnostics
    )
    if settings.compares_with_best:
        searches = (method for method in settings.boundary_methods if method.entry.joint)
        result.tables["present_design"] = present_design(chosen, next(searches, None))
    return result


def _plan(design: DesignPlan) -> Job:
    written = design.settings
    other_methods = written.boundaries.methods[1:] if written.boundaries else ()
    cuts = [
        (method, job)
        for method in other_methods
        for job in design.jobs_by_method("cut_boundaries", method)
    ]
    settings = CompareDesignsSettings(
        kind=design.kind_settings,
        last_stage=design.last_stage,
        boundary_methods=tuple(method for method, _ in cuts),
        allocation_methods=written.allocation.methods[1:],
        reported=written.reported_variables,
        diagnostics=written.diagnostics,
        compares_with_best=written.compares_with_best,
    )
    return Job(
        STAGE,
        design.name,
        settings,
        {
            **design.sampling_inputs(),
            "allocated": design.job("allocate_sample"),
            "cuts": [job for _, job in cuts],
        },
    )


STAGE: Stage[DesignPlan] = Stage(
    compare_designs,
    applies=lambda design: design.kind.allocates,
    plan=_plan,
    part=Part.DIAGNOSTIC,
    settings=CompareDesignsSettings,
    outputs=(
        "boundary_methods.parquet",
        "boundary_details.parquet",
        "boundary_curve.parquet",
        "distribution.parquet",
        "allocation_methods.parquet",
        "allocation_details.parquet",
        "frontier.parquet",
        "cost_errors.parquet",
        "present_design.parquet",
    ),
    slow_import="stratlib.compiled",
)
