"""The strata of a whole design, numbered across its groups."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import Moments
from stratlib.boundaries.problem import Cuts
from stratlib.config.boundaries import BoundaryDefinition
from stratlib.design.core.groups import in_group, renumbered
from stratlib.design.core.specification import Sampling
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.strata.cutting import Cutting
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, InputError
from stratlib.selection.strata import stratum_members


class Stratum(NamedTuple):
    """A stratum's definition. `lower` and `upper` are NaN if it is not an interval."""

    group: int
    lower: float
    upper: float
    rule: str
    forced: str = ""
    """Why the stratum must be taken whole; empty if it need not be."""
    unknown: bool = False
    """Whether it holds the units of unknown size."""


def strata_table(
    groups: ArrayLike, rules: ArrayLike, moments: Moments, counts: Integers
) -> pd.DataFrame:
    """Build the table `strata`, with no boundaries, unit costs of 1 and full response.

    A caller that has boundaries, costs or response rates overwrites those columns.
    """
    has_variable = moments.means.shape[1] > 0
    return pd.DataFrame(
        {
            "stratum": np.arange(len(counts)) + 1,
            "group": groups,
            "lower": np.nan,
            "upper": np.nan,
            "population": moments.sizes,
            "mean": moments.means[:, 0] if has_variable else np.nan,
            "sd": moments.sds[:, 0] if has_variable else np.nan,
            "unit_cost": 1.0,
            "sample": counts,
            "take_all": counts == moments.sizes,
            "response_rate": 1.0,
            "rule": rules,
            "least": np.nan,
            "greatest": np.nan,
        }
    )


def extremes(labels: Integers, values: Floats) -> dict[str, Floats]:
    """The columns `least` and `greatest`: the ends of the values that each stratum holds."""
    count = int(labels.max()) + 1
    least, greatest = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(least, labels, values)
    np.maximum.at(greatest, labels, values)
    return {"least": least, "greatest": greatest}


def _interval(name: str, lower: float, upper: float) -> str:
    """Write the interval (lower, upper] of the variable `name` as a rule."""
    if np.isinf(upper):
        return "all units" if np.isinf(lower) else f"{name} > {lower:.12g}"
    return ("" if np.isinf(lower) else f"{lower:.12g} < ") + f"{name} <= {upper:.12g}"


def _cut_strata(group: int, cuts: Cuts, name: str, take_all: int) -> list[Stratum]:
    """Describe the strata of one group's cuts. The top `take_all` intervals are take-all."""
    if cuts.boundaries is None:
        return [Stratum(group, np.nan, np.nan, rule) for rule in cuts.rules or ()]
    intervals = list(pairwise([-np.inf, *cuts.boundaries.tolist(), np.inf]))
    first_forced = len(intervals) - take_all
    reason = f"boundaries.take_all is {take_all}."
    return [
        Stratum(group, *ends, _interval(name, *ends), reason if stratum >= first_forced else "")
        for stratum, ends in enumerate(intervals)
    ]


def _group_strata(
    last_stage_frame: LastStageFrame,
    settings: BoundaryDefinition,
    group: int,
    cuts: Cuts | None,
    has_certain: bool,
) -> list[Stratum]:
    """A group's cut strata, then its certainty stratum.

    The end strata are open, unless a cut-off or a certainty value on the same scale closes them.
    The end is then the number just below that value, since strata exclude their lower end.
    """
    name = settings.order_by or last_stage_frame.expanded_name(
        settings.label(settings.variables[0])
    )
    certainty = settings.certainty
    same_scale = not last_stage_frame.is_expanded and not settings.order_by
    lowest, highest = -np.inf, np.inf
    if same_scale and settings.cut_off is not None:
        lowest = float(np.nextafter(settings.cut_off, -np.inf))
    if same_scale and has_certain and certainty.min_value is not None:
        highest = float(np.nextafter(certainty.min_value, -np.inf))

    strata = _cut_strata(group, cuts, name, settings.take_all) if cuts else []
    if cuts and cuts.boundaries is not None:
        strata[0] = strata[0]._replace(lower=lowest)
        strata[-1] = strata[-1]._replace(upper=highest)
    if has_certain:
        rules = ["listed"] if certainty.ids else []
        if certainty.min_value is not None:
            rules.append(f"{settings.label(settings.variables[0])} >= {certainty.min_value:.12g}")
        by_value_only = np.isfinite(highest) and not certainty.ids
        lower, upper = (highest, np.inf) if by_value_only else (np.nan, np.nan)
        rule = f"certainty: {' or '.join(rules)}"
        strata.append(Stratum(group, lower, upper, rule, "It holds the certainty units."))
    return strata


def refuse_take_all(sampling: Sampling, group: str, stratum_count: int) -> None:
    """Refuse more take-all strata than the group has strata."""
    asked = sampling.boundaries.take_all if sampling.boundaries else 0
    if asked > stratum_count and not sampling.reduces:
        raise ImpossibleError(
            f"{sampling.key('boundaries.take_all')}: {asked} take-all strata asked for"
            f"{in_group(group)}, out of {stratum_count}. Ask for fewer. {REDUCE}"
        )


def form_strata(
    last_stage_frame: LastStageFrame, sampling: Sampling, cutting: Cutting
) -> tuple[Integers, list[Stratum]]:
    """Number the strata from 0, and give each unit's stratum and each stratum's definition.

    A group's cut strata come first, then its certainty units, then its units of unknown size.
    Without boundaries, each group is one stratum.
    """
    settings = sampling.boundaries
    names = last_stage_frame.population.groups
    if not last_stage_frame.positions.size:
        raise InputError(
            f"{sampling.key('boundaries.cut_off')}: every unit of the selected PSUs lies below it. "
            "Lower it, or drop those rows before PSUs are formed, with the dataset's `keep`."
        )
    if settings is None:
        labels, present, _ = renumbered(last_stage_frame.group)
        return labels, [Stratum(group, np.nan, np.nan, "all units") for group in present]

    labels = np.empty(len(last_stage_frame.positions), dtype=np.int64)
    strata: list[Stratum] = []
    certain = np.flatnonzero(last_stage_frame.certain)
    unknown = np.flatnonzero(last_stage_frame.unknown)
    unknown_members = stratum_members(last_stage_frame.group[unknown], len(names))
    for group, certain_members in enumerate(
        stratum_members(last_stage_frame.group[certain], len(names))
    ):
        if cuts := cutting.cuts.get(group):
            if len(cuts.labels) == len(labels):
                labels = cuts.labels.astype(np.int64, copy=False)
            else:
                labels[last_stage_frame.non_certainty_units[group]] = cuts.labels + len(strata)
            refuse_take_all(sampling, names[group], cuts.labels.max() + 1)
        strata += _group_strata(last_stage_frame, settings, group, cuts, certain_members.size > 0)
        if certain_members.size:
            labels[certain[certain_members]] = len(strata) - 1
        if unknown_members[group].size:
            labels[unknown[unknown_members[group]]] = len(strata)
            strata.append(Stratum(group, np.nan, np.nan, "unknown size", unknown=True))
    return labels, strata
