"""The share of a rotating sample that really leaves, which whole units keep from the one asked."""

from dataclasses import replace
from typing import Any

import numpy as np

from stratlib.config.selection import Rotation
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import RandomNumbers

WARNED_DEPARTURE = 0.2
"""A real share gets a warning if it is further from the one asked than this part of it."""


def record_rotation(
    result: StageResult[Any],
    rotate: Rotation | None,
    drawing: Drawing,
    numbers: RandomNumbers,
    noun: str,
) -> None:
    """State the share of the sample that left in this period, and that will leave in the next.

    The neighbouring periods are drawn from this frame, with these sample sizes. Certain units never
    leave, and are not counted. `noun` is the word for what is drawn: "unit" or "PSU".
    """
    if rotate is None:
        return
    counts = drawing.frame.counts.astype(np.float64)
    samples = {
        period: drawing.select(replace(numbers, rotated=counts * (rotate.share * period)))
        for period in range(max(rotate.period - 1, 0), rotate.period + 2)
    }
    random_count = np.count_nonzero(drawing.probabilities[samples[rotate.period]] < 1)
    if not random_count:
        return
    shares = {
        period: len(np.setdiff1d(samples[period - 1], sample)) / random_count
        for period, sample in samples.items()
        if period - 1 in samples
    }
    stated = " and ".join(
        f"{100 * share:.3g}% in period {period}" for period, share in shares.items()
    )
    finding = (
        f"Of the {random_count:,} {noun}s that are drawn at random, the rotation replaces "
        f"{stated}, where {100 * rotate.share:.4g}% is asked."
    )
    result.decisions.append(Decision(f"rotation of {noun}s", stated, finding))
    result.figures[f"{noun.lower()}_rotation"] = {
        "share": shares.get(rotate.period),
        "next_share": shares[rotate.period + 1],
    }
    if any(abs(share / rotate.share - 1) > WARNED_DEPARTURE for share in shares.values()):
        result.warnings.append(
            f"{finding} Only whole {noun}s can leave a stratum, so small samples rotate unevenly. "
            "For an even share, use fewer strata with larger samples."
        )
