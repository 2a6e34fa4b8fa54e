"""What steers a draw of PSUs or of units: its numbers, its places, and the record of both."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from stratlib.arrays import Floats, Integers
from stratlib.config.selection import SelectionControls
from stratlib.design.estimation.precision import cv_of
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.random_numbers import permanent_random_numbers
from stratlib.selection.uniformity import refuse_uneven
from stratlib.selection.variances import hajek_variances

if TYPE_CHECKING:
    from stratlib.selection.draws import Drawing


def stream_numbers(
    steering: SelectionControls, ids: "Sequence[str] | pa.Array", seed: int, purpose: str
) -> Floats:
    """Permanent random numbers. Each purpose, in each of the user's streams, has its own."""
    stream = f"{purpose}/{steering.stream}" if steering.stream else purpose
    return permanent_random_numbers(ids, seed, stream)


def refuse_used_numbers(steering: SelectionControls, numbers: Floats, key: str) -> None:
    """Refuse numbers that are far from uniform. `key` is that of the steering's section."""
    advice = (
        "This happens when the frame is a sample that these numbers drew, or what is left of a "
        f"frame after one. Set `{key}.stream` to any new name, for fresh numbers"
    )
    if column := steering.random_numbers:
        advice += f", in place of the column '{column}'"
    refuse_uneven(numbers, f"{advice}.")


def random_numbers(
    steering: SelectionControls, units: Floats, counts: Integers, seed: int, purpose: str
) -> RandomNumbers:
    """The units' numbers with one for each stratum, whose samples have `counts` units."""
    strata = stream_numbers(steering, list(map(str, range(len(counts)))), seed, purpose)
    rotate = steering.rotate
    rotated = counts.astype(np.float64) * (rotate.share * rotate.period) if rotate else None
    return RandomNumbers(units, strata, steering.start, rotated)


def numbers_reason(steering: SelectionControls, seed: int, owner: str) -> str:
    """For the audit trail: where the random numbers come from, and how they are read."""
    stream = f", the stream '{steering.stream}'" if steering.stream else ""
    origin = steering.random_numbers or f"seed {seed}{stream} and each {owner}'s id"
    reason = f"Random numbers come from {origin}."
    if steering.start:
        reason += f" Each is counted from {steering.start:g}, going round from 1 to 0."
    if rotate := steering.rotate:
        reason += (
            f" This is period {rotate.period} of a rotation that replaces {100 * rotate.share:.4g}%"
            " of each stratum's sample every period."
        )
    return reason


def selection_figures(label: str, drawing: "Drawing") -> dict[str, object]:
    """What the summary says of a draw."""
    draws = drawing.variance_draws or None
    return {"method": label, "variance": drawing.basis, "variance_draws": draws}


def balance_table(names: Sequence[str], frame: DrawFrame, drawn: Integers) -> pd.DataFrame:
    """How near a sample comes to each balancing total, beside the CV of an unbalanced one."""
    assert frame.balance is not None
    totals, estimates = frame.balance.sum(axis=0), (1 / frame.chances[drawn]) @ frame.balance[drawn]
    unbalanced = hajek_variances(frame.chances, frame.labels, frame.balance).sum(axis=0)
    return pd.DataFrame(
        {
            "variable": pd.array(list(names), dtype="str"),
            "total": totals,
            "estimate": estimates,
            "error": (estimates - totals) / np.where(totals == 0, np.nan, np.abs(totals)),
            "unbalanced_cv": cv_of(unbalanced, totals),
        }
    )
