"""How many PSUs each stratum draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.core.groups import WHOLE_FRAME, for_each_group
from stratlib.design.core.specification import PsuDraw
from stratlib.errors import ImpossibleError, listed, located
from stratlib.selection.pps import inclusion_probabilities
from stratlib.selection.strata import stratum_members

_QUOTA_TOLERANCE = 1e-9
"""A quota that rounding has put this far below a whole number counts as that number."""


def share_by_size(total: int, sizes: Floats, labels: Integers) -> Integers:
    """Give each stratum what one draw of `total` over them all would, in whole PSUs and at least 1.

    Strata that would get less than 1 are raised to it at the others' expense. The largest
    remainders are then rounded up, and ties go to the earlier stratum.

    >>> share_by_size(5, np.array([1.0, 1, 90, 9, 9, 9, 9]), np.array([0, 0, 1, 1, 1, 2, 2]))
    array([1, 3, 1])
    """
    raised = np.zeros(labels.max() + 1, dtype=np.bool_)
    while True:
        left = np.where(raised[labels], 0, sizes)
        probabilities = inclusion_probabilities(
            left, np.zeros_like(labels), total - int(raised.sum())
        )
        quotas = np.bincount(labels, probabilities) + raised
        if not (short := quotas < 1 - _QUOTA_TOLERANCE).any():
            break
        raised |= short
    counts: Integers = np.floor(quotas + _QUOTA_TOLERANCE).astype(np.int64)
    counts[np.argsort((counts - quotas).round(9), stable=True)[: total - counts.sum()]] += 1
    return counts


def asked_samples(settings: PsuDraw, groups: pd.DataFrame) -> tuple[list[int], list[str]]:
    """Check `psu.sample` against the PSUs that there are, and return it with any warnings.

    It is a number for each row of `groups`, or a single number if the config gives one for all.
    """
    assert settings.sample is not None
    names, most = groups["group"].tolist(), groups["psus"].tolist()
    least = (groups["strata"] + groups["self_representing"]).tolist()
    if not isinstance(settings.sample, Mapping):
        names, least, most = [WHOLE_FRAME], [sum(least)], [sum(most)]
    with located(settings.key("psu.sample")):
        asked: list[int] = for_each_group(settings.sample, names)
        for name, count, low, high in zip(names, asked, least, most, strict=True):
            start = (
                f"{count:,} PSUs asked of {'the frame' if name == WHOLE_FRAME else 'group ' + name}"
            )
            if count > high and not settings.reduces:
                raise ImpossibleError(
                    f"{start}, which has {high:,}. Ask for no more, or set `small_groups: reduce` "
                    "to take them all."
                )
            if count < low:
                raise ImpossibleError(
                    f"{start}, which needs at least {low:,}: one for each stratum and each "
                    "self-representing PSU. Ask for more, or use fewer strata or groups."
                )
    requests = zip(names, asked, most, strict=True)
    short = [f"{name} ({high:,}, not {count:,})" for name, count, high in requests if count > high]
    warning = f"psu.sample asks for more PSUs than there are, so all are taken in: {listed(short)}."
    return list(map(min, asked, most)), [warning] if short else []


def stratum_counts(
    settings: PsuDraw, psus: pd.DataFrame, groups: pd.DataFrame
) -> tuple[Integers, list[str]]:
    """Give each stratum's number of PSUs in the sample, certain ones included, and any warnings."""
    labels, sizes = psus["stratum"].to_numpy() - 1, psus["size"].to_numpy()
    if settings.sample is None:
        return np.minimum(settings.per_stratum, np.bincount(labels)), []
    asked, warnings = asked_samples(settings, groups)
    scopes = pd.Index(groups["group"]).get_indexer(pd.Index(psus["group"])) * (len(asked) > 1)
    counts = np.ones(labels.max() + 1, dtype=np.int64)
    self_representing = psus["self_representing"].to_numpy()
    for total, members in zip(asked, stratum_members(scopes, len(asked)), strict=True):
        if len(candidates := members[~self_representing[members]]):
            strata, local = np.unique(labels[candidates], return_inverse=True)
            counts[strata] = share_by_size(
                total - len(members) + len(candidates), sizes[candidates], local
            )
    return counts, warnings
