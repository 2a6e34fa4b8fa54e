"""A group's units as its targets see them.

A domain's total is the total of y times the domain's indicator. That product is a *series*. All the
targets for one variable whose domains hold the whole group share one series.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Breakdown, Divisor, Group, Request, TargetTable


class Series(NamedTuple):
    """Each unit has a term in a few series, and is 0 in the rest. Terms are (units, columns)."""

    slots: Integers
    """The series of each term, or −1."""
    values: Floats
    """Measured from the median, in a series that holds the whole group."""
    squares: Floats
    """For each column, what a term adds to a sum of squares besides its value's square."""
    noise: Floats
    """A row a unit, or one row for all."""
    targets: Integers
    """The targets whose domains reach into the group, rising."""
    series_of: Integers
    """The series of each of those targets."""

    @property
    def size(self) -> int:
        return int(self.series_of.max(initial=-1)) + 1

    def of_units(self, units: Integers) -> "Series":
        noise = self.noise[units] if len(self.noise) > 1 else self.noise
        return self._replace(slots=self.slots[units], values=self.values[units], noise=noise)

    def spreads(self, labels: Integers, divisor: Divisor) -> Floats:
        """S² of each series (rows) in each stratum."""
        sizes, (units, columns) = np.bincount(labels), np.nonzero(self.slots >= 0)
        cells = self.slots[units, columns] * len(sizes) + labels[units]

        def summed(terms: Floats | None) -> Floats:
            sums = np.bincount(cells, terms, self.size * len(sizes))
            return sums.astype(np.float64).reshape(self.size, len(sizes))

        values = self.values[units, columns]
        means = summed(values) / sizes
        inside = summed((values - means.ravel()[cells]) ** 2 + self.squares[columns])
        squares = inside + (sizes - summed(None)) * means**2
        noise = summed(np.broadcast_to(self.noise, self.values.shape)[units, columns])
        spreads: Floats = squares / (sizes if divisor == "n" else np.maximum(sizes - 1, 1))
        return spreads + noise / sizes


def target_table(request: Request) -> TargetTable:
    """The request's targets, or else one for each outcome's total, whose limit may be infinite."""
    if request.targets is not None:
        return request.targets
    count = request.groups[0].outcomes.shape[1]
    limits = np.array(request.budget.variances or [np.inf] * count, dtype=np.float64)
    return TargetTable(tuple(map(Breakdown, range(count))), limits, np.zeros(count))


def group_series(group: Group, table: TargetTable) -> Series:
    units = len(group.stratifiers)
    columns: list[tuple[Breakdown, Integers, bool]] = []
    wholes: dict[Breakdown, int] = {}
    series_of: dict[int, int] = {}
    count = 0
    for at, breakdown in enumerate(table.breakdowns):
        domains = np.full(units, at) if group.domains is None else group.domains[:, at]
        present = np.flatnonzero(np.bincount(domains + 1)[1:]).tolist()
        if domains.min() >= 0 and len(present) == 1:
            if breakdown not in wholes:
                columns.append((breakdown, np.full(units, count), True))
                wholes[breakdown], count = count, count + 1
            series_of[present[0]] = wholes[breakdown]
        elif present:
            slots = np.where(domains < 0, -1, count + np.searchsorted(present, domains))
            columns.append((breakdown, slots, False))
            series_of |= {target: count + place for place, target in enumerate(present)}
            count += len(present)

    slots, values = np.empty((units, len(columns)), np.int64), np.zeros((units, len(columns)))
    noise = np.zeros((1 if group.noise is None else units, len(columns)))
    for column, (breakdown, slots[:, column], whole) in enumerate(columns):
        if breakdown.outcome is not None:
            outcomes = group.outcomes[:, breakdown.outcome]
            values[:, column] = outcomes - (np.median(outcomes) if whole else 0.0)
            if group.noise is not None:
                noise[:, column] = group.noise[:, breakdown.outcome]
    squares = np.array([breakdown.squares for breakdown, _, _ in columns], dtype=np.float64)
    targets, series = np.array(sorted(series_of.items()), dtype=np.int64).reshape(-1, 2).T.copy()
    return Series(slots, values, squares, noise, targets, series)
