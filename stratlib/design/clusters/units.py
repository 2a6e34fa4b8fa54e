"""The draw of units within PSUs: of the frame's rows, or of the traits that they count."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stratlib.arrays import Flags, Floats, Integers
from stratlib.config.selection import SelectionSettings
from stratlib.design.clusters.frame import ClusterFrame, Estimand
from stratlib.design.frame.population import LastStageFrame
from stratlib.design.selection.controls import random_numbers
from stratlib.design.selection.unit_draw import unit_numbers
from stratlib.errors import located
from stratlib.selection.draws import Drawing
from stratlib.selection.frame import DrawFrame
from stratlib.selection.sphere import points_of
from stratlib.selection.strata import sort_ranks


@dataclass(frozen=True, eq=False)
class TakeDraw:
    """`frame.psus` has each PSU's `probability`, `take` and `unit_weight`."""

    frame: ClusterFrame

    @cached_property
    def _psus(self) -> tuple[Floats, Integers, Floats]:
        psus = self.frame.psus
        return (
            psus["probability"].to_numpy(),
            psus["take"].to_numpy(),
            psus["unit_weight"].to_numpy(),
        )

    @cached_property
    def _steering(self) -> dict[str, Floats]:
        """What the method uses, for every row."""
        selection, values = self.frame.settings.selection, self.frame.population.values
        columns = {}
        if selection.sort_by:
            columns["keys"] = sort_ranks([values(name) for name in selection.sort_by])
        if selection.balance:
            chances = self._psus[0][self.frame.psu_of_row, None]
            columns["balance"] = np.column_stack([*map(values, selection.balance)]) / chances
        if places := selection.coordinates:
            with located(self.frame.settings.key("selection.coordinates")):
                columns["points"] = points_of(
                    {key: values(own) for key, own in places.columns.items()}
                )
        return columns

    def _drawing(self, selected: Flags) -> tuple[Integers, Drawing]:
        """The rows of these PSUs, and the draw in which each PSU is a stratum."""
        rows = np.flatnonzero(selected[self.frame.psu_of_row])
        labels, method = (
            (selected.cumsum() - 1)[self.frame.psu_of_row[rows]],
            self.frame.settings.selection.method,
        )
        columns = {key: own[rows] for key, own in self._steering.items()}
        frame = DrawFrame(labels, self._psus[1][selected], **columns)
        return rows, Drawing(method.entry, method.options, frame)

    def rows(self, selected: Flags) -> Integers:
        """The sample's rows. Where a row counts many units, they are all those of these PSUs."""
        settings, population = self.frame.settings, self.frame.population
        if settings.count_column:
            return np.flatnonzero(selected[self.frame.psu_of_row])
        rows, drawing = self._drawing(selected)
        selection, draw = settings.selection, settings.draw
        own = unit_numbers(selection, LastStageFrame(population, rows), draw)
        numbers = random_numbers(selection, own, drawing.frame.counts, draw.seed, "takes")
        return rows[drawing.select(numbers)]

    def estimate(self, values: Floats, selected: Flags, generator: np.random.Generator) -> Floats:
        """The totals that a fresh take from these PSUs estimates. `values` is `tabled`'s."""
        _, takes, weights = self._psus
        if self.frame.settings.count_column:
            units = self.frame.units[selected, None].astype(np.int64)
            having = np.minimum(np.floor(values[selected] + generator.random()), units).astype(
                np.int64
            )
            found = generator.hypergeometric(having, units - having, takes[selected, None])
            return np.asarray(weights[selected] @ found)
        rows, drawing = self._drawing(selected)
        drawn = rows[drawing.redraw(generator)]
        return np.asarray(weights[self.frame.psu_of_row[drawn]] @ values[drawn])

    def tabled(self, names: Sequence[str]) -> Floats:
        """A column a variable, and a row for each unit, or else for each PSU."""
        columns = [self.frame.population.covered_values(name) for name in names]
        if self.frame.settings.count_column:
            columns = [
                np.bincount(self.frame.psu_of_row, own).astype(np.float64) for own in columns
            ]
        return np.column_stack(columns)

    @cached_property
    def _everywhere(self) -> Drawing:
        return self._drawing(np.ones(len(self.frame.psus), dtype=np.bool_))[1]

    @property
    def exact(self) -> bool:
        return self.frame.settings.selection.method.entry.variances is not None

    def gain(self, estimand: Estimand) -> Floats:
        """By how much the method's variance within PSUs is below a simple random take's."""
        frame = self.frame
        if estimand.assumed or frame.settings.selection.method.entry.simple_random:
            return np.zeros(estimand.domains)
        values = frame.values(estimand.name) / np.sqrt(self._psus[0][frame.psu_of_row])
        simple = Drawing(SelectionSettings().method.entry, {}, self._everywhere.frame)
        each = ((values * (estimand.domain == at))[:, None] for at in range(estimand.domains))
        return np.concatenate([simple.variances(own).whole - self._variance(own) for own in each])

    def _variance(self, values: Floats) -> Floats:
        """The method's own. In a balanced draw PSUs offset each other's errors, but only selected
        PSUs can: of m that are sampled, the error of about one is left."""
        chances, takes, _ = self._psus
        parts, whole = self._everywhere.variances(values)
        sampled = max(float(chances @ (takes < self.frame.units)), 1)
        return np.asarray(whole + (parts.sum(axis=0) - whole) / sampled)
