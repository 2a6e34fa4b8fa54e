"""Match the returns to the sample, and weight the units that were really released."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats
from stratlib.config.returns import OutcomeSettings
from stratlib.design.estimation.weights import design_weights
from stratlib.errors import InputError, listed, located
from stratlib.fieldwork.returns.fielded import REPLACEMENT, RESERVE, SAMPLED, FieldedSample
from stratlib.fieldwork.returns.variables import UserTable
from stratlib.wording import ROUNDING_ERROR, counted

RESPONDENT, NONRESPONDENT, INELIGIBLE, UNKNOWN, UNRELEASED = (
    "respondent",
    "nonrespondent",
    "ineligible",
    "unknown",
    "unreleased",
)
"""The outcomes, which are the keys of `OutcomeSettings`."""
_PLACES = {"stratum": "stratum", "psu": "PSU", "parent": "the earlier unit"}


@dataclass(frozen=True)
class Released:
    """The units that went to the field, in the order of the stored lists."""

    units: pd.DataFrame
    """The columns of `FieldedSample.units`, with `outcome`, `design_weight` and `release_factor`.
    `psu_probability` and `unit_probability` are those of each stage, given what was released."""
    psus: pd.DataFrame | None
    """The rows of `FieldedSample.psus` that stand, once failed PSUs are replaced."""
    unused: pd.DataFrame
    """The sampled units and reserves that can still be released, in their order."""
    replaced_psu_count: int
    warnings: list[str]

    def having(self, *outcomes: str) -> Flags:
        """Flag the units with one of these outcomes."""
        return self.units["outcome"].isin(outcomes).to_numpy()

    @property
    def weights(self) -> Floats:
        """1 over each unit's inclusion probability, given what was released."""
        return (self.units["design_weight"] * self.units["release_factor"]).to_numpy()

    @property
    def probabilities(self) -> Floats:
        """Those probabilities, with that of being on a frame which is itself a sample."""
        of_draw = self.units["psu_probability"] * self.units["unit_probability"]
        return (of_draw / self.units["base_weight"]).to_numpy()


def read_outcomes(answers: UserTable, settings: OutcomeSettings | None) -> "pd.Series[str]":
    """Give each row's outcome, by id. It is missing where the row has no code."""
    if settings is None:
        return pd.Series(RESPONDENT, answers.ids, dtype="str")
    with located("outcome.column"):
        codes = answers.texts([settings.column])[settings.column]
    outcomes = codes.map(settings.meanings).astype("str")
    if len(unlisted := codes[codes.notna() & outcomes.isna()]):
        described = (
            f"'{code}' ({counted(len(rows), 'unit')}, such as {rows.index[0]})"
            for code, rows in unlisted.groupby(unlisted)
        )
        raise InputError(
            f"outcome: the column {settings.column} has codes that are not listed: "
            f"{listed(described)}. Put each under respondent, nonrespondent, ineligible, unknown "
            "or unreleased."
        )
    return outcomes


def _refuse_foreign_ids(fielded: FieldedSample, ids: "pd.Index[str]") -> None:
    known = fielded.units["id"]
    if known.duplicated().any():
        raise InputError(
            "sample: it has a row for each hit of a place, and no units. Draw the units from a "
            "listing, and name that subsample."
        )
    if not len(foreign := ids[pd.Index(known).get_indexer(ids) < 0]):
        return
    advice = f"The sample's ids look like {listed(map(repr, known[:3]))}."
    cluster = fielded.results.figures.cluster
    if cluster and cluster.listed_later and fielded.subsample is None:
        advice += " For units that were drawn from a listing, name their subsample."
    elif undrawn := int((fielded.frame.index.get_indexer(foreign) >= 0).sum()):
        advice = f"The frame has {undrawn:,} of them, which were not drawn: is this the right run?"
    raise InputError(
        f"the returns have {counted(len(foreign), 'id')} in neither the sample nor its reserve: "
        f"{listed(map(repr, foreign))}. {advice} Correct those rows, or take them out."
    )


