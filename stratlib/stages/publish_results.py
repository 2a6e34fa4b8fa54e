"""Replace the results, add them to the history, and write the manifest."""

from collections.abc import Sequence
from pathlib import Path

from stratlib.config.base import Section
from stratlib.config.model import Config
from stratlib.design.core.stage_result import StageResult
from stratlib.results.layout import DATASETS, DESIGNS, RETURNS
from stratlib.results.publish import Receipt, publish
from stratlib.results.stored import Stored, published_files
from stratlib.stages.common.declaration import Job, Part, Stage
from stratlib.stages.common.planning import RunPlan
from stratlib.stages.ingest_frame import dataset_job


class PublishSettings(Section):
    results: str
    config: str
    settings: Config
    folders: tuple[str, ...]
    """The folder, inside the results, that the files of each of the `parts` go to."""


def publish_results(
    settings: PublishSettings, frames: Sequence[Stored], parts: Sequence[Stored], index: Stored
) -> StageResult[Receipt]:
    files = {"index.html": (index, "index.html")}
    for dataset, frame in zip(settings.settings.datasets, frames, strict=True):
        files[f"{DATASETS}/{dataset}.parquet"] = frame, "frame.parquet"
    for folder, part in zip(settings.folders, parts, strict=True):
        for _, name in published_files([part]):
            files[f"{folder}/{name}"] = part, name
    return publish(Path(settings.results), settings.config, settings.settings, files)


def _plan(run: RunPlan) -> Job:
    frames = [dataset_job(run, name) for name in run.config.settings.datasets]
    parts = [
        (f"{DESIGNS}/{design.name}", job) for design in run.designs for job in design.published
    ]
    parts += [
        (f"{RETURNS}/{returns.name}", job) for returns in run.returns for job in returns.published
    ]
    settings = PublishSettings(
        results=str(run.results),
        config=str(run.config.path.absolute()),
        settings=run.config.settings,
        folders=tuple(folder for folder, _ in parts),
    )
    return Job(
        STAGE,
        "all",
        settings,
        {
            "frames": frames,
            "parts": [job for _, job in parts],
            "index": run.job("write_index"),
        },
    )


STAGE: Stage[RunPlan] = Stage(
    publish_results,
    plan=_plan,
    part=Part.DOCUMENT,
    settings=PublishSettings,
    details=Receipt,
)
