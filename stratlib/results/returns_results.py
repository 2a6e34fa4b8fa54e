"""The results of weighting a survey's returns: their summary, their audit trail and a reader."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from stratlib.config.base import Section
from stratlib.config.dataset import DatasetSettings
from stratlib.config.returns import ReturnsSettings
from stratlib.design.core.stage_result import Reported
from stratlib.design.core.summary import Figures
from stratlib.frames.store.files import json_bytes, plain, read_json, read_table
from stratlib.results.design_results import read_manifest
from stratlib.results.layout import RETURNS
from stratlib.results.stored import Stored, published_files
from stratlib.results.trail import InputFile, RecordedDecision

if TYPE_CHECKING:
    import pandas as pd


class ReturnsSummary(Figures):
    """The headline figures of some returns, as their summary.json holds them."""

    kind: str
    sample_size: int
    released: int
    reserves: int
    """Those of the released units that were reserves."""
    replaced_psus: int
    respondents: int
    nonrespondents: int
    ineligible: int
    unknown: int
    response_rate: float
    weighted_response_rate: float
    weight_sum: float
    """Over the respondents, which estimates the number of eligible units."""
    replicates: int
    widened_replicates: int
    targets: int
    """The design's targets that have an estimate."""
    targets_met: int
    reserves_left: int
    reserves_to_release: int
    variance_notes: list[str]
    warnings: list[str]

    @property
    def meets_targets(self) -> bool:
        """Whether some targets have an estimate, and all those are met."""
        return 0 < self.targets == self.targets_met

    @classmethod
    def of(cls, weighted: Reported) -> Self:
        return cls.model_validate(plain(dict(weighted.figures)) | {"warnings": weighted.warnings})


class ReturnsProvenance(Section):
    """What final weights were made from."""

    name: str
    seed: int
    note: str | None
    returns: ReturnsSettings
    datasets: dict[str, DatasetSettings]
    inputs: tuple[InputFile, ...]
    """The stored run's manifest, which has the hash of each of its files, is one of them."""
    versions: dict[str, str]


class ReturnsTrail(Figures):
    returns: str
    seed: int
    notes: dict[str, str | None]
    inputs: tuple[InputFile, ...]
    outputs: dict[str, str]
    settings: dict[str, dict[str, Any]]
    versions: dict[str, str]
    decisions: list[RecordedDecision]
    warnings: list[str]


def returns_audit_files(source: ReturnsProvenance, weighted: Stored) -> dict[str, bytes]:
    """summary.json and audit.json. Neither holds a time, so both repeat."""
    summary = ReturnsSummary.of(weighted)
    content, record = json_bytes(summary.model_dump()), weighted.record
    outputs = {name: record["files"][name]["sha256"] for _, name in published_files([weighted])}
    trail = ReturnsTrail(
        returns=source.name,
        seed=source.seed,
        notes={"config": source.note, "returns": source.returns.note},
        inputs=source.inputs,
        outputs=outputs | {"summary.json": hashlib.sha256(content).hexdigest()},
        settings=source.model_dump(mode="json", include={"returns", "datasets"}),
        versions=source.versions,
        decisions=[RecordedDecision(stage=record["stage"], **made) for made in record["decisions"]],
        warnings=summary.warnings,
    )
    return {"summary.json": content, "audit.json": json_bytes(trail.model_dump())}


def returns_names(results: Path) -> list[str]:
    """The returns that a finished run weighted."""
    return list(read_manifest(results)["settings"].get("returns", ()))


@dataclass(frozen=True)
class ReturnsResults:
    """Reads the results of some returns, from a results folder or from the jobs that made them."""

    files: dict[str, Path]

    @classmethod
    def of_jobs(cls, parts: Iterable[Stored]) -> Self:
        return cls({name: part.path(name) for part, name in published_files(parts)})

    @classmethod
    def in_folder(cls, results: Path, name: str) -> Self:
        paths = map(Path, read_manifest(results)["files"])
        folder = Path(RETURNS, name)
        return cls({path.name: results / path for path in paths if path.parent == folder})

    @cached_property
    def figures(self) -> ReturnsSummary:
        return ReturnsSummary.model_validate(read_json(self.files["summary.json"]))

    @cached_property
    def trail(self) -> ReturnsTrail:
        return ReturnsTrail.model_validate(read_json(self.files["audit.json"]))

    @cached_property
    def settings(self) -> ReturnsSettings:
        return ReturnsSettings.model_validate(self.trail.settings["returns"])

    def has(self, name: str) -> bool:
        return f"{name}.parquet" in self.files

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        return read_table(self.files[f"{name}.parquet"], columns)
