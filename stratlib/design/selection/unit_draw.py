"""The draw of units from an allocated design, by any selection method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from stratlib.allocation.respondents import effective_respondents
from stratlib.arrays import Floats, Integers
from stratlib.boundaries.moments import stratum_moments
from stratlib.config.selection import SelectionSettings
from stratlib.design.allocation.allocated import Allocated
from stratlib.design.core.specification import PsuDraw, Sampling
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.design.estimation.precision import stratum_variances, sum_by_group
from stratlib.design.frame.missing_values import expanded_in_strata
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.selection.balance import BalanceColumns, unit_balance
from stratlib.design.selection.controls import (
    balance_table,
    numbers_reason,
    random_numbers,
    refuse_used_numbers,
    selection_figures,
    stream_numbers,
)
from stratlib.design.selection.respondents import responding_totals
from stratlib.design.selection.rotation import record_rotation
from stratlib.errors import listed, located
from stratlib.selection.draws import VARIANCE_DRAWS, Drawing, Variances
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.reserves import draw_with_reserve
from stratlib.selection.sphere import points_of
from stratlib.selection.strata import sort_ranks
from stratlib.selection.variances import column_sums

MOST_MAPPED_UNITS = 5_000
"""The table `locations` has at most so many drawn units, and so many others."""

_CHECKED_IDS = 10**6
"""More ids than this take longer to hash than a search does, so only the draw does it."""


def unit_numbers(
    selection: SelectionSettings, last_stage_frame: LastStageFrame, sampling: Sampling | PsuDraw
) -> Floats:
    """Each unit's permanent random number. Numbers that would bias the draw are refused."""
    if column := selection.random_numbers:
        numbers = last_stage_frame.values(column) % 1
    else:
        numbers = stream_numbers(selection, pa.array(last_stage_frame.ids), sampling.seed, "units")
    if "random_numbers" in selection.method.entry.uses:
        with located(sampling.key("selection")):
            refuse_used_numbers(selection, numbers, "selection")
    return numbers


def _coordinates(
    selection: SelectionSettings, last_stage_frame: LastStageFrame
) -> dict[str, Floats]:
    columns = selection.coordinates.columns if selection.coordinates else {}
    return {name: last_stage_frame.values(column) for name, column in columns.items()}


def check_controls(
    selection: SelectionSettings, last_stage_frame: LastStageFrame, sampling: Sampling
) -> None:
    """Refuse random numbers or coordinates that the draw would refuse, before any search."""
    if selection.random_numbers or len(last_stage_frame.positions) <= _CHECKED_IDS:
        unit_numbers(selection, last_stage_frame, sampling)
    if places := _coordinates(selection, last_stage_frame):
        with located(sampling.key("selection.coordinates")):
            points_of(places)


