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
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import DrawFrame
from stratlib.selection.methods import METHODS
from stratlib.selection.overlap.methods import BREWER, PREVIOUS_METHODS
from stratlib.selection.overlap.previous import ROUNDING, PreviousDesign
from stratlib.selection.pps import select_psus
from stratlib.wording import counted

_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "")
MOST_RETURNS = 8
"""How many times a replay goes to and fro between two designs."""
COINCIDENCE = 1e-5
"""A previous sample that is likelier than this could turn up in a replay by chance."""
_WHOLE_SUM_TOLERANCE = 1e-9
"""How near to a whole number the probabilities in a stratum of a stratlib design sum."""


def _numbered_by_group(stratum: pd.Series, probability: pd.Series, group: pd.Series) -> bool:
    """Whether a code that occurs in several groups names a different old stratum in each.

    A stratum's probabilities sum to 1 or 2, less those of the PSUs that have left the frame.
    """
    old = pd.DataFrame({"code": stratum, "group": group, "probability": probability}).dropna()
    old = old[old["code"].isin(old["code"][old["probability"] < 1])]
    parts = old.groupby(["code", "group"], observed=True)["probability"].sum()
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


def _true_pareto_probabilities(stratum: pd.Series, nominal: pd.Series) -> pd.Series:
    """Give the probabilities with which a Pareto draw really selected, from its nominal ones."""
    old = nominal.notna()
    labels, names = pd.factorize(stratum[old])
    sums = np.bincount(labels, nominal[old])
    counts = np.rint(sums).astype(np.int64)
    if (broken := (np.abs(sums - counts) > ROUNDING) | (counts == 0)).any():
        raise InputError(
            f"the probabilities in previous stratum '{names[broken.argmax()]}' sum to "
            f"{sums[broken][0]:.4g}. Pareto's true probabilities depend on every PSU of a stratum, "
            "also those that have left the frame. Give the true ones, with `method: pareto`."
        )
    if not old.any():
        return nominal
    frame = DrawFrame(labels, counts, probabilities=nominal[old].to_numpy())
    true = nominal.copy()
    true[old] = Drawing(METHODS["pareto"], {}, frame).probabilities
    return true


def previous_columns(
    previous: Previous, psus: Psus, within: tuple[str, ...]
) -> dict[str, pd.Series]:
    """Read and check each PSU's stratum, probability and selection in the previous design."""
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
    for mistake, affected in mistakes.items():
        if affected.any():
            raise InputError(f"PSU {listed(psus.ids[affected], 5)} {mistake}.")
    group = psus.common(frame.groups(within), "the group").astype("str")
    by_group = previous.by_group
    if by_group or (by_group is None and _numbered_by_group(stratum, probability, group)):
        stratum = group + " / " + stratum
    columns = {
        "previous_stratum": stratum,
        "previous_probability": probability,
        "previous_selected": selected,
    }
    if previous.method:
        columns["previous_method"] = pd.Series(previous.method, stratum.index, dtype="str")
        if PREVIOUS_METHODS[previous.method].nominal:
            columns["previous_probability"] = _true_pareto_probabilities(stratum, probability)
    return columns


def _numbers(settings: PsuDraw, psu_draw: SelectedPsus, returns: int) -> Floats:
    """Give a random number for each new stratum, from a stream named after the previous design.

    The numbers must be independent of all that drew the previous sample. `returns` counts the times
    that a chain of designs has come back to this same step. Where the previous draw is said to be
    part of a chain, its sample names the stream too, which tells such steps apart with no replay.
    """
    columns = ["psu", "previous_stratum", "previous_probability"]
    method = settings.previous and settings.previous.method
    if method and PREVIOUS_METHODS[method].chained:
        columns.append("previous_selected")
    design = psu_draw.table[columns]
    purpose = f"overlap {hashlib.sha256(design.to_csv(lineterminator=' ').encode()).hexdigest()}"
    strata = [str(label) for label in range(psu_draw.labels.max() + 1)]
    purpose += f" {returns}" if returns else ""
    return stream_numbers(settings.selection, strata, settings.seed, purpose)


