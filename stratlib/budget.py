"""What a design may spend, or must achieve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, Self

from stratlib.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array

    from stratlib.arrays import Flags, Floats, Integers

ROUNDING = 1e-12
"""The share by which a sum may pass its limit, so that 0.1 + 0.2 fits in 0.3."""
UNASSURED_RISK = 0.5
"""With a greater risk that some stratum has no respondent, a target that is met is not assured."""

FEW_TARGETS, FEW_STRATA = 16, 10_000
"""A table with at most so many targets and strata counts as few, and is held densely."""
FEW_OVERALL = 150_000
"""Targets times strata, up to which any number of targets for overall totals counts as few."""


class Sums:
    """The products of a table of targets by strata with a vector over the strata.

    A table of few targets and strata is held densely, where NumPy's pairwise sums keep more digits.
    """

    def __init__(self, table: "csr_array", overall: bool) -> None:
        targets, strata = table.shape
        self.few = targets <= FEW_TARGETS and strata <= FEW_STRATA
        self.few |= overall and targets * strata <= FEW_OVERALL
        self._table = table.toarray(order="C") if self.few else table

    def __call__(self, vector: "Floats") -> "Floats":
        sums: Floats = (self._table * vector).sum(axis=1) if self.few else self._table @ vector
        return sums


class Allocable(Protocol):
    """What targets need to know of the strata."""

    @property
    def maximum(self) -> "Integers": ...

    def factors(self, counts: "ArrayLike") -> "Floats": ...


@dataclass(frozen=True, eq=False)
class VarianceLimits:
    """Targets for the variances of totals, each of which may concern only a few strata."""

    stratum_variances: "csr_array"
    """S², (targets, strata). For a domain, it is that of the variable times the indicator."""
    limits: "Floats"
    """The greatest variance of each total."""
    fixed: "Floats"
    """The part of each variance that no allocation changes, such as that between PSUs."""
    overall: bool = False
    """Whether they are a `Budget`'s `variances`: one for each variable, over all the strata."""

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.stratum_variances, self.overall)

    def variances(self, strata: Allocable, counts: "ArrayLike") -> "Floats":
        """The variance of each target's total under these counts."""
        return self.fixed + self.sums(strata.factors(counts))

    def missed(self, strata: Allocable, counts: "ArrayLike") -> "Flags":
        """Whether each target's variance is above its limit, apart from rounding."""
        return self.variances(strata, counts) > self.limits * (1 + ROUNDING)

    def met(self, strata: Allocable, counts: "ArrayLike") -> bool:
        return not self.missed(strata, counts).any()

    def worst_ratio(self, strata: Allocable, counts: "ArrayLike") -> float:
        """The greatest ratio of a standard error, and so of a CV, to its target."""
        return float((self.variances(strata, counts) / self.limits).max(initial=0.0) ** 0.5)

    def reachable(self, strata: Allocable) -> Self:
        """These targets, with any that is out of reach relaxed to what the maximums give."""
        return replace(self, limits=self.limits.clip(min=self.variances(strata, strata.maximum)))


@dataclass(frozen=True)
class Budget:
    """One of a sample size, a cost, and targets for variance; or `targets` with a size or cost."""

    sample_size: int | None = None
    """Draw exactly this many units, for the least variance."""
    cost: float | None = None
    """Spend at most this on units, for the least variance."""
    variances: tuple[float, ...] | None = None
    """Keep the variance of each variable's total within its target (inf: none), at least cost."""
    targets: VarianceLimits | None = None
    """Meet these at least cost. With a sample size or a cost, minimise their worst ratio."""

    def __post_init__(self) -> None:
        given = sum(part is not None for part in (self.sample_size, self.cost, self.variances))
        if self.targets is not None and self.least_cost:
            given += 1
        if given != 1:
            raise InputError(
                f"give exactly one of a sample size, a cost and a precision target, not {given}."
            )

    @property
    def least_cost(self) -> bool:
        """Whether it is the cost that is minimised."""
        return self.sample_size is None and self.cost is None
