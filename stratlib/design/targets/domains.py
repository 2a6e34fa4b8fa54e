"""Targets for precision, resolved on a frame: which units each concerns, and its limit.

A domain's total is the total of y times the domain's indicator. A proportion p is estimated by the
domain's weighted mean, whose error is that of the total of y − p there, over the domain's size. So
each unit of the domain adds p (1 − p) to its stratum's sum of squares, times the square of any base
weight.

A ratio is the total of its linearised variable, as frame/ratios.py describes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from stratlib.arrays import Flags, Floats, Integers, rows_of
from stratlib.boundaries.moments import deviation_sums, divisors, stratum_means
from stratlib.boundaries.problem import Divisor
from stratlib.budget import VarianceLimits
from stratlib.config.targets import Target
from stratlib.design.core.groups import for_each_group, net_totals, renumbered
from stratlib.design.frame.population import Domains, LastStageFrame, Population
from stratlib.design.frame.ratios import quotients
from stratlib.design.targets.proportions import uniform_targets
from stratlib.errors import InputError, listed, located


class UnitTerms(NamedTuple):
    """What each unit of a last-stage frame adds to the variance of its target in a family."""

    target: Integers
    """The number of the unit's target within the family, or −1 if it has none."""
    values: Floats
    """The expanded values of the variable; or the unit's proportion less its domain's."""
    residual_variances: Floats | None
    """A model's residual variance, whose mean over the stratum adds to S²."""
    squares: Floats | float
    """What each unit adds to its stratum's sum of squares: p (1 − p) for a proportion, else 0."""


class _Cells(NamedTuple):
    """The pairs of a target and a stratum that have units."""

    inside: Flags | slice
    """The units that have a target."""
    of_unit: Integers
    counts: Integers
    rows: Integers
    strata: Integers


def _per_cv(target: Target, estimates: Floats) -> Floats:
    """What the CVs of these totals or ratios are multiplied by to be on the scale of the limit."""
    sizes = np.abs(estimates) if target.margin and target.denominator else np.ones(len(estimates))
    return np.asarray(target.per_cv * sizes)


