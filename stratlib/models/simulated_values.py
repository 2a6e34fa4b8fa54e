"""Values that a modelled variable might really have. One set for all the units is a replicate."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from stratlib.arrays import Flags, Floats, Integers
from stratlib.models.fit import CLASS_ROWS, relative_weights
from stratlib.models.ranges import size_cells
from stratlib.models.relation import Relation, classes_of

NEAREST_ROWS = 50
"""A unit takes its residual from one of so many earlier rows: those nearest to it in size."""
EVEN_ODDS_ROWS = 20
"""A group with so many earlier rows takes its residuals from them in half of the replicates."""
_COPIES = 4
"""A row of average weight is listed so often, so that an even draw follows the weights."""


class SimulatedValues(NamedTuple):
    """A row for each replicate, and a column for each unit."""

    means: Floats
    values: Floats


class ValueSimulator(Protocol):
    def draw(self, replicates: Integers, generator: np.random.Generator) -> SimulatedValues:
        """Simulate the replicates that have these numbers."""


@dataclass(frozen=True)
class StatedValues:
    """The values under a stated model: independent, and normal or lognormal."""

    means: Floats
    residual_variances: Floats
    log_variance: float | None = None
    """The variance of log y, if y is lognormal."""

    def draw(self, replicates: Integers, generator: np.random.Generator) -> SimulatedValues:
        normal = generator.standard_normal((len(replicates), len(self.means)))
        means = np.broadcast_to(self.means, normal.shape)
        if self.log_variance is None:
            return SimulatedValues(means, means + normal * np.sqrt(self.residual_variances))
        logs = normal * np.sqrt(self.log_variance) - self.log_variance / 2
        return SimulatedValues(means, means * np.exp(logs))


class PlacedUnits(NamedTuple):
    """Each unit's x, its group, and its PSU if the design has PSUs."""

    sizes: Floats
    groups: Integers
    psus: Integers | None = None

    def take(self, positions: Integers) -> "PlacedUnits":
        psus = None if self.psus is None else self.psus[positions]
        return PlacedUnits(self.sizes[positions], self.groups[positions], psus)


class _Donors(NamedTuple):
    """For each unit, the stretch of a list of residuals from which it takes one."""

    starts: Integers
    widths: Integers


