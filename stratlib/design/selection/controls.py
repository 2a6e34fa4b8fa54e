"""The selection controls that PSUs and units share: random numbers, rotation and balance."""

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
    controls: SelectionControls, ids: "Sequence[str] | pa.Array", seed: int, purpose: str
) -> Floats:
    """Give a permanent random number for each id.

    The numbers are independent between purposes, and between the streams that the user names.
    """
    stream = f"{purpose}/{controls.stream}" if controls.stream else purpose
    return permanent_random_numbers(ids, seed, stream)


def refuse_used_numbers(controls: SelectionControls, numbers: Floats, key: str) -> None:
    """Refuse numbers that are far from uniform. `key` is the config section of `controls`."""
    advice = (
        "This happens when the frame is a sample that these numbers drew, or what is left of a "
        f"frame after one. Set `{key}.stream` to any new name, for fresh numbers"
    )
    if column := controls.random_numbers:
        advice += f", in place of the column '{column}'"
    refuse_uneven(numbers, f"{advice}.")


def random_numbers(
    controls: SelectionControls, units: Floats, counts: Integers, seed: int, purpose: str
) -> RandomNumbers:
    """Gather what a draw needs: the units' numbers, one for each stratum, and any rotation.

    `counts` are the strata's sample sizes, and `purpose` names the stream of the strata's numbers.
    """
    strata = stream_numbers(controls, list(map(str, range(len(counts)))), seed, purpose)
    rotate = controls.rotate
    rotated = counts.astype(np.float64) * (rotate.share * rotate.period) if rotate else None
    return RandomNumbers(units, strata, controls.start, rotated)


def numbers_reason(controls: SelectionControls, seed: int, owner: str) -> str:
    """Say for the audit trail where the random numbers come from, and how they are read.

    `owner` is the word for what is drawn: "unit" or "PSU".
    """
    stream = f", the stream '{controls.stream}'" if controls.stream else ""
    origin = controls.random_numbers or f"seed {seed}{stream} and each {owner}'s id"
    reason = f"Random numbers come from {origin}."
    if controls.start:
        reason += f" Each is counted from {controls.start:g}, going round from 1 to 0."
    if rotate := controls.rotate:
        reason += (
            f" This is period {rotate.period} of a rotation that aims to replace "
            f"{100 * rotate.share:.4g}% of each stratum's sample every period."
        )
    return reason


def selection_figures(label: str, drawing: "Drawing") -> dict[str, object]:
    """What the summary says of a draw."""
    draws = drawing.variance_draws or None
    return {"method": label, "variance": drawing.basis, "variance_draws": draws}


def balance_table(names: Sequence[str], frame: DrawFrame, drawn: Integers) -> pd.DataFrame:
    """How near a sample comes to each balancing total, beside the CV of an unbalanced one."""
    assert frame.balance is not None
    totals, estimates = (
        frame.balance.sum(axis=0),
        (1 / frame.inclusion_probabilities[drawn]) @ frame.balance[drawn],
    )
    unbalanced = hajek_variances(frame.inclusion_probabilities, frame.labels, frame.balance).sum(
        axis=0
    )
    return pd.DataFrame(
        {
            "variable": pd.array(list(names), dtype="str"),
            "total": totals,
            "estimate": estimates,
            "error": (estimates - totals) / np.where(totals == 0, np.nan, np.abs(totals)),
            "unbalanced_cv": cv_of(unbalanced, totals),
        }
    )