def _standing_psus(psus: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """Keep one PSU for each selected one: itself, or the replacement that stands in for it.

    That is the one with respondents, or else
    the last replacement that was tried.
    """
    outcomes = units["outcome"]
    tried = units["psu"][outcomes.notna() & (outcomes != UNRELEASED)].unique()
    responding = set(units["psu"][outcomes == RESPONDENT])
    replacements = psus["replaces"][psus["replaces"].notna() & psus.index.isin(tried)]
    standing = {psu: psu for psu in psus.index[psus["replaces"].isna()]}
    for original, spares in replacements.groupby(replacements):
        answering = [psu for psu in (original, *spares.index) if psu in responding]
        if len(answering) > 1:
            raise InputError(
                f"the PSUs {listed(answering)} all have respondents, but only one can stand for "
                f"the selected PSU {original}. Take the others' rows out."
            )
        if (outcomes[units["psu"] == original] == INELIGIBLE).all():
            raise InputError(
                f"PSU {original} is ineligible, so it stands for others like it, and a replacement "
                f"would make totals too high. Take the rows of {listed(spares.index)} out."
            )
        standing[original] = answering[0] if answering else spares.index[-1]
    return psus.loc[list(standing.values())]


def _require_outcomes(fielded: FieldedSample, units: pd.DataFrame, has_codes: bool) -> None:
    """Refuse returns that say nothing of a unit which was to be surveyed."""
    is_due = units["role"] == SAMPLED
    if not fielded.has_takes:
        is_due |= units["role"] == REPLACEMENT
    if len(lacking := units["id"][is_due & units["outcome"].isna()]):
        advice = "Give each a row with a code"
        if not has_codes:
            advice = "Add a column of codes, describe it under `outcome`, and give each a row"
        raise InputError(
            f"the returns have no outcome for {len(lacking):,} of the {is_due.sum():,} sampled "
            f"units: {listed(map(repr, lacking))}. {advice}: `unknown` suits a case that is still "
            "open, and `unreleased` one that never went to the field."
        )


def _order_warnings(units: pd.DataFrame, is_released: "pd.Series[bool]", within: str) -> list[str]:
    """Warn where a unit was released although an earlier one of its list was not."""
    on_list = units["role"] != REPLACEMENT
    skipped = (~is_released & on_list).groupby(units[within]).cummax()
    if not len(early := units[is_released & on_list & skipped]):
        return []
    place = _PLACES[within]
    named = (
        f"{unit} ({place} {where})" for unit, where in zip(early["id"], early[within], strict=True)
    )
    return [
        f"Units were released out of order, ahead of others on their list: {listed(named, 6)}. "
        "The weights hold only if the choice had nothing to do with the units themselves."
    ]


def _weighted(
    fielded: FieldedSample, units: pd.DataFrame, psus: pd.DataFrame | None
) -> pd.DataFrame:
    """Add the released units' probabilities, and the factors of their weights.

    Where m units were released in place of the n that were drawn from a stratum or a PSU, each has
    m / n times the probability as drawn. The m units of a replacement PSU count as drawn at random.
    """
    sample, within = fielded.sample, fielded.drawn_within
    cells = units[within]
    released_counts = cells.map(cells.value_counts())
    drawn_counts = cells.map(sample[within].value_counts())
    psu_probabilities = pd.Series(1.0, units.index)
    if within == "stratum":
        as_drawn = drawn_counts / cells.map(fielded.strata["population"])
    else:
        # The sample's rows come first in `fielded.units`. A reserve is like the rest of its PSU.
        of_draw = sample["probability"] * fielded.units["base_weight"].iloc[: len(sample)]
        within_psus = of_draw if psus is None else of_draw / sample["psu_probability"].clip(upper=1)
        as_drawn = within_psus.reindex(units.index)
        as_drawn = as_drawn.fillna(cells.map(within_psus.groupby(sample[within]).first()))
    if psus is not None:
        psu_probabilities = units["psu"].map(psus["probability"])
    if (is_replacement := units["role"] == REPLACEMENT).any():
        row_counts = cells.map(fielded.units["psu"].value_counts())
        drawn_counts = drawn_counts.mask(is_replacement, released_counts)
        as_drawn = as_drawn.mask(is_replacement, released_counts / row_counts)
    release_factors = drawn_counts / released_counts
    as_released = as_drawn / release_factors
    weights = design_weights(np.asarray(psu_probabilities, np.float64), as_drawn.to_numpy())
    return units.assign(
        psu_probability=psu_probabilities,
        unit_probability=as_released.mask(as_released > 1 - ROUNDING_ERROR, 1.0),
        design_weight=units["base_weight"] * weights,
        release_factor=release_factors,
    ).reset_index(drop=True)


def _psu_warnings(fielded: FieldedSample, psus: pd.DataFrame) -> list[str]:
    """Warn of replaced PSUs, and of selected ones that a subsample's listing lacked."""
    replaces = psus["replaces"]
    if fielded.subsample:
        replaces = (
            fielded.sample.reindex(columns=["psu", "replaces"]).groupby("psu")["replaces"].first()
        )
    warnings = []
    if len(used := replaces.dropna()):
        pairs = listed(f"{psu} for {original}" for psu, original in used.items())
        warnings.append(
            f"Replacement PSUs stand in, each with its own probability: {pairs}. The PSUs that "
            "they replace have no weight, and count in no response rate. That keeps the sample's "
            "size, but not its freedom from bias."
        )
    all_psus = fielded.results.table("psus", ["psu", "selected"])
    selected = all_psus["psu"][all_psus["selected"]]
    if len(lacking := selected[~selected.isin([*psus.index, *used])]):
        warnings.append(
            f"The listing lacked {len(lacking):,} of the {len(selected):,} selected PSUs: "
            f"{listed(lacking)}. Only calibration can make up for them."
        )
    return warnings


def released_units(fielded: FieldedSample, outcomes: "pd.Series[str]", has_codes: bool) -> Released:
    """Find the units that were released, from each returned id's outcome, and weight them."""
    _refuse_foreign_ids(fielded, outcomes.index)
    units = fielded.units.assign(outcome=outcomes.reindex(fielded.units["id"]).array)
    psus, within = fielded.psus, fielded.drawn_within
    warnings = []
    if psus is not None:
        psus = _standing_psus(psus, units)
        units = units[units["psu"].isin(psus.index)]
        warnings += _psu_warnings(fielded, psus)
    _require_outcomes(fielded, units, has_codes)
    is_released = units["outcome"].notna() & (units["outcome"] != UNRELEASED)
    drawn_from = pd.Index(units[within][units["role"] == SAMPLED].unique())
    if len(empty := drawn_from.difference(pd.Index(units[within][is_released].unique()))):
        raise InputError(
            f"no unit was released in {_PLACES[within]} "
            f"{listed(empty)}, so nothing can stand for it. To let other units make up for it, "
            "give its units a code of `nonrespondent`."
        )
    if not (units["outcome"] == RESPONDENT).any():
        raise InputError("outcome: no unit is a respondent, so there is nothing to weight.")
    return Released(
        units=_weighted(fielded, units[is_released], psus),
        psus=psus,
        unused=units[~is_released & units["role"].isin([SAMPLED, RESERVE])],
        replaced_psu_count=0 if psus is None else int(np.sum(psus["replaces"].notna())),
        warnings=warnings + _order_warnings(units, is_released, within),
    )