@dataclass(frozen=True)
class UnitDraw:
    """The draw of an allocated sample by the chosen selection method, and its variances."""

    allocated: Allocated
    selection: SelectionSettings
    most_draws: int = VARIANCE_DRAWS
    """The greatest number of draws for a variance that must be simulated."""
    seed: int = 0
    """The seed of those draws. The sample itself comes from the design's seed."""

    def _sort_keys(self) -> Floats:
        """Give the units' sort keys: `sort_by`, else the stratification variable, else
        frame order.
        """
        last_stage_frame, boundaries = (
            self.allocated.stratified.last_stage_frame,
            self.allocated.stage.sampling.boundaries,
        )
        if self.selection.sort_by:
            return sort_ranks([last_stage_frame.values(name) for name in self.selection.sort_by])
        if boundaries:
            return last_stage_frame.expanded(boundaries.variables[:1])[:, 0]
        return last_stage_frame.positions.astype(np.float64)

    @cached_property
    def _balance(self) -> BalanceColumns:
        with located(self.allocated.stage.sampling.key("selection.balance")):
            return unit_balance(
                self.allocated.stratified.last_stage_frame, self.selection.balance or ()
            )

    @cached_property
    def drawing(self) -> Drawing:
        """The selection method, set up with these strata, sample sizes and selection controls."""
        selection, stratified = self.selection, self.allocated.stratified
        method, last_stage_frame = selection.method, stratified.last_stage_frame
        frame = DrawFrame(
            stratified.labels,
            self.allocated.counts,
            keys=self._sort_keys() if "sort_by" in method.entry.uses else None,
            balance=self._balance.values if selection.balance else None,
            points=points_of(_coordinates(selection, last_stage_frame))
            if selection.coordinates
            else None,
        )
        return Drawing(method.entry, method.options, frame, self.most_draws, self.seed)

    @cached_property
    def _numbers(self) -> RandomNumbers:
        """The random numbers of the real draw."""
        selection, sampling = self.selection, self.allocated.stage.sampling
        permanent_numbers = unit_numbers(
            selection, self.allocated.stratified.last_stage_frame, sampling
        )
        return random_numbers(
            selection,
            permanent_numbers,
            self.allocated.counts,
            sampling.seed,
            selection.method.name,
        )

    def units(self, order: Integers) -> Integers:
        """Draw the unit for each place of the order of work, whose strata are `order`.

        The units are positions in the last-stage frame.
        """
        counts = self.allocated.counts
        lengths = np.bincount(order, minlength=len(counts))
        if np.array_equal(lengths, counts):
            ranked = self.drawing.draw(self._numbers)
        else:
            ranked = draw_with_reserve(self.drawing, self._numbers, lengths)
        placed = np.empty_like(ranked)
        placed[np.argsort(order, kind="stable")] = ranked
        return placed

    def _simple_random_variances(self, names: Sequence[str], rates: Floats | float) -> Floats:
        """Give the variables' variances by stratum, for a simple random draw with these rates."""
        stratified = self.allocated.stratified
        responding = effective_respondents(self.allocated.counts, rates)
        return stratum_variances(stratified.strata.sizes, stratified.moments(names).sds, responding)

    def _simple_random_variances_of(self, values: Floats) -> Floats:
        """Give the variances of `values` by stratum, for a simple random draw with full
        response.
        """
        stratified = self.allocated.stratified
        divisor = stratified.sampling.allocation.divisor
        moments = stratum_moments(stratified.labels, values, None, divisor)
        return stratum_variances(moments.sizes, moments.sds, self.allocated.counts)

    def _lost_to_nonresponse(self, values: Floats, rates: Floats | float) -> Floats:
        """The part of the method's gain in each stratum that nonresponse takes back.

        Respondents are a simple random sample of the sample, and the better a sample's mean, the
        more its units differ: E[s²] = S² + n / (n − 1) · gain / N².
        """
        counts = self.allocated.counts
        shares = (counts / effective_respondents(counts, rates) - 1) / np.maximum(counts - 1, 1)
        if not shares.any():
            return np.zeros((len(counts), values.shape[1]))
        gains = self._simple_random_variances_of(values) - self.drawing.variances(values).parts
        return shares[:, None] * gains

    def _nonresponse_and_model_variances(
        self, names: Sequence[str], rates: Floats | float
    ) -> Floats:
        """What nonresponse and the errors of models add in each stratum, whatever the method."""
        stratified = self.allocated.stratified
        added = self._simple_random_variances(names, rates) - self._simple_random_variances(
            names, 1.0
        )
        if (
            residual_variances := stratified.last_stage_frame.residual_variances(names)
        ) is not None:
            factors = stratified.strata.sizes / self.allocated.counts - 1
            added += factors[:, None] * column_sums(stratified.labels, residual_variances)
        return added

    def variances(self, names: Sequence[str], rates: Floats | float = 1.0) -> Variances:
        """The variance of each total in each group and in all, at these rates of response."""
        stratified = self.allocated.stratified
        population, group = stratified.last_stage_frame.population, stratified.group
        if self.selection.method.entry.simple_random:
            parts = sum_by_group(population, group, self._simple_random_variances(names, rates))
            return Variances(parts, parts.sum(axis=0))
        values = expanded_in_strata(stratified.last_stage_frame, names, stratified.labels)
        added = self._nonresponse_and_model_variances(names, rates) + self._lost_to_nonresponse(
            values, rates
        )
        parts = sum_by_group(population, group, added)
        of_method = self.drawing.variances(values, group)
        whole = of_method.whole + parts.sum(axis=0)
        parts[: len(of_method.parts)] += of_method.parts
        return Variances(parts, whole)

    def departures(self, values: Floats, parts: Integers) -> Floats:
        """Give what the selection method adds to a simple random draw's variance of `values`.

        Strata with the same number in `parts` are summed into one row. A gain is negative.
        """
        rates = self.allocated.stratified.strata.response_rates
        simple = self._simple_random_variances_of(values) - self._lost_to_nonresponse(values, rates)
        return self.drawing.variances(values, parts).parts - column_sums(parts, simple)

    def redraws(self, names: Sequence[str], draws: int, seed: int) -> tuple[Floats, Floats]:
        """Estimates from repeated draws in these strata, and their predicted variance."""
        stratified = self.allocated.stratified
        values, rates = (
            stratified.last_stage_frame.expanded(names),
            stratified.strata.response_rates,
        )
        predicted = self.variances(names, rates).whole
        if (rates < 1).any():
            return responding_totals(self.drawing, rates, values, draws, seed), predicted
        return self.drawing.redraws(values, draws, seed), predicted

    def _locations(self, drawn: Integers) -> pd.DataFrame:
        """Build the table `locations` for a map: drawn and other units, thinned evenly if many."""
        last_stage_frame = self.allocated.stratified.last_stage_frame
        selected = np.bincount(drawn, minlength=len(last_stage_frame.positions)) > 0
        both = np.flatnonzero(~selected), np.flatnonzero(selected)
        shown = np.concatenate([units[:: len(units) // MOST_MAPPED_UNITS + 1] for units in both])
        places = {
            name: coordinate[shown]
            for name, coordinate in _coordinates(self.selection, last_stage_frame).items()
        }
        return pd.DataFrame(
            {"id": last_stage_frame.ids_of(shown), **places, "selected": selected[shown]}
        )

    def _rotation_warnings(self) -> list[str]:
        if (rotate := self.selection.rotate) is None:
            return []
        counts = self.allocated.counts
        spare = self.allocated.stratified.strata.sizes - counts
        if not len(tight := np.flatnonzero((spare > 0) & (spare < rotate.share * counts))):
            return []
        return [
            f"Stratum {listed(tight + 1)} has too few units outside the sample to replace "
            f"{100 * rotate.share:.4g}% of it each period, so fewer leave there."
        ]

    def record(self, result: StageResult, drawn: Integers, reserve: int) -> None:
        """Add the draw's decision and figures, and its tables `balance` and `locations`."""
        selection = self.selection
        reason = numbers_reason(selection, self.allocated.stage.sampling.seed, "unit")
        if reserve:
            reason += f" The list goes on with a reserve of {reserve:,} units."
        result.decisions.append(Decision("selection of units", selection.method.label, reason))
        result.warnings += self._rotation_warnings()
        record_rotation(result, selection.rotate, self.drawing, self._numbers, "unit")
        result.figures["selection"] = selection_figures(selection.method.label, self.drawing)
        if selection.balance:
            result.tables["balance"] = balance_table(self._balance.names, self.drawing.frame, drawn)
        if selection.coordinates:
            result.tables["locations"] = self._locations(drawn)
