"""The previous design as the frame describes it, and the draw that keeps most of its sample."""

import hashlib

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats
from stratlib.config.psu import Previous
from stratlib.design.core.specification import PsuDraw
from stratlib.design.core.stage_details import (
    PsuSampleDetails,
)
from stratlib.design.core.stage_result import Alternative, Decision, StageResult
from stratlib.design.frame.sorted_frame import Psus
from stratlib.design.psus.selected import SelectedPsus
from stratlib.design.selection.controls import stream_numbers
from stratlib.errors import InputError, listed
from stratlib.selection.overlap.previous import ROUNDING
from stratlib.selection.pps import select_psus

_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "")
MOST_RETURNS = 8
"""How many times a replay goes to and fro between two designs."""
COINCIDENCE = 1e-5
"""A previous sample that is likelier than this could turn up in a replay by chance."""


def _numbered_by_group(stratum: pd.Series, probability: pd.Series, group: pd.Series) -> bool:
    """Whether a code that occurs in several groups names a different old stratum in each.

    A stratum's probabilities sum to 1 or 2, less those of the PSUs that have left the frame.
    """
    old = pd.DataFrame({"code": stratum, "group": group, "chance": probability}).dropna()
    old = old[old["code"].isin(old["code"][old["chance"] < 1])]
    parts = old.groupby(["code", "group"], observed=True)["chance"].sum()
    parts = parts[parts.index.get_level_values("code").duplicated(keep=False)]
    pooled = parts.groupby("code").sum()
    if not (pooled > 1 + ROUNDING).any():
        return False

    def whole(sums: pd.Series) -> pd.Series:
        return ((sums - sums.round()).abs() <= ROUNDING) & (sums > 0.5)

    broken = (~whole(parts)).groupby("code").any()
    separate = (~broken).any() or (pooled > 2 + ROUNDING).any()
    if separate == (whole(pooled) & broken).any():
        code = str(pooled.idxmax())
        sums = listed(f"{total:.4g} in {name}" for name, total in parts[code].items())
        raise InputError(
            f"the previous stratum '{code}' has probabilities that sum to {sums}, so it may be one "
            "stratum or one in each group. Set `by_group: true` if the old strata were numbered "
            "within groups, and `by_group: false` if a code is one stratum wherever it occurs."
        )
    return bool(separate)


def previous_columns(
    previous: Previous, psus: Psus, within: tuple[str, ...]
) -> dict[str, pd.Series]:
    frame = psus.frame
    stratum = psus.common(frame.texts(previous.stratum), f"the {previous.stratum}")
    probability = psus.common(frame.numbers(previous.probability), f"the {previous.probability}")
    typed = psus.common(frame.texts(previous.selected), f"the {previous.selected}")
    answer = typed.fillna("").str.lower().str.removesuffix(".0")
    selected = answer.isin(_YES)
    mistakes = {
        f"has a {previous.selected} that is neither yes nor no": ~answer.isin(_YES + _NO),
        "has a previous stratum or probability, but not both": stratum.isna() != probability.isna(),
        "was selected, but had no probability of it": selected & ~(probability > 0),
    }
    for mistake, found in mistakes.items():
        if found.any():
            raise InputError(f"PSU {listed(psus.ids[found], 5)} {mistake}.")
    group, by_group = (
        psus.common(frame.groups(within), "the group").astype("str"),
        previous.by_group,
    )
    if by_group or (by_group is None and _numbered_by_group(stratum, probability, group)):
        stratum = group + " / " + stratum
    return {
        "previous_stratum": stratum,
        "previous_probability": probability,
        "previous_selected": selected,
    }


def _numbers(settings: PsuDraw, stage: SelectedPsus, returns: int) -> Floats:
    """A number for each new stratum, from a stream that is named after the previous design.

    They must be independent of all that drew the previous sample. `returns` counts the times that
    a chain of designs has come back to this same step.
    """
    design = stage.table[["psu", "previous_stratum", "previous_probability"]]
    purpose = f"overlap {hashlib.sha256(design.to_csv(lineterminator=' ').encode()).hexdigest()}"
    strata = [str(label) for label in range(stage.labels.max() + 1)]
    purpose += f" {returns}" if returns else ""
    return stream_numbers(settings.selection, strata, settings.seed, purpose)


def _reversed(stage: SelectedPsus) -> SelectedPsus | None:
    """The step from the new design back to the old, if the old could have been one of ours."""
    table = stage.table
    codes, sums = (
        table["previous_stratum"],
        table.groupby("previous_stratum")["previous_probability"],
    )
    whole = (sums.sum() - sums.sum().round()).abs() < 1e-9
    if codes.isna().any() or not whole.all() or not codes.str.fullmatch(r"\d{1,9}").all():
        return None
    back = table.assign(
        stratum=np.unique(codes.astype(int), return_inverse=True)[1] + 1,
        probability=table["previous_probability"],
        previous_stratum=table["stratum"].astype("str"),
        previous_probability=table["probability"],
    )
    return SelectedPsus(back)


def _earlier_visits(settings: PsuDraw, stage: SelectedPsus) -> int | None:
    """How often this seed has taken this step before; None if that cannot be told.

    A chain A, B, A, B would use the same numbers for both steps to B. But the seed fixes the
    whole chain, so it is replayed, from a plain draw of either design, until the previous sample
    turns up.
    """
    if settings.selection.stream or (back := _reversed(stage)) is None:
        return 0
    numbers, wanted = stage.table["random_number"].to_numpy(), stage.table["previous_selected"]
    if back.probabilities[wanted].prod() > COINCIDENCE:
        return None
    try:
        forth, home = stage.overlap, back.overlap
    except InputError:  # no run can have made the step back
        return 0
    assert forth is not None
    assert home is not None
    old, new = (select_psus(own.probabilities, own.labels, numbers) for own in (back, stage))
    for returns in range(MOST_RETURNS):
        away, again = (_numbers(settings, own, returns) for own in (stage, back))
        from_new = home.select(new, again)
        if np.array_equal(old, wanted) or np.array_equal(from_new, wanted):
            return returns
        new, old = forth.select(from_new, away), home.select(forth.select(old, away), again)
    return 0


def draw_for_overlap(
    settings: PsuDraw, stage: SelectedPsus, choice: str, result: StageResult[PsuSampleDetails]
) -> Flags:
    """Select PSUs given the previous sample, and record the decision in `result`."""
    overlap, before = stage.overlap, stage.table["previous_selected"].to_numpy()
    assert overlap is not None
    returns = _earlier_visits(settings, stage)
    selected = overlap.select(before, _numbers(settings, stage, returns or 0))
    if returns is None:
        result.warnings.append(
            "If this seed has gone from the same previous design to this one before, as in a chain "
            "A, B, A, B, the draw reuses random numbers and is biased. With so few PSUs that "
            "cannot be told from the frame. Give each step a `psu.selection.stream` of its own."
        )
    quality = "the most possible" if overlap.exact else "a floor, and not proven to be the most"
    reason = (
        f"The draw is conditional on the previous sample, and keeps {overlap.expected_overlap:.2f} "
        f"of its PSUs on average, which is {quality}. This draw kept "
        f"{(selected & before).sum()}. The strata's draws may now depend on "
        "each other, which the between-PSU variance leaves out; `simulate` shows the effect."
    )
    lost = Alternative(
        "an independent draw", None, f"It keeps {overlap.independent_overlap:.2f} on average."
    )
    result.decisions.append(Decision("PSU selection", choice, reason, (lost,)))
    return selected
