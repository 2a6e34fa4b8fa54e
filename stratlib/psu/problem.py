"""One group's PSUs, the number of strata wanted, and the restrictions on them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Floats, Integers, checked_amount, finite_floats, whole_number
from stratlib.errors import InputError, listed

ROUNDING = 1e-10
"""A size within this share of a limit meets it, so that rounding never decides."""

_LARGEST_VALUE = 1e50
"""Sizes and totals beyond this, or sizes below its inverse, could overflow V²."""


def checked_sizes(sizes: ArrayLike) -> Floats:
    """Return the PSUs' sizes, which must be positive."""
    array = finite_floats("sizes", sizes)
    if array.min() <= 0:
        psu = int(np.argmax(array <= 0))
        raise InputError(f"sizes[{psu}] is {array[psu]:g}; every PSU's size must be positive.")
    return array


def checked_psus(sizes: ArrayLike, totals: ArrayLike) -> tuple[Floats, Floats]:
    """Return the sizes, and the totals with a row for each PSU and a column for each variable."""
    size_array = checked_sizes(sizes)
    total_array = finite_floats("totals", totals, (1, 2))
    if len(total_array) != len(size_array):
        raise InputError(
            f"there are {len(size_array):,} sizes but {len(total_array):,} rows of totals; "
            "give one row for each PSU."
        )
    largest = max(size_array.max(), np.abs(total_array).max())
    if largest > _LARGEST_VALUE or size_array.min() < 1 / _LARGEST_VALUE:
        raise InputError(
            f"sizes and totals reach {largest:g} and sizes fall to {size_array.min():g}, but they "
            f"must stay between {1 / _LARGEST_VALUE:g} and {_LARGEST_VALUE:g}; change their units."
        )
    return size_array, total_array.reshape(len(size_array), -1)


def by_first_appearance(labels: ArrayLike) -> Integers:
    """Renumber labels from 0 in the order in which they first appear."""
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[codes].astype(np.int64)


def positions(name: str, values: ArrayLike) -> Integers:
    """Return `values` as an array of PSU positions."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths.") from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold PSU positions, which are whole numbers from 0.")
    return array.astype(np.int64)


def _sets(name: str, sets: Iterable[Iterable[int]]) -> tuple[tuple[int, ...], ...]:
    """Check a list of sets of PSU positions, and drop repeated members and empty sets."""
    try:
        arrays = [positions(name, list(members)) for members in sets]
        return tuple(tuple(dict.fromkeys(array.tolist())) for array in arrays if array.size)
    except TypeError:
        raise InputError(f"{name} must be a list of lists of PSUs, such as [[0, 1]].") from None


@dataclass(frozen=True, eq=False)
class Restrictions:
    """What every stratum must meet. PSUs are named by their positions."""

    size_tolerance: float | None = None
    """Each stratum's size is within this share of the mean stratum size."""
    min_size: float | None = None
    max_size: float | None = None
    min_psus: int = 1
    together: Sequence[Sequence[int]] = ()
    """The PSUs of each set share a stratum."""
    apart: Sequence[Sequence[int]] = ()
    """No two PSUs of a set share a stratum."""
    adjacency: Integers | None = None
    """Pairs of neighbours, in either direction. With it, each stratum is connected."""

    def __post_init__(self) -> None:
        for name in ("size_tolerance", "min_size", "max_size"):
            if getattr(self, name) is not None:
                checked_amount(name, getattr(self, name))
        object.__setattr__(self, "min_psus", whole_number("min_psus", self.min_psus))
        object.__setattr__(self, "together", _sets("together", self.together))
        object.__setattr__(self, "apart", _sets("apart", self.apart))
        if self.adjacency is not None:
            pairs = positions("adjacency", self.adjacency)
            if pairs.size and pairs.shape[1:] != (2,):
                raise InputError(
                    f"adjacency must have two PSUs in each row, but has shape {pairs.shape}."
                )
            object.__setattr__(self, "adjacency", pairs.reshape(-1, 2))


@dataclass(frozen=True, eq=False)
class Problem:
    """Group the PSUs into `strata` strata that meet the restrictions, for the least V²."""

    sizes: Floats
    totals: Floats
    """A row for each PSU and a column for each variable."""
    factors: Floats
    """The scale factor m_j of each variable."""
    strata: int
    restrictions: Restrictions = field(default_factory=Restrictions)
    given: Integers | None = None
    """Existing strata, for the method `given`."""
    names: Sequence[str] | None = None
    """The PSUs' ids, for messages."""

    def __post_init__(self) -> None:
        sizes, totals = checked_psus(self.sizes, self.totals)
        factors = finite_floats("factors", self.factors)
        if len(factors) != totals.shape[1] or factors.min() < 0:
            raise InputError(
                f"factors must be {totals.shape[1]} numbers of at least 0, one for each variable."
            )
        object.__setattr__(self, "sizes", sizes)
        object.__setattr__(self, "totals", totals)
        object.__setattr__(self, "factors", factors)
        object.__setattr__(self, "strata", whole_number("strata", self.strata))
        for name in ("given", "names"):
            values = getattr(self, name)
            if values is not None and np.shape(values) != sizes.shape:
                raise InputError(
                    f"{name} must have one value for each of the {len(sizes):,} PSUs, "
                    f"but has shape {np.shape(values)}."
                )
        self._check_positions()

    def _check_positions(self) -> None:
        """Refuse a restriction that names a PSU which does not exist."""
        restrictions = self.restrictions
        mentioned = {
            "together": np.array([psu for members in restrictions.together for psu in members]),
            "apart": np.array([psu for members in restrictions.apart for psu in members]),
            "adjacency": np.empty(0)
            if restrictions.adjacency is None
            else restrictions.adjacency.ravel(),
        }
        for name, psus in mentioned.items():
            outside = psus[(psus < 0) | (psus >= self.psus)]
            if outside.size:
                raise InputError(
                    f"{name} names PSU {outside[0]}, but positions run from 0 to {self.psus - 1}."
                )

    @property
    def psus(self) -> int:
        return len(self.sizes)

    @property
    def size_limits(self) -> tuple[float, float]:
        """The least and the greatest stratum size; 0 and infinity where there is no limit."""
        restrictions = self.restrictions
        least = restrictions.min_size or 0.0
        greatest = math.inf if restrictions.max_size is None else restrictions.max_size
        if restrictions.size_tolerance is not None:
            mean = float(self.sizes.sum()) / self.strata
            least = max(least, mean * (1 - restrictions.size_tolerance))
            greatest = min(greatest, mean * (1 + restrictions.size_tolerance))
        return float(least), float(greatest)

    @property
    def accepted_sizes(self) -> tuple[float, float]:
        """The size limits, widened by the allowance for rounding."""
        least, greatest = self.size_limits
        return least * (1 - ROUNDING), greatest * (1 + ROUNDING)

    @cached_property
    def points(self) -> Floats:
        """Each PSU's proportions, less their medians and multiplied by √m_j.

        Variables with m_j = 0 are left out. If none is left, there is one column of zeros.
        """
        used = self.factors > 0
        if not used.any():
            return np.zeros((self.psus, 1))
        proportions = self.totals[:, used] / self.sizes[:, None]
        centred = proportions - np.median(proportions, axis=0)
        return np.ascontiguousarray(centred * np.sqrt(self.factors[used]))

    def named(self, psus: Iterable[int]) -> str:
        """The ids of the first few of these PSUs, or their positions."""
        return listed(psus if self.names is None else np.asarray(self.names)[list(psus)], 6)
