"""Final weights from a DataFrame of returns, with nothing stored."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from stratlib.api.in_memory import as_in_a_run, as_typed
from stratlib.api.results import SurveyResults
from stratlib.api.subsamples import Subsample
from stratlib.arrays import whole_number
from stratlib.config.loader import first_mistake
from stratlib.config.model import Config
from stratlib.config.returns import ReturnsSettings
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError, suggestion
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.fieldwork.returns.variables import UserTable
from stratlib.fieldwork.returns.weighting import Weighting
from stratlib.frames.source import ID_JOINT, Source
from stratlib.frames.store.files import FORMAT_VERSION
from stratlib.report.returns_summary import returns_sentences
from stratlib.results.returns_results import ReturnsSummary

_NAME = "returns"
"""That of the returns and of their dataset, in the config that their settings are checked in."""


class WeightedReturns:
    """A survey's final weights, as `weight_returns` gives them.

    `weights`, `replicates` and `estimates` are its main tables, `table(name)` gives any, and
    `summary` has the headline figures. They have the columns and the keys that a run stores.
    """

    def __init__(self, result: StageResult) -> None:
        self._result = result

    def table(self, name: str) -> pd.DataFrame:
        """Any of the tables, by its file's name without `.parquet`."""
        if name not in self._result.tables:
            raise InputError(f"there is no table '{name}'. {suggestion(name, self._result.tables)}")
        return self._result.table(name).copy(deep=False)

    @property
    def weights(self) -> pd.DataFrame:
        """Each released unit's outcome, each step's factor, its final `weight`, and its answers."""
        return self.table("weights")

    @property
    def replicates(self) -> pd.DataFrame:
        """The same rows, with `id` and a column of weights for each replicate."""
        return self.table("replicates")

    @property
    def estimates(self) -> pd.DataFrame:
        """Each `estimate`, with its `se`, its `cv`, and the `planned_cv` of the design."""
        return self.table("estimates")

    @property
    def summary(self) -> dict[str, Any]:
        """The headline figures and warnings, as in summary.json."""
        return {"format_version": FORMAT_VERSION} | ReturnsSummary.of(self._result).model_dump()

    def __repr__(self) -> str:
        figures = ReturnsSummary.of(self._result)
        warnings = (f"Warning: {text}" for text in figures.warnings)
        return "\n".join([*returns_sentences(figures), *warnings])


def _validated(settings: Mapping[str, Any], has_frame: bool) -> ReturnsSettings:
    if not isinstance(settings, Mapping):
        raise InputError(f"settings must be a mapping of keys and values, not {settings!r:.80}.")
    for key in settings.keys() & {"sample", "dataset"}:
        raise InputError(f"{key}: leave it out, since the design and the returns are arguments.")
    typed = as_typed(settings)
    if isinstance(calibration := typed.get("calibration"), dict):
        is_named = calibration.pop("frame", None) is not None
        if is_named and not has_frame:
            raise InputError("calibration.frame: pass the DataFrame as the argument `frame`.")
    typed |= {"sample": {"results": _NAME, "design": _NAME}, "dataset": _NAME}
    config = {"datasets": {_NAME: {"path": _NAME, "id": "id"}}, "returns": {_NAME: typed}}
    try:
        return Config.model_validate(config).returns[_NAME]
    except ValidationError as error:
        raise InputError(first_mistake(error).removeprefix(f"returns.{_NAME}.")) from None


def _user_table(argument: str, content: pd.DataFrame, id_columns: tuple[str, ...]) -> UserTable:
    if not isinstance(content, pd.DataFrame):
        raise InputError(f"{argument} must be a pandas DataFrame, not {type(content).__name__}.")
    return UserTable(Source(Path(f"the {argument}"), id=id_columns or None), content)


def _returns_id(
    returns: pd.DataFrame, given: str | Sequence[str] | None, design_id: tuple[str, ...]
) -> tuple[str, ...]:
    """The returns' id columns. Their rows are never just numbered, as a frame's may be."""
    if given is not None:
        return tuple(map(str, given)) if isinstance(given, list | tuple) else (str(given),)
    names = [*returns.columns, *returns.index.names] if isinstance(returns, pd.DataFrame) else []
    return design_id if design_id and "id" not in names else ("id",)


def weight_returns(
    design: SurveyResults | Subsample,
    returns: pd.DataFrame,
    settings: Mapping[str, Any],
    id: str | Sequence[str] | None = None,
    frame: pd.DataFrame | None = None,
    seed: int = 0,
) -> WeightedReturns:
    """Give a survey's returns their final weights, replicate weights and estimates, in memory.

    A weight is 1 over the unit's probability, given the reserves that were really released, times
    factors for unknown eligibility, for nonresponse and for calibration. The bootstrap replicates
    follow the design, and repeat every adjustment.

    Args:
        design: The sample that went to the field, from `design_survey`, `run`, `open_results` or
            `subsample`.
        returns: A row for each unit that was released, with its outcome and its answers.
        settings: The keys of a config's `returns.NAME`, less `sample` and `dataset`: `outcome`,
            `nonresponse`, `calibration`, `replicates` and `estimates`. With none, every row is a
            respondent.
        id: The column, or the index, of `returns` that has the units' ids; or several columns. By
            default it is `id`, or else the design's id column.
        frame: What to calibrate to, in place of `calibration.frame`. It has the design's id column.
        seed: The same seed always gives the same replicates.

    Returns:
        A `WeightedReturns`, with `weights`, `replicates`, `estimates`, `summary` and `table(name)`.

    Raises:
        InputError: The settings have a mistake, or the returns do not match the sample.
        ImpossibleError: The calibration cannot be met. The message says what would do.

    >>> import stratlib
    >>> firms = pd.DataFrame({"sales": range(100)})
    >>> design = stratlib.design_survey(firms, {"budget": {"sample_size": 10}})
    >>> returns = design.sample[["id"]].assign(status=["done"] * 8 + ["refused"] * 2)
    >>> outcome = {"column": "status", "respondent": "done", "nonrespondent": "refused"}
    >>> weighted = weight_returns(design, returns, {"outcome": outcome})
    >>> weighted.weights.groupby("outcome")["weight"].first().to_dict()
    {'nonrespondent': 0.0, 'respondent': 12.5}
    """
    if not isinstance(design, SurveyResults | Subsample):
        raise InputError(
            f"design must be a design's results or a subsample, not {type(design).__name__}."
        )
    seed = whole_number("seed", seed, least=0)
    validated = _validated(settings, frame is not None)
    fielded = FieldedSample(
        design._results, design._drawn if isinstance(design, Subsample) else None
    )
    joined_names = fielded.results.id_column
    design_id = tuple(joined_names.split(ID_JOINT)) if joined_names else ()
    answers = _user_table("returns", returns, _returns_id(returns, id, design_id))
    frame_table = None if frame is None else _user_table("frame", frame, design_id)
    with as_in_a_run():
        return WeightedReturns(Weighting(validated, fielded, answers, frame_table).result(seed))
