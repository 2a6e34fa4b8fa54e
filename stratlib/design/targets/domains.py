"""Targets for precision, resolved on a frame: which units each concerns, and its limit.

A domain's total is the total of y times the domain's indicator. A proportion p is estimated by the
domain's weighted mean, whose error is that of the total of y − p there, over the domain's size. So
each unit of the domain adds p (1 − p) to its stratum's sum of squares.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from stratlib.arrays import Flags, Floats, Integers, rows_of
from stratlib.boundaries.moments import deviation_sums, divisors, stratum_means
from stratlib.boundaries.problem import Divisor
from stratlib.budget import VarianceLimits
from stratlib.config.targets import Target
from stratlib.design.core.groups import for_each_group, renumbered
from stratlib.design.frame.population import Domains, LastStageFrame, Population
from stratlib.errors import InputError, listed, located


class UnitTerms(NamedTuple):
    """What each unit of a pool adds to the variance of its target in a family."""

    target: Integers
    """Counted within the family; −1 for none."""
    values: Floats
    """Expanded. They are 0 for a proportion."""
    noise: Floats | None
    """A model's residual variance, whose mean over the stratum adds to S²."""
    squares: float
    """What adds to the stratum's sum of squares."""


class _Cells(NamedTuple):
    """The pairs of a target and a stratum that have units."""

    inside: Flags | slice
    """The units that have a target."""
    of_unit: Integers
    counts: Integers
    rows: Integers
    strata: Integers


@dataclass(frozen=True, eq=False)
class TargetFamily:
    """One variable, or one proportion, in the domains of some columns."""

    target: Target
    variable: str | None
    domains: Domains
    targeted: Integers
    """The domains that have a target."""
    of_unit: Integers
    """Each unit of the population's place in `targeted`, or −1."""
    sizes: Floats
    totals: Floats
    cvs: Floats
    rows: slice
    """Its targets' places in the whole set."""

    @property
    def name(self) -> str:
        return self.variable or f"proportion {self.target.proportion:g}"

    @property
    def limits(self) -> Floats:
        return (self.cvs * self.totals) ** 2

    def in_pool(self, pool: LastStageFrame) -> UnitTerms:
        target = rows_of(self.of_unit, pool.positions)
        if self.variable is None:
            share = self.target.proportion or 0.0
            return UnitTerms(target, np.zeros(len(target)), None, share * (1 - share))
        noise = pool.noise([self.variable])
        values = pool.expanded([self.variable])[:, 0]
        return UnitTerms(target, values, None if noise is None else noise[:, 0], 0.0)

    def _cells(self, pool: LastStageFrame, labels: Integers) -> _Cells:
        target, strata = rows_of(self.of_unit, pool.positions), labels.max() + 1
        inside = slice(None) if target.min() >= 0 else target >= 0
        keys = (
            labels[inside] if len(self.targeted) == 1 else target[inside] * strata + labels[inside]
        )
        cell, keys, counts = renumbered(keys)
        return _Cells(inside, cell, counts, *np.divmod(keys, strata))

    def members(self, pool: LastStageFrame, labels: Integers) -> csr_array:
        """How many units of each target's domain (rows) lie in each stratum."""
        cells, shape = self._cells(pool, labels), (len(self.targeted), labels.max() + 1)
        return csr_array((cells.counts.astype(np.float64), (cells.rows, cells.strata)), shape)

    def spreads(self, pool: LastStageFrame, labels: Integers, divisor: Divisor) -> csr_array:
        """S² of each target (rows) in each stratum."""
        terms, sizes = self.in_pool(pool), np.bincount(labels)
        inside, cell, counts, rows, strata = self._cells(pool, labels)
        size, values = sizes[strata], terms.values[inside]
        means = stratum_means(cell, values)
        squares = deviation_sums(cell, values, means, 2) + terms.squares * counts
        squares += means**2 * counts * (1 - counts / size)  # the stratum's other units count as 0
        spreads = squares / divisors(size, divisor)
        if terms.noise is not None:
            spreads += np.bincount(cell, terms.noise[inside]) / size
        return csr_array((spreads, (rows, strata)), (len(self.targeted), len(sizes)))

    def between(self, pool: LastStageFrame) -> Floats:
        if self.variable is None or not pool.expands:
            return np.zeros(len(self.targeted))
        return pool.between_domains(self.variable, self.of_unit, len(self.targeted))

    def subject(self, at: int) -> str:
        """A target's variable and domain, for messages."""
        return self.name + self.domains.place(self.targeted[at])

    def worded(self, cv: float) -> str:
        """A CV in the terms in which the target was stated."""
        measure = "CV" if self.target.cv else self.target.measure.replace("_", " ")
        return f"a {measure} of {cv * self.target.per_cv:.4g}"


