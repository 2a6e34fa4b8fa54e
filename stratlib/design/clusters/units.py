"""The draw of units within PSUs: of the frame's rows, or of the traits that they count."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.clusters.problem import ClusterProblem, Workload, as_divisors
from stratlib.config.selection import SelectionSettings
from stratlib.design.clusters.frame import ClusterFrame, Estimand
from stratlib.design.core.groups import column_batches
from stratlib.design.estimation.weights import design_weights
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.psus.hits import EXPECTED_HITS, samples_at
from stratlib.design.selection.balance import unit_balance
from stratlib.design.selection.controls import random_numbers
from stratlib.design.selection.unit_draw import unit_numbers
from stratlib.errors import located
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import DrawFrame, RandomNumbers
from stratlib.selection.sphere import points_of
from stratlib.selection.strata import sort_ranks


def psu_takes(problem: ClusterProblem, work: Workload) -> pd.DataFrame:
    """Build the table `psu_takes`, with each PSU's units, hits, take and unit weight.

    For draws with hits, the selection of PSUs fills in `hits` and `take`. A PSU that cannot be
    selected has the weight 0.
    """
    unit_probabilities = np.where(problem.units > 0, work.takes / np.maximum(problem.units, 1), 1)
    weights = design_weights(as_divisors(work.probabilities), as_divisors(unit_probabilities))
    hits = work.multiples if problem.weight_groups is None else np.ones(len(work.takes))
    table = pd.DataFrame(
        {
            "units": problem.units.astype(np.int64),
            "hits": hits.astype(np.int64),
            "take": work.takes,
            "unit_weight": weights * (work.probabilities > 0),
        }
    )
    if work.takes_per_hit is not None:
        table[EXPECTED_HITS], table["take_per_hit"] = work.multiples, work.takes_per_hit
        table["mean_take"] = work.takes
    return table


def _respondents(drawn: Integers, rates: Floats, generator: np.random.Generator) -> Integers:
    """Draw how many of each number of units respond, given that some unit does."""
    if (rates == 1).all() or not drawn.any():
        return drawn
    while not (respondents := generator.binomial(drawn, rates)).any():
        pass
    return respondents


def traits_drawn(
    with_trait: Integers,
    units: Integers,
    drawn: Integers,
    nested: bool,
    generator: np.random.Generator,
) -> Integers:
    """Draw how many of the `drawn` units of each PSU (rows) have each trait (columns).

    If the traits are `nested`, a unit with a rarer one has all the commoner ones too, as one in a
    ratio's numerator is in its denominator. Otherwise they are drawn independently.
    """
    if not nested:
        return np.asarray(generator.hypergeometric(with_trait, units - with_trait, drawn[:, None]))
    psus, among = np.arange(len(drawn)), units[:, 0]
    answers = np.empty_like(with_trait)
    for trait in np.argsort(-with_trait, axis=1).T:
        having = with_trait[psus, trait].clip(min=0)
        drawn = generator.hypergeometric(having, among - having, drawn)
        answers[psus, trait], among = drawn, having
    return answers


@dataclass(frozen=True, eq=False)
class TakeDraw:
    """The draw of the take within each selected PSU.

    `frame.psus` must have each PSU's `probability`, `take` and `unit_weight`.
    """

    frame: ClusterFrame

    @cached_property
    def _psu_probabilities(self) -> Floats:
        return as_divisors(self.frame.psus["probability"].to_numpy())

    @cached_property
    def _takes(self) -> Integers:
        return self.frame.psus["take"].to_numpy()

    @cached_property
    def _unit_weights(self) -> Floats:
        return self.frame.psus["unit_weight"].to_numpy()

    @cached_property
    def _control_columns(self) -> dict[str, Floats]:
        """The sort keys, balancing values and points that the selection method uses, for
        every row.
        """
        selection, values = self.frame.settings.selection, self.frame.population.values
        columns = {}
        if selection.sort_by:
            columns["keys"] = sort_ranks([values(name) for name in selection.sort_by])
        if selection.balance:
            probabilities = self._psu_probabilities[self.frame.psu_of_row, None]
            units = LastStageFrame(self.frame.population, np.arange(len(probabilities)))
            with located(self.frame.settings.key("selection.balance")):
                columns["balance"] = unit_balance(units, selection.balance).values / probabilities
        if places := selection.coordinates:
            with located(self.frame.settings.key("selection.coordinates")):
                columns["points"] = points_of(
                    {key: values(column) for key, column in places.columns.items()}
                )
        return columns

    def _drawing(self, selected: Flags, takes: Integers | None = None) -> tuple[Integers, Drawing]:
        """The rows of these PSUs, and the draw in which each PSU is a stratum.

        `takes` has an entry for every PSU. By default they are those of the design's own sample.
        """
        takes = self._takes if takes is None else takes
        rows = np.flatnonzero(selected[self.frame.psu_of_row])
        labels = (selected.cumsum() - 1)[self.frame.psu_of_row[rows]]
        method = self.frame.settings.selection.method
        columns = {key: column[rows] for key, column in self._control_columns.items()}
        frame = DrawFrame(labels, takes[selected], **columns)
        return rows, Drawing(method.entry, method.options, frame)

    def real_draw(self, selected: Flags) -> tuple[Integers, Drawing, RandomNumbers]:
        """The rows of these PSUs, the draw of their takes, and the design's numbers for it."""
        settings, population = self.frame.settings, self.frame.population
        rows, drawing = self._drawing(selected)
        selection, draw = settings.selection, settings.draw
        permanent_numbers = unit_numbers(selection, LastStageFrame(population, rows), draw)
        numbers = random_numbers(
            selection, permanent_numbers, drawing.frame.counts, draw.seed, "takes"
        )
        return rows, drawing, numbers

    def rows(self, selected: Flags) -> Integers:
        """Draw the sample's rows.

        Where a row counts many units, give all the rows of these PSUs.
        """
        if self.frame.settings.count_column:
            return np.flatnonzero(selected[self.frame.psu_of_row])
        rows, drawing, numbers = self.real_draw(selected)
        return rows[drawing.select(numbers)]

    def estimate(self, values: Floats, hits: Integers, generator: np.random.Generator) -> Floats:
        """Estimate the totals from the respondents of a fresh take in the PSUs that are hit.

        `values` comes from `value_matrix`. Each respondent's weight is divided by its PSU's
        response rate, and all are then scaled to the sum of the drawn units' weights.
        """
        frame = self.frame
        selected, takes = hits > 0, samples_at(frame.psus, hits)
        rates = np.where(frame.units > 0, frame.response_rates, 1.0)
        if frame.settings.count_column:
            psus = np.flatnonzero(selected)
            drawn = takes[psus]
            responding = _respondents(drawn, rates[psus], generator)
            units = frame.units[psus, None].astype(np.int64)
            scales = frame.psu_base_weights[psus, None]
            with_trait = np.minimum(np.floor(values[psus] / scales + generator.random()), units)
            with_trait = with_trait.astype(np.int64)
            nested = bool(frame.population.ratios)
            answers = scales * traits_drawn(with_trait, units, responding, nested, generator)
        else:
            rows, drawing = self._drawing(selected, takes)
            rows = rows[drawing.redraw(generator)]
            psus, drawn = frame.psu_of_row[rows], np.ones(len(rows), np.int64)
            responding = _respondents(drawn, rates[psus], generator)
            answers = values[rows] * responding[:, None]
        weights = self._unit_weights[psus]
        adjusted = weights / rates[psus]
        scale = (weights @ drawn) / (adjusted @ responding) if drawn.any() else 1.0
        return np.asarray(scale * (adjusted @ answers))

    def value_matrix(self, names: Sequence[str]) -> Floats:
        """Give a column for each variable, with a row for each unit, or each PSU if rows count
        units.
        """
        columns = [self.frame.population.covered_values(name) for name in names]
        if self.frame.settings.count_column:
            columns = [
                np.bincount(self.frame.psu_of_row, column).astype(np.float64) for column in columns
            ]
        return np.column_stack(columns)

    @cached_property
    def _drawing_in_all_psus(self) -> Drawing:
        return self._drawing(np.ones(len(self.frame.psus), dtype=np.bool_))[1]

    @property
    def exact(self) -> bool:
        """Whether the selection method has a formula for its variance."""
        return self.frame.settings.selection.method.entry.variances is not None

    def gain(self, estimand: Estimand) -> Floats:
        """By how much the method's variance within PSUs is below a simple random take's."""
        frame = self.frame
        if estimand.assumed or frame.settings.selection.method.entry.simple_random:
            return np.zeros(estimand.domains)
        values = frame.values(estimand.name) / np.sqrt(self._psu_probabilities[frame.psu_of_row])
        simple = Drawing(SelectionSettings().method.entry, {}, self._drawing_in_all_psus.frame)
        batches = column_batches(estimand.domain, values, estimand.domains)
        return np.concatenate(
            [simple.variances(batch).whole - self._variance(batch) for batch in batches]
        )

    def _variance(self, values: Floats) -> Floats:
        """Give the variance within PSUs under the selection method.

        In a balanced draw PSUs offset each other's errors, but only selected PSUs can: of m that
        are sampled, the error of about one is left.
        """
        parts, whole = self._drawing_in_all_psus.variances(values)
        sampled = max(float(self._psu_probabilities @ (self._takes < self.frame.units)), 1)
        return np.asarray(whole + (parts.sum(axis=0) - whole) / sampled)
