"""The counts and totals that calibration must reproduce, which are called controls."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from stratlib.arrays import Flags, Floats
from stratlib.config.returns import CalibrationSettings
from stratlib.errors import InputError, listed, located
from stratlib.fieldwork.returns.categories import categories_of, membership
from stratlib.fieldwork.returns.release import INELIGIBLE, RESPONDENT, Released
from stratlib.fieldwork.returns.variables import UnitVariables
from stratlib.wording import counted


@dataclass(frozen=True)
class Controls:
    """Some controls, such as "the count of region North"."""

    names: list[str]
    totals: Floats
    values: csr_array
    """What each released unit (columns) adds to each control (rows), for a weight of 1."""


def _require_values(values: pd.Series, what: str) -> None:
    if len(lacking := values.index[values.isna()]):
        raise InputError(
            f"{values.name} is missing for {counted(len(lacking), what)}: "
            f"{listed(map(repr, lacking), 6)}. Fill it in, or calibrate without it."
        )


def _total(name: str, total: float, values: Floats, counts_toward: Flags) -> Controls:
    row = csr_array(np.where(counts_toward, values, 0.0)[None])
    return Controls([f"the total of {name}"], np.array([total]), row)


def _expansions(variables: UnitVariables, base_weights: str) -> Floats:
    """What each row of the frame stands for, where the design was drawn from a sample.

    A frame with that sample's column of weights is that sample. Any other is the population.
    """
    if variables.frame and base_weights not in variables.frame.names:
        return np.ones(len(variables.frame.ids))
    weights = variables.whole_frame([], [base_weights])[1][base_weights]
    _require_values(weights, "row")
    return weights.to_numpy(np.float64)


def _from_frame(
    settings: CalibrationSettings, released: Released, variables: UnitVariables
) -> Iterator[Controls]:
    """The frame's controls. Ineligible units count, since the frame has others like them."""
    columns = list(dict.fromkeys(name for margin in settings.frame_margins for name in margin))
    texts, numbers = variables.whole_frame(columns, settings.frame_totals)
    rows = texts.index.get_indexer(pd.Index(released.units["id"]))
    if len(absent := released.units["id"][released.having(RESPONDENT) & (rows < 0)]):
        raise InputError(
            f"the frame lacks {counted(len(absent), 'respondent')}: "
            f"{listed(map(repr, absent), 6)}. Its ids look like "
            f"{listed(map(repr, texts.index[:3]))}. For units that are on no frame, state the "
            "figures, as in `counts: {region: {North: 5100, South: 4900}}`."
        )
    for table in (texts, numbers):
        for name in table.columns:
            _require_values(table[name], "row")
    counts_toward = released.having(RESPONDENT, INELIGIBLE) & (rows >= 0)
    expansions = np.ones(len(texts))
    if base_weights := variables.fielded.results.design.base_weights:
        expansions = _expansions(variables, base_weights)
    for margin in settings.frame_margins:
        cells = categories_of(texts[list(margin)])
        yield Controls(
            [f"the count of {', '.join(margin)} {name}" for name in cells.names],
            np.bincount(cells.of_unit, expansions).astype(np.float64),
            membership(np.where(counts_toward, cells.of_unit[rows], -1), len(cells.keys)),
        )
    for name in settings.frame_totals:
        values = numbers[name].to_numpy(np.float64)
        yield _total(name, expansions @ values, values[rows], counts_toward)


def _stated(
    settings: CalibrationSettings, released: Released, variables: UnitVariables
) -> Iterator[Controls]:
    """The stated controls. They describe eligible units, so only respondents count."""
    responded = released.having(RESPONDENT)
    if isinstance(settings.counts, Mapping):
        for name, counts in settings.counts.items():
            categories = variables.categories([name])[name]
            _require_values(categories[responded], "respondent")
            cells = pd.Index(list(counts)).get_indexer(pd.Index(categories))
            if len(unlisted := categories[responded & (cells < 0)].unique()):
                raise InputError(
                    f"respondents have {name} {listed(map(repr, unlisted))}, for which no count "
                    "is stated. Add it, or recode them."
                )
            yield Controls(
                [f"the count of {name} {category}" for category in counts],
                np.array(list(counts.values())),
                membership(np.where(responded, cells, -1), len(counts)),
            )
    if isinstance(settings.totals, Mapping):
        table = variables.measurements(list(settings.totals))
        for name, total in settings.totals.items():
            _require_values(table[name][responded], "respondent")
            yield _total(name, total, table[name].to_numpy(), responded)


def read_controls(
    settings: CalibrationSettings, released: Released, variables: UnitVariables
) -> Controls:
    """Gather every control that the settings name."""
    parts: list[Controls] = []
    with located("calibration"):
        if settings.frame_margins or settings.frame_totals:
            parts += _from_frame(settings, released, variables)
        parts += _stated(settings, released, variables)
    return Controls(
        [name for part in parts for name in part.names],
        np.concatenate([part.totals for part in parts]),
        vstack([part.values for part in parts], format="csr"),
    )