def _reversed(psu_draw: SelectedPsus) -> SelectedPsus | None:
    """Swap the new design and the previous one.

    Give None if stratlib cannot have made the latter.
    """
    table = psu_draw.table
    codes = table["previous_stratum"]
    sums = table.groupby("previous_stratum")["previous_probability"].sum()
    whole = (sums - sums.round()).abs() < _WHOLE_SUM_TOLERANCE
    if codes.isna().any() or not whole.all() or not codes.str.fullmatch(r"\d{1,9}").all():
        return None
    back = table.assign(
        stratum=np.unique(codes.astype(int), return_inverse=True)[1] + 1,
        probability=table["previous_probability"],
        previous_stratum=table["stratum"].astype("str"),
        previous_probability=table["probability"],
    )
    return SelectedPsus(back)


def _earlier_visits(settings: PsuDraw, psu_draw: SelectedPsus) -> int | None:
    """How often this seed has taken this step before; None if that cannot be told.

    A chain A, B, A, B would use the same numbers for both steps to B. But the seed fixes the
    whole chain, so it is replayed, from a plain draw of either design, until the previous sample
    turns up.
    """
    assert psu_draw.overlap is not None
    method = psu_draw.overlap.previous.method
    if method != BREWER and not method.chained:  # the previous draw was the first of any chain
        return 0
    if settings.selection.stream or (back := _reversed(psu_draw)) is None:
        return 0
    numbers, wanted = (
        psu_draw.table["random_number"].to_numpy(),
        psu_draw.table["previous_selected"],
    )
    if back.probabilities[wanted].prod() > COINCIDENCE:
        return None
    if method.chained:
        return 0
    try:
        old, new = (
            select_psus(step.probabilities, step.labels, numbers) for step in (back, psu_draw)
        )
        if np.array_equal(old, wanted):  # the usual case needs no plan for the step back
            return 0
        forward_plan, backward_plan = psu_draw.overlap, back.overlap
    except InputError:  # no run can have made the step back
        return 0
    assert backward_plan is not None
    for returns in range(MOST_RETURNS):
        forward_numbers, backward_numbers = (
            _numbers(settings, step, returns) for step in (psu_draw, back)
        )
        from_new = backward_plan.select(new, backward_numbers)
        if np.array_equal(old, wanted) or np.array_equal(from_new, wanted):
            return returns
        new, old = (
            forward_plan.select(from_new, forward_numbers),
            backward_plan.select(forward_plan.select(old, forward_numbers), backward_numbers),
        )
    return 0


def _assumed_pairs_warnings(previous: PreviousDesign) -> list[str]:
    """Warn that pairs are taken to be Brewer's, if any previous stratum drew two at random."""
    drew_two = (previous.draws == 2) & (previous.unlisted_probability < 1 - ROUNDING)
    if not drew_two.any():
        return []
    strata = counted(int(drew_two.sum()), "previous stratum", "previous strata")
    return [
        f"Two PSUs were drawn in {strata}, and Brewer's method is assumed. After any other draw, "
        "such as a systematic one, the new weights can be badly wrong. Set `psu.previous.method`: "
        "`brewer` is the default draw from searched strata, `systematic` is the default without a "
        "search, and `other` is right for any draw."
    ]


def draw_for_overlap(
    settings: PsuDraw, psu_draw: SelectedPsus, choice: str, result: StageResult[PsuSampleDetails]
) -> Flags:
    """Select PSUs given the previous sample, and record the decision in `result`."""
    overlap, before = psu_draw.overlap, psu_draw.table["previous_selected"].to_numpy()
    assert overlap is not None
    returns = _earlier_visits(settings, psu_draw)
    selected = overlap.select(before, _numbers(settings, psu_draw, returns or 0))
    if "previous_method" not in psu_draw.table:
        result.warnings += _assumed_pairs_warnings(overlap.previous)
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
    independent = Alternative(
        "an independent draw", None, f"It keeps {overlap.independent_overlap:.2f} on average."
    )
    result.decisions.append(Decision("PSU selection", choice, reason, (independent,)))
    return selected
