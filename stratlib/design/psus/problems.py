"""From the scaled PSU tables to the mathematical problem of each group."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.config.psu import PsuDefinition
from stratlib.design.core.stage_result import Tables
from stratlib.errors import InputError
from stratlib.psu.problem import Problem, Restrictions

TOTAL, GIVEN = "total_", "given_"
"""What the columns of `psu_frame` that hold the user's columns start with."""


@dataclass(frozen=True)
class GroupProblem:
    """A group's PSUs that are not self-representing."""

    name: str
    number: int
    """The group's place among all groups."""
    positions: Integers
    """The PSUs' rows in every table of PSUs."""
    problem: Problem


def _restrictions(psu: PsuDefinition, ids: list[str], neighbours: pd.DataFrame) -> Restrictions:
    """Gather a group's restrictions on its strata, with PSU ids turned into positions in `ids`."""
    index = {name: position for position, name in enumerate(ids)}

    def as_positions(lists: tuple[tuple[str, ...], ...]) -> tuple[tuple[int, ...], ...]:
        in_group = (tuple(index[name] for name in names if name in index) for names in lists)
        return tuple(positions for positions in in_group if len(positions) > 1)

    adjacency = None
    if psu.adjacency:
        ends = [pd.Index(ids).get_indexer(pd.Index(neighbours[end])) for end in neighbours]
        pairs = np.column_stack(ends).astype(np.int64)
        adjacency = pairs[(pairs >= 0).all(axis=1)]
    return Restrictions(
        size_tolerance=psu.size_tolerance,
        min_size=psu.min_stratum_size,
        max_size=psu.max_stratum_size,
        min_psus=psu.min_psus or psu.per_stratum,
        together=as_positions(psu.together),
        apart=as_positions(psu.apart),
        adjacency=adjacency,
    )


def group_problems(psu: PsuDefinition, scaled: Tables) -> list[GroupProblem]:
    """One problem for each group that has PSUs to stratify."""
    psus, groups = scaled.table("psu_frame"), scaled.table("psu_groups")
    factors = scaled.table("psu_scaling").groupby("group")["factor"]
    neighbours = scaled.table("psu_neighbours") if psu.adjacency else pd.DataFrame()
    by_group = psus[~psus["self_representing"]].groupby("group")
    problems = []
    for number, (name, strata) in enumerate(zip(groups["group"], groups["strata"], strict=True)):
        if strata == 0:
            continue
        group_psus = by_group.get_group(name)
        ids = group_psus["psu"].tolist()
        problem = Problem(
            sizes=group_psus["size"].to_numpy(copy=True),
            totals=group_psus[[TOTAL + column for column in psu.variables]].to_numpy().copy(),
            factors=factors.get_group(name).to_numpy(copy=True),
            strata=int(strata),
            restrictions=_restrictions(psu, ids, neighbours),
            names=tuple(ids),
        )
        problems.append(GroupProblem(name, number, group_psus.index.to_numpy(), problem))
    return problems


def given_labels(psus: pd.DataFrame, column: str) -> Integers:
    """The existing strata of some PSUs, as labels."""
    labels, _ = pd.factorize(psus[GIVEN + column])
    if (labels < 0).any():
        raise InputError(
            f"PSU {psus['psu'].iloc[np.argmin(labels)]} has no stratum in the column '{column}'. "
            "Give it one, or make it self-representing."
        )
    return labels.astype(np.int64)
