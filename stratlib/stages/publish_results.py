"""Replace the results, add them to the history, and write the manifest."""

from collections.abc import Sequence
from pathlib import Path

from stratlib.config.base import Section
from stratlib.config.model import Config
from stratlib.design.core.stage_result import StageResult
from stratlib.results.layout import DATASETS, DESIGNS
from stratlib.results.publish import publish
from stratlib.results.stored import Stored, published_files


class PublishSettings(Section):
    results: str
    config: str
    settings: Config
    owners: tuple[str, ...]
    """The design to which each of the published jobs belongs."""


def publish_results(
    settings: PublishSettings, frames: Sequence[Stored], parts: Sequence[Stored], index: Stored
) -> StageResult:
    files = {"index.html": (index, "index.html")}
    for name, frame in zip(settings.settings.datasets, frames, strict=True):
        files[f"{DATASETS}/{name}.parquet"] = frame, "frame.parquet"
    for design, part in zip(settings.owners, parts, strict=True):
        for _, name in published_files([part]):
            files[f"{DESIGNS}/{design}/{name}"] = part, name
    return publish(Path(settings.results), settings.config, settings.settings, files)
