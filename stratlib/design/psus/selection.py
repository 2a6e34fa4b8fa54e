"""Number the chosen method's strata, and select PSUs with probability proportional to size."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Integers
from stratlib.config.psu import Previous
from stratlib.design.frame import Psus, SortedFrame
from stratlib.design.groups import gather, in_group
from stratlib.design.psus.problems import TOTAL
from stratlib.design.psus.selected import SelectedPsus
from stratlib.design.psus.stratification import judged
from stratlib.design.result import Alternative, Decision, StageResult, Upstream
from stratlib.design.specification import PsuDraw
from stratlib.errors import InputError, listed, located
from stratlib.selection import pps
from stratlib.selection.random_numbers import permanent_random_numbers

_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "")


def _previous_design(previous: Previous, psus: Psus) -> dict[str, pd.Series]:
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
    return {
        "previous_stratum": stratum,
        "previous_probability": probability,
        "previous_selected": selected,
    }


def psu_attributes(settings: PsuDraw, frame: SortedFrame) -> pd.DataFrame:
    """Each PSU's random number, and its place and its past where the config names them."""
    psus = frame.psus(settings.unit)
    if column := settings.random_numbers:
        with located(settings.key("psu.random_numbers")):
            numbers = psus.common(frame.numbers(column), f"the {column}").to_numpy() % 1
    else:
        numbers = permanent_random_numbers(psus.ids.tolist(), settings.seed, "psus")
    table = pd.DataFrame({"random_number": numbers})
    for name, column in settings.coordinates or ():
        table[name] = psus.means(column)
    if settings.previous:
        with located(settings.key("psu.previous")):
            table = table.assign(**_previous_design(settings.previous, psus))
    return table


def number_strata(scaled: Upstream, labels: pd.DataFrame) -> Integers:
    """Each PSU's stratum from 1: group by group, and the self-representing last in each."""
    psus = scaled.table("psu_frame", ["group"])
    group = pd.Index(scaled.table("psu_groups")["group"]).get_indexer(pd.Index(psus["group"]))
    local = len(psus) + np.arange(len(psus))
    if len(labels):
        local[labels["position"]] = labels["label"]
    return np.unique(group * 2 * len(psus) + local, return_inverse=True)[1] + 1


def _draw(settings: PsuDraw, psus: pd.DataFrame) -> tuple[Flags, Decision]:
    stage = SelectedPsus(psus)
    choice = f"{settings.per_stratum} a stratum, with probability proportional to size"
    if (overlap := stage.overlap) is None:
        numbers = psus["random_number"].to_numpy()
        origin = settings.random_numbers or f"seed {settings.seed} and each PSU's id"
        decision = Decision("PSU selection", choice, f"Random numbers come from {origin}.")
        return pps.select_psus(stage.probabilities, stage.labels, numbers), decision

    strata = [str(label) for label in range(stage.labels.max() + 1)]
    # These numbers must be independent of those that drew the previous sample, which may itself
    # have been an overlap draw with this seed. So their stream is named after its design.
    previous = psus[["psu", "previous_stratum", "previous_probability"]].to_csv(lineterminator=" ")
    stream = f"overlap {hashlib.sha256(previous.encode()).hexdigest()}"
    numbers = permanent_random_numbers(strata, settings.seed, stream)
    selected = overlap.select(psus["previous_selected"].to_numpy(), numbers)
    quality = "the most possible" if overlap.exact else "a floor, and not proven to be the most"
    reason = (
        f"The draw is conditional on the previous sample, and keeps {overlap.expected_overlap:.2f} "
        f"of its PSUs on average, which is {quality}. This draw kept "
        f"{(selected & psus['previous_selected']).sum()}. The strata's draws may now depend on "
        "each other, which the between-PSU variance leaves out; `simulate` shows the effect."
    )
    lost = Alternative(
        "an independent draw", None, f"It keeps {overlap.independent_overlap:.2f} on average."
    )
    return selected, Decision("PSU selection", choice, reason, (lost,))


