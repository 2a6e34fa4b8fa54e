"""How many PSUs each stratum draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.core.groups import WHOLE_FRAME, for_each_group, sharing_groups
from stratlib.design.core.specification import PsuDraw
from stratlib.errors import ImpossibleError, listed, located
from stratlib.selection.pps import inclusion_probabilities
from stratlib.selection.strata import stratum_members

_QUOTA_TOLERANCE = 1e-9
"""A quota that rounding has put this far below a whole number counts as that number."""


def share_by_size(total: int, sizes: Floats, labels: Integers, with_hits: bool = False) -> Integers:
    """Give each stratum what one draw of `total` over them all would, in whole PSUs and at least 1.

    Strata that would get less than 1 are raised to it at the others' expense. The largest
    remainders are then rounded up, and ties go to the earlier stratum. A PSU counts at most once,
    unless the draw is `with_hits`.

    >>> share_by_size(5, np.array([1.0, 1, 90, 9, 9, 9, 9]), np.array([0, 0, 1, 1, 1, 2, 2]))
    array([1, 3, 1])
    """
    raised = np.zeros(labels.max() + 1, dtype=np.bool_)
    while True:
        left = np.where(raised[labels], 0, sizes)
        draws = total - int(raised.sum())
        if with_hits:
            expected = draws * left / (left.sum() or 1)
        else:
            expected = inclusion_probabilities(left, np.zeros_like(labels), draws)
        quotas = np.bincount(labels, expected) + raised
        if not (short := quotas < 1 - _QUOTA_TOLERANCE).any():
            break
        raised |= short
    counts: Integers = np.floor(quotas + _QUOTA_TOLERANCE).astype(np.int64)
    counts[np.argsort((counts - quotas).round(9), stable=True)[: total - counts.sum()]] += 1
    return counts


def _scopes(settings: PsuDraw, groups: pd.DataFrame) -> dict[str, list[int]]:
    """The rows of `groups` that share each stated number: all, a parent's, or a single one."""
    if not isinstance(settings.sample, Mapping):
        return {WHOLE_FRAME: list(range(len(groups)))}
    with located(settings.key(settings.sample_key)):
        return sharing_groups(settings.sample, groups["group"].tolist())


def asked_samples(settings: PsuDraw, groups: pd.DataFrame) -> tuple[list[int], list[str]]:
    """Check the stated PSUs or draws against the frame, and return them with any warnings.

    There is a number for each set of groups that shares one. A set may have 0, unless it has
    searched strata or self-representing PSUs.
    """
    assert settings.sample is not None
    scopes = _scopes(settings, groups)
    psus, strata, certain = groups[["psus", "strata", "self_representing"]].to_numpy().T
    asked, short = [], []
    with located(settings.key(settings.sample_key)):
        by_group: list[int] = for_each_group(settings.sample, groups["group"].tolist())
        for name, members in scopes.items():
            count, least = by_group[members[0]], (strata + certain)[members].sum()
            most = count if settings.with_hits else int(psus[members].sum())
            start = (
                f"{count:,} {'draws' if settings.with_hits else 'PSUs'} asked of "
                f"{'the frame' if name == WHOLE_FRAME else 'group ' + name}"
            )
            if count > most and not settings.reduces:
                raise ImpossibleError(
                    f"{start}, which has {most:,}. Ask for no more, or set `small_groups: reduce` "
                    "to take them all."
                )
            if count < least and (count or settings.method or certain[members].any()):
                raise ImpossibleError(
                    f"{start}, which needs at least {least:,}: one for each stratum and each "
                    "self-representing PSU. Ask for more, or use fewer strata or groups."
                )
            if count > most:
                short.append(f"{name} ({most:,}, not {count:,})")
            asked.append(min(count, most))
    warning = f"psu.sample asks for more PSUs than there are, so all are taken in: {listed(short)}."
    return asked, [warning] if short else []


def stratum_counts(
    settings: PsuDraw, psus: pd.DataFrame, groups: pd.DataFrame
) -> tuple[Integers, list[str]]:
    """Give each stratum's draws, or its PSUs with the certain ones, and any warnings."""
    labels, sizes = psus["stratum"].to_numpy() - 1, psus["size"].to_numpy()
    if settings.sample is None:
        return np.minimum(settings.per_stratum, np.bincount(labels)), []
    asked, warnings = asked_samples(settings, groups)
    scope_of_group = np.empty(len(groups), np.int64)
    for scope, positions in enumerate(_scopes(settings, groups).values()):
        scope_of_group[positions] = scope
    scopes = scope_of_group[pd.Index(groups["group"]).get_indexer(pd.Index(psus["group"]))]
    counts = np.ones(labels.max() + 1, dtype=np.int64)
    self_representing = psus["self_representing"].to_numpy()
    for total, members in zip(asked, stratum_members(scopes, len(asked)), strict=True):
        if total == 0:
            counts[labels[members]] = 0
        elif len(candidates := members[~self_representing[members]]):
            strata, local = np.unique(labels[candidates], return_inverse=True)
            counts[strata] = share_by_size(
                total - len(members) + len(candidates), sizes[candidates], local, settings.with_hits
            )
    return counts, warnings
