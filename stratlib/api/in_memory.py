"""One design from a DataFrame, with nothing stored."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError
from threadpoolctl import ThreadpoolController

from stratlib.api.results import SurveyResults
from stratlib.arrays import whole_number
from stratlib.config.dataset import DatasetSettings
from stratlib.config.loader import first_mistake
from stratlib.config.model import Config, DesignSettings
from stratlib.design.core.kinds import kind_of
from stratlib.design.core.stage_result import StageResult
from stratlib.design.core.summary import summary_of
from stratlib.errors import InputError
from stratlib.frames.source import ID_JOINT
from stratlib.frames.store.files import FORMAT_VERSION, storable
from stratlib.jobs.processes import usable_cores
from stratlib.results.design_results import DesignResults
from stratlib.stages.common.checks import check_design
from stratlib.stages.common.declaration import Job, Part
from stratlib.stages.common.in_memory import InMemoryResults
from stratlib.stages.common.planning import DesignPlan
from stratlib.stages.common.user_files import UserFile, UserFiles

NAME = "survey"
"""That of the design and of its dataset."""

_libraries = cache(ThreadpoolController)


@contextmanager
def as_in_a_run() -> Iterator[None]:
    """Sum in the order that a job does, and name keys as the caller's settings have them."""
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    except InputError as error:
        message = re.sub(rf"^(designs|datasets)\.{NAME}(\.|: )", "", str(error))
        raise type(error)(message) from None


@dataclass(frozen=True)
class InMemoryDesign(DesignResults):
    """A design's results. A diagnostic stage runs when one of its tables is first asked for."""

    plan: DesignPlan = field(kw_only=True)
    results: InMemoryResults = field(kw_only=True)

    def run(self, jobs: Iterable[Job]) -> None:
        with as_in_a_run():
            for job in jobs:
                self.results.of(job)
        for outdated in ("summary", "figures"):  # a stage may add warnings
            vars(self).pop(outdated, None)

    def _finished(self) -> dict[Job, StageResult[Any]]:
        jobs = self.plan.jobs_for(Part.DESIGN, Part.DIAGNOSTIC)
        return {job: self.results.of(job) for job in jobs if self.results.has(job)}

    def _tables(self) -> dict[str, Any]:
        return {
            name: table
            for job, result in self._finished().items()
            for name, table in result.tables.items()
            if f"{name}.parquet" in job.stage.outputs
        }

    @cached_property
    def summary(self) -> dict[str, Any]:
        results = list(self._finished().values())
        figures = summary_of(NAME, kind_of(self.design), results, self.design)
        return {"format_version": FORMAT_VERSION} | figures.model_dump()

    @cached_property
    def design(self) -> DesignSettings:
        return self.plan.settings

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def id_column(self) -> str | None:
        return ID_JOINT.join(self.plan.dataset.id_columns) or None

    def frame(self) -> pd.DataFrame:
        frame: pd.DataFrame = self.results.of(self.plan.job("ingest_frame")).table("frame")
        return frame

    def table_names(self) -> list[str]:
        return list(self._tables())

    def has(self, name: str) -> bool:
        for stage in self.plan.stages(Part.DIAGNOSTIC):
            if f"{name}.parquet" in stage.outputs and name not in self._tables():
                self.run(self.plan.jobs(stage.name))
        return name in self._tables()

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        table: pd.DataFrame = storable(self._tables()[name]).to_pandas()
        return table if columns is None else table.filter(items=list(columns))


def as_typed(value: object) -> Any:
    """Settings as a config file gives them, so that an id or a group may be a number here."""
    if isinstance(value, Mapping):
        return {str(key): as_typed(part) for key, part in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [as_typed(part) for part in value]
    return None if value is None else str(value)


def _validated(settings: Mapping[str, Any], seed: int) -> DesignSettings:
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a mapping of keys and values, not {settings!r:.80}.")
    if "dataset" in settings:
        raise InputError("dataset: leave it out, since the frame is the dataset.")
    design = as_typed(settings) | {"dataset": NAME}
    config = {"seed": seed, "datasets": {NAME: {"path": NAME}}, "designs": {NAME: design}}
    try:
        return Config.model_validate(config).designs[NAME]
    except ValidationError as error:
        raise InputError(first_mistake(error)) from None


def design_survey(
    frame: pd.DataFrame,
    settings: Mapping[str, Any],
    id: str | Sequence[str] | None = None,
    seed: int = 0,
    *,
    datasets: Mapping[str, pd.DataFrame] | None = None,
) -> SurveyResults:
    """Design one survey in memory, with the tables that a run of the same config would store.

    Args:
        frame: A row for each unit. It is left unchanged.
        settings: The keys of a config's `designs.NAME`, less `dataset`: `within`, `psu`,
            `boundaries`, `allocation`, `budget`, `selection` and so on.
        id: The column, or the index, that identifies a row; or a list of them, whose values are
            joined with " / ". Without it rows count from 1.
        seed: The same seed, settings and frame always draw the same sample.
        datasets: Other tables that the settings name, such as one of given counts.

    Returns:
        A `SurveyResults`, with `sample`, `strata`, `units`, `precision`, `summary` and
        `table(name)`. Comparisons and simulations are computed when they are first asked for.

    Raises:
        InputError: The settings or the frame have a mistake, which the message names.
        ImpossibleError: No design can keep to the budget or meet the targets.

    >>> frame = pd.DataFrame({"sales": [value**2 for value in range(200)]})
    >>> settings = {"boundaries": {"variables": "sales", "strata": 3}, "budget": {"cv": 0.05}}
    >>> design = design_survey(frame, settings)
    >>> round(float(design.sample["weight"].sum())), design.summary["boundaries"]["gap"]
    (200, 0.0)
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a pandas DataFrame, not {type(frame).__name__}.")
    seed = whole_number("seed", seed, least=0)
    # The copy is shallow. With it, a later edit by the caller does not reach a waiting stage.
    file = UserFile(Path("the frame"), digest="in memory", content=frame.copy(deep=False))
    files = UserFiles(Path(), {file.path.name: file})
    try:
        dataset = DatasetSettings(path=file.path.name, id=as_typed(id))
    except ValidationError as error:
        raise InputError(first_mistake(error)) from None
    others = {}
    for name, table in (datasets or {}).items():
        if not isinstance(table, pd.DataFrame):
            raise InputError(
                f"datasets.{name} must be a pandas DataFrame, not {type(table).__name__}."
            )
        others[name] = DatasetSettings(path=f"the table {name}")
        path = others[name].path
        files.known[path] = UserFile(Path(path), f"{path} in memory", table.copy(deep=False))
    results = InMemoryResults(threads=usable_cores())
    with as_in_a_run():
        plan = DesignPlan(NAME, seed, _validated(settings, seed), dataset, files, datasets=others)
        check_design(plan, results)
    design = InMemoryDesign({}, plan=plan, results=results)
    design.run(plan.jobs_for(Part.DESIGN))
    return SurveyResults(design)
