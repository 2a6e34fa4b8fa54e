"""What a frame says of its PSUs' units, whether a row is one unit or counts many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.problem import ClusterProblem, Measures
from stratlib.config.psu import ROWS
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.groups import for_each_group
from stratlib.design.frame.missing_values import levelled
from stratlib.design.frame.population import Population
from stratlib.design.targets.domains import TargetSet, resolve_targets
from stratlib.design.targets.feasibility import refuse_no_spread
from stratlib.errors import InputError, listed, located

OVERSHOOT = 0.05
"""The share of its total by which a model of a trait may anticipate more than there are units."""


class Estimand(NamedTuple):
    """A variable's total, or a proportion, in each of some domains."""

    name: str
    domain: Integers
    """Each row's, or −1."""
    domains: int
    assumed: tuple[float, float] | None = None
    """For what is on no column: the proportion and its intraclass correlation."""


@dataclass(frozen=True, eq=False)
class ClusterFrame:
    settings: Clustering
    population: Population
    psus: pd.DataFrame
    """With `psu`, `group`, `stratum` and `size`."""
    psu_of_row: Integers

    @cached_property
    def labels(self) -> Integers:
        return self.psus["stratum"].to_numpy(np.int64) - 1

    @cached_property
    def group_of_stratum(self) -> Integers:
        return self.population.group_of_strata(self.labels[self.psu_of_row])

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.psu_of_row, values).astype(np.float64)

    @cached_property
    def row_units(self) -> Floats:
        column = self.settings.count_column
        return self.population.values(column) if column else np.ones(len(self.psu_of_row))

    @cached_property
    def units(self) -> Floats:
        """In whole numbers."""
        counts = self._sums(self.row_units)
        units: Floats = np.maximum(np.rint(counts), counts > 0)
        return units

    def _means(self, setting: float | str) -> Floats:
        if not isinstance(setting, str):
            return np.full(len(self.psus), setting)
        weights = np.where(self.units[self.psu_of_row] > 0, self.row_units, 1)
        return self._sums(self.population.values(setting) * weights) / self._sums(weights)

    @cached_property
    def psu_costs(self) -> Floats:
        if isinstance(cost := self.settings.psu_cost, dict):
            with located(self.settings.key("psu.cost")):
                each: list[float] = for_each_group(cost, self.population.groups)
            return np.array(each)[self.group_of_stratum[self.labels]]
        return self._means(cost or 0.0)

    @cached_property
    def response_rates(self) -> Floats:
        rates = self._means(self.settings.allocation.response_rate)
        if (silent := (rates == 0) & (self.units > 0)).any():
            raise InputError(
                f"{self.settings.key('allocation.response_rate')}: it is 0 in PSU "
                f"{listed(self.psus['psu'][silent], 5)}, so no unit there could be measured."
            )
        return rates

    def values(self, name: str) -> Floats:
        """A variable, with any gaps at their stratum's mean for each unit."""
        values = self.population.covered_values(name)
        if (gaps := self.population.gaps(name)) is None:
            return values
        return levelled(
            values, np.where(gaps, 0.0, 1.0), self.labels[self.psu_of_row], self.row_units
        )

    def unfit(self, name: str) -> str:
        """Why rows that count many units cannot give a variable's spread among them, if not."""
        if not (column := self.settings.count_column):
            return ""
        totals, units = self._sums(self.population.covered_values(name)), self._sums(self.row_units)
        if not (odd := np.flatnonzero((totals < 0) | (totals > units * (1 + 1e-9)))).size:
            return ""
        beyond = np.abs(totals - np.clip(totals, 0, units)).sum()
        if name in self.population.modelled and beyond <= OVERSHOOT * np.abs(totals).sum():
            return ""
        return (
            f"{name} does not count units with a trait: in {len(odd):,} of {len(units):,} PSUs it "
            f"is not between 0 and {column}, as in {self.psus['psu'].iloc[odd[0]]} with "
            f"{totals[odd[0]]:,.12g} of {units[odd[0]]:,.12g}. So its spread within PSUs is unknown"
        )

    @cached_property
    def targets(self) -> TargetSet | None:
        settings, stated = self.settings, self.settings.targets
        for name in settings.variables:
            if cause := self.unfit(name):
                raise InputError(
                    f"{settings.key()}: {cause}. Name the units that it counts in `take.count`, "
                    "give a `proportion` with an `icc`, or use a frame with a row for each unit."
                )
        if not stated:
            return None
        place = settings.key("budget")
        found = resolve_targets(
            stated, self.population, place, settings.draw.reduces, self.row_units
        )
        for family in found.families if settings.count_column is None else ():
            with located(place):
                refuse_no_spread(family, self.population)
        return found

    def totals_of(self, names: Sequence[str]) -> list[Estimand]:
        return [Estimand(name, np.zeros_like(self.psu_of_row), 1) for name in names]

    def targeted(self) -> Iterator[Estimand]:
        for family in self.targets.families if self.targets else ():
            target = family.target
            assumed = (target.proportion, target.icc or 0.0) if target.proportion else None
            yield Estimand(family.name, family.of_unit, len(family.targeted), assumed)

    def _measure(self, estimand: Estimand) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        inside = estimand.domain >= 0
        codes = self.psu_of_row[inside] * estimand.domains + estimand.domain[inside]
        cell, keys = pd.factorize(codes, sort=True)
        psu, domain = np.divmod(keys, estimand.domains)

        def sums(values: Floats) -> Floats:
            return np.bincount(cell, values[inside]).astype(np.float64)

        units, members = self.units[psu], sums(self.row_units)
        others = np.maximum(1 - members / np.maximum(units, 1), 0)  # the share outside the domain
        correction = units / np.maximum(units - 1, 1)
        if estimand.assumed:  # its error is that of the total of y − p over the domain
            share, icc = estimand.assumed
            squares = share * (1 - share) * members
            spreads = squares * (1 - icc + icc * others * correction)
            return psu, domain, 0 * squares, spreads, squares * (1 + icc * (members - 1))
        values, noise = self.values(estimand.name), self.population.noise(estimand.name)
        totals, errors = sums(values), sums(0 * values if noise is None else noise)
        if self.settings.count_column:
            counts = np.clip(totals, 0, units)
            return psu, domain, totals, counts * (units - counts) / np.maximum(units - 1, 1), errors
        means = totals / members
        squares = np.bincount(cell, (values[inside] - means[cell]) ** 2) + totals * means * others
        return psu, domain, totals, squares * correction + errors, errors

    def measures(self, estimands: Sequence[Estimand]) -> Measures:
        """A variable for each domain of each estimand, in turn."""
        empty = np.zeros(0, np.int64)
        parts, first = [(empty, empty, *np.zeros((3, 0)))], 0
        for estimand in estimands:
            psu, domain, *figures = self._measure(estimand)
            parts.append((psu, domain + first, *figures))
            first += estimand.domains
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        psu, variable, totals, spreads, noise = (column[order] for column in columns)
        endless = [bool(own.assumed) for own in estimands for _ in range(own.domains)]
        return Measures(psu, variable, totals, spreads, noise, first, np.array(endless, np.bool_))

    @cached_property
    def pools(self) -> Integers | None:
        """For each stratum of a self-weighting design, the set of strata that share its weight."""
        if not self.settings.take.self_weighting:
            return None
        return self.group_of_stratum * bool(self.settings.rates_differ)

    def problem(self, estimands: Sequence[Estimand]) -> ClusterProblem:
        settings, size_per_unit = self.settings, None
        if not self.units.any():
            raise InputError(f"{settings.key('take')}: {settings.count_column} is 0 in every row.")
        if self.pools is not None and settings.size != (settings.count_column or ROWS):
            pool = self.pools[self.labels[self.psu_of_row]]
            sizes = np.bincount(
                pool, None if settings.size == ROWS else self.population.values(settings.size)
            )
            units = np.bincount(pool, self.row_units)
            size_per_unit = np.where(sizes * units > 0, sizes / np.maximum(units, 1e-300), 1)
        return ClusterProblem(
            self.labels,
            self.psus["size"].to_numpy(np.float64, copy=True),
            self.units,
            self.psu_costs,
            self._means(settings.allocation.unit_cost),
            self.response_rates,
            self.measures(estimands),
            settings.take.hits,
            self.pools,
            size_per_unit,
            settled=settings.settled,
            brewer=settings.draw.selection.method is None,
        )
