"""What a boundary method is asked, and what it answers."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.budget import Budget
from stratlib.errors import ImpossibleError, InputError, NotFoundError

Divisor: TypeAlias = Literal["n_minus_1", "n"]


class TooManyStrataError(InputError):
    """A method cannot cut a group into so many strata, though it might cut it into fewer."""


class TooFewValuesError(TooManyStrataError, ImpossibleError):
    """No boundaries make so many strata: there are too few units, or too few distinct values."""


class BoundariesCoincideError(TooManyStrataError, NotFoundError):
    """A rule put two boundaries at the same place."""


@dataclass(frozen=True)
class Group:
    """Units that no stratum may share with another group. Every array has a row a unit."""

    name: str
    strata: int
    stratifiers: Floats
    """The values to cut on, a column a variable. Only `tree` takes more than one column."""
    study_variables: Floats
    """The study variables' anticipated values, a column a variable."""
    residual_variances: Floats | None = None
    """The residual variances around `study_variables`, in their shape; 0 without a model."""
    unit_costs: Floats | float = 1.0
    """A stratum's cost for each sampled unit is the mean over its units."""
    response_rates: Floats | float = 1.0
    """A stratum's response rate is the mean over its units."""
    weights: Floats | None = None
    """Fisher's weights."""
    order: Floats | None = None
    """An order given beforehand: Fisher's strata are then intervals of these values."""
    domains: Integers | None = None
    """For each of the request's `TargetTable.breakdowns`, the unit's target, or −1 for none."""
    domain_values: Floats | None = None
    """Columns for the breakdowns whose values depend on their domains, as a ratio's do."""
    min_sample: int | None = None
    """The least sample in a stratum, where it is not the request's `min_per_stratum`."""
    max_sample: int | None = None
    """The greatest sample in a stratum that need not be taken whole."""
    memo: dict[Hashable, Any] | None = None
    """For a group that is cut several times: where a method may keep what it need not redo."""


class Breakdown(NamedTuple):
    """One variable, or one proportion, over domains that do not overlap."""

    study_variable: int | None
    """A column of `Group.study_variables`; None for a proportion p that is on no column."""
    squares: float = 0.0
    """What each unit of a domain adds to its stratum's sum of squares: p (1 − p)."""
    domain_values: int | None = None
    """A column of `Group.domain_values`, which has the values in place of the study variable."""


def _refusal(target: int, least: float, tried: str) -> str:
    """The default wording for a target whose variance cannot be brought below `least`."""
    return (
        f"target {target} is out of reach: {tried}, the greatest sample leaves a variance of "
        f"{least:.6g} at best. Loosen it, or raise max_per_stratum or the response rate."
    )


@dataclass(frozen=True)
class TargetTable:
    """Limits on the variances of domains' totals. The arrays have an entry a target."""

    breakdowns: tuple[Breakdown, ...]
    limits: Floats
    spent: Floats
    """The part of each variance that arises outside the groups."""


@dataclass(frozen=True)
class Request:
    """Groups to stratify under one budget."""

    groups: tuple[Group, ...]
    budget: Budget
    names: tuple[str, ...] = ("x",)
    """The stratifiers' names."""
    importance: tuple[float, ...] = (1.0,)
    """For a sample size or a cost, the study variables' variances are weighted by these."""
    min_per_stratum: int = 2
    """The least sample in a stratum; a smaller stratum is taken whole."""
    min_units: int = 2
    """The least population of a stratum."""
    take_all: int = 0
    """How many of each group's highest strata must be taken whole."""
    divisor: Divisor = "n_minus_1"
    seed: int = 0
    total: float | None = None
    """The size of the first study variable's total, with which messages word its target as a CV."""
    targets: TargetTable | None = None
    """These replace a budget's variances. A sample size or a cost gets the least worst ratio."""
    refusal: Callable[[int, float, str], str] = _refusal
    """Words for a target out of reach, given its least variance and the strata that were tried."""
    reduce: bool = False
    """Whether a target or a sample size that is out of reach is served as well as it can be."""
    random_response: bool = False
    """Whether variances allow for a random number of respondents, and do not count on r·n."""
    threads: int = 1

    def sample_limits(self, group: Group) -> tuple[int, int]:
        """The least and the greatest sample in a stratum of a group, if it has so many units."""
        unit_count = len(group.stratifiers)
        return min(
            group.min_sample or self.min_per_stratum, unit_count
        ), group.max_sample or unit_count

    @property
    def capped(self) -> bool:
        """Whether any group limits the sample in a stratum."""
        return any(group.max_sample for group in self.groups)

    def require_limits(self, group: Group) -> None:
        """Refuse a group whose greatest sample in a stratum is below its least."""
        least, most = self.sample_limits(group)
        if most < least:
            raise ImpossibleError(
                f"max_per_stratum, {most:,}, is below min_per_stratum, {least:,}. Change one."
            )

    def without_limits(self) -> Self:
        """The same request with no caps, and with the least of the groups' minimums in all."""
        least = min(group.min_sample or self.min_per_stratum for group in self.groups)
        groups = tuple(replace(group, min_sample=least, max_sample=None) for group in self.groups)
        return replace(self, groups=groups)

    def allows(self, cuts: Sequence["Cuts"]) -> bool:
        """Whether allocated strata keep to each group's minimum and cap."""
        for group, group_cuts in zip(self.groups, cuts, strict=True):
            least, most = self.sample_limits(group)
            counts = group_cuts.allocation
            assert counts is not None
            below_minimum = np.flatnonzero(counts < least)
            if (
                below_minimum.size
                and (counts < np.bincount(group_cuts.labels))[below_minimum].any()
            ):
                return False
            if (counts[: len(counts) - self.take_all] > most).any():
                return False
        return True


@dataclass(frozen=True)
class Cuts:
    """One group's strata."""

    labels: Integers
    """Each unit's stratum, from 0, in the input's order."""
    boundaries: Floats | None = None
    """The inner boundaries, rising: stratum h is (boundaries[h - 1], boundaries[h]]."""
    rules: tuple[str, ...] | None = None
    """A readable rule for each stratum, where strata are not intervals of one variable."""
    allocation: Integers | None = None
    """The sample in each stratum, where the method chose one."""
    notes: tuple[str, ...] = ()
    """Sentences for the audit trail."""


@dataclass(frozen=True)
class Stratification:
    """The strata of every group, in the request's order."""

    groups: tuple[Cuts, ...]
    lower_bound: float | None = None
    """No design does better: a weighted variance, a worst ratio of CVs, or a cost for targets."""
    gap: float | None = None
    """(achieved − lower bound) / achieved; exactly 0 when the design is proven optimal."""
    warnings: tuple[str, ...] = ()