@dataclass(frozen=True, eq=False)
class TargetFamily:
    """One variable, one ratio or one proportion, in the domains of some columns."""

    target: Target
    variable: str | None
    domains: Domains
    targeted: Integers
    """The domains that have a target."""
    of_unit: Integers
    """For each unit of the population, its domain's position in `targeted`, or −1."""
    sizes: Floats
    totals: Floats
    cvs: Floats
    rows: slice
    """Its targets' places in the whole set."""
    untightened_cvs: Floats | None = None
    """The CVs that were asked for, where `cvs` are the tighter ones that assure them."""
    ratio: str | None = None
    """The name of the ratio, if `variable` is a linearised one."""
    denominators: Floats | float = 1.0
    """For a ratio, each domain's share of its denominator, by which `totals` are divided."""
    unit_proportions: Floats | None = None
    """For each unit of the population, where the domains mix groups of different proportions."""

    @property
    def stated_cvs(self) -> Floats:
        return self.cvs if self.untightened_cvs is None else self.untightened_cvs

    def tightened(self, factors: Sequence[float]) -> "TargetFamily":
        """Multiply the limits by their `factors`, which has one for each target of the set."""
        return replace(self, cvs=self.cvs * np.array(factors[self.rows]), untightened_cvs=self.cvs)

    @property
    def name(self) -> str:
        return self.ratio or self.variable or f"proportion {self.target.share:g}"

    @property
    def per_cv(self) -> Floats:
        """What each target's CV is multiplied by to be on the scale of its limit."""
        return _per_cv(self.target, self.totals / self.denominators)

    @property
    def limits(self) -> Floats:
        """The greatest variance that each target allows: (CV × total)²."""
        return (self.cvs * self.totals) ** 2

    def unit_terms(self, last_stage_frame: LastStageFrame) -> UnitTerms:
        """Give each unit's target in this family, and what it adds to that target's variance."""
        target = rows_of(self.of_unit, last_stage_frame.positions)
        if self.variable is None:
            share = self.target.share
            if self.unit_proportions is not None:
                shares = rows_of(self.unit_proportions, last_stage_frame.positions)
                weights = last_stage_frame.base_weights
                deviations = shares - share if weights is None else (shares - share) * weights
                return UnitTerms(target, deviations, None, shares * (1 - shares))
            return UnitTerms(target, np.zeros(len(target)), None, share * (1 - share))
        residuals = last_stage_frame.residual_variances([self.variable])
        values = last_stage_frame.expanded([self.variable])[:, 0]
        return UnitTerms(target, values, None if residuals is None else residuals[:, 0], 0.0)

    def _cells(self, last_stage_frame: LastStageFrame, labels: Integers) -> _Cells:
        target = rows_of(self.of_unit, last_stage_frame.positions)
        strata = labels.max() + 1
        inside = slice(None) if target.min() >= 0 else target >= 0
        keys = (
            labels[inside] if len(self.targeted) == 1 else target[inside] * strata + labels[inside]
        )
        cell, keys, counts = renumbered(keys)
        return _Cells(inside, cell, counts, *np.divmod(keys, strata))

    def members(self, last_stage_frame: LastStageFrame, labels: Integers) -> csr_array:
        """How many units of each target's domain (rows) lie in each stratum."""
        cells = self._cells(last_stage_frame, labels)
        shape = (len(self.targeted), labels.max() + 1)
        return csr_array((cells.counts.astype(np.float64), (cells.rows, cells.strata)), shape)

    def stratum_variances(
        self, last_stage_frame: LastStageFrame, labels: Integers, divisor: Divisor
    ) -> csr_array:
        """Compute S² of y times the domain's indicator, for each target (rows) and stratum."""
        terms = self.unit_terms(last_stage_frame)
        sizes = np.bincount(labels)
        inside, cell, counts, rows, strata = self._cells(last_stage_frame, labels)
        size = sizes[strata]
        values = terms.values[inside]
        means = stratum_means(cell, values)
        weights = last_stage_frame.base_weights
        added = terms.squares if weights is None else terms.squares * weights**2
        squares = deviation_sums(cell, values, means, 2)
        squares += (
            np.bincount(cell, added[inside]) if isinstance(added, np.ndarray) else added * counts
        )
        squares += means**2 * counts * (1 - counts / size)  # the stratum's other units count as 0
        variances = squares / divisors(size, divisor)
        if terms.residual_variances is not None:
            variances += np.bincount(cell, terms.residual_variances[inside]) / size
        return csr_array((variances, (rows, strata)), (len(self.targeted), len(sizes)))

    def between(self, last_stage_frame: LastStageFrame) -> Floats:
        """The variance that earlier stages add to each of the family's targets."""
        if self.variable is None or not last_stage_frame.expands:
            return np.zeros(len(self.targeted))
        return last_stage_frame.between_domains(self.variable, self.of_unit, len(self.targeted))

    def subject(self, position: int) -> str:
        """A target's variable and domain, for messages."""
        return self.name + self.domains.place(self.targeted[position])

    def worded(self, cv: float, position: int) -> str:
        """Put a CV into words, in the measure in which the target at `position` was stated."""
        measure = "CV" if self.target.cv else self.target.measure.replace("_", " ")
        return f"a {measure} of {cv * self.per_cv[position]:.4g}"

    def stated(self, position: int) -> str:
        """A target in words, such as "a CV of 0.05 for sales in region North"."""
        return f"{self.worded(self.cvs[position], position)} for {self.subject(position)}"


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
            (family.name, ", ".join(family.domains.by) or None, family.domains.names[domain])
            for family in self.families
            for domain in family.targeted
        ]
        return pd.DataFrame(rows, columns=["variable", "by", "domain"]).astype("str")

    def find(self, row: int) -> tuple[TargetFamily, int]:
        """Give the family of the target numbered `row`, and the target's position in it."""
        family = next(candidate for candidate in self.families if row < candidate.rows.stop)
        return family, row - family.rows.start

    def subjects(self, rows: Integers) -> list[str]:
        return [family.subject(position) for family, position in map(self.find, rows.tolist())]

    def between(self, last_stage_frame: LastStageFrame) -> Floats:
        """The variance that earlier stages add to each target."""
        if last_stage_frame.expands not in self._between:
            by_family = [family.between(last_stage_frame) for family in self.families]
            self._between[last_stage_frame.expands] = np.concatenate(by_family)
        return self._between[last_stage_frame.expands]

    def members(self, last_stage_frame: LastStageFrame, labels: Integers) -> csr_array:
        """Count the units of each target's domain (rows) in each stratum (columns)."""
        return vstack(
            [family.members(last_stage_frame, labels) for family in self.families], format="csr"
        )

    def variance_limits(
        self, last_stage_frame: LastStageFrame, labels: Integers, divisor: Divisor
    ) -> VarianceLimits:
        """State the targets as an allocation's constraints, for the strata in `labels`."""
        by_family = [
            family.stratum_variances(last_stage_frame, labels, divisor) for family in self.families
        ]
        variances = vstack(by_family, format="csr")
        variances.eliminate_zeros()
        return VarianceLimits(variances, self.limits, self.between(last_stage_frame))


