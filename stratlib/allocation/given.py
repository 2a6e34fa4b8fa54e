"""An allocation that the user states."""

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.problem import Strata, can_grow, one_each
from stratlib.allocation.result import Allocation
from stratlib.budget import Budget
from stratlib.errors import InputError


def given(strata: Strata, budget: Budget, counts: ArrayLike | None = None) -> Allocation:
    """The user's counts. They must keep to the budget, but need not keep to the bounds."""
    if counts is None:
        raise InputError("the method 'given' needs `counts`, one for each stratum.")
    stated = one_each("counts", counts, len(strata.sizes))
    for stratum in np.flatnonzero((stated % 1 > 0) | (stated < 1) | (stated > strata.sizes)):
        raise InputError(
            f"counts[{stratum}] is {stated[stratum]:g}; it must be a whole number from 1 to the "
            f"stratum's size, {strata.sizes[stratum]:,}."
        )
    whole_counts = stated.astype(np.int64)
    if budget.sample_size not in (None, whole_counts.sum()):
        raise InputError(
            f"the counts add up to {whole_counts.sum():,}, not to {budget.sample_size:,}."
        )
    if budget.sample_size is None and can_grow(strata, budget, whole_counts) != (
        budget.cost is not None
    ):
        raise InputError("the counts cost more than the budget, or miss its target.")
    return Allocation(whole_counts, strata.variances(whole_counts), strata.cost(whole_counts))
