"""Design some what-ifs, with the results that they share with other jobs."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from stratlib.config.base import Section
from stratlib.config.vary import WhatIf
from stratlib.design.core.stage_result import StageResult, Upstream

if TYPE_CHECKING:
    from stratlib.design.survey import Survey


class Attempt(Section):
    what_if: WhatIf
    steps: dict[str, str | tuple[str, ...]]
    """The fingerprint of the job, or those of the jobs, that each step of a `Survey` stands for."""


class WhatIfSettings(Section):
    design: str
    seed: int
    attempts: tuple[Attempt, ...]
    shared: tuple[str, ...]
    """The fingerprints of the jobs that made `shared`."""


def try_what_ifs(settings: WhatIfSettings, shared: Sequence[Upstream] = ()) -> StageResult:
    from stratlib.design.survey import Survey
    from stratlib.design.what_ifs import what_if_row

    known: dict[object, Any] = dict(zip(settings.shared, shared, strict=True))
    surveys: list[tuple[Survey, Attempt]] = []

    def survey(attempt: Attempt) -> "Survey":
        for earlier, own in surveys:
            known.update({own.steps[step]: done for step, done in earlier.taken(own.steps).items()})
        found = {}
        for step, jobs in attempt.steps.items():
            if jobs in known:
                found[step] = known[jobs]
            elif isinstance(jobs, tuple) and all(job in known for job in jobs):
                found[step] = [known[job] for job in jobs]
        design = attempt.what_if.design
        assert design is not None
        frame = found["ingest_frame"]
        made = Survey(settings.design, settings.seed, design, frame, found.get("adjacency"))
        surveys[:] = [(made.given(found), attempt)]
        return made

    rows = [what_if_row(own.what_if, partial(survey, own)) for own in settings.attempts]
    return StageResult(figures={"rows": rows})
