"""Stratify each group's PSUs by one method."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from stratlib.design.core.groups import in_threads, stack
from stratlib.design.core.specification import PsuSearch, Shard
from stratlib.design.core.stage_details import (
    ScaledPsus,
)
from stratlib.design.core.stage_result import StageResult
from stratlib.design.psus.problems import GroupProblem, given_labels, group_problems
from stratlib.errors import InputError
from stratlib.psu.solve import solve

_NO_SCORE = {"v2": np.nan, "lower_bound": np.nan, "gap": np.nan}
_NO_REMARKS = {"proof": "", "violations": "", "failure": ""}


def _solve_group(
    settings: PsuSearch, psus: pd.DataFrame, group: GroupProblem
) -> dict[str, pd.DataFrame]:
    """Stratify one group's PSUs, and give its rows of `scores`, `labels` and any `runs`."""
    problem, options = group.problem, settings.method.options
    place = {"number": group.number, "group": group.name}
    score = place | _NO_SCORE | _NO_REMARKS
    try:
        if column := options.pop("column", None):
            problem = replace(problem, given=given_labels(psus.iloc[group.positions], column))
        solution = solve(
            problem,
            settings.method.name,
            seed=settings.seed,
            starts=settings.starts,
            prove=settings.proof_effort is not None,
            proof_effort=settings.proof_effort or 1.0,
            **options,
        )
    except InputError as error:
        return {"scores": pd.DataFrame([score | {"failure": str(error)}])}

    score |= {"v2": solution.v2, "violations": " ".join(solution.violations)}
    if solution.lower_bound is not None:
        score |= {"lower_bound": solution.lower_bound, "gap": solution.gap, "proof": solution.proof}
    tables = {
        "scores": pd.DataFrame([score]),
        "labels": pd.DataFrame({"position": group.positions, "label": solution.labels}),
    }
    if solution.runs is not None:
        starts = {"start": np.arange(len(solution.runs.v2)) + 1}
        tables["runs"] = pd.DataFrame(place | starts | asdict(solution.runs))
    return tables


def stratify_groups(
    settings: PsuSearch, scaled: ScaledPsus, shard: Shard, threads: int
) -> StageResult:
    """Tables: `labels`, `scores` and `runs`, for a shard's share of the groups.

    A failure is a result, since the method may only be compared. It stops the run later if the
    method is the chosen one.
    """
    psus = scaled.table("psu_frame")
    groups = group_problems(settings.psu, scaled)
    groups.sort(key=lambda group: -len(group.positions))  # so that jobs and threads end together
    share = groups[shard.index :: shard.count]
    solved = in_threads(lambda group: _solve_group(settings, psus, group), share, threads)
    names = ("labels", "scores", "runs")
    tables = {
        name: [group_tables[name] for group_tables in solved if name in group_tables]
        for name in names
    }
    return StageResult({name: stack(parts) for name, parts in tables.items()})


def overall_score(scores: pd.DataFrame) -> dict[str, float | None]:
    """One method's V², lower bound and gap over all groups."""
    if scores.empty:
        return {"v2": 0.0, "lower_bound": 0.0, "gap": 0.0}
    v2, bound, gap = scores["v2"].sum(), None, None
    if scores["gap"].notna().all():  # strata that break a restriction have none
        bound = scores["lower_bound"].sum()
        gap = 0.0 if (scores["gap"] == 0).all() else (v2 - bound) / v2
    return {"v2": v2, "lower_bound": bound, "gap": gap}
