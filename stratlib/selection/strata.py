"""What every kind of draw needs: the members of each stratum, and checks on its arguments."""

from collections.abc import Sequence

import numpy as np

from stratlib.arrays import Floats, Integers
from stratlib.errors import InputError

MOST_CATEGORIES = 200
"""The most categories of a column to balance on. A draw's time grows with their square."""


def stratum_members(
    labels: Integers, stratum_count: int, keys: Floats | None = None
) -> list[Integers]:
    """The indices of each stratum's units, in the order of `keys`; ties keep the input's order."""
    # Short integers are sorted by radix, in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(stratum_count)), kind="stable")
    members = np.split(order, np.cumsum(np.bincount(labels, minlength=stratum_count)))[
        :stratum_count
    ]
    if keys is None:
        return members
    return [units[np.argsort(keys[units], kind="stable")] for units in members]


def sort_ranks(keys: Sequence[Floats | Integers]) -> Floats:
    """One key that sorts as these do in turn, the first foremost. Ties keep the input's order."""
    if len(keys) == 1:
        return np.asarray(keys[0], dtype=np.float64)
    ranks = np.empty(len(keys[0]))
    ranks[np.lexsort(keys[::-1])] = np.arange(len(ranks))
    return ranks


def category_counts(
    name: str,
    codes: Integers,
    category_count: int,
    owners: Integers | None = None,
    weights: Floats | float = 1.0,
) -> Floats:
    """Turn the categories of the column `name` into a column each, to balance on.

    A unit's row has 1 in its category. With `owners`, such as the units' PSUs, each owner's row
    counts its units in every category, each by its weight.

    >>> category_counts("region", np.array([0, 1, 1]), 2, np.array([0, 0, 1]))
    array([[1., 1.],
           [0., 1.]])
    """
    if category_count > MOST_CATEGORIES:
        raise InputError(
            f"'{name}' has {category_count:,} categories, and a sample is balanced on at most "
            f"{MOST_CATEGORIES}. Join some, or sort a systematic sample by it."
        )
    owners = np.arange(len(codes)) if owners is None else owners
    counts = np.zeros((owners.max() + 1, category_count))
    np.add.at(counts, (owners, codes), weights)
    return counts


def require_samples(labels: Integers, counts: Integers, least: int = 0) -> Integers:
    """Refuse sample sizes that the strata cannot give, and return the strata's sizes."""
    sizes = np.bincount(labels, minlength=len(counts))
    if len(sizes) > len(counts):
        raise InputError(f"there are {len(sizes):,} strata, but {len(counts):,} sample sizes.")
    wrong = np.flatnonzero((counts > sizes) | (counts < np.minimum(least, sizes)))
    if len(wrong):
        stratum = wrong[0]
        raise InputError(
            f"{counts[stratum]:,} units asked of stratum {stratum}; "
            f"ask for between {least} and its {sizes[stratum]:,} units."
        )
    return sizes


def require_uniform(numbers: Floats, count: int, owners: str) -> None:
    """Refuse anything but one number between 0 and 1 for each of `count` owners."""
    if len(numbers) != count:
        raise InputError(f"there are {count:,} {owners}, but {len(numbers):,} random numbers.")
    if count and not (numbers.min() >= 0 and numbers.max() <= 1):
        place = np.argmin((numbers >= 0) & (numbers <= 1))
        raise InputError(f"random number {place} is {numbers[place]}; it must be from 0 to 1.")
