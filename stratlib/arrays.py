"""Array types, blocks of long arrays, and the checks that library calls make on arguments."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stratlib.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Element = TypeVar("Element", bound=np.generic)

BLOCK = 1 << 15
"""Rows taken at a time: few enough for the working arrays to stay in the processor's cache."""


def blocks(stop: int, start: int = 0) -> Iterator[slice]:
    """Consecutive slices of at most `BLOCK` rows that cover the rows from `start` to `stop`."""
    return (slice(first, min(first + BLOCK, stop)) for first in range(start, stop, BLOCK))


def rows_of(array: NDArray[Element], rows: Integers) -> NDArray[Element]:
    """`array[rows]` for rising rows. It is the array itself if they are all of its rows."""
    return array if len(rows) == len(array) else array[rows]


def finite_floats(name: str, values: ArrayLike, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """Return `values` as a contiguous, writable array of finite numbers.

    The result may be the caller's own array, so it must not be written to. It is writable only
    because numba compiles a second copy of each loop for read-only arrays.
    """
    try:
        if np.iscomplexobj(values) or np.ma.is_masked(values):
            raise TypeError("some are complex or masked")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {error}.") from None
    if array.ndim not in dimensions:
        allowed = " or ".join(map(str, dimensions))
        raise InputError(f"{name} must have {allowed} dimension(s), but has shape {array.shape}.")
    if array.size == 0:
        raise InputError(f"{name} is empty.")
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        label = f"{name}{list(index)}" if index else name
        raise InputError(f"{label} is {array[index]}; every value must be finite.")
    return np.require(array, requirements=["C", "W"])


def checked_amount(name: str, value: object, *, positive: bool = False) -> float:
    """Return `value`, which must be a finite number and not negative."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    amount = float(value)
    if amount < 0 or (positive and amount == 0):
        raise InputError(f"{name} must be {'above' if positive else 'at least'} 0, not {amount:g}.")
    return amount


def checked_flag(name: str, value: object) -> bool:
    """Return `value`, which must be true or false: the text "false" would pass for true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return bool(value)


def whole_number(name: str, value: object, least: int = 1) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value) if isinstance(value, int | np.integer) else int(float(value))
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}.")
    return number
