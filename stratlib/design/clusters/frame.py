"""What a frame says of its PSUs' units, whether a row is one unit or counts many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.clusters.draws import DrawsProblem
from stratlib.clusters.problem import ClusterProblem, Measures, as_divisors
from stratlib.config.psu import ROWS
from stratlib.design.core.cluster_specification import Clustering
from stratlib.design.core.groups import for_each_group
from stratlib.design.frame.missing_values import imputed
from stratlib.design.frame.population import Population
from stratlib.design.targets.domains import TargetSet, resolve_targets
from stratlib.design.targets.feasibility import refuse_no_spread
from stratlib.errors import InputError, listed, located

OVERSHOOT = 0.05
"""The share of its total by which a model of a trait may anticipate more than there are units."""
_COUNT_TOLERANCE = 1e-9
"""The share by which rounding may put the count of a trait above that of the units."""


class Estimand(NamedTuple):
    """A variable's total, or a proportion, in each of some domains."""

    name: str
    domain: Integers
    """The domain of each row of the frame, or −1 for a row in none."""
    domains: int
    assumed: tuple[float, float] | None = None
    """For a trait that is not on the frame: its assumed proportion and intraclass correlation."""


def _few_psus(icc: float, domain: Integers, members: Floats) -> tuple[Floats, Floats, Floats]:
    """Correct a proportion's model for domains of few PSUs, which hold shares W of their units.

    `domain` and `members`, its number of units, have an entry for each pair of a PSU and a domain.
    So has each result: the intraclass correlation δ, a unit's variance over p (1 − p), and the
    share of the variance of the PSU's mean that is left once the domain's mean is taken off.

    The stated p is the domain's own, so what its PSUs have in common is no part of p (1 − p). A
    unit's variance is then p (1 − p) / (1 − δ Σ W²). That has no value for one PSU with δ = 1,
    which is given δ = 0.
    """
    units = np.bincount(domain, members)
    shares = members / np.where(units > 0, units, 1)[domain]
    concentrations = np.bincount(domain, shares**2)[domain]
    iccs = np.where(icc * concentrations < 1 - _COUNT_TOLERANCE, icc, 0.0)
    return iccs, 1 / (1 - iccs * concentrations), np.maximum(1 - 2 * shares + concentrations, 0)