def _collapse(psus: pd.DataFrame, totals: pd.Series) -> Integers:
    """Join strata that select one PSU at random in pairs, so that a variance can be estimated.

    Pairs are neighbours by `totals` within a group, and an odd one joins the pair before it.
    Groups with only one such stratum are pooled; if there is just one, it joins the group of the
    stratum nearest in total. A pair bears the lower stratum's number.
    """
    columns = psus.assign(total=totals).groupby("stratum")
    strata = columns.agg(
        group=("group", "first"),
        total=("total", "sum"),
        psus=("psu", "size"),
        draws=("selected", "sum"),
    )
    lone = strata[(strata["draws"] == 1) & (strata["psus"] > 1)].sort_values("total", kind="stable")
    pools = lone["group"].where(lone["group"].duplicated(keep=False), "")
    if (pooled := pools == "").sum() == 1 and len(lone) > 1:
        distances = (lone["total"][~pooled] - lone["total"][pooled].item()).abs()
        pools[pooled] = pools[distances.idxmin()]
    collapsed = np.arange(len(strata) + 1)
    for _, own in lone.groupby(pools):
        for pair in np.split(own.index.to_numpy(), range(2, len(own) - 1, 2)):
            collapsed[pair] = pair.min()
    return collapsed[np.asarray(psus["stratum"], np.int64)]


def _describe_strata(psus: pd.DataFrame) -> pd.DataFrame:
    return psus.groupby("stratum", as_index=False).agg(
        group=("group", "first"),
        self_representing=("self_representing", "first"),
        psus=("psu", "size"),
        size=("size", "sum"),
        selected=("selected", "sum"),
    )


def _pairs(psus: pd.DataFrame) -> pd.DataFrame:
    stage = SelectedPsus(psus)
    pairs = pps.joint_probabilities(stage.probabilities, stage.labels)
    return pd.DataFrame(
        {
            "stratum": stage.labels[pairs.first] + 1,
            "first": psus["psu"].array[pairs.first],
            "second": psus["psu"].array[pairs.second],
            "probability": pairs.probability,
        }
    )


def draw_psus(
    settings: PsuDraw, frame: SortedFrame, scaled: Upstream, strata: Sequence[Upstream]
) -> StageResult:
    """Tables: `psus`, `psu_strata` and, with two PSUs a stratum, `psu_pairs`."""
    score_table = gather(strata, "scores", "number")
    scores = score_table.to_dict("records")
    for score in scores:
        if score["failure"]:
            raise InputError(f"{settings.key('psu')}{in_group(score['group'])}: {score['failure']}")

    psus = scaled.table("psu_frame", ["psu", "group", "size", "self_representing"])
    psus = psus.join(psu_attributes(settings, frame))
    psus["stratum"] = number_strata(scaled, gather(strata, "labels", "position"))
    psus["probability"] = pps.inclusion_probabilities(
        psus["size"].to_numpy(), psus["stratum"].to_numpy() - 1, settings.per_stratum
    )
    with located(settings.key("psu.previous" if settings.previous else "psu")):
        psus["selected"], decision = _draw(settings, psus)
    totals = scaled.table("psu_frame").filter(regex=f"^{TOTAL}").iloc[:, 0]
    psus["collapsed_stratum"] = _collapse(psus, totals)
    leading = ["psu", "group", "stratum", "self_representing", "probability", "selected"]
    psus = psus[leading + [column for column in psus if column not in leading]]

    result = StageResult({"psus": psus, "psu_strata": _describe_strata(psus)}, decisions=[decision])
    result.figures["psu"] = {
        "method": settings.method.label,
        "psus": len(psus),
        "self_representing": psus["self_representing"].sum(),
        "strata": psus["stratum"][~psus["self_representing"]].nunique(),
        "selected": psus["selected"].sum(),
    } | judged(score_table)
    if settings.per_stratum == 2:
        result.tables["psu_pairs"] = _pairs(psus)
    if broken := [score for score in scores if score["violations"]]:
        result.warnings.append(
            f"The strata of {settings.method.label} break the restrictions"
            f"{in_group(listed(score['group'] for score in broken))}. {broken[0]['violations']} "
            "The method `best` respects them."
        )
    return result
