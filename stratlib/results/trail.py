"""A design's audit trail: its inputs, settings, decisions and outputs."""

import hashlib
from collections.abc import Sequence
from typing import Any

from stratlib.config.base import Section
from stratlib.config.dataset import DatasetSettings
from stratlib.config.model import DesignSettings
from stratlib.design.core.kinds import kind_of
from stratlib.design.core.stage_result import Alternative
from stratlib.design.core.summary import Figures, summary_of
from stratlib.frames.store.files import json_bytes
from stratlib.results.stored import Stored, published_files


class InputFile(Section):
    path: str
    sha256: str


class Provenance(Section):
    """What a design was made from."""

    name: str
    seed: int
    note: str | None
    dataset: DatasetSettings
    design: DesignSettings
    inputs: tuple[InputFile, ...]
    versions: dict[str, str]


class RecordedDecision(Figures):
    stage: str
    subject: str
    choice: str
    reason: str
    alternatives: tuple[Alternative, ...]


class AuditTrail(Figures):
    design: str
    seed: int
    notes: dict[str, str | None]
    """Those of the config, the dataset and the design."""
    inputs: tuple[InputFile, ...]
    outputs: dict[str, str]
    settings: dict[str, dict[str, Any]]
    """The dataset's and the design's, resolved, as the release that made them wrote them."""
    versions: dict[str, str]
    decisions: list[RecordedDecision]
    warnings: list[str]


def audit_files(source: Provenance, stages: Sequence[Stored]) -> dict[str, bytes]:
    """summary.json and audit.json. Neither holds a time or a place, so both repeat."""
    summary = summary_of(source.name, kind_of(source.design), stages, source.design)
    content = json_bytes(summary.model_dump())
    outputs = {name: part.record["files"][name]["sha256"] for part, name in published_files(stages)}
    trail = AuditTrail(
        design=source.name,
        seed=source.seed,
        notes={"config": source.note, "dataset": source.dataset.note, "design": source.design.note},
        inputs=source.inputs,
        outputs=outputs | {"summary.json": hashlib.sha256(content).hexdigest()},
        settings=source.model_dump(mode="json", include={"dataset", "design"}),
        versions=source.versions,
        decisions=[
            RecordedDecision(stage=stage.record["stage"], **decision)
            for stage in stages
            for decision in stage.record["decisions"]
        ],
        warnings=summary.warnings,
    )
    return {"summary.json": content, "audit.json": json_bytes(trail.model_dump())}
