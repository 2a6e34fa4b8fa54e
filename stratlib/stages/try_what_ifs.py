"""Design some of the what-ifs of `vary`. One that cannot be designed is a row with its reason.

A job that fails ends a run, and a what-if may be impossible. So a what-if takes from other jobs
only the results that are sure to come: the frame, what the design as written needs anyway, and the
searches on those, which store their failures. It runs its other stages itself, in memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from stratlib.config.base import Section
from stratlib.config.columns import count_table_uses
from stratlib.config.dataset import DatasetSettings
from stratlib.config.vary import WhatIf, what_ifs
from stratlib.design.core.stage_result import Details, StageResult, Upstream
from stratlib.errors import InputError
from stratlib.frames.source import naming_keys
from stratlib.frames.store.files import plain
from stratlib.stages.common.checks import check_design
from stratlib.stages.common.declaration import Job, Part, Results, Stage, with_ancestors
from stratlib.stages.common.in_memory import InMemoryResults, file_digests
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import ReadSettings, UserFile, UserFiles


class WhatIfSettings(Section):
    design: str
    seed: int
    dataset: DatasetSettings
    count_tables: dict[str, DatasetSettings]
    """The datasets from which some what-if reads its given counts."""
    digests: dict[str, str]
    """Those of the user's files, by path. With them the what-ifs' jobs get their fingerprints."""
    what_ifs: tuple[WhatIf, ...]
    shared: tuple[str, ...]
    """The fingerprints of the jobs that made the input `shared`."""


class WhatIfDetails(Details):
    rows: list[dict[str, Any]]
    """A row of the table `vary` for each what-if."""


def _figures(design: DesignPlan, results: Results) -> dict[str, Any]:
    """Make a design, and collect the figures that its stages declare for `vary`."""
    check_design(design, results)
    figures: dict[str, Any] = {}
    for job in design.jobs_for(Part.DESIGN):
        figures |= job.stage.what_if_figures(results.of(job))
    budget = design.settings.budget
    return figures | {"minimised": budget.minimised if budget else "variance"}


def try_what_ifs(
    settings: WhatIfSettings, threads: int, shared: Sequence[Upstream[Any]] = ()
) -> StageResult[WhatIfDetails]:
    results = InMemoryResults(dict(zip(settings.shared, shared, strict=True)), threads)
    known_files = {path: UserFile(Path(path), digest) for path, digest in settings.digests.items()}
    files = UserFiles(Path(), known_files)
    rows = []
    for what_if in settings.what_ifs:
        row = {**what_if.values, "chosen": what_if.chosen, "failure": what_if.failure}
        if what_if.design is not None:
            design = DesignPlan(
                settings.design,
                settings.seed,
                what_if.design,
                settings.dataset,
                files,
                datasets=settings.count_tables,
            )
            try:
                row |= _figures(design, results)
            except InputError as error:
                row["failure"] = str(error).removeprefix(f"designs.{design.name}").lstrip(".: ")
        rows.append(plain(row))
    return StageResult(details=WhatIfDetails(rows=rows))


@dataclass
class _Batch:
    """The what-ifs of one job, and the jobs whose results they take over, by fingerprint."""

    what_ifs: list[WhatIf] = field(default_factory=list)
    shared: dict[str, Job] = field(default_factory=dict)


def _jobs_behind(written: DesignPlan, what_if: WhatIf) -> list[Job]:
    if what_if.design is None:
        return []
    return with_ancestors(replace(written, settings=what_if.design).jobs_for(Part.DESIGN))


def _is_sure(job: Job, needed_anyway: set[str]) -> bool:
    """Whether a job can fail only if the design as written, or the reading of a file, does."""
    if job.name in needed_anyway or not job.earlier_jobs():
        return True
    earlier = job.earlier_jobs()
    return job.stage.part is Part.PIECE and all(
        _is_sure(source, needed_anyway) for source in earlier
    )


def _job_of(design: DesignPlan, batch: _Batch) -> Job:
    designs = [what_if.design for what_if in batch.what_ifs if what_if.design]
    settings = WhatIfSettings(
        count_tables={
            name: dataset.model_copy(update={"note": None})
            for name, dataset in design.datasets.items()
            if any(count_table_uses(varied, name) for varied in designs)
        },
        design=design.name,
        seed=design.seed,
        dataset=design.dataset.model_copy(update={"note": None}),
        digests=file_digests(batch.shared.values()),
        what_ifs=tuple(batch.what_ifs),
        shared=tuple(batch.shared),
    )
    return Job(STAGE, design.name, settings, {"shared": list(batch.shared.values())})


def _plan(design: DesignPlan) -> list[Job]:
    """A job for each what-if. Those that must make the same search themselves share one."""
    needed_anyway = {job.name for job in with_ancestors(design.jobs_for(Part.DESIGN))}
    batches: dict[str | int, _Batch] = {}
    for number, what_if in enumerate(what_ifs(design.name, design.settings)):
        jobs = _jobs_behind(design, what_if)
        sure = {job.fingerprint: job for job in jobs if _is_sure(job, needed_anyway)}
        searches = (job.fingerprint for job in jobs if job.stage.part is Part.PIECE)
        unshared = [search for search in searches if search not in sure]
        batch = batches.setdefault(unshared[0] if unshared else number, _Batch())
        batch.what_ifs.append(what_if)
        batch.shared |= sure
    return [_job_of(design, batch) for batch in batches.values()]


def _check(design: DesignPlan, results: Results) -> Sequence[str]:
    """Read the columns that only a what-if uses."""
    for job in with_ancestors(design.jobs("try_what_ifs")):
        if isinstance(job.settings, ReadSettings) and not job.earlier_jobs():
            keys = {use.column: f"designs.{design.name}.vary" for use in job.settings.columns}
            with naming_keys(f"datasets.{design.settings.dataset}", keys):
                results.of(job)
    return []


STAGE: Stage[DesignPlan] = Stage(
    try_what_ifs,
    applies=lambda design: design.settings.vary,
    plan=_plan,
    part=Part.PIECE,
    settings=WhatIfSettings,
    details=WhatIfDetails,
    check=_check,
)
