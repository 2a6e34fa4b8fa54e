"""Fit a design's models to the earlier data in its frame."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.config.models import FittedModel
from stratlib.design.core.frame_columns import RESERVED_NAMES, stored_name
from stratlib.design.core.groups import stack
from stratlib.design.core.specification import Specification
from stratlib.design.core.stage_details import (
    IngestedFrame,
    UnitDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.population import RESIDUAL_VARIANCE, VALUE, Population
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.errors import InputError, located
from stratlib.models.fit import CLASS_ROWS, RESAMPLES, fit_relation, growth_of
from stratlib.models.relation import Relation, classes_of

MIN_ROWS = 20
FEW_ROWS = 100
RANGE_FACTOR = 2
"""A size is outside the fitted range when it is beyond an end by more than this factor."""
OUTSIDE_WARNED, OUTSIDE_REFUSED = 0.05, 0.5
"""The shares of the units, and of their total size, that may lie outside that range."""
PLOTTED_ROWS, PLOTTED_BINS = 600, 16


@dataclass(frozen=True)
class Fitting:
    """One model, and the rows that it is fitted to."""

    model: FittedModel
    sizes: Floats
    study_values: Floats
    weights: Floats
    positions: Integers
    """The rows' places in the frame."""
    growth: float = 1.0
    """The factor by which `sizes` and `study_values` were multiplied, if a change is repeated."""

    @classmethod
    def on(cls, model: FittedModel, column: Callable[[str], Floats]) -> Self:
        """Pick the rows to fit on, and refuse too few. `column` gives a column by its name."""
        sizes, study_values = column(model.earlier), column(model.fit.y)
        weights = column(model.fit.weights) if model.fit.weights else np.ones(len(sizes))
        used = ~np.isnan(study_values) & (weights != 0)
        if lacking := int(np.isnan(weights[used]).sum()):
            raise InputError(
                f"{lacking:,} of the {used.sum():,} rows with {model.fit.y} have no "
                f"{model.fit.weights}. Give each a weight, or 0 to leave it out of the fit."
            )
        fitting = cls(model, sizes[used], study_values[used], weights[used], np.flatnonzero(used))
        if fitting.rows < MIN_ROWS:
            raise InputError(
                f"only {fitting.rows:,} rows have both {model.fit.y} and a {model.earlier} other "
                f"than 0, and a fit needs {MIN_ROWS}. Join more earlier data to the frame, or "
                "state the relation under `boundaries.model`."
            )
        if not model.repeats_a_change:
            return fitting
        growth = growth_of(fitting.sizes, fitting.study_values, fitting.weights)
        return replace(
            fitting,
            sizes=fitting.sizes * growth,
            study_values=fitting.study_values * growth,
            growth=growth,
        )

    @cached_property
    def _on_curve(self) -> Flags:
        """Flag the rows that the curve is fitted to: those whose size is known and not 0."""
        return np.asarray(~classes_of(self.sizes).any(axis=1))

    @property
    def rows(self) -> int:
        return int(self._on_curve.sum())

    def resampled(self, resamples: int) -> Relation:
        """Fit the relation, and fit it again to each of `resamples` resamples of the rows."""
        straight = self.model.repeats_a_change
        return fit_relation(self.sizes, self.study_values, self.weights, straight, resamples)

    @cached_property
    def relation(self) -> Relation:
        return self.resampled(0)

    def _outside(self, sizes: Floats) -> Flags:
        """Flag sizes far outside the fitted range, and 0 or unknown if few fitted rows are so."""
        seen = self.sizes[self._on_curve]
        classes = classes_of(sizes) > 0
        low, high = seen.min(), seen.max()
        low, high = (
            min(low * RANGE_FACTOR, low / RANGE_FACTOR),
            max(high * RANGE_FACTOR, high / RANGE_FACTOR),
        )
        unseen = classes_of(self.sizes).sum(axis=0) < CLASS_ROWS
        beyond = (sizes < low) | (sizes > high)
        return np.asarray(np.where(classes.any(axis=1), classes @ unseen, beyond))

    def warnings(self, name: str, sizes: Floats) -> Iterator[str]:
        """Warn if the fit has few rows, or if many of `sizes` lie outside the fitted range.

        The model is refused if most of the units, and most of their total size, lie outside it.
        """
        model = self.model
        seen = self.sizes[self._on_curve] / self.growth
        if self.rows < FEW_ROWS:
            yield (
                f"The model {name} rests on {self.rows:,} rows, which are too few to show how "
                "far units can stray. Plan by the upper end of its CV's range."
            )
        usual = pd.Series(self.study_values).mode().iloc[0]
        if self.rows >= FEW_ROWS and (others := np.sum(self.study_values != usual)) < MIN_ROWS:
            yield (
                f"The model {name} is a guess: {model.fit.y} is {usual / self.growth:,.6g} in all "
                f"but {others} of its {len(self.study_values):,} rows."
            )
        outside = self._outside(sizes)
        amounts = np.abs(np.nan_to_num(sizes))
        share = amounts[outside].sum() / (amounts.sum() or 1)
        finding = (
            f"was fitted where {model.earlier} is {seen.min():,.6g} to {seen.max():,.6g}, but "
            f"{outside.sum():,} of {len(sizes):,} units, with {share:.1%} of the total of "
            f"{model.of}, lie far outside the fitted range"
        )
        if min(share, outside.mean()) > OUTSIDE_REFUSED:
            raise InputError(
                f"the model {finding}. Check that both are in the same unit, or fit on rows of "
                "all sizes."
            )
        if max(share, outside.mean()) > OUTSIDE_WARNED:
            yield f"The model {name} {finding}. For them it is a guess."

    def plotted(self, name: str) -> dict[str, pd.DataFrame]:
        """Build the tables for the plot of the fit, on the scale of the earlier data.

        `model_points` has evenly spaced rows. `model_bins` has weighted means of all the rows, in
        bins of size.
        """
        by_size = np.flatnonzero(self._on_curve)
        by_size = by_size[np.argsort(self.sizes[by_size], kind="stable")]
        sizes, study_values, weights = (
            self.sizes[by_size],
            self.study_values[by_size],
            self.weights[by_size],
        )
        means, variances = self.relation.mean(sizes), self.relation.variance(sizes)[0]
        rows = pd.DataFrame(
            {"x": sizes, "y": study_values, "mean": means, "sd": np.sqrt(variances)}
        )
        shown = np.unique(np.linspace(0, len(by_size) - 1, PLOTTED_ROWS).round().astype(np.int64))
        # Large units count for more, so that the bins are not too wide where units are sparse.
        shares = np.cumsum(1 + np.sqrt(np.abs(sizes)) / np.sqrt(np.abs(sizes)).mean())
        places = shares[np.searchsorted(sizes, sizes)] / shares[-1]
        bin_count = min(PLOTTED_BINS, len(by_size) // 10)
        _, bins = np.unique(np.ceil(places * bin_count), return_inverse=True)
        columns = {
            "x": sizes,
            "y": study_values,
            "residual_sd": (study_values - means) ** 2,
            "sd": variances,
        }
        binned = pd.DataFrame(
            {key: np.bincount(bins, weights * column) for key, column in columns.items()}
        ).div(np.bincount(bins, weights), axis=0)
        binned[["residual_sd", "sd"]] **= 0.5
        return {
            "model_points": (rows.iloc[shown] / self.growth).assign(model=name),
            "model_bins": (binned / self.growth).assign(rows=np.bincount(bins), model=name),
        }


def resampled_fit(
    population: Population, name: str, model: FittedModel
) -> tuple[Fitting, Relation]:
    """A model's rows, and its relation with all the resamples. It is fitted once a population."""

    def fit(_: str) -> tuple[Fitting, Relation]:
        fitting = Fitting.on(model, population.values)
        return fitting, fitting.resampled(RESAMPLES)

    return population.once("resampled fit", name, fit)


def fittings(settings: Specification, frame: SortedFrame) -> dict[str, Fitting]:
    """Set up each of the design's models on the frame, by the model's name."""
    by_name = {}
    for name, model in settings.models.items():
        with located(settings.key(f"models.{name}.fit")):
            by_name[name] = Fitting.on(model, frame.numbers)
    return by_name


def with_anticipated(frame: SortedFrame, fitted: Mapping[str, Fitting]) -> SortedFrame:
    """The frame with each model's anticipated values, as if they were a column of the user's."""
    columns = {
        stored_name(name, "number", RESERVED_NAMES): fitting.relation.mean(
            frame.numbers(fitting.model.of)
        )
        for name, fitting in fitted.items()
    }
    return replace(frame, table=frame.table.assign(**columns))


def modelled_frame(settings: Specification, ingested: IngestedFrame) -> SortedFrame:
    """Sort the ingested frame by id, and add a column of anticipated values for each model."""
    frame = SortedFrame.from_ingested(ingested)
    frame = with_anticipated(frame, fittings(settings, frame))
    return replace(frame, base_weights=settings.base_weights)


def record_fits(
    result: StageResult[UnitDetails],
    settings: Specification,
    fitted: Mapping[str, Fitting],
    units: pd.DataFrame,
) -> None:
    """Add each model's residual variances to `units`, and record its fit in `result`.

    The result gains warnings, decisions, and the tables `model_points` and `model_bins`.
    """
    if not fitted:
        return
    covered = units["covered"].to_numpy()
    for name, fitting in fitted.items():
        model = fitting.model
        sizes = units[VALUE + model.of].to_numpy()
        units[RESIDUAL_VARIANCE + name] = fitting.relation.variance(sizes)[0] * covered
        with located(settings.key(f"models.{name}")):
            result.warnings += fitting.warnings(name, sizes[covered])
        choice = f"fitted to {len(fitting.sizes):,} rows"
        reason = f"How {model.fit.y} depends on {model.earlier} is applied to {model.of}."
        result.decisions.append(Decision(f"model {name}", choice, reason))
    result.figures["models"] = {
        name: {"rows": len(fitting.sizes)} for name, fitting in fitted.items()
    }
    plotted = [fitting.plotted(name) for name, fitting in fitted.items()]
    result.tables |= {table: stack([tables[table] for tables in plotted]) for table in plotted[0]}
