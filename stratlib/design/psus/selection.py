"""Number the strata, and select PSUs with probability proportional to size."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Integers
from stratlib.design.core.groups import gather, in_group
from stratlib.design.core.specification import PsuDraw
from stratlib.design.core.stage_details import (
    PlannedTakes,
    PsuSampleDetails,
    PsuStrataShard,
    ScaledPsus,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.weights import design_weights
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.psus.attributes import psu_attributes
from stratlib.design.psus.estimation import add_pairs, collapse
from stratlib.design.psus.hits import EXPECTED_HITS, samples_at, selected_psus
from stratlib.design.psus.previous import draw_for_overlap
from stratlib.design.psus.problems import TOTAL
from stratlib.design.psus.replacements import add_replacements
from stratlib.design.psus.selected import BALANCE, NOMINAL, SelectedPsus
from stratlib.design.psus.shares import stratum_counts
from stratlib.design.psus.stratification import overall_score
from stratlib.design.selection.controls import balance_table, numbers_reason, random_numbers
from stratlib.design.selection.rotation import record_rotation
from stratlib.errors import InputError, listed, located
from stratlib.selection import pps
from stratlib.wording import counted


def number_strata(scaled: ScaledPsus, labels: pd.DataFrame) -> Integers:
    """Each PSU's stratum from 1: group by group, and the self-representing last in each."""
    psus = scaled.table("psu_frame", ["group"])
    group = pd.Index(scaled.table("psu_groups")["group"]).get_indexer(pd.Index(psus["group"]))
    local = len(psus) + np.arange(len(psus))
    if len(labels):
        local[labels["position"]] = labels["label"]
    return np.unique(group * 2 * len(psus) + local, return_inverse=True)[1] + 1


def psu_table(
    settings: PsuDraw, frame: SortedFrame, scaled: ScaledPsus, strata: Sequence[PsuStrataShard]
) -> pd.DataFrame:
    """Every PSU with its stratum and attributes, before any is drawn."""
    psus = scaled.table("psu_frame", ["psu", "group", "size", "self_representing"])
    if settings.method is None:
        labels = pd.DataFrame({"position": np.flatnonzero(~psus["self_representing"]), "label": 0})
    else:
        for score in gather(strata, "scores", "number").to_dict("records"):
            if failure := score["failure"]:
                raise InputError(f"{settings.key('psu')}{in_group(score['group'])}: {failure}")
        labels = gather(strata, "labels", "position")
    return psus.join(psu_attributes(settings, frame.with_merges(scaled))).assign(
        stratum=number_strata(scaled, labels)
    )


def _draw(
    settings: PsuDraw,
    psu_draw: SelectedPsus,
    counts: Integers,
    result: StageResult[PsuSampleDetails],
) -> Flags | Integers:
    """Select `counts` PSUs in the strata, and record the decision in `result`.

    Returns the times that each PSU is hit, or whether it is.
    """
    selection, numbers = settings.selection, psu_draw.table["random_number"].to_numpy()
    choice = f"{counts.max()} a stratum, with probability proportional to size"
    if settings.previous:
        with located(settings.key("psu.previous")):
            return draw_for_overlap(settings, psu_draw, choice, result)
    reason = numbers_reason(selection, settings.seed, "PSU")
    if not (psu_draw.method and psu_draw.drawing):
        result.decisions.append(Decision("PSU selection", choice, reason))
        return pps.select_psus(
            psu_draw.probabilities, psu_draw.labels, (numbers - selection.start) % 1
        )
    rule = "equal probabilities" if selection.equal else "probability proportional to size"
    draws = " draws" if settings.with_hits else ""
    choice = f"{counts.sum():,}{draws} by {psu_draw.method.label}, with {rule}"
    result.decisions.append(Decision("PSU selection", choice, reason))
    draw_numbers = random_numbers(selection, numbers, counts, settings.seed, "PSU strata")
    drawn = psu_draw.drawing.select(draw_numbers)
    record_rotation(result, selection.rotate, psu_draw.drawing, draw_numbers, "PSU")
    if selection.balance:
        names = [
            name.removeprefix(BALANCE)
            for name in psu_draw.table.filter(regex=f"^{BALANCE}").columns
        ]
        result.tables["psu_balance"] = balance_table(names, psu_draw.drawing.frame, drawn)
    return psu_draw.hits(drawn)


def _mark_certain(psus: pd.DataFrame, result: StageResult[PsuSampleDetails]) -> int:
    """Mark PSUs whose probability came to 1 as self-representing, and return their number."""
    large = (psus["probability"] == 1) & ~psus["self_representing"]
    if large.any():
        cause = (
            "Each is at least one sampling interval large, so the draws are sure to hit it."
            if EXPECTED_HITS in psus
            else "A probability in proportion to size would be 1 or more for each, so they are "
            "taken, and the others share the rest of the sample."
        )
        reason = (
            f"{cause} The largest: "
            f"{listed(psus['psu'][psus['size'][large].sort_values(ascending=False).index])}."
        )
        result.decisions.append(
            Decision("PSUs too large for chance", f"{large.sum():,} certain", reason)
        )
    psus["self_representing"] |= large
    return int(large.sum())


