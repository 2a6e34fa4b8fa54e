"""PSUs that are too large for any stratum, and so must represent themselves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stratlib.arrays import Flags, Floats, checked_amount, whole_number
from stratlib.errors import InputError
from stratlib.psu.problem import ROUNDING, checked_sizes


@dataclass(frozen=True)
class TooLarge:
    """The PSUs that are set aside as self-representing, and the strata left for the others."""

    flags: Flags
    """Whether each PSU must represent itself."""
    limits: Floats
    """For each PSU, the greatest stratum size that it exceeded; NaN where it is not flagged."""
    strata: int
    """The number of strata for the other PSUs."""


def too_large(
    sizes: ArrayLike,
    *,
    strata: int | None = None,
    stratum_size: float | None = None,
    size_tolerance: float | None = None,
    max_size: float | None = None,
) -> TooLarge:
    """Set aside the largest PSU for as long as it exceeds the greatest stratum size.

    That size is the lesser of `max_size` and (1 + `size_tolerance`) × the mean stratum size of
    the PSUs still left. With `stratum_size`, the number of strata is their total size over it,
    rounded (halves up), at least 1 and at most their number. PSUs of equal size leave together.

    >>> too_large([100, 30, 10, 10, 10, 10], strata=3, size_tolerance=0.1).flags.tolist()
    [True, True, False, False, False, False]
    """
    if (strata is None) == (stratum_size is None):
        raise InputError("give exactly one of strata and stratum_size.")
    size_array = checked_sizes(sizes) if np.size(sizes) else np.empty(0)
    distinct, codes, repeats = np.unique(size_array, return_inverse=True, return_counts=True)
    # Entry r describes the PSUs that are left when only the r smallest distinct sizes remain.
    left_size = np.append(0, np.cumsum(distinct * repeats))
    left_psus = np.append(0, np.cumsum(repeats))
    if stratum_size is None:
        counts = np.full(len(left_size), whole_number("strata", strata))
    else:
        wanted = left_size / checked_amount("stratum_size", stratum_size, positive=True)
        counts = np.minimum(np.maximum(np.floor(wanted + 0.5), 1), left_psus)
    ceiling = math.inf if max_size is None else checked_amount("max_size", max_size)
    limits = np.full(len(distinct), ceiling)
    if size_tolerance is not None:
        stretch = 1 + checked_amount("size_tolerance", size_tolerance)
        limits = np.minimum(limits, left_size[1:] / counts[1:] * stretch)
    kept = int(np.flatnonzero(distinct <= limits * (1 + ROUNDING)).max(initial=-1)) + 1
    flags = codes >= kept
    return TooLarge(flags, np.where(flags, limits[codes], np.nan), int(counts[kept]))