def _family(
    target: Target, variable: str | None, population: Population, sizes: Floats | None, start: int
) -> tuple[TargetFamily, list[str]]:
    """Resolve one stated target for one variable, or for its proportion if that is None.

    The family's targets are numbered from `start`. Also returns, in words, the domains that were
    asked for but have a total of 0, and so no CV. They are left out of the family.
    """
    domains = population.domains(target.by)
    covered = population.covered
    count = len(domains.names)
    if (weights := population.base_weights) is not None:
        sizes = weights if sizes is None else weights * sizes
    if sizes is None:
        units = population.count_covered(domains).astype(float)
    else:
        units = np.bincount(domains.codes, covered * sizes, count).astype(float)
    totals: Floats = units * target.share
    if variable is not None:
        totals = net_totals(domains.codes, population.covered_values(variable), count)
    ratio, denominators = None, np.ones(count)
    if variable is not None and population.is_ratio(variable):
        ratio, variable = variable, population.in_domains(variable, target.by)
        totals, denominators = population.ratio_terms(variable).totals(domains.codes, count)
        totals[denominators == 0] = 0
    limits = np.array(for_each_group(target.limit, domains.names, np.inf))
    cvs = quotients(limits, _per_cv(target, quotients(totals, denominators)))
    asked = np.isfinite(limits) & (units > 0)
    kept = np.flatnonzero(asked & (totals != 0))
    of_unit = domains.codes
    rows = slice(start, start + len(kept))
    if len(kept) < count or not covered.all():
        places = np.full(count, -1)
        places[kept] = np.arange(len(kept))
        of_unit = places[domains.codes]
        of_unit[~covered] = -1
    family = TargetFamily(
        target, variable, domains, kept, of_unit, units[kept], totals[kept], cvs[kept], rows
    )
    zeros = np.flatnonzero(asked & (totals == 0)).tolist()
    if ratio is None:
        return family, [f"{variable}{domains.place(domain)}" for domain in zeros]
    numerator, denominator = population.parts_of(ratio)
    return replace(family, ratio=ratio, denominators=denominators[kept]), [
        f"{numerator if denominators[domain] else denominator}{domains.place(domain)} (for {ratio})"
        for domain in zeros
    ]


def _remarks(family: TargetFamily, population: Population) -> Iterator[str]:
    """Warn of domains with no covered unit, and of a `by` whose domains are mostly single units."""
    domains = family.domains
    differs_from_groups = domains.by not in ((), population.within)
    if (
        differs_from_groups
        and (empty := np.flatnonzero(population.count_covered(domains) == 0)).size
    ):
        names = listed(domains.names[domain] for domain in empty)
        by = ", ".join(domains.by)
        yield f"The sample covers no unit of {by} {names}, which has no target."
    if family.ratio and family.target.margin and (family.cvs * family.target.z >= 1).all():
        yield (
            f"The margin for {family.ratio} is as large as the ratio itself. It is in the ratio's "
            "own units: for a share, ±1 point is 0.01."
        )
    if (single_units := int((family.sizes == 1).sum())) > max(len(family.sizes) / 2, 10):
        yield (
            f"{single_units:,} of the {len(family.sizes):,} domains by {', '.join(domains.by)} "
            "have one unit, so their targets ask for nearly every unit. `by` should name "
            "categories."
        )


def resolve_targets(
    targets: Sequence[Target],
    population: Population,
    place: str,
    reduce: bool = False,
    sizes: Floats | None = None,
    *,
    mixes_proportions: bool = False,
) -> TargetSet:
    """Spell out each target for every variable and domain.

    `sizes` has the number of units that each row stands for, where rows are PSUs. Unless
    `mixes_proportions`, a domain whose units have different proportions is refused.
    """
    families: list[TargetFamily] = []
    warnings: list[str] = []
    without_cv: list[str] = []
    for target in targets:
        target_place = f"{place}, by {', '.join(target.by)}" if target.by else place
        with located(target_place):
            parts = list(uniform_targets(target, population, sizes))
        for (part, unit_proportions), variable in product(parts, target.estimated or (None,)):
            start = families[-1].rows.stop if families else 0
            with located(target_place):
                family, zeros = _family(part, variable, population, sizes, start)
            if unit_proportions is not None:
                if not mixes_proportions:
                    raise InputError(
                        f"{target_place}: a cluster design needs one `proportion` in each domain. "
                        "Give the domain's mean, or add the groups' columns to `by`."
                    )
                family = replace(family, unit_proportions=unit_proportions)
            without_cv += zeros
            warnings += _remarks(family, population)
            if len(family.targeted):
                families.append(family)
    finding = f"the total of {listed(without_cv, 5)} is 0, so it has no CV."
    if without_cv and not (reduce and families):
        advice = "Or set `small_groups: reduce`, which drops it." if families else ""
        raise InputError(f"{place}: {finding} Drop its target.", config_advice=advice)
    if not families:
        raise InputError(f"{place}: the sample covers no unit of any domain that has a target.")
    if without_cv:
        warnings.append(f"T{finding[1:]} Its target is dropped.")
    if (tightening := population.stored_units.details.tightening) and tightening.factors:
        families = [family.tightened(tightening.factors) for family in families]
    return TargetSet(tuple(families), reduce, tuple(dict.fromkeys(warnings)))
