"""Sum rows into PSUs, set the self-representing ones aside, and scale the variables."""

import numpy as np
import pandas as pd

from stratlib.config.psu import PsuDefinition
from stratlib.design.core.groups import for_each_group, in_group, require_ids
from stratlib.design.core.specification import PsuFrame
from stratlib.design.core.stage_details import (
    IngestedFrame,
    PsuFrameDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.psus.counts import adjust_stratum_counts, count_group_strata, requested_reasons
from stratlib.design.psus.problems import GIVEN, TOTAL, group_problems
from stratlib.design.psus.small import treat_small
from stratlib.design.targets.small_groups import fewer_psu_strata
from stratlib.errors import ImpossibleError, InputError, listed, located
from stratlib.psu.restrictions import refuse_impossible
from stratlib.psu.scaling import scale_factors
from stratlib.selection.strata import stratum_members


def _sum_rows(settings: PsuFrame, frame: SortedFrame) -> pd.DataFrame:
    """Build a row for each PSU, with its group, size, totals and any strata given on the frame."""
    psus = frame.psus(settings.psu.unit)
    with located(settings.key("within")):
        groups = psus.common(frame.groups(settings.within), "the group")
    table = pd.DataFrame({"psu": psus.ids, "group": groups, "size": psus.totals(settings.psu.size)})
    if settings.equal:
        table["size"] = 1.0
    for column in settings.psu.variables:
        table[TOTAL + column] = psus.totals(column)
    with located(settings.key("psu")):
        for column in settings.given_columns:
            table[GIVEN + column] = psus.common(frame.texts(column), f"the {column}")
    return table


def _check_lists(settings: PsuFrame, table: pd.DataFrame) -> None:
    """Refuse unknown ids in `together` and `apart`, and PSUs that cannot be put together."""
    for key, lists in (("together", settings.psu.together), ("apart", settings.psu.apart)):
        with located(settings.key(f"psu.{key}")):
            require_ids([name for names in lists for name in names], table["psu"], "PSU")
    for names in settings.psu.together:
        joined = table[table["psu"].isin(names)]
        start = f"{settings.key('psu.together')}: {listed(names)} cannot share a stratum, since"
        if joined["group"].nunique() > 1:
            raise ImpossibleError(f"{start} they lie in the groups {listed(joined['group'])}.")
        if len(alone := joined[joined["self_representing"]]):
            first = alone.iloc[0]
            raise ImpossibleError(f"{start} {first['psu']} is self-representing. {first['reason']}")


def _scale(psu: PsuDefinition, table: pd.DataFrame) -> pd.DataFrame:
    """Build the table `psu_scaling`, with each variable's scale factor in each group."""
    rows = []
    for name, group_psus in table[~table["self_representing"]].groupby("group", observed=True):
        scaling = scale_factors(
            group_psus["size"].to_numpy(),
            group_psus[[TOTAL + column for column in psu.variables]].to_numpy(),
            psu.scaling,
            np.array(list(psu.importance.values())),
        )
        for column, factor, constant in zip(
            psu.variables, scaling.factors, scaling.constant, strict=True
        ):
            rows.append((name, column, factor, bool(constant) and len(group_psus) > 1))
    scales = pd.DataFrame(rows, columns=["group", "variable", "factor", "constant"])
    return scales.astype({"group": "str", "variable": "str", "factor": float, "constant": bool})


def _neighbours(settings: PsuFrame, ids: "pd.Series[str]", pairs: SortedFrame) -> pd.DataFrame:
    """Build the table `psu_neighbours` from the rows of the adjacency file that name two PSUs."""
    columns = settings.psu.adjacency
    assert columns is not None
    table = pd.DataFrame(
        {"psu": pairs.texts(columns.psu), "neighbour": pairs.texts(columns.neighbour)}
    )
    table = table.apply(lambda ends: ends.map(pairs.merged).fillna(ends)) if pairs.merged else table
    known = table[table.isin(ids.tolist()).all(axis="columns")]
    if known.empty:
        raise InputError(
            f"{settings.key('psu.adjacency')}: no row names two PSUs of the frame. Its ids look "
            f"like {listed(table['psu'][:3])}, and the frame's like {listed(ids[:3])}."
        )
    known = known[known["psu"] != known["neighbour"]]
    return known.drop_duplicates().sort_values(["psu", "neighbour"], ignore_index=True)


def _remarks(result: StageResult[PsuFrameDetails], automatic: list[int]) -> None:
    """Warn of the PSUs at `automatic`, made self-representing by size, and of useless variables."""
    table, scales = result.table("psu_frame"), result.table("psu_scaling")
    if automatic:
        result.warnings.append(
            f"{len(automatic):,} PSU(s) are too large for any stratum under the size limits, and "
            f"were made self-representing: {listed(table['psu'].iloc[automatic], 6)}."
        )
    for column, constant_in in scales[scales["constant"]].groupby("variable"):
        result.warnings.append(
            f"{column} is the same share of every PSU's size"
            f"{in_group(listed(constant_in['group']))}, so it has no effect on those strata."
        )


def form_psus(
    settings: PsuFrame, frame: SortedFrame, adjacency: IngestedFrame | None
) -> StageResult[PsuFrameDetails]:
    """Form the PSUs from the frame's rows, and decide each group's number of strata.

    The tables are `psu_frame` and `psu_groups`. Strata that are to be searched for also get
    `psu_scaling`, and `psu_neighbours` if there is an adjacency file.
    """
    psu = settings.psu
    table = _sum_rows(settings, frame)
    result = StageResult(details=PsuFrameDetails())
    treat_small(settings, frame, table, result)
    if (frame := frame.with_merges(result)).merged:
        table = _sum_rows(settings, frame)
    elif psu.min_size and psu.min_size.action == "raise":
        table["size"] = table["size"].clip(lower=psu.min_size.size)
    names = table["group"].cat.categories.tolist()
    with located(settings.key("psu.self_representing.ids")):
        reasons = requested_reasons(psu, table)
    with located(settings.key("psu.strata")):
        asked: list[int | None] = for_each_group(psu.strata, names)
    with located(settings.key("psu.stratum_size")):
        sizes: list[float | None] = for_each_group(psu.stratum_size, names)

    groups, automatic = [], []
    positions = stratum_members(np.asarray(table["group"].cat.codes, np.int64), len(names))
    for name, count, size, members in zip(names, asked, sizes, positions, strict=True):
        candidates = table.iloc[[position for position in members if not reasons[position]]]
        strata, large = min(len(candidates), 1), dict[int, str]()
        if settings.searched:
            strata, large = count_group_strata(settings, name, count, size, candidates)
        for position, reason in large.items():
            reasons[position] = reason
        automatic += list(large)
        groups.append((name, len(members), len(members) - len(candidates) + len(large), strata))
    table.insert(3, "self_representing", [bool(reason) for reason in reasons])
    table.insert(4, "reason", reasons)
    _check_lists(settings, table)

    result.tables["psu_frame"] = table.astype({"group": "str"})
    columns = ["group", "psus", "self_representing", "strata"]
    result.tables["psu_groups"] = pd.DataFrame(groups, columns=columns)
    self_representing = table[table["self_representing"]]
    result.decisions += [
        Decision(f"PSU {name}", "self-representing", reason)
        for name, reason in zip(self_representing["psu"], self_representing["reason"], strict=True)
    ]
    if not settings.searched:
        return result
    if settings.reduces:
        result.warnings += fewer_psu_strata(result.table("psu_groups"), asked)
    result.tables["psu_scaling"] = _scale(psu, table)
    if adjacency:
        pairs = SortedFrame(adjacency.table("frame"), frame.merged)
        result.tables["psu_neighbours"] = _neighbours(settings, table["psu"], pairs)
    if psu.stratum_size:
        adjust_stratum_counts(result, psu, sizes)
    for group in group_problems(psu, result):
        with located(settings.key("psu") + in_group(group.name)):
            refuse_impossible(group.problem)
    _remarks(result, automatic)
    return result
