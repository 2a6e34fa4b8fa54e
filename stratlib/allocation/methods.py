"""The table of allocation methods. Each takes `(strata, budget, **options)`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from stratlib.methods import Method

KADANE = (
    "Kadane, J. B. (2005). Optimal dynamic sample allocation among strata. "
    "Journal of Official Statistics, 21(4), 531–541."
)

GivenCounts = Annotated[
    int | list[int] | dict[str, int | list[int]] | str | dict[Literal["dataset", "column"], str],
    Field(union_mode="left_to_right"),
]
"""Counts as they are typed; or else the name of a column, or a column of another dataset."""


@dataclass(frozen=True)
class AllocationMethod(Method):
    """An entry in the table of allocation methods, with what the method can do."""

    dynamic: bool = False
    """Whether it lists units so that work can stop anywhere. It then allows for travel costs."""
    last_unit: bool = False
    """Whether it gives Kadane's randomised last unit for a cost budget."""
    has_multipliers: bool = False
    """Whether it meets targets at least cost, so that each has a Lagrange multiplier."""
    searches: bool = False
    """Whether it seeks the best whole numbers, and bounds how far it may be from them."""
    self_weighting: bool = False
    """Whether it gives all strata one sampling rate."""
    shows_rounding: bool = False
    """Whether its real numbers are worth showing beside the rounded ones."""


METHODS: dict[str, AllocationMethod] = {
    "optimal": AllocationMethod(
        "stratlib.allocation.optimal:optimal",
        "a search over whole numbers of units, with a lower bound on the best possible",
        KADANE,
        {"effort": float},
        has_multipliers=True,
        searches=True,
        last_unit=True,
    ),
    "kadane": AllocationMethod(
        "stratlib.allocation.one_constraint.kadane:kadane",
        "Kadane's dynamic plan, which takes units in order of variance removed per cost",
        KADANE,
        dynamic=True,
        last_unit=True,
    ),
    "neyman": AllocationMethod(
        "stratlib.allocation.one_constraint.rules:neyman",
        "Neyman's rule, held between the bounds and rounded",
        "Neyman, J. (1934). On the two different aspects of the representative method: the method "
        "of stratified sampling and the method of purposive selection. "
        "Journal of the Royal Statistical Society, 97, 558–625.",
        shows_rounding=True,
    ),
    "proportional": AllocationMethod(
        "stratlib.allocation.one_constraint.rules:proportional",
        "shares in proportion to the strata's sizes",
        self_weighting=True,
    ),
    "equal": AllocationMethod(
        "stratlib.allocation.one_constraint.rules:equal", "equal shares for all strata"
    ),
    "power": AllocationMethod(
        "stratlib.allocation.one_constraint.rules:power",
        "Bankier's power rule, which trades overall precision for that of small strata",
        options={"exponent": float},
    ),
    "given": AllocationMethod(
        "stratlib.allocation.given:given",
        "the counts that the config states",
        options={"counts": GivenCounts},
        given=True,
    ),
}
