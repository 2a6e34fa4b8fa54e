"""Units of unknown size. They stay in the frame, in a stratum of their own in each group."""

import numpy as np
import pandas as pd

from stratlib.arrays import Integers
from stratlib.design.core.specification import Coverage, Sampling
from stratlib.design.core.stage_details import (
    UnitDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.population import VALUE
from stratlib.errors import InputError, listed


def mark_unknown(result: StageResult[UnitDetails], settings: Coverage, units: pd.DataFrame) -> None:
    """Flag the units of unknown size in the column `unknown`, except listed certainty units.

    A survey variable that some of these units lack is set to missing for all of them, since those
    that have it are seldom typical of the rest.
    """
    sizes = [VALUE + name for name in settings.size_columns]
    lacking = units[sizes].isna().any(axis=1)
    units["unknown"] = unknown = lacking & ~units["certain"]
    if not (count := int((unknown & units["covered"]).sum())):
        return
    if lacking.all():
        raise InputError(
            f"{settings.key('boundaries.variables')}: {listed(settings.size_columns)} is empty in "
            "every row, so there is nothing to cut on."
        )
    left_out = [
        name for name in settings.survey_variables if units[VALUE + name][unknown].isna().any()
    ]
    for name in left_out:
        units[VALUE + name] = units[VALUE + name].mask(unknown)
    finding = f"{count:,} units have no value for {' or '.join(settings.size_columns)}."
    result.decisions.append(Decision("units of unknown size", "a stratum of their own", finding))
    result.figures["unknown"] = {"units": count, "left_out": left_out}
    if left_out:
        result.warnings.append(
            f"{finding} They can be drawn, but the totals and CVs of {listed(left_out)} leave "
            "them out."
        )


def unknown_samples(sampling: Sampling, sizes: Integers, least: Integers) -> Integers:
    """Give the sample size of each stratum of units of unknown size.

    It is the stratum's size times `boundaries.unknown.rate`, rounded up, then raised to `least` and
    capped at the stratum's size.
    """
    unknown = sampling.boundaries.unknown if sampling.boundaries else None
    wanted = np.ceil((sizes * (unknown.rate if unknown else 1.0)).round(9)).astype(np.int64)
    return np.asarray(np.minimum(np.maximum(wanted, least), sizes))
