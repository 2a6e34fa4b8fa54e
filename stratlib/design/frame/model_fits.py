"""Fit a design's models to the earlier data in its frame."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats
from stratlib.config.models import FittedModel
from stratlib.design.core.frame_columns import OWN, stored_name
from stratlib.design.core.groups import stack
from stratlib.design.core.specification import Specification
from stratlib.design.core.stage_details import (
    IngestedFrame,
    UnitDetails,
)
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.frame.population import NOISE, VALUE
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.errors import InputError, located
from stratlib.models.fit import CLASS_ROWS, fit_relation, growth_of
from stratlib.models.relation import Relation, classes_of

LEAST_ROWS = 20
FEW_ROWS = 100
FAR = 2
"""A size is outside the fitted range when it is beyond an end by more than this factor."""
OUTSIDE_WARNED, OUTSIDE_REFUSED = 0.05, 0.5
"""The shares of the units, and of their total size, that may lie outside it."""
PLOTTED_ROWS, PLOTTED_BINS = 600, 16


@dataclass(frozen=True)
class Fitting:
    """One model, and the rows that it is fitted to."""

    model: FittedModel
    sizes: Floats
    outcomes: Floats
    weights: Floats
    growth: float = 1.0
    """By which the earlier `sizes` and `outcomes` have been raised, where a change is repeated."""

    @classmethod
    def on(cls, model: FittedModel, column: Callable[[str], Floats]) -> Self:
        sizes, outcomes = column(model.earlier), column(model.fit.y)
        weights = column(model.fit.weights) if model.fit.weights else np.ones(len(sizes))
        used = ~np.isnan(outcomes) & (weights != 0)
        if lacking := int(np.isnan(weights[used]).sum()):
            raise InputError(
                f"{lacking:,} of the {used.sum():,} rows with {model.fit.y} have no "
                f"{model.fit.weights}. Give each a weight, or 0 to leave it out of the fit."
            )
        own = cls(model, sizes[used], outcomes[used], weights[used])
        if own.rows < LEAST_ROWS:
            raise InputError(
                f"only {own.rows:,} rows have both {model.fit.y} and a {model.earlier} other than "
                f"0, and a fit needs {LEAST_ROWS}. Join more earlier data to the frame, or state "
                "the relation under `boundaries.model`."
            )
        if not model.repeats_a_change:
            return own
        growth = growth_of(own.sizes, own.outcomes, own.weights)
        return replace(own, sizes=own.sizes * growth, outcomes=own.outcomes * growth, growth=growth)

    @cached_property
    def _on_curve(self) -> Flags:
        return np.asarray(~classes_of(self.sizes).any(axis=1))

    @property
    def rows(self) -> int:
        return int(self._on_curve.sum())

    def resampled(self, resamples: int) -> Relation:
        straight = self.model.repeats_a_change
        return fit_relation(self.sizes, self.outcomes, self.weights, straight, resamples)

    @cached_property
    def relation(self) -> Relation:
        return self.resampled(0)

    def _outside(self, sizes: Floats) -> Flags:
        """The sizes of which the earlier data says nothing."""
        seen, classes = self.sizes[self._on_curve], classes_of(sizes) > 0
        low, high = seen.min(), seen.max()
        low, high = min(low * FAR, low / FAR), max(high * FAR, high / FAR)
        unseen = classes_of(self.sizes).sum(axis=0) < CLASS_ROWS
        beyond = (sizes < low) | (sizes > high)
        return np.asarray(np.where(classes.any(axis=1), classes @ unseen, beyond))

    def warnings(self, name: str, sizes: Floats) -> Iterator[str]:
        """Of a thin fit, and of its use on `sizes` that it never saw. Gross misuse is refused."""
        model, seen = self.model, self.sizes[self._on_curve] / self.growth
        if self.rows < FEW_ROWS:
            yield (
                f"The model {name} rests on {self.rows:,} rows, which are too few to show how "
                "far units can stray. Plan by the upper end of its CV's range."
            )
        usual = pd.Series(self.outcomes).mode().iloc[0]
        if self.rows >= FEW_ROWS and (others := np.sum(self.outcomes != usual)) < LEAST_ROWS:
            yield (
                f"The model {name} is a guess: {model.fit.y} is {usual / self.growth:,.6g} in all "
                f"but {others} of its {len(self.outcomes):,} rows."
            )
        outside, amounts = self._outside(sizes), np.abs(np.nan_to_num(sizes))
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
        """Some rows, and bins of all, on the earlier data's own scale."""
        own = np.flatnonzero(self._on_curve)
        own = own[np.argsort(self.sizes[own], kind="stable")]
        sizes, outcomes, weights = self.sizes[own], self.outcomes[own], self.weights[own]
        means, variances = self.relation.mean(sizes), self.relation.variance(sizes)[0]
        rows = pd.DataFrame({"x": sizes, "y": outcomes, "mean": means, "sd": np.sqrt(variances)})
        shown = np.unique(np.linspace(0, len(own) - 1, PLOTTED_ROWS).round().astype(np.int64))
        shares = np.cumsum(1 + np.sqrt(np.abs(sizes)) / np.sqrt(np.abs(sizes)).mean())
        places = shares[np.searchsorted(sizes, sizes)] / shares[-1]
        bins = np.unique(np.ceil(places * min(PLOTTED_BINS, len(own) // 10)), return_inverse=True)[
            1
        ]
        columns = {
            "x": sizes,
            "y": outcomes,
            "residual_sd": (outcomes - means) ** 2,
            "sd": variances,
        }
        binned = pd.DataFrame(
            {key: np.bincount(bins, weights * own) for key, own in columns.items()}
        ).div(np.bincount(bins, weights), axis=0)
        binned[["residual_sd", "sd"]] **= 0.5
        return {
            "model_points": (rows.iloc[shown] / self.growth).assign(model=name),
            "model_bins": (binned / self.growth).assign(rows=np.bincount(bins), model=name),
        }


def fittings(settings: Specification, frame: SortedFrame) -> dict[str, Fitting]:
    found = {}
    for name, model in settings.models.items():
        with located(settings.key(f"models.{name}.fit")):
            found[name] = Fitting.on(model, frame.numbers)
    return found


def with_anticipated(frame: SortedFrame, fitted: Mapping[str, Fitting]) -> SortedFrame:
    """The frame with each model's anticipated values, as if they were a column of the user's."""
    columns = {
        stored_name(name, "number", OWN): own.relation.mean(frame.numbers(own.model.of))
        for name, own in fitted.items()
    }
    return SortedFrame(frame.table.assign(**columns))


def modelled_frame(settings: Specification, ingested: IngestedFrame) -> SortedFrame:
    frame = SortedFrame.arranged(ingested)
    return with_anticipated(frame, fittings(settings, frame))


def record_fits(
    result: StageResult[UnitDetails],
    settings: Specification,
    fitted: Mapping[str, Fitting],
    units: pd.DataFrame,
) -> None:
    """Give the units their residual variances. Tables: `model_points` and `model_bins`."""
    if not fitted:
        return
    covered = units["covered"].to_numpy()
    for name, own in fitted.items():
        model, sizes = own.model, units[VALUE + own.model.of].to_numpy()
        units[NOISE + name] = own.relation.variance(sizes)[0] * covered
        with located(settings.key(f"models.{name}")):
            result.warnings += own.warnings(name, sizes[covered])
        choice = f"fitted to {len(own.sizes):,} rows"
        reason = f"How {model.fit.y} depends on {model.earlier} is applied to {model.of}."
        result.decisions.append(Decision(f"model {name}", choice, reason))
    result.figures["models"] = {name: {"rows": len(own.sizes)} for name, own in fitted.items()}
    plotted = [own.plotted(name) for name, own in fitted.items()]
    result.tables |= {table: stack([own[table] for own in plotted]) for table in plotted[0]}
