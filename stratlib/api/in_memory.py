"""One design from a DataFrame, with nothing stored."""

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
from stratlib.config.columns import Use, adjacency_uses, column_uses, distinct_uses, keys_by_column
from stratlib.config.loader import first_mistake
from stratlib.config.model import Config, DesignSettings
from stratlib.config.vary import what_ifs
from stratlib.design.core.kinds import kind_of, stages_of
from stratlib.design.core.stage_result import INTERNAL, StageResult
from stratlib.design.core.summary import summary_of
from stratlib.design.frame.ingest import kept_frame, requested
from stratlib.design.survey import Survey
from stratlib.errors import InputError
from stratlib.frames.reader import read_as_typed, read_frame
from stratlib.frames.source import Columns, Source, naming_keys
from stratlib.frames.store.files import FORMAT_VERSION, storable
from stratlib.jobs.processes import usable_cores
from stratlib.results.design_results import DesignResults

NAME = "survey"
_ON_DEMAND: dict[str, tuple[str, ...]] = {
    "simulate_design": ("simulation",),
    "compare_psus": ("psu_",),
    "compare_what_ifs": ("vary",),
    "compare_designs": ("boundary_", "allocation_", "frontier", "cost_errors", "distribution"),
}
"""The stages that wait until they are asked for a table whose name starts so."""

_libraries = cache(ThreadpoolController)


@contextmanager
def _as_in_a_run() -> Iterator[None]:
    """Sum in the order that a job does, and name keys as the caller's settings have them."""
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    except InputError as error:
        raise type(error)(re.sub(rf"^designs\.{NAME}(\.|: )", "", str(error))) from None


@dataclass(frozen=True)
class InMemory(DesignResults):
    survey: Survey = field(kw_only=True)
    done: dict[str, StageResult] = field(default_factory=dict)

    def take(self, stages: Iterable[str]) -> None:
        with _as_in_a_run():
            self.done.update({stage: getattr(self.survey, stage) for stage in stages})

    @cached_property
    def summary(self) -> dict[str, Any]:
        stages = [self.done[stage] for stage in stages_of(self.design) if stage in self.done]
        figures = summary_of(NAME, kind_of(self.design), stages, self.design)
        return {"format_version": FORMAT_VERSION} | figures.model_dump()

    @cached_property
    def design(self) -> DesignSettings:
        return self.survey.design

    def table_names(self) -> list[str]:
        names = (name for own in self.done.values() for name in own.tables if name not in INTERNAL)
        return list(dict.fromkeys(names))

    def has(self, name: str) -> bool:
        for stage in stages_of(self.design):
            if name not in self.table_names() and name.startswith(_ON_DEMAND.get(stage, ())):
                self.take([stage])
                for outdated in ("summary", "figures"):  # the stage may have warnings
                    vars(self).pop(outdated, None)
        return name in self.table_names()

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        found = next(own.tables[name] for own in reversed(self.done.values()) if name in own.tables)
        table: pd.DataFrame = storable(found).to_pandas()
        return table if columns is None else table.filter(items=list(columns))


def _as_typed(value: object) -> Any:
    """Settings as a config file gives them, so that an id or a group may be a number here."""
    if isinstance(value, Mapping):
        return {str(key): _as_typed(part) for key, part in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_typed(part) for part in value]
    return None if value is None else str(value)


def _validated(settings: Mapping[str, Any], seed: int) -> DesignSettings:
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a mapping of keys and values, not {settings!r:.80}.")
    if "dataset" in settings:
        raise InputError("dataset: leave it out, since the frame is the dataset.")
    design = _as_typed(settings) | {"dataset": NAME}
    config = {"seed": seed, "datasets": {NAME: {"path": NAME}}, "designs": {NAME: design}}
    try:
        return Config.model_validate(config).designs[NAME]
    except ValidationError as error:
        raise InputError(first_mistake(error)) from None


def _read(source: Source, uses: Iterable[Use], data: pd.DataFrame | None = None) -> StageResult:
    uses = distinct_uses(uses)
    return kept_frame(source, uses, read_frame(source, requested(uses), data))


def _other_frames(
    source: Source, design: DesignSettings, data: pd.DataFrame
) -> dict[tuple[Use, ...], StageResult]:
    """The frame as each what-if reads it, where that differs."""
    designs = (own.design for own in (what_ifs(NAME, design) if design.vary else ()))
    needs = dict.fromkeys(distinct_uses(column_uses(own)) for own in designs if own)
    with naming_keys("vary", {}):
        return {uses: _read(source, uses, data) for uses in list(needs)[1:]}


def design_survey(
    frame: pd.DataFrame, settings: Mapping[str, Any], id: str | None = None, seed: int = 0
) -> SurveyResults:
    """Design one survey in memory, with the tables that a run of the same config would store.

    `settings` has the keys of a config's `designs.NAME`, less `dataset`. `id` names the column, or
    the index, that identifies a row; without it rows count from 1. The frame is left unchanged.
    Comparisons and simulations are computed when one of their tables is first asked for.

    >>> frame = pd.DataFrame({"sales": [value**2 for value in range(200)]})
    >>> settings = {"boundaries": {"variables": "sales", "strata": 3}, "budget": {"cv": 0.05}}
    >>> design = design_survey(frame, settings)
    >>> round(float(design.sample["weight"].sum())), design.summary["boundaries"]["gap"]
    (200, 0.0)
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"frame must be a pandas DataFrame, not {type(frame).__name__}.")
    seed, adjacency = whole_number("seed", seed, least=0), None
    with _as_in_a_run():
        design = _validated(settings, seed)
        source = Source(Path("the frame"), id=None if id is None else str(id))
        with naming_keys(f"designs.{NAME}", keys_by_column(design) | {source.id or " ": "id"}):
            ingested = _read(source, column_uses(design), frame)
        if design.psu and (pairs := design.psu.adjacency):
            with naming_keys("psu.adjacency", {}):
                adjacency = _read(pairs.source(Path()), adjacency_uses(pairs))
        others = _other_frames(source, design, frame)
        with naming_keys("carry", {}):
            typed = (
                read_as_typed(source, Columns(), design.carried, frame) if design.carry else None
            )
        survey = Survey(
            NAME, seed, design, ingested, adjacency, usable_cores(), others, typed=typed
        )
        survey.check()
    results = InMemory({}, survey=survey)
    results.take(stage for stage in stages_of(design) if stage not in _ON_DEMAND)
    return SurveyResults(results)
