"""An allocation that the user states."""

import numpy as np
from numpy.typing import ArrayLike

from stratlib.allocation.problem import Strata, can_grow, one_each
from stratlib.allocation.result import Allocation
from stratlib.budget import Budget
from stratlib.errors import InputError


def given(strata: Strata, budget: Budget, counts: ArrayLike | None = None) -> Allocation:
    """These counts, whatever the bounds. They must keep to the budget."""
    if counts is None:
        raise InputError("the method 'given' needs `counts`, one for each stratum.")
    stated = one_each("counts", counts, len(strata.sizes))
    for at in np.flatnonzero((stated % 1 > 0) | (stated < 1) | (stated > strata.sizes)):
        raise InputError(
            f"counts[{at}] is {stated[at]:g}; it must be a whole number from 1 to the stratum's "
            f"size, {strata.sizes[at]:,}."
        )
    whole = stated.astype(np.int64)
    if budget.sample_size not in (None, whole.sum()):
        raise InputError(f"the counts add up to {whole.sum():,}, not to {budget.sample_size:,}.")
    if budget.sample_size is None and can_grow(strata, budget, whole) != (budget.cost is not None):
        raise InputError("the counts cost more than the budget, or miss its target.")
    return Allocation(whole, strata.variances(whole), strata.cost(whole))
