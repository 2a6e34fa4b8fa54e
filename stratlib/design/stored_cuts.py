"""One method's boundaries as a stage's result, for the stages that follow."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.boundaries.problem import Cuts
from stratlib.config.boundaries import BoundaryChoice
from stratlib.design.cutting import Cutting, cut_pool
from stratlib.design.population import Pool
from stratlib.design.result import StageResult, Upstream
from stratlib.design.specification import Sampling, Shard
from stratlib.errors import InputError


def cut_groups(
    pool: Pool, sampling: Sampling, method: BoundaryChoice, shard: Shard, threads: int
) -> StageResult:
    """Table: `labels`, group after group, for a shard's share of the groups.

    A failure is a result, since the method may only be compared. `read_cutting` raises it.
    """
    try:
        cutting = cut_pool(pool, sampling, method, shard, threads)
    except InputError as error:
        return StageResult(figures={"failure": str(error)})
    groups = [
        {
            "group": group,
            "units": len(cuts.labels),
            "boundaries": cuts.boundaries,
            "rules": cuts.rules,
            "notes": cuts.notes,
            "bound": cutting.bounds.get(group),
        }
        for group, cuts in cutting.cuts.items()
    ]
    labels = np.concatenate([np.zeros(0, int), *(cuts.labels for cuts in cutting.cuts.values())])
    return StageResult(
        {"labels": pd.DataFrame({"label": labels})},
        figures={"groups": groups, "warnings": cutting.warnings},
    )


def read_cutting(shards: Sequence[Upstream]) -> Cutting:
    """Join what the jobs of one method stored."""
    if failures := sorted(filter(None, (shard.figures.get("failure") for shard in shards))):
        raise InputError(failures[0])
    warnings = {text for shard in shards for text in shard.figures["warnings"]}
    cutting = Cutting(warnings=tuple(sorted(warnings)))
    for shard in shards:
        labels = shard.table("labels")["label"].to_numpy()
        for stored in shard.figures["groups"]:
            own, labels = np.split(labels, [stored["units"]])
            boundaries, rules = stored["boundaries"], stored["rules"]
            cutting.cuts[stored["group"]] = Cuts(
                labels=own,
                boundaries=None if boundaries is None else np.array(boundaries, dtype=np.float64),
                rules=None if rules is None else tuple(rules),
                notes=tuple(stored["notes"]),
            )
            if stored["bound"] is not None:
                cutting.bounds[stored["group"]] = stored["bound"]
    return cutting
