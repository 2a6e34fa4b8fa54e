"""Put the what-ifs of `vary` in one table."""

from collections.abc import Sequence

from stratlib.config.base import Section
from stratlib.config.vary import what_ifs
from stratlib.design.core.stage_result import StageResult, Upstream
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.try_what_ifs import WhatIfDetails, WhatIfSettings

_FIRST_COLUMNS = ("sample_size", "cost", "strata", "psus")
_COUNTS = ("sample_size", "strata", "psus", "targets", "targets_met")


class CompareWhatIfsSettings(Section):
    keys: tuple[str, ...]
    """Those that vary."""
    places: tuple[int, ...]
    """The place in the table of each row of `tried`, job after job."""


def compare_what_ifs(
    settings: CompareWhatIfsSettings, tried: Sequence[Upstream[WhatIfDetails]]
) -> StageResult:
    """A key whose values are all numbers, or none, becomes a column of numbers."""
    import pandas as pd

    rows = (row for job in tried for row in job.details.rows)
    by_place = dict(zip(settings.places, rows, strict=True))
    table = pd.DataFrame([by_place[place] for place in sorted(by_place)])
    for key in settings.keys:
        is_none = table[key] == "none"
        numbers = pd.to_numeric(table[key].mask(is_none), errors="coerce")
        if (numbers.notna() | is_none).all():
            table[key] = numbers
    labels = {*settings.keys, "chosen", "minimised", "failure"}
    in_order = dict.fromkeys([*_FIRST_COLUMNS, *map(str, table)])
    figures = [name for name in in_order if name in table and name not in labels]
    table = table.astype({name: "Int64" if name in _COUNTS else float for name in figures})
    return StageResult(
        {"vary": table[[*settings.keys, "chosen", *figures, "minimised", "failure"]]}
    )


def _plan(design: DesignPlan) -> Job:
    in_order = what_ifs(design.name, design.settings)
    tried = design.jobs("try_what_ifs")
    places = [
        in_order.index(what_if)
        for job in tried
        if isinstance(job.settings, WhatIfSettings)
        for what_if in job.settings.what_ifs
    ]
    settings = CompareWhatIfsSettings(keys=tuple(design.settings.vary), places=tuple(places))
    return Job(STAGE, design.name, settings, {"tried": tried})


STAGE: Stage[DesignPlan] = Stage(
    compare_what_ifs,
    applies=lambda design: design.settings.vary,
    plan=_plan,
    part=Part.DIAGNOSTIC,
    settings=CompareWhatIfsSettings,
    outputs=("vary.parquet",),
)
