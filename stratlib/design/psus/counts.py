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


def settle_group(
    settings: PsuFrame, name: str, asked: int | None, size: float | None, free: pd.DataFrame
) -> tuple[int, dict[int, str]]:
    """A group's number of strata, and why each PSU that is too large for them is so."""
    psu = settings.psu
    if asked and settings.reduces:
        asked = min(asked, max(len(free) // (psu.min_psus or psu.per_stratum), min(len(free), 1)))
    if asked is not None and (asked > len(free) or (asked == 0 and len(free))):
        place = "the frame" if name == WHOLE_FRAME else f"group {name}"
        allowed = f"a number from 1 to {len(free)}" if len(free) > 1 else len(free)
        raise ImpossibleError(
            f"{settings.key('psu.strata')}: {asked} strata asked for {place}, which has "
            f"{len(free)} PSUs that are not self-representing. Ask for {allowed} there, or use "
            f"`stratum_size`. {REDUCE * (asked > 0)}".strip()
        )
    if free.empty:
        return 0, {}
    with located(settings.key("psu") + in_group(name)):
        if asked is None and size is None:
            return int(given_labels(free, settings.given_columns[0]).max()) + 1, {}
        sizes = free["size"].to_numpy()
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
                f"{large.strata} strata asked for, but {len(free) - left} of the {len(free)} PSUs "
                f"are too large for any stratum, which leaves {left}. Ask for fewer strata, "
                "loosen the size limits, or use `stratum_size`."
            )
    return large.strata, {
        free.index[at]: f"Its size, {sizes[at]:,.12g}, is above the greatest size of a stratum, "
        f"{large.limits[at]:,.7g}."
        for at in np.flatnonzero(large.flags).tolist()
    }


def settle_counts(
    result: StageResult[PsuFrameDetails], psu: PsuDefinition, sizes: Sequence[float | None]
) -> None:
    """Move each group's number of strata to the nearest that its restrictions do not rule out."""
    groups, moved = result.table("psu_groups"), []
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