def _nearest(
    row_pools: Integers, row_ranks: Integers, unit_pools: Integers, unit_ranks: Integers
) -> tuple[Integers, _Donors]:
    """Sort the rows by pool and by rank of size, and find the nearest in each unit's pool.

    A unit whose pool has no row gets a width of 0.
    """
    span = max(row_ranks.max(), unit_ranks.max()) + 1
    keys = row_pools * span + row_ranks
    order = np.argsort(keys, kind="stable")
    keys, unit_keys = keys[order], unit_pools * span + unit_ranks
    first, end = (np.searchsorted(keys, (unit_pools + step) * span) for step in (0, 1))
    # Rows of a unit's very size are all as near as each other, however many they are.
    low, high = np.searchsorted(keys, unit_keys), np.searchsorted(keys, unit_keys, side="right")
    widths = np.minimum(np.maximum(high - low, NEAREST_ROWS * _COPIES), end - first)
    return order, _Donors(np.clip((low + high - widths) // 2, first, end - widths), widths)


def correlation_in_psus(residuals: Floats, groups: Integers, psus: Integers) -> float:
    """The correlation of two residuals of one PSU, beyond that of their group. It is at least 0.

    >>> correlation_in_psus(np.array([1.0, 1, -1, -1]), np.zeros(4, int), np.array([0, 0, 1, 1]))
    1.0
    """
    group_means = np.bincount(groups, residuals) / np.maximum(np.bincount(groups), 1)
    centred = residuals - group_means[groups]
    counts, sums, squares = (np.bincount(psus, centred**power) for power in range(3))
    several = counts > 1
    products = ((sums**2 - squares)[several] / (counts[several] - 1)).sum()
    return float(np.clip(products / (squares[several].sum() or 1), 0, 1))


@dataclass(frozen=True)
class FittedValues:
    """The values under a fitted model, with the residuals that the earlier rows really had.

    Each replicate has the mean and the variance of one resample of the fit. A unit takes the
    standardised residual of an earlier row near it in size. With probability k / (k + 20), a group
    with k earlier rows takes all its residuals from those, so that its units stray together as they
    did. Units of one PSU share a residual often enough to be as correlated as its rows were.
    """

    relation: Relation
    """The fit, and at least one resample of it."""
    earlier: PlacedUnits
    study_values: Floats
    weights: Floats
    """With `study_values`, an entry for each of the `earlier` rows."""
    units: PlacedUnits

    @cached_property
    def _residuals(self) -> Floats:
        """Each earlier row's residual over its standard deviation."""
        sizes = self.earlier.sizes
        sds = np.sqrt(self.relation.variance(sizes)[0])
        return (self.study_values - self.relation.mean(sizes)) / np.where(sds > 0, sds, np.inf)

    def _classes(self, sizes: Floats) -> Integers:
        """Give 1 where x is 0 and 2 where it is unknown, if enough earlier rows are so; else 0."""
        is_seen = classes_of(self.earlier.sizes).sum(axis=0) >= CLASS_ROWS
        return np.asarray(classes_of(sizes) @ (is_seen * [1, 2]), np.int64)

    @cached_property
    def _donors(self) -> tuple[Floats, _Donors, _Donors]:
        """A list of residuals, and each unit's donors in it: from all groups, and from its own."""
        earlier, units = self.earlier, self.units
        relative = relative_weights(np.nan_to_num(earlier.sizes), self.weights)
        rows = np.repeat(np.arange(len(relative)), np.rint(_COPIES * relative).clip(1).astype(int))
        sizes = np.concatenate([earlier.sizes, units.sizes])
        ranks, classes = (
            np.unique(np.nan_to_num(sizes), return_inverse=True)[1],
            self._classes(sizes),
        )
        in_groups = 3 * np.concatenate([earlier.groups, units.groups]) + classes
        of_units = slice(len(relative), None)
        (order, anywhere), (group_order, in_group) = (
            _nearest(pools[rows], ranks[rows], pools[of_units], ranks[of_units])
            for pools in (classes, in_groups)
        )
        has_rows = in_group.widths > 0
        in_group = _Donors(
            np.where(has_rows, in_group.starts + len(rows), anywhere.starts),
            np.where(has_rows, in_group.widths, anywhere.widths),
        )
        return self._residuals[rows[np.concatenate([order, group_order])]], anywhere, in_group

    @cached_property
    def _group_probabilities(self) -> Floats:
        """The probability with which each group takes its residuals from its earlier rows."""
        counts = np.bincount(self.earlier.groups, minlength=self.units.groups.max() + 1)
        return counts / (counts + EVEN_ODDS_ROWS)

    @cached_property
    def _sharing(self) -> tuple[float, Integers, Integers] | None:
        """The probability of taking the PSU's residual, a unit of each PSU, and each unit's PSU."""
        if self.earlier.psus is None or self.units.psus is None:
            return None
        correlation = correlation_in_psus(self._residuals, self.earlier.groups, self.earlier.psus)
        _, examples, psus = np.unique(self.units.psus, return_index=True, return_inverse=True)
        return (correlation**0.5, examples, psus) if correlation else None

    @cached_property
    def _basis(self) -> csr_array:
        return self.relation.basis(self.units.sizes)

    @cached_property
    def _sds(self) -> tuple[Floats, Integers, Floats]:
        """Each unit's standard deviation and cell of size, and each version's multiple by cell."""
        cells, centres = size_cells(self.units.sizes)
        by_cell = self.relation.variance(centres, slice(None))
        multiples = np.sqrt(by_cell / np.where(by_cell[0] > 0, by_cell[0], 1))
        return np.sqrt(self.relation.variance(self.units.sizes)[0]), cells, multiples

    def _pick(
        self, from_group: Flags, units: Integers | slice, generator: np.random.Generator
    ) -> Floats:
        """Draw a residual for these units. `from_group` has a row a replicate, a column a group."""
        residuals, anywhere, in_group = self._donors
        flags = from_group[:, self.units.groups[units]]
        widths = np.where(flags, in_group.widths[units], anywhere.widths[units])
        places = (generator.random(flags.shape) * widths).astype(np.int64)
        places += np.where(flags, in_group.starts[units], anywhere.starts[units])
        return np.asarray(residuals.take(places))

    def draw(self, replicates: Integers, generator: np.random.Generator) -> SimulatedValues:
        relation, probabilities = self.relation, self._group_probabilities
        from_group = generator.random((len(replicates), len(probabilities))) < probabilities
        values = self._pick(from_group, slice(None), generator)
        if self._sharing:
            probability, examples, psus = self._sharing
            shared = self._pick(from_group, examples, generator)[:, psus]
            values = np.where(generator.random(values.shape) < probability, shared, values)
        versions = 1 + replicates % (len(relation.means) - 1)
        sds, cells, multiples = self._sds
        floor = 0 if relation.never_negative else -np.inf
        means = np.maximum((self._basis @ relation.means[versions].T).T, floor, order="C")
        values *= sds
        values *= multiples[versions].take(cells, axis=1)
        values += means
        return SimulatedValues(means, np.maximum(values, floor, out=values))
