"""The domain variables of a group's units, whose variances the targets limit.

A domain's total is the total of y times the domain's indicator. That product is a *domain
variable*. All the targets for one y whose domains hold the whole group share one domain variable.
"""

from typing import NamedTuple

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.boundaries.problem import Breakdown, Divisor, Group, Request, TargetTable


class DomainVariables(NamedTuple):
    """A group's domain variables, stored sparsely.

    Each unit has a term in a few of the variables, and is 0 in the rest. The arrays of terms have a
    row for each unit and a column for each breakdown that reaches into the group.
    """

    slots: Integers
    """The domain variable of each term, or −1."""
    values: Floats
    """The value of each term; measured from the median, if the domain holds the whole group."""
    squares: Floats
    """For each column, what a term adds to a sum of squares besides its value's square."""
    residual_variances: Floats
    """A model's residual variance of each term: a row for each unit, or one row for all."""
    targets: Integers
    """The targets whose domains reach into the group, rising."""
    variable_of: Integers
    """The domain variable of each of those targets."""

    @property
    def size(self) -> int:
        """The number of domain variables."""
        return int(self.variable_of.max(initial=-1)) + 1

    def of_units(self, units: Integers) -> "DomainVariables":
        """The same variables for these units, in this order."""
        residual = self.residual_variances
        residual = residual[units] if len(residual) > 1 else residual
        return self._replace(
            slots=self.slots[units], values=self.values[units], residual_variances=residual
        )

    def stratum_variances(self, labels: Integers, divisor: Divisor) -> Floats:
        """S² of each domain variable (rows) in each stratum (columns), given the units' strata."""
        sizes = np.bincount(labels)
        units, columns = np.nonzero(self.slots >= 0)
        cells = self.slots[units, columns] * len(sizes) + labels[units]

        def summed(terms: Floats | None) -> Floats:
            sums = np.bincount(cells, terms, self.size * len(sizes))
            return sums.astype(np.float64).reshape(self.size, len(sizes))

        values = self.values[units, columns]
        means = summed(values) / sizes
        inside = summed((values - means.ravel()[cells]) ** 2 + self.squares[columns])
        squares = inside + (sizes - summed(None)) * means**2
        residual = np.broadcast_to(self.residual_variances, self.values.shape)
        variances: Floats = squares / (sizes if divisor == "n" else np.maximum(sizes - 1, 1))
        return variances + summed(residual[units, columns]) / sizes


def target_table(request: Request) -> TargetTable:
    """The request's targets, or else one for each study variable's total, perhaps with no limit."""
    if request.targets is not None:
        return request.targets
    count = request.groups[0].study_variables.shape[1]
    limits = np.array(request.budget.variances or [np.inf] * count, dtype=np.float64)
    return TargetTable(tuple(map(Breakdown, range(count))), limits, np.zeros(count))


def domain_variables_of(group: Group, table: TargetTable) -> DomainVariables:
    """The domain variables that the targets of `table` need for the units of one group."""
    unit_count = len(group.stratifiers)
    columns: list[tuple[Breakdown, Integers, bool]] = []
    whole_group_variables: dict[Breakdown, int] = {}
    variable_of: dict[int, int] = {}
    variable_count = 0
    for number, breakdown in enumerate(table.breakdowns):
        domains = np.full(unit_count, number) if group.domains is None else group.domains[:, number]
        present = np.flatnonzero(np.bincount(domains + 1)[1:]).tolist()
        if domains.min() >= 0 and len(present) == 1:
            if breakdown not in whole_group_variables:
                columns.append((breakdown, np.full(unit_count, variable_count), True))
                whole_group_variables[breakdown] = variable_count
                variable_count += 1
            variable_of[present[0]] = whole_group_variables[breakdown]
        elif present:
            slots = np.where(domains < 0, -1, variable_count + np.searchsorted(present, domains))
            columns.append((breakdown, slots, False))
            variable_of |= {
                target: variable_count + offset for offset, target in enumerate(present)
            }
            variable_count += len(present)

    slots = np.empty((unit_count, len(columns)), np.int64)
    values = np.zeros((unit_count, len(columns)))
    residual_variances = np.zeros(
        (1 if group.residual_variances is None else unit_count, len(columns))
    )
    for column, (breakdown, column_slots, holds_whole_group) in enumerate(columns):
        slots[:, column] = column_slots
        if breakdown.study_variable is not None:
            study_values = group.study_variables[:, breakdown.study_variable]
            if group.domain_values is not None and breakdown.domain_values is not None:
                study_values = group.domain_values[:, breakdown.domain_values]
            values[:, column] = study_values - (
                np.median(study_values) if holds_whole_group else 0.0
            )
            if group.residual_variances is not None:
                residual_variances[:, column] = group.residual_variances[
                    :, breakdown.study_variable
                ]
    squares = np.array([breakdown.squares for breakdown, _, _ in columns], dtype=np.float64)
    targets, variables = (
        np.array(sorted(variable_of.items()), dtype=np.int64).reshape(-1, 2).T.copy()
    )
    return DomainVariables(slots, values, squares, residual_variances, targets, variables)
