"""Tighten the limits of modelled targets, so that each is met with the chance `budget.assurance`.

It makes the design in memory, with the design's own stages, under one set of limits after another.
Its result is that of `arrange_units` with the last limits added, and later stages read it in that
one's place. So none of them needs to know of `assurance`.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratlib.config.base import Section
from stratlib.config.dataset import DatasetSettings
from stratlib.config.model import DesignSettings
from stratlib.design.core.stage_details import Tightening, UnitDetails
from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.stages.common.declaration import Job, Stage, with_ancestors
from stratlib.stages.common.in_memory import InMemoryResults, file_digests
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import UserFile, UserFiles

if TYPE_CHECKING:
    import pandas as pd


class TightenSettings(Section):
    design: str
    seed: int
    assurance: float
    trial: DesignSettings
    """The design without `assurance`."""
    dataset: DatasetSettings
    digests: dict[str, str]
    """Those of the user's files, by path. With them the trials' jobs get their fingerprints."""
    shared: tuple[str, ...]
    """The fingerprints of the jobs that made the input `shared`."""


def tighten_targets(
    settings: TightenSettings, shared: Sequence[Upstream[Any]], threads: int
) -> StageResult[UnitDetails]:
    from stratlib.design.targets.assurance import tighten

    known_files = {path: UserFile(Path(path), digest) for path, digest in settings.digests.items()}
    files = UserFiles(Path(), known_files)
    design = DesignPlan(settings.design, settings.seed, settings.trial, settings.dataset, files)
    known = dict(zip(settings.shared, shared, strict=True))
    arranged = design.job("arrange_units").fingerprint
    population, details = known[arranged].table("population"), known[arranged].details

    def units_under(tightening: Tightening) -> StageResult[UnitDetails]:
        tightened = details.model_copy(update={"tightening": tightening})
        return StageResult({"population": population}, details=tightened)

    def trial(tightening: Tightening) -> "pd.DataFrame":
        results = InMemoryResults(known | {arranged: units_under(tightening)}, threads)
        drawn: StageResult = results.of(design.sample_job())
        return drawn.table("targets")

    place = f"designs.{settings.design}.budget.assurance"
    tightening, decision = tighten(settings.assurance, trial, place)
    return replace(units_under(tightening), decisions=[decision])


def _plan(design: DesignPlan) -> Job:
    """Share with the trials every job that the limits cannot change."""
    budget = design.settings.budget
    assert budget is not None
    assert budget.assurance is not None
    # What only describes the design is left out, so that a change to it reruns no search.
    changes: dict[str, Any] = {"vary": {}, "note": None, "simulate": None, "diagnostics": False}
    plain_budget = budget.model_copy(update={"assurance": None})
    trial = design.settings.model_copy(update=changes | {"budget": plain_budget})
    trial_plan = replace(design, settings=trial)
    arranged = trial_plan.job("arrange_units")
    jobs = with_ancestors([trial_plan.sample_job()])
    shared = [job for job in jobs if arranged not in with_ancestors(job.earlier_jobs())]
    settings = TightenSettings(
        design=design.name,
        seed=design.seed,
        assurance=budget.assurance,
        trial=trial,
        dataset=design.dataset.model_copy(update={"note": None}),
        digests=file_digests(shared),
        shared=tuple(job.fingerprint for job in shared),
    )
    threads = max(job.threads for job in jobs)
    return Job(STAGE, design.name, settings, {"shared": shared}, threads=threads)


STAGE: Stage[DesignPlan] = Stage(
    tighten_targets,
    applies=lambda design: design.settings.budget and design.settings.budget.assurance,
    plan=_plan,
    settings=TightenSettings,
    details=UnitDetails,
    working_files=("population.arrow",),
    slow_import="stratlib.compiled",
)
