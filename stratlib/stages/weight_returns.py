"""Turn a survey's returns into final weights, replicate weights and estimates."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from stratlib.config.base import Section
from stratlib.config.dataset import FrameSettings
from stratlib.config.returns import WeightingSettings
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.stages.common import stored_runs
from stratlib.stages.common.declaration import Job, Results, Stage
from stratlib.stages.common.planning import ReturnsPlan
from stratlib.stages.common.user_files import UserFile

if TYPE_CHECKING:
    from stratlib.fieldwork.returns.weighting import Weighting

_BYTES_A_ROW = 2000
_BYTES_A_REPLICATE = 16


class WeightReturnsSettings(Section):
    name: str
    seed: int
    design: str
    weighting: WeightingSettings
    answers: FrameSettings
    frame: FrameSettings | None


def _weighting(
    settings: WeightReturnsSettings,
    file: UserFile,
    manifest: UserFile,
    subsample: UserFile | None = None,
    frame: UserFile | None = None,
) -> "Weighting":
    from stratlib.fieldwork.returns.fielded import FieldedSample
    from stratlib.fieldwork.returns.variables import UserTable
    from stratlib.fieldwork.returns.weighting import Weighting

    def table(reading: FrameSettings, user_file: UserFile) -> UserTable:
        return UserTable(replace(reading.source(Path()), path=user_file.path))

    fielded = FieldedSample(
        stored_runs.open_design(manifest, settings.design),
        stored_runs.open_subsample(subsample) if subsample else None,
    )
    frame_table = table(settings.frame, frame) if settings.frame and frame else None
    return Weighting(settings.weighting, fielded, table(settings.answers, file), frame_table)


def _with_key(name: str, error: InputError) -> InputError:
    """Start an error's message with the path of the config's key that it is about."""
    key = str(error).partition(":")[0].partition(".")[0]
    joint = "." if key in WeightingSettings.model_fields else ": "
    return type(error)(f"returns.{name}{joint}{error}")


def weight_returns(
    settings: WeightReturnsSettings,
    file: UserFile,
    manifest: UserFile,
    subsample: UserFile | None = None,
    frame: UserFile | None = None,
) -> StageResult:
    try:
        result = _weighting(settings, file, manifest, subsample, frame).result(settings.seed)
    except InputError as error:
        raise _with_key(settings.name, error) from None
    for user_file in filter(None, (file, manifest, subsample, frame)):
        user_file.require_unchanged()
    return result


def _plan(returns: ReturnsPlan) -> Job:
    stated, files, key = returns.settings, returns.files, f"returns.{returns.name}.sample"

    def reading(dataset: str) -> FrameSettings:
        described = returns.datasets[dataset]
        return FrameSettings(**{key: getattr(described, key) for key in FrameSettings.model_fields})

    def file(dataset: str) -> UserFile:
        return files.get(f"datasets.{dataset}", returns.datasets[dataset].path)

    weighting = {key: getattr(stated, key) for key in WeightingSettings.model_fields}
    settings = WeightReturnsSettings(
        name=returns.name,
        seed=returns.seed,
        design=stated.sample.design,
        weighting=WeightingSettings(**weighting | {"note": None}),
        answers=reading(stated.dataset),
        frame=reading(stated.frame) if stated.frame else None,
    )
    inputs = {
        "file": file(stated.dataset),
        "manifest": stored_runs.run_input(files, key, stated.sample, returns.results),
        "subsample": stored_runs.subsample_input(files, key, stated.sample),
        "frame": file(stated.frame) if stated.frame else None,
    }
    row_bytes = {"file": _BYTES_A_ROW + _BYTES_A_REPLICATE * stated.replicates}
    if stated.frame:
        row_bytes["frame"] = _BYTES_A_ROW
    return Job(STAGE, returns.name, settings, inputs, row_bytes=row_bytes)


def _check(returns: ReturnsPlan, results: Results) -> Sequence[str]:
    """Do all but the replicates."""
    job = returns.job("weight_returns")
    assert isinstance(job.settings, WeightReturnsSettings)
    try:
        return _weighting(job.settings, **job.user_files()).warnings()
    except InputError as error:
        raise _with_key(returns.name, error) from None


STAGE: Stage[ReturnsPlan] = Stage(
    weight_returns,
    plan=_plan,
    settings=WeightReturnsSettings,
    outputs=(
        "weights.parquet",
        "weights.csv",
        "replicates.parquet",
        "replicates.csv",
        "estimates.parquet",
        "estimates.csv",
        "response.parquet",
        "classes.parquet",
        "steps.parquet",
        "calibration.parquet",
        "reserves.parquet",
        "outlook.parquet",
        "release.parquet",
        "release.csv",
    ),
    check=_check,
)
