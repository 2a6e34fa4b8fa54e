"""The units of a frame, and the last-stage frame: those that can be drawn at the last stage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray

from stratlib.arrays import Flags, Floats, Integers, rows_of
from stratlib.config.psu import ROWS
from stratlib.config.ratios import RatioOfTotals
from stratlib.design.core.groups import WHOLE_FRAME, for_each_group, net_totals
from stratlib.design.core.stage_details import (
    ArrangedUnits,
)
from stratlib.design.frame.ratios import RatioTerms
from stratlib.selection.strata import stratum_members

Cached = TypeVar("Cached")

VALUE = "value_"
"""In the table `population`, the prefix of the columns that hold the user's numbers."""
RESIDUAL_VARIANCE = "noise_"
"""The prefix of the columns that hold a modelled variable's residual variances."""
DOMAIN = "domain_"
"""The prefix of the columns that hold each unit's domain."""


class Domains(NamedTuple):
    """The parts into which some columns divide the frame."""

    by: tuple[str, ...]
    names: list[str]
    codes: Integers
    """Each unit's domain."""

    def place(self, domain: int) -> str:
        """Words that place a remark in a domain, or none for the whole frame."""
        return f" in {', '.join(self.by)} {self.names[domain]}" if self.by else ""


@dataclass(frozen=True)
class Population:
    """Every unit of the frame.

    Columns are read when they are first needed, and then shared. Do not change the arrays that this
    class or a `LastStageFrame` gives.
    """

    stored_units: ArrangedUnits
    _cache: dict[tuple[str, str], Any] = field(default_factory=dict)
    resolved: dict[str, Any] = field(default_factory=dict)
    """A cache of the targets that were resolved on this population, by their settings."""

    def once(self, key: str, name: str, compute: Callable[[str], Cached]) -> Cached:
        """Return `compute(name)`, which is computed only once for each `key` and `name`."""
        if (key, name) not in self._cache:
            self._cache[key, name] = compute(name)
        cached: Cached = self._cache[key, name]
        return cached

    def _read(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        return self.stored_units.column("population", name, dtype)

    def column(self, name: str, dtype: DTypeLike) -> NDArray[Any]:
        return self.once("column", name, partial(self._read, dtype=dtype))

    @cached_property
    def ids(self) -> "pd.Series[str]":
        return self.stored_units.table("population", ["id"])["id"]

    @cached_property
    def groups(self) -> list[str]:
        return self.stored_units.details.groups.names

    @cached_property
    def _zeros(self) -> Integers:
        return np.zeros(len(self.covered), np.int64)

    @cached_property
    def group(self) -> Integers:
        """Each unit's group, as a position in `groups`."""
        return self._zeros if len(self.groups) == 1 else self.column("group", np.int64)

    @property
    def within(self) -> tuple[str, ...]:
        return self.stored_units.details.groups.by

    def domains(self, by: tuple[str, ...]) -> Domains:
        """Give the domains of the columns `by`. With no column, the whole frame is one domain."""
        if not by:
            return Domains(by, [WHOLE_FRAME], self._zeros)
        if by == self.within:
            return Domains(by, self.groups, self.group)
        stored = self.stored_units.details.domains
        number = [domains.by for domains in stored].index(by)
        return Domains(by, stored[number].names, self.column(f"{DOMAIN}{number}", np.int64))

    @cached_property
    def covered(self) -> Flags:
        """Whether each unit can be sampled: not below the cut-off, nor in a group with count 0."""
        return self.column("covered", np.bool_)

    @cached_property
    def modelled(self) -> tuple[str, ...]:
        """The variables whose values are anticipated by a model, and the ratios of such."""
        names = self.stored_units.details.modelled
        return (*names, *(name for name in self._linearised if self.parts_of(name)[0] in names))

    @property
    def ratios(self) -> dict[str, RatioOfTotals]:
        """The design's ratios and means. Each name stands for the ratio's linearised variable."""
        return self.stored_units.details.ratios

    def in_domains(self, name: str, by: tuple[str, ...]) -> str:
        """Name the variable whose totals in the domains of `by` have the errors of `name` there.

        That is `name` itself, unless it is a ratio, which is linearised anew in each domain.
        """
        return f"{name} by {', '.join(by)}" if by and name in self.ratios else name

    @cached_property
    def _linearised(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """Each linearised variable's ratio, and the columns that define its domains."""
        sets = [(), self.within, *(domains.by for domains in self.stored_units.details.domains)]
        return {self.in_domains(name, by): (name, by) for name in self.ratios for by in sets}

    def is_ratio(self, name: str) -> bool:
        return name in self._linearised

    def parts_of(self, name: str) -> tuple[str, ...]:
        """A ratio's numerator and denominator, or else just the variable."""
        if not self.is_ratio(name):
            return (name,)
        ratio = self.ratios[self._linearised[name][0]]
        return ratio.numerator, ratio.denominator

    def ratio_terms(self, name: str) -> RatioTerms:
        """What each unit adds to a ratio, with the domains in which `name` linearises it."""

        def terms(name: str) -> RatioTerms:
            numerators, denominators = map(self.values, self.parts_of(name))
            domains = self.domains(self._linearised[name][1])
            return RatioTerms.of(
                numerators,
                denominators,
                self.covered_values(ROWS),
                domains.codes,
                len(domains.names),
            )

        return self.once("ratio terms", name, terms)

    def residual_variances(self, name: str) -> Floats | None:
        """Each unit's residual variance, if the variable is modelled; 0 below the cut-off.

        It is that of the unit's expanded value.
        """
        if name not in self.modelled:
            return None
        variances = self.column(RESIDUAL_VARIANCE + self.parts_of(name)[0], np.float64)
        return variances / self.ratio_terms(name).scale ** 2 if self.is_ratio(name) else variances

    def values(self, name: str) -> Floats:
        """A column of the user's, as it stands in the frame; or a ratio's linearised variable."""
        if self.is_ratio(name):
            return self.once("linearised", name, lambda name: self.ratio_terms(name).linearised())
        if name == ROWS:
            return np.ones(len(self.covered))
        return self.column(VALUE + name, np.float64)

    @property
    def base_weights(self) -> Floats | None:
        """Each unit's weight, if the frame is itself a sample."""
        column = self.stored_units.details.base_weights
        return self.values(column) if column else None

    def expanded(self, name: str) -> Floats:
        """Give a variable times any base weights. The design estimates the total of these."""
        values, weights = self.values(name), self.base_weights
        return values if weights is None else values * weights

    def of_groups(self, setting: dict[str, float]) -> Floats:
        """Give each unit its group's value of a setting."""
        by_group: list[float] = for_each_group(setting, self.groups)
        return np.array(by_group, np.float64)[self.group]

    def is_complete(self, name: str) -> bool:
        """Whether every unit has the variable."""
        return self.once("complete", name, lambda name: not np.isnan(self.values(name)).any())

    def missing(self, name: str) -> Flags | None:
        """Flag the covered units whose value of a variable is missing, or give None if none is."""
        if self.is_complete(name):
            return None
        lacking: Flags = np.isnan(self.values(name)) & self.covered
        return lacking if lacking.any() else None

    def covered_values(self, name: str) -> Floats:
        """Give the expanded values, with 0 for missing values and for units not covered."""
        values = self.expanded(name)
        if self.is_complete(name) and self.covered.all():
            return values
        return np.where(self.covered & ~np.isnan(values), values, 0.0)

    @cached_property
    def covered_sizes(self) -> Integers:
        """The number of covered units in each group."""
        return self.count_covered(self.domains(self.within))

    def count_covered(self, domains: Domains) -> Integers:
        if len(domains.names) == 1:
            return np.array([np.count_nonzero(self.covered)])
        codes = domains.codes if self.covered.all() else domains.codes[self.covered]
        return np.bincount(codes, minlength=len(domains.names))

    def by_group(
        self, key: str, names: Sequence[str], compute: Callable[[str], ArrayLike]
    ) -> Floats:
        """Tabulate a figure for each group (rows) and variable (columns).

        `compute` gives a variable's column from its name. Columns are cached under `key`.
        """
        table = np.empty((len(self.groups), len(names)))
        for column, name in enumerate(names):
            table[:, column] = self.once(key, name, compute)
        return table

    def totals(self, names: Sequence[str]) -> Floats:
        """Sum each variable (columns) over the covered units of each group (rows).

        For a ratio, a group has its numerator over the whole frame's denominator. These add up to
        the ratio, and give a linearised variable's variance its CV.
        """

        def by_group(name: str) -> ArrayLike:
            if self.is_ratio(name):
                return self.ratio_terms(name).totals(self.group, len(self.groups))[0]
            return net_totals(self.group, self.covered_values(name))

        return self.by_group("total", names, by_group)

    def group_of_strata(self, labels: Integers) -> Integers:
        """Each stratum's group, given each unit's stratum."""
        groups = np.empty(labels.max() + 1, dtype=np.int64)
        groups[labels] = self.group
        return groups

    def last_stage_frame(self) -> "LastStageFrame":
        """Give the last-stage frame of a one-stage design, which has every covered unit."""
        covered = self.covered
        return LastStageFrame(
            self, np.arange(len(covered)) if covered.all() else np.flatnonzero(covered)
        )


@dataclass(frozen=True)
class LastStageFrame:
    """The units from which the last stage draws, in the order of their ids.

    `positions` has their rows in `population`. A kind of design that reaches them through an
    earlier stage has a subclass.
    """

    population: Population
    positions: Integers
    expands: ClassVar[bool] = False
    """Whether values are divided by the probabilities of an earlier stage."""

    @cached_property
    def earlier_probabilities(self) -> Floats:
        """Each unit's probability of being in this frame, after any earlier stage."""
        return np.broadcast_to(1.0, len(self.positions))

    @property
    def base_weights(self) -> Floats | None:
        weights = self.population.base_weights
        return None if weights is None else rows_of(weights, self.positions)

    @property
    def is_expanded(self) -> bool:
        """Whether `expanded` differs from `values`, through an earlier stage or base weights."""
        return self.expands or self.population.base_weights is not None

    def between(self, names: Sequence[str]) -> Floats:
        """The variance that earlier stages add to each variable's total in each group."""
        return np.zeros((len(self.population.groups), len(names)))

    def between_total(self, names: Sequence[str]) -> Floats:
        """The variance that earlier stages add to each variable's total over all the groups.

        It includes any covariances between the groups.
        """
        return np.zeros(len(names))

    def between_domains(self, name: str, domain: Integers, count: int) -> Floats:
        """The variance that earlier stages add to a variable's total in each of `count` domains.

        `domain` has the domain of every unit of the population, or −1 for a unit in none.
        """
        return np.zeros(count)

    def psus_of(self, units: Integers) -> pd.DataFrame | None:
        """Give these units' rows of the table `psus`, or None if the design has no PSUs."""
        return None

    def ids_of(self, units: Integers) -> "pd.Series[str]":
        return self.population.ids.take(self.positions[units]).reset_index(drop=True)

    @cached_property
    def group(self) -> Integers:
        return rows_of(self.population.group, self.positions)

    @cached_property
    def group_sizes(self) -> Integers:
        return np.bincount(self.group, minlength=len(self.population.groups))

    @cached_property
    def certain(self) -> Flags:
        return rows_of(self.population.column("certain", np.bool_), self.positions)

    @cached_property
    def unknown(self) -> Flags:
        """The units of unknown size, which are sampled apart."""
        return rows_of(self.population.column("unknown", np.bool_), self.positions)

    @cached_property
    def non_certainty_units(self) -> list[Integers]:
        """For each group, the positions of its units that are not certain or of unknown size.

        These are the units that boundaries cut into strata.
        """
        count = len(self.population.groups)
        apart = self.certain | self.unknown
        if count == 1:
            is_whole = len(self.positions) == len(self.population.covered) and not apart.any()
            return [self.positions if is_whole else np.flatnonzero(~apart)]
        labels = np.where(apart, count, self.group) if apart.any() else self.group
        return stratum_members(labels, count + 1)[:-1]

    @property
    def ids(self) -> "pd.Series[str]":
        ids = self.population.ids
        whole = len(ids) == len(self.positions)
        return ids if whole else ids.take(self.positions).reset_index(drop=True)

    def values(self, name: str) -> Floats:
        """A column of the user's, as it stands in the frame."""
        return rows_of(self.population.values(name), self.positions)

    def number_or_values(self, setting: float | str | dict[str, float]) -> Floats | float:
        """Resolve a setting that is one number, a number for each group, or a column's name."""
        if isinstance(setting, dict):
            return rows_of(self.population.of_groups(setting), self.positions)
        return self.values(setting) if isinstance(setting, str) else setting

    def expanded(self, names: Sequence[str]) -> Floats:
        """Give the named columns, each value divided by its unit's earlier-stage probability.

        It is multiplied by any base weight. A missing value becomes 0.
        """
        if len(names) == 1 and not self.is_expanded and self.population.is_complete(names[0]):
            return self.values(names[0])[:, None]
        table = np.empty((len(self.positions), len(names)))
        for column, name in enumerate(names):
            table[:, column] = rows_of(self.population.expanded(name), self.positions)
        table[np.isnan(table)] = 0
        if self.expands:
            table /= self.earlier_probabilities[:, None]
        return table

    def expanded_name(self, name: str) -> str:
        """What a stratum's rule calls a column that `expanded` gives."""
        return f"expanded {name}" if self.is_expanded else name

    def residual_variances(self, names: Sequence[str]) -> Floats | None:
        """The residual variances around `expanded(names)`; None if no variable is modelled."""
        if not set(names) & set(self.population.modelled):
            return None
        table = np.zeros((len(self.positions), len(names)))
        for column, name in enumerate(names):
            if (variances := self.population.residual_variances(name)) is not None:
                table[:, column] = variances[self.positions]
        return table / self.earlier_probabilities[:, None] ** 2 if self.expands else table