@dataclass(frozen=True, eq=False)
class ClusterFrame:
    """A frame seen as PSUs of units: their counts, costs, response rates and variances."""

    settings: Clustering
    population: Population
    psus: pd.DataFrame
    """A row for each PSU, with `psu`, `group`, `stratum` and `size`."""
    psu_of_row: Integers
    textbook: bool = False
    """Whether proportions have the textbook's variance, with no correction for few PSUs."""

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
        """The number of units that each row of the frame stands for; 0 if it is not covered."""
        column = self.settings.count_column
        counts = self.population.values(column) if column else np.ones(len(self.psu_of_row))
        return counts * self.population.covered

    @cached_property
    def units(self) -> Floats:
        """Each PSU's number of units, rounded to a whole number, and at least 1 if it has any."""
        counts = self._sums(self.row_units)
        units: Floats = np.maximum(np.rint(counts), counts > 0)
        return units

    @cached_property
    def psu_base_weights(self) -> Floats:
        """Each PSU's base weight, or 1. Where only counts of units are known, its rows share it."""
        if (weights := self.population.base_weights) is None:
            return np.ones(len(self.psus))
        by_psu = np.empty(len(self.psus))
        by_psu[self.psu_of_row] = weights
        if (differing := self.psu_of_row[weights != by_psu[self.psu_of_row]]).size:
            raise InputError(
                f"{self.settings.key('base_weights')}: the rows of PSU "
                f"{listed(self.psus['psu'].iloc[np.unique(differing)], 5)} differ in "
                f"{self.settings.base_weights}. With a count of units or a `proportion`, a PSU's "
                "units need one weight. Make each row a PSU, by leaving out `psu.unit`."
            )
        return by_psu

    def _means(self, setting: float | str) -> Floats:
        """Give a setting for each PSU: the number itself, or a column's mean over the
        PSU's units.
        """
        if not isinstance(setting, str):
            return np.full(len(self.psus), setting)
        weights = np.where(self.units[self.psu_of_row] > 0, self.row_units, 1)
        return self._sums(self.population.values(setting) * weights) / self._sums(weights)

    @cached_property
    def psu_costs(self) -> Floats:
        if isinstance(cost := self.settings.psu_cost, dict):
            with located(self.settings.key("psu.cost")):
                by_group: list[float] = for_each_group(cost, self.population.groups)
            return np.array(by_group)[self.group_of_stratum[self.labels]]
        return self._means(cost or 0.0)

    @cached_property
    def response_rates(self) -> Floats:
        if isinstance(rate := self.settings.allocation.response_rate, dict):
            by_group: list[float] = for_each_group(rate, self.population.groups)
            return np.array(by_group)[self.group_of_stratum[self.labels]]
        rates = self._means(rate)
        if (silent := (rates == 0) & (self.units > 0)).any():
            raise InputError(
                f"{self.settings.key('allocation.response_rate')}: it is 0 in PSU "
                f"{listed(self.psus['psu'][silent], 5)}, so no unit there could be measured."
            )
        return rates

    def values(self, name: str) -> Floats:
        """Give a variable for each row, with missing values imputed at the stratum's mean
        per unit.
        """
        values = self.population.covered_values(name)
        if (missing := self.population.missing(name)) is None:
            return values
        return imputed(
            values, np.where(missing, 0.0, 1.0), self.labels[self.psu_of_row], self.row_units
        )

    def why_variance_unknown(self, name: str) -> str:
        """Say why a variable's variance within PSUs is unknown, or return "" if it is known.

        Where rows count many units, it is known only for a count of the units that have a trait.
        """
        if not (column := self.settings.count_column):
            return ""
        if self.population.is_ratio(name):
            return self._why_ratio_unknown(name)
        totals, units = self._sums(self.population.covered_values(name)), self._sums(self.row_units)
        totals /= self.psu_base_weights
        if not (
            odd := np.flatnonzero((totals < 0) | (totals > units * (1 + _COUNT_TOLERANCE)))
        ).size:
            return ""
        beyond = np.abs(totals - np.clip(totals, 0, units)).sum()
        if name in self.population.modelled and beyond <= OVERSHOOT * np.abs(totals).sum():
            return ""
        return (
            f"{name} does not count units with a trait: in {len(odd):,} of {len(units):,} PSUs it "
            f"is not between 0 and {column}, as in {self.psus['psu'].iloc[odd[0]]} with "
            f"{totals[odd[0]]:,.12g} of {units[odd[0]]:,.12g}. So its spread within PSUs is unknown"
        )

    def _why_ratio_unknown(self, name: str) -> str:
        """The same for a ratio, whose numerator must count some of its denominator's units."""
        numerator, denominator = parts = self.population.parts_of(name)
        if cause := next(filter(None, map(self.why_variance_unknown, parts)), ""):
            return cause
        terms = self.population.ratio_terms(name)
        excess = self._sums(terms.numerators - terms.denominators).clip(min=0)
        allowed = OVERSHOOT if name in self.population.modelled else _COUNT_TOLERANCE
        if excess.sum() <= allowed * terms.numerators.sum():
            return ""
        return (
            f"{numerator} does not count some of the units that {denominator} counts: it is the "
            f"greater in PSU {self.psus['psu'].iloc[int(excess.argmax())]}. So the spread of "
            f"{name} within PSUs is unknown"
        )

    @cached_property
    def targets(self) -> TargetSet | None:
        """The budget's targets resolved into domains, or None. Unusable variables are refused."""
        settings, stated = self.settings, self.settings.targets
        for name in settings.variables:
            if cause := self.why_variance_unknown(name):
                raise InputError(
                    f"{settings.key()}: {cause}. Name the units that it counts in `take.count`, "
                    "give a `proportion` with an `icc`, or use a frame with a row for each unit."
                )
        if not stated:
            return None
        place = settings.key("budget")
        resolved = resolve_targets(
            stated, self.population, place, settings.draw.reduces, self.row_units
        )
        for family in resolved.families if settings.count_column is None else ():
            with located(place):
                refuse_no_spread(family, self.population)
        return resolved

    def totals_of(self, names: Sequence[str]) -> list[Estimand]:
        """Give the estimands for these variables' totals over the whole frame."""
        return [Estimand(name, np.zeros_like(self.psu_of_row), 1) for name in names]

    def targeted(self) -> Iterator[Estimand]:
        """Yield an estimand for each family of targets."""
        for family in self.targets.families if self.targets else ():
            target = family.target
            assumed = (target.share, target.icc or 0.0) if target.proportion else None
            yield Estimand(
                family.variable or family.name, family.of_unit, len(family.targeted), assumed
            )

    def _measure(self, estimand: Estimand) -> tuple[Integers, Integers, Floats, Floats, Floats]:
        """Summarise an estimand in each pair of a PSU and a domain that has rows.

        Returns each pair's PSU, domain and total, the PSU's number of units times their variance,
        and the residual variance of the total. Units outside the domain count as 0.
        """
        inside = estimand.domain >= 0
        codes = self.psu_of_row[inside] * estimand.domains + estimand.domain[inside]
        cell, keys = pd.factorize(codes, sort=True)
        psu, domain = np.divmod(keys, estimand.domains)

        def sums(values: Floats) -> Floats:
            return np.bincount(cell, values[inside]).astype(np.float64)

        units, members = self.units[psu], sums(self.row_units)
        share_outside = np.maximum(
            1 - members / np.maximum(units, 1), 0
        )  # the share outside the domain
        correction = units / np.maximum(units - 1, 1)
        if estimand.assumed:  # its error is that of the total of y − p over the domain
            share, icc = estimand.assumed
            weights = self.psu_base_weights[psu]
            iccs, factors, departures = (
                (icc, 1.0, 1.0) if self.textbook else _few_psus(icc, domain, members * weights)
            )
            squares = share * (1 - share) * members * factors * weights**2
            within_squares = squares * (1 - iccs + iccs * departures * share_outside * correction)
            return psu, domain, 0 * squares, within_squares, squares * (1 + iccs * (members - 1))
        values, residual_variances = (
            self.values(estimand.name),
            self.population.residual_variances(estimand.name),
        )
        totals, errors = (
            sums(values),
            sums(0 * values if residual_variances is None else residual_variances),
        )
        if self.settings.count_column and self.population.is_ratio(estimand.name):
            squares = sums(self.population.ratio_terms(estimand.name).counted_squares())
            squares = np.maximum(squares - totals**2 / np.maximum(units, 1), 0)
            return psu, domain, totals, squares * correction, errors
        if self.settings.count_column:
            most = units * self.psu_base_weights[psu]
            counts = np.clip(totals, 0, most)
            return psu, domain, totals, counts * (most - counts) / np.maximum(units - 1, 1), errors
        means = totals / as_divisors(members)
        squares = (
            np.bincount(cell, (values[inside] - means[cell]) ** 2) + totals * means * share_outside
        )
        return psu, domain, totals, squares * correction + errors, errors

    def measures(self, estimands: Sequence[Estimand]) -> Measures:
        """Summarise the estimands by PSU. Each domain of each estimand becomes one variable, in
        turn.
        """
        empty = np.zeros(0, np.int64)
        parts = [(empty, empty, *np.zeros((3, 0)))]
        variable_count = 0
        for estimand in estimands:
            psu, domain, *figures = self._measure(estimand)
            parts.append((psu, domain + variable_count, *figures))
            variable_count += estimand.domains
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        psu, variable, totals, within_squares, residual_variances = (
            column[order] for column in columns
        )
        infinite_population = [
            bool(estimand.assumed) for estimand in estimands for _ in range(estimand.domains)
        ]
        return Measures(
            psu,
            variable,
            totals,
            within_squares,
            residual_variances,
            variable_count,
            np.array(infinite_population, np.bool_),
        )

    @cached_property
    def weight_groups(self) -> Integers | None:
        """For each stratum of a self-weighting design, the set of strata that share its weight."""
        if not self.settings.take.self_weighting:
            return None
        return (
            self.group_of_stratum
            if self.settings.rates_differ
            else np.zeros_like(self.group_of_stratum)
        )

    def problem(self, estimands: Sequence[Estimand]) -> ClusterProblem:
        """Build the mathematical problem of choosing PSUs and takes for these estimands."""
        settings = self.settings
        size_per_unit = None
        if not self.units.any():
            raise InputError(f"{settings.key('take')}: {settings.count_column} is 0 in every row.")
        equal = settings.draw.selection.equal
        size_counts_units = not equal and settings.size == (settings.count_column or ROWS)
        if self.weight_groups is not None and not size_counts_units:
            weight_group = self.weight_groups[self.labels[self.psu_of_row]]
            sizes = np.bincount(
                weight_group,
                None if settings.size == ROWS else self.population.values(settings.size),
            )
            if equal:
                sizes = np.bincount(self.weight_groups[self.labels])
            units = np.bincount(weight_group, self.row_units)
            size_per_unit = np.where(sizes * units > 0, sizes / np.maximum(units, 1e-300), 1)
        return (DrawsProblem if settings.draw.with_hits else ClusterProblem)(
            self.labels,
            self.psus["size"].to_numpy(np.float64, copy=True),
            self.units,
            self.psu_costs,
            self._means(settings.allocation.unit_cost),
            self.response_rates,
            self.measures(estimands),
            settings.take.hits,
            self.weight_groups,
            size_per_unit,
            stratum_counts_fixed=settings.stratum_counts_fixed,
            brewer=settings.draw.selection.method is None,
        )