@dataclass(frozen=True, eq=False)
class TargetSet:
    """All the targets of a design, family after family."""

    families: tuple[TargetFamily, ...]
    reduce: bool = False
    """Whether a target that is out of reach gets the greatest sample, and is not refused."""
    warnings: tuple[str, ...] = ()
    _between: dict[bool, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.limits)

    @cached_property
    def limits(self) -> Floats:
        return np.concatenate([family.limits for family in self.families])

    @cached_property
    def totals(self) -> Floats:
        return np.concatenate([family.totals for family in self.families])

    def labels(self) -> pd.DataFrame:
        """Each target's `variable`, `by` (missing for the whole frame) and `domain`."""
        rows = [
            (family.name, ", ".join(family.domains.by) or None, family.domains.names[at])
            for family in self.families
            for at in family.targeted
        ]
        return pd.DataFrame(rows, columns=["variable", "by", "domain"]).astype("str")

    def find(self, row: int) -> tuple[TargetFamily, int]:
        """A target's family, and its place there."""
        family = next(own for own in self.families if row < own.rows.stop)
        return family, row - family.rows.start

    def subjects(self, rows: Integers) -> list[str]:
        return [family.subject(at) for family, at in map(self.find, rows.tolist())]

    def between(self, pool: LastStageFrame) -> Floats:
        """The variance that earlier stages add to each target."""
        if pool.expands not in self._between:
            found = [family.between(pool) for family in self.families]
            self._between[pool.expands] = np.concatenate(found)
        return self._between[pool.expands]

    def members(self, pool: LastStageFrame, labels: Integers) -> csr_array:
        return vstack([family.members(pool, labels) for family in self.families], format="csr")

    def variance_limits(
        self, pool: LastStageFrame, labels: Integers, divisor: Divisor
    ) -> VarianceLimits:
        each = [family.spreads(pool, labels, divisor) for family in self.families]
        spreads = vstack(each, format="csr")
        spreads.eliminate_zeros()
        return VarianceLimits(spreads, self.limits, self.between(pool))


def _family(
    target: Target, variable: str | None, population: Population, sizes: Floats | None, start: int
) -> tuple[TargetFamily, list[str]]:
    """The family, and the domains that were asked for but whose total is 0."""
    domains, covered = population.domains(target.by), population.covered
    count = len(domains.names)
    if sizes is None:
        units = population.count_covered(domains).astype(float)
    else:
        units = np.bincount(domains.codes, covered * sizes, count).astype(float)
    totals: Floats = units * float(target.proportion or 0.0)
    if variable is not None:
        totals = np.bincount(domains.codes, population.covered_values(variable), count).astype(
            float
        )
    cvs = np.array(for_each_group(target.limit, domains.names, np.inf)) / target.per_cv
    asked = np.isfinite(cvs) & (units > 0)
    kept = np.flatnonzero(asked & (totals != 0))
    of_unit, rows = domains.codes, slice(start, start + len(kept))
    if len(kept) < count or not covered.all():
        places = np.full(count, -1)
        places[kept] = np.arange(len(kept))
        of_unit = places[domains.codes]
        of_unit[~covered] = -1
    family = TargetFamily(
        target, variable, domains, kept, of_unit, units[kept], totals[kept], cvs[kept], rows
    )
    return family, [
        f"{variable}{domains.place(at)}" for at in np.flatnonzero(asked & (totals == 0)).tolist()
    ]


def _remarks(family: TargetFamily, population: Population) -> Iterator[str]:
    domains = family.domains
    is_own = domains.by not in ((), population.within)
    if is_own and (empty := np.flatnonzero(population.count_covered(domains) == 0)).size:
        names, by = listed(domains.names[at] for at in empty), ", ".join(domains.by)
        yield f"The sample covers no unit of {by} {names}, which has no target."
    if (lone := int((family.sizes == 1).sum())) > max(len(family.sizes) / 2, 10):
        yield (
            f"{lone:,} of the {len(family.sizes):,} domains by {', '.join(domains.by)} have one "
            "unit, so their targets ask for nearly every unit. `by` should name categories."
        )


def resolve_targets(
    targets: Sequence[Target],
    population: Population,
    place: str,
    reduce: bool = False,
    sizes: Floats | None = None,
) -> TargetSet:
    """Spell out each target for every variable and domain.

    `sizes` has the number of units that each row stands for, where rows are PSUs.
    """
    families, warnings, without_cv = list[TargetFamily](), list[str](), list[str]()
    for target in targets:
        for variable in target.variables or (None,):
            start = families[-1].rows.stop if families else 0
            with located(place + f", by {', '.join(target.by)}" * bool(target.by)):
                family, zeros = _family(target, variable, population, sizes, start)
            without_cv += zeros
            warnings += _remarks(family, population)
            if len(family.targeted):
                families.append(family)
    finding = f"the total of {listed(without_cv, 5)} is 0, so it has no CV."
    if without_cv and not (reduce and families):
        advice = " Or set `small_groups: reduce`, which drops it." * bool(families)
        raise InputError(f"{place}: {finding} Drop its target.{advice}")
    if not families:
        raise InputError(f"{place}: the sample covers no unit of any domain that has a target.")
    if without_cv:
        warnings.append(f"T{finding[1:]} Its target is dropped.")
    return TargetSet(tuple(families), reduce, tuple(dict.fromkeys(warnings)))