def _use_true_probabilities(psu_draw: SelectedPsus, result: StageResult[PsuSampleDetails]) -> None:
    """Put the probabilities with which the method really draws into the table of PSUs.

    Those in proportion to size move to the column `nominal_probability`, and still steer the draw.
    """
    assert psu_draw.drawing is not None
    psus, nominal = psu_draw.table, psu_draw.probabilities.copy()
    true = psu_draw.drawing.probabilities
    psus[NOMINAL], psus["probability"] = nominal, true
    if not (differs := true != nominal).any():
        return
    if "unit_weight" in psus:
        within_psu = (psus["take"] / psus["units"]).where(psus["units"] > 0, 1).to_numpy()
        psus["unit_weight"] = psus["unit_weight"].mask(differs, design_weights(true, within_psu))
    ratios = true[differs] / nominal[differs]
    reason = (
        "So few PSUs are drawn there that the method is not proportional to size: the true "
        f"probabilities are {ratios.min():.3g} to {ratios.max():.3g} times the nominal ones. "
        "Weights and variances come from the true ones. `method: sampford` is proportional to size."
    )
    choice = f"the true ones in {counted(psus['stratum'][differs].nunique(), 'stratum', 'strata')}"
    result.decisions.append(Decision("PSU probabilities", choice, reason))


def _describe_strata(psus: pd.DataFrame) -> pd.DataFrame:
    return psus.groupby("stratum", as_index=False).agg(
        group=("group", "first"),
        self_representing=("self_representing", "all"),
        psus=("psu", "size"),
        size=("size", "sum"),
        selected=("selected", "sum"),
    )


def _record_strata_score(
    settings: PsuDraw, strata: Sequence[PsuStrataShard], result: StageResult[PsuSampleDetails]
) -> None:
    """Add the strata's method, V², bound and gap to the figures, and warn of broken
    restrictions.
    """
    if settings.method is None:
        result.figures["psu"] |= dict.fromkeys(("method", "v2", "lower_bound", "gap"))
        return
    scores = gather(strata, "scores", "number")
    result.figures["psu"] |= {"method": settings.method.label} | overall_score(scores)
    if broken := [score for score in scores.to_dict("records") if score["violations"]]:
        result.warnings.append(
            f"The strata of {settings.method.label} break the restrictions"
            f"{in_group(listed(score['group'] for score in broken))}. {broken[0]['violations']} "
            "The method `best` respects them."
        )


def select_from(
    settings: PsuDraw,
    psus: pd.DataFrame,
    counts: Integers,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
) -> StageResult[PsuSampleDetails]:
    """Draw counts[h] PSUs from each stratum of a `psu_table`, the certain ones included.

    Tables: `psus`, `psu_strata`, and where the method has them `psu_pairs` and `psu_balance`.
    """
    labels = psus["stratum"].to_numpy() - 1
    method = settings.selection.method
    result = StageResult(details=PsuSampleDetails())
    psus = psus.assign(
        probability=psus[EXPECTED_HITS].clip(upper=1)
        if settings.with_hits
        else pps.inclusion_probabilities(psus["size"].to_numpy(), labels, counts)
    )
    covered = psus["probability"] > 0
    psus.loc[~covered, psus.columns.str.startswith(BALANCE)] = 0.0
    random_strata = psus["stratum"][covered & ~psus["self_representing"]].nunique()
    too_large = _mark_certain(psus, result) if method else 0
    psu_draw = selected_psus(psus, method)
    if method and method.entry.probabilities:
        _use_true_probabilities(psu_draw, result)
        psu_draw = SelectedPsus(psus, method)
    hits = _draw(settings, psu_draw, counts, result).astype(np.int64)
    psus["selected"] = hits > 0
    if settings.with_hits:
        psus["hits"], psus["take"] = hits, samples_at(psus, hits)
    totals = scaled.table("psu_frame").filter(regex=f"^{TOTAL}")
    psus["collapsed_stratum"] = collapse(psus, totals.iloc[:, 0] if totals.size else psus["size"])
    add_pairs(result, psu_draw, counts.max())
    leading = ["psu", "group", "stratum", "self_representing", "probability", "selected"]
    result.tables["psus"] = psus[leading + [column for column in psus if column not in leading]]
    result.tables["psu_strata"] = _describe_strata(psus)
    result.figures["psu"] = {
        "psus": len(psus),
        "self_representing": psus["self_representing"].sum(),
        "too_large": too_large,
        "strata": random_strata,
        "selected": psus["selected"].sum(),
        "selection": {
            "method": method.label if method else None,
            "variance": psu_draw.basis,
            "variance_draws": (psu_draw.drawing and psu_draw.drawing.variance_draws) or None,
        },
    }
    _record_strata_score(settings, strata, result)
    return result


def draw_psus(
    settings: PsuDraw,
    frame: SortedFrame,
    scaled: ScaledPsus,
    strata: Sequence[PsuStrataShard],
    planned: PlannedTakes | None = None,
) -> StageResult[PsuSampleDetails]:
    """Draw as many PSUs as a cluster design planned, or else as `psu` asks for."""
    psus = psu_table(settings, frame, scaled, strata)
    if planned is None:
        counts, warnings = stratum_counts(settings, psus, scaled.table("psu_groups"))
    else:
        counts, warnings = np.array(planned.details.counts), []
        psus = psus.join(planned.table("psu_takes"))
    result = select_from(settings, psus, counts, scaled, strata)
    result.warnings += warnings
    if settings.replacements:
        add_replacements(result, settings.replacements, "coordinates" in settings.selection.uses)
    if (frame := frame.with_merges(scaled)).merged:
        result.tables["merged_rows"] = pd.DataFrame({"psu": frame.psus(settings.unit).of_row})
    result.details = PsuSampleDetails(
        plan=planned.details if planned else None, has_merged_psus=bool(frame.merged)
    )
    return result
