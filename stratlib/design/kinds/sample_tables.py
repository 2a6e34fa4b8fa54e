"""The one builder of a sample's tables and headline figures, which every kind of design calls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.config.psu import ROWS
from stratlib.design.core.frame_columns import free_name
from stratlib.design.core.stage_result import StageResult
from stratlib.design.estimation.anticipation import cv_ranges
from stratlib.design.estimation.precision import precision_figures, precision_table, sum_by_group
from stratlib.design.estimation.ratio_precision import restate_ratios
from stratlib.design.estimation.weights import InclusionProbability, sample_table, with_base_weights
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.kinds.base import SampleDesign


@dataclass(frozen=True)
class DrawnSample:
    """What a kind of design drew. Arrays have an entry for each drawn row, in the order of work."""

    rows: Integers
    """Positions in the design's last-stage frame."""
    labels: Integers
    """Each row's stratum, as a position in `strata`."""
    strata: pd.DataFrame
    stages: Sequence[InclusionProbability]
    """The rows' inclusion probabilities at each stage, from which their weights are computed."""
    size: int
    """The number of sampled units. It differs from that of the rows where a row counts many."""
    cost: float
    extra_columns: Mapping[str, Any] = field(default_factory=dict)
    """Columns that this kind of design adds to `sample`, before the variables."""


@dataclass(frozen=True)
class LastStageVariance:
    """The variance that drawing units adds to each variable's estimated total."""

    by_group: Floats
    """A row for each group, and a column for each variable."""
    respondents: float
    """The size of the simple random sample that the design is compared with."""
    overall: Floats | None = None
    """The whole frame's variances, if they are not the sums over the groups."""
    in_groups: Callable[[Sequence[str]], Floats] | None = None
    """Gives `by_group` for any other variables. None if all units are taken."""
    variables: Sequence[str] | None = None
    """The variables whose variance is known. None means all that the sample reports."""
    labels: Integers | None = None
    """The last-stage stratum of each unit of the last-stage frame. None if all units are taken."""
    variance_factors: Floats | None = None
    """N / n − 1 for each of those strata."""
    extra_columns: Mapping[str, "pd.Series[float]"] = field(default_factory=dict)
    """Columns that this kind of design adds to `precision`, or replaces there."""


def _add_variables(
    sample: pd.DataFrame, last_stage_frame: LastStageFrame, rows: Integers, names: Sequence[str]
) -> Floats:
    """Add a column to `sample` for each variable, and return the estimated totals by group.

    An estimate is the sum of weight times value, in which a missing value counts as 0. A ratio
    adds its numerator and its denominator.
    """
    values = np.empty((len(rows), len(names)))
    for column, name in enumerate(names):
        values[:, column] = last_stage_frame.values(name)[rows]
    parts = (part for name in names for part in last_stage_frame.population.parts_of(name))
    for name in dict.fromkeys(part for part in parts if part != ROWS):
        sample[free_name(name, sample)] = last_stage_frame.values(name)[rows]
    weighted = sample["weight"].to_numpy()[:, None] * np.nan_to_num(values)
    return sum_by_group(last_stage_frame.population, last_stage_frame.group[rows], weighted)


def build_sample_tables(
    design: SampleDesign,
    names: Sequence[str],
    drawn: DrawnSample,
    variance: LastStageVariance,
    stratum_of_unit: Integers | None = None,
) -> StageResult:
    """Build the tables `sample` and `precision` for the variables `names`, and the figures.

    A kind of design with no allocation stage passes `stratum_of_unit`, the label of every unit of
    the frame. It then also gets the tables `strata` and `units`, which that stage would publish.
    The column `target` of `precision` is left empty, for the caller to fill.
    """
    last_stage_frame = design.last_stage_frame
    ids, psus = last_stage_frame.ids_of(drawn.rows), last_stage_frame.psus_of(drawn.rows)
    sample = sample_table(ids, drawn.strata, drawn.labels, psus, drawn.stages)
    if (base_weights := last_stage_frame.base_weights) is not None:
        sample = with_base_weights(sample, base_weights[drawn.rows])
    sample = sample.assign(**drawn.extra_columns)
    estimates = _add_variables(sample, last_stage_frame, drawn.rows, names)

    if variance.variables is not None:
        estimates = estimates[:, [name in variance.variables for name in names]]
        names = variance.variables
    precision = precision_table(
        last_stage_frame,
        names,
        variance.by_group,
        estimates,
        variance.respondents,
        variance.overall,
    ).assign(**variance.extra_columns, target=np.nan)
    weights = sample["weight"].to_numpy()
    restate_ratios(precision, last_stage_frame, drawn.rows, weights, variance.in_groups)

    result = StageResult()
    if stratum_of_unit is not None:
        units = pd.DataFrame({"id": design.population.ids, "stratum": stratum_of_unit + 1})
        result.tables |= {"strata": drawn.strata, "units": units}
    result.tables |= {"sample": sample, "precision": precision}
    result.figures |= {"sample_size": drawn.size, "cost": drawn.cost, "strata": len(drawn.strata)}
    result.figures |= precision_figures(precision)
    result.figures |= design.extra_figures(precision)
    result.figures |= cv_ranges(
        design.settings.models,
        last_stage_frame,
        precision,
        variance.labels,
        variance.variance_factors,
    )
    return result
