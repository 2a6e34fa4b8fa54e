"""Form the strata, and share the budget among them."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.design.core.kind_settings import KindSettings
from stratlib.design.core.specification import (
    LastStage,
)
from stratlib.design.core.stage_details import (
    ArrangedUnits,
    BoundaryShard,
    PsuSample,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import DesignPlan


class AllocateSettings(Section):
    kind: KindSettings
    last_stage: LastStage


def allocate_sample(
    settings: AllocateSettings,
    units: ArrangedUnits,
    psus: PsuSample | None = None,
    cuts: Sequence[BoundaryShard] = (),
) -> StageResult:
    from stratlib.design.allocation.solve import solve_allocation
    from stratlib.design.kinds.base import sample_design
    from stratlib.design.strata.cutting import read_cutting

    design = sample_design(settings.kind, units, psus)
    return solve_allocation(design.last_stage_frame, settings.last_stage, read_cutting(cuts))


def _plan(design: DesignPlan) -> Job:
    settings = AllocateSettings(kind=design.kind_settings, last_stage=design.last_stage)
    cuts = design.jobs_by_method("cut_boundaries", design.last_stage.boundary_method)
    return Job(STAGE, design.name, settings, {**design.sampling_inputs(), "cuts": cuts})


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Refuse a budget that no strata could keep to."""
    from stratlib.design.allocation.feasibility import refuse_infeasible
    from stratlib.design.frame.population import Population

    population = Population(results.of(design.job("arrange_units")))
    last_stage = design.last_stage
    return refuse_infeasible(
        population, last_stage.sampling, last_stage.boundary_method, design.kind.expands
    )


STAGE: Stage[DesignPlan] = Stage(
    allocate_sample,
    applies=lambda design: design.kind.allocates,
    plan=_plan,
    settings=AllocateSettings,
    outputs=("strata.parquet", "units.parquet"),
    working_files=("allocation.parquet",),
    check=_check,
    slow_import="stratlib.compiled",
)
