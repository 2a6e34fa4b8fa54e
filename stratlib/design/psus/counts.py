"""Which PSUs are self-representing, and how many strata the others get."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stratlib.config.psu import PsuDefinition
from stratlib.design.core.groups import WHOLE_FRAME, in_group, require_ids
from stratlib.design.core.specification import PsuFrame
from stratlib.design.core.stage_details import (
    PsuFrameDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.psus.problems import given_labels, group_problems
from stratlib.design.targets.small_groups import REDUCE
from stratlib.errors import ImpossibleError, listed, located
from stratlib.psu.counts import nearest_possible
from stratlib.psu.self_representing import too_large


def requested_reasons(psu: PsuDefinition, table: pd.DataFrame) -> list[str]:
    """Why each PSU is self-representing at the user's request; empty where it is not."""
    wanted = psu.self_representing
    require_ids(wanted.ids, table["psu"], "PSU")
    reasons = [""] * len(table)
    for position in np.flatnonzero(table["psu"].isin(wanted.ids)):
        reasons[position] = "It is listed in self_representing.ids."
    if wanted.min_size:
        for position in np.flatnonzero(table["size"] >= wanted.min_size):
            reasons[position] = (
                f"Its size, {table['size'].iloc[position]:,.12g}, is at least "
                f"self_representing.min_size, {wanted.min_size:,.12g}."
            )
    return reasons


def count_group_strata(
    settings: PsuFrame, name: str, asked: int | None, size: float | None, candidates: pd.DataFrame
) -> tuple[int, dict[int, str]]:
    """Find a group's number of strata, and the PSUs that are too large for any of them.

    `asked` is the requested number of strata and `size` the requested stratum size; with neither,
    the strata are given on the frame. `candidates` are the group's PSUs that are not yet
    self-representing. Returns the number, and a reason for each PSU that is too large, by its row.
    """
    psu = settings.psu
    if asked and settings.reduces:
        asked = min(
            asked,
            max(len(candidates) // (psu.min_psus or psu.per_stratum), min(len(candidates), 1)),
        )
    if asked is not None and (asked > len(candidates) or (asked == 0 and len(candidates))):
        place = "the frame" if name == WHOLE_FRAME else f"group {name}"
        allowed = (
            f"a number from 1 to {len(candidates)}" if len(candidates) > 1 else len(candidates)
        )
        advice = REDUCE if asked > 0 else ""
        raise ImpossibleError(
            f"{settings.key('psu.strata')}: {asked} strata asked for {place}, which has "
            f"{len(candidates)} PSUs that are not self-representing. Ask "
            f"for {allowed} there, or use `stratum_size`. {advice}".strip()
        )
    if candidates.empty:
        return 0, {}
    with located(settings.key("psu") + in_group(name)):
        if asked is None and size is None:
            return int(given_labels(candidates, settings.given_columns[0]).max()) + 1, {}
        sizes = candidates["size"].to_numpy()
        automatic = psu.self_representing.automatic
        large = too_large(
            sizes,
            strata=asked,
            stratum_size=size,
            size_tolerance=psu.size_tolerance if automatic else None,
            max_size=psu.max_stratum_size if automatic else None,
        )
        if large.strata > (left := int((~large.flags).sum())):
            raise ImpossibleError(
                f"{large.strata} strata asked for, "
                f"but {len(candidates) - left} of the {len(candidates)} PSUs "
                f"are too large for any stratum, which leaves {left}. Ask for fewer strata, "
                "loosen the size limits, or use `stratum_size`."
            )
    return large.strata, {
        candidates.index[
            position
        ]: f"Its size, {sizes[position]:,.12g}, is above the greatest size of a stratum, "
        f"{large.limits[position]:,.7g}."
        for position in np.flatnonzero(large.flags).tolist()
    }


def adjust_stratum_counts(
    result: StageResult[PsuFrameDetails], psu: PsuDefinition, sizes: Sequence[float | None]
) -> None:
    """Move each group's number of strata to the nearest that its restrictions do not rule out."""
    groups = result.table("psu_groups")
    moved = []
    for group in group_problems(psu, result):
        problem = group.problem
        if (count := nearest_possible(problem, sizes[group.number] or 0)) != problem.strata:
            groups.loc[group.number, "strata"] = count
            moved.append(f"{group.name} {count}, not {problem.strata}")
            reason = (
                f"No {problem.strata} strata can meet the restrictions. "
                f"The mean stratum size is then {problem.sizes.sum() / count:,.7g}."
            )
            subject = f"number of PSU strata{in_group(group.name)}"
            result.decisions.append(Decision(subject, str(count), reason))
    asked = listed(f"{size:,.12g}" for size in dict.fromkeys(sizes))
    reason = f"Their mean size is the nearest possible to stratum_size, {asked}."
    choice = f"{groups['strata'].sum():,} in all"
    result.decisions.append(Decision("number of PSU strata", choice, reason))
    if moved:
        result.warnings.append(
            f"In {len(moved)} group(s) the number of strata nearest to stratum_size cannot meet "
            f"the restrictions, and the next nearest is used: {'; '.join(moved[:12])}."
        )
