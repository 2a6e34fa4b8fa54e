"""What other settings would give. A what-if that cannot be designed is a row with its reason."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from stratlib.config.vary import WhatIf
from stratlib.design.core.kinds import core_stages, kind_of
from stratlib.design.core.stage_result import StageResult
from stratlib.design.core.summary import summary_of
from stratlib.errors import InputError

if TYPE_CHECKING:
    from stratlib.design.survey import Survey

_COUNTS = ("sample_size", "strata", "psus", "targets", "targets_met")


def _figures(survey: "Survey") -> dict[str, Any]:
    survey.check()
    stages = [getattr(survey, stage) for stage in core_stages(survey.design)]
    summary, budget = summary_of(survey.name, kind_of(survey.design), stages), survey.design.budget
    row: dict[str, Any] = {key: getattr(summary, key) for key in ("sample_size", "cost", "strata")}
    if summary.psu:
        row["psus"] = summary.psu.selected
    row |= {f"cv_{name}": cv for name, cv in summary.cv.items()}
    if targets := summary.targets:
        row |= {"targets": targets.count, "targets_met": targets.met}
        row["worst_ratio"] = targets.worst_ratio
    return row | {"minimised": budget.minimised if budget else "variance"}


def what_if_row(what_if: WhatIf, survey: Callable[[], "Survey"]) -> dict[str, Any]:
    """The headline figures of one what-if."""
    row = {**what_if.values, "chosen": what_if.chosen, "failure": what_if.failure}
    if what_if.design is None:
        return row
    own = survey()
    try:
        return row | _figures(own)
    except InputError as error:
        return row | {"failure": str(error).removeprefix(f"designs.{own.name}").lstrip(".: ")}


def what_if_table(keys: Sequence[str], rows: Sequence[dict[str, Any]]) -> StageResult:
    """Table: `vary`. A key whose values are all numbers is a column of numbers."""
    table = pd.DataFrame(rows)
    for key in keys:
        numbers = pd.to_numeric(table[key].mask(table[key] == "none"), errors="coerce")
        if (numbers.notna() | (table[key] == "none")).all():
            table[key] = numbers
    figures = [name for name in table if name not in {*keys, "chosen", "minimised", "failure"}]
    table = table.astype({name: "Int64" if name in _COUNTS else float for name in figures})
    return StageResult({"vary": table[[*keys, "chosen", *figures, "minimised", "failure"]]})
