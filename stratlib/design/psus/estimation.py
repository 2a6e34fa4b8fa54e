"""What the estimation of a variance from the selected PSUs needs."""

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.design.core.stage_details import (
    PsuSampleDetails,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.psus.selected import SelectedPsus
from stratlib.selection.draws import Drawing
from stratlib.selection.pps import Pairs, joint_probabilities

MOST_SAMPLE_PAIRS = 5_000_000


def collapse(psus: pd.DataFrame, totals: pd.Series) -> Integers:
    """Join strata that select one PSU at random in pairs, so that a variance can be estimated.

    Pairs are neighbours by `totals` within a group, and an odd one joins the pair before it.
    Groups with only one such stratum are pooled; if there is just one, it joins the group of the
    stratum nearest in total. A pair bears the lower stratum's number. A self-representing PSU
    that shares its stratum gets a number of its own, after all others.
    """
    apart = psus["self_representing"] & psus["stratum"].duplicated(keep=False)
    psus = psus.assign(stratum=psus["stratum"].mask(apart, psus["stratum"].max() + apart.cumsum()))
    columns = psus.assign(total=totals).groupby("stratum")
    strata = columns.agg(
        group=("group", "first"),
        total=("total", "sum"),
        psus=("psu", "size"),
        draws=("selected", "sum"),
    )
    lone = strata[(strata["draws"] == 1) & (strata["psus"] > 1)].sort_values("total", kind="stable")
    pairing_groups = lone["group"].where(lone["group"].duplicated(keep=False), "")
    if (pooled := pairing_groups == "").sum() == 1 and len(lone) > 1:
        distances = (lone["total"][~pooled] - lone["total"][pooled].item()).abs()
        pairing_groups[pooled] = pairing_groups[distances.idxmin()]
    collapsed = np.arange(strata.index.max() + 1)
    for _, pairable in lone.groupby(pairing_groups):
        for pair in np.split(pairable.index.to_numpy(), range(2, len(pairable) - 1, 2)):
            collapsed[pair] = pair.min()
    return collapsed[np.asarray(psus["stratum"], np.int64)]


def _sample_pairs(drawing: Drawing, selected: Integers) -> Pairs:
    """List the pairs of selected PSUs within each stratum, with their joint probabilities."""
    firsts, seconds, probabilities = [], [], []
    for units, joint in drawing.joint(selected):
        first, second = np.triu_indices(len(units), 1)
        firsts.append(units[first])
        seconds.append(units[second])
        probabilities.append(joint[first, second])
    return Pairs(np.concatenate(firsts), np.concatenate(seconds), np.concatenate(probabilities))


def add_pairs(
    result: StageResult[PsuSampleDetails], psu_draw: SelectedPsus, per_stratum: int
) -> None:
    """Add the table `psu_pairs` of joint inclusion probabilities within strata, if they are known.

    It covers all PSUs for Brewer's draw of two a stratum, and otherwise the selected PSUs.
    """
    psus, drawing = psu_draw.table, psu_draw.drawing
    if drawing is None and per_stratum == 2:
        pairs = joint_probabilities(psu_draw.probabilities, psu_draw.labels)
    elif drawing is None or not drawing.method.joint:
        return
    elif (count := drawing.frame.counts @ (drawing.frame.counts - 1) // 2) > MOST_SAMPLE_PAIRS:
        result.warnings.append(
            f"The sample has {count:,} pairs of PSUs within strata, and joint probabilities are "
            f"listed for at most {MOST_SAMPLE_PAIRS:,}. So large a sample does not need them: "
            "Brewer's estimator of the variance is very close."
        )
        return
    else:
        pairs = _sample_pairs(drawing, np.flatnonzero(psus["selected"]))
    result.tables["psu_pairs"] = pd.DataFrame(
        {
            "stratum": psu_draw.labels[pairs.first] + 1,
            "first": psus["psu"].array[pairs.first],
            "second": psus["psu"].array[pairs.second],
            "probability": pairs.probability,
        }
    )
