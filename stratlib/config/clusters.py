"""What the other sections of a design must be, with a `take` and without one."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from stratlib.config.allocation import AllocationSettings
from stratlib.config.selection import SelectionSettings

if TYPE_CHECKING:
    from stratlib.config.model import DesignSettings

_UNUSED = (
    "nonresponse_risk",
    "travel_cost",
    "reserve",
    "randomise_last_unit",
    "divisor",
    "compare",
)
_SHARING = ("min_per_stratum", "max_per_stratum", "min_per_domain", "method")


def _without_take(design: "DesignSettings") -> Iterator[str]:
    psu, targets = design.psu, design.budget.targets if design.budget else ()
    given = {
        "psu.cost": psu and psu.cost,
        "allocation.min_per_domain": design.allocation.min_per_domain,
        "icc": any(target.icc is not None for target in targets),
    }
    for key in filter(given.get, given):
        yield f"`{key}` is for a cluster design, which has `psu` and `take`."
    if psu and not (psu.searched or psu.counted):
        yield (
            "`psu` needs either `strata` or `stratum_size`, to search for strata; or `sample`, the "
            "number of PSUs to select. With a `take`, the budget can decide that number."
        )


def _idle(design: "DesignSettings") -> Iterator[str]:
    psu, take, allocation, usual = design.psu, design.take, design.allocation, AllocationSettings()
    assert psu is not None
    assert take is not None
    changed = [key for key, value in allocation if value != getattr(usual, key)]
    if design.boundaries:
        yield "a `take` is drawn from each PSU as a whole, so it cannot have `boundaries`."
    if allocation.method.entry.dynamic or allocation.method.entry.given:
        yield (
            f"the method '{allocation.method.name}' cannot share PSUs among strata. "
            "To state each group's PSUs, use `psu.sample`."
        )
    for key in changed:
        if key in _UNUSED:
            spare = " For spare PSUs, use `psu.replacements`." * (key == "reserve")
            yield f"`allocation.{key}` has no effect with a `take`.{spare}"
        if key in _SHARING and psu.settled:
            yield (
                f"`allocation.{key}` is about each stratum's PSUs, which `psu` has settled. It "
                "needs strata that are the groups, and at most one number in `psu.sample`."
            )
    if (floor := allocation.min_per_domain) and not set(floor.by) <= set(design.within):
        yield "`allocation.min_per_domain.by` must name columns of `within`."
    steered = design.selection.model_copy(update={"stream": None}) != SelectionSettings()
    if steered and (take.count or not psu.unit):
        yield (
            "`selection` draws units, but this frame has no row for each. To steer the draw of "
            "PSUs, use `psu.selection`."
        )
    if psu.previous and not psu.settled:
        yield "overlap with `psu.previous` needs searched strata, or `psu.per_stratum: 2`."


def _undecided(design: "DesignSettings") -> Iterator[str]:
    psu, take, budget = design.psu, design.take, design.budget
    assert psu is not None
    assert take is not None
    if budget is None:
        if take.chosen:
            yield "a take between `min` and `max` needs a `budget` to be chosen by."
        if not (psu.searched or psu.counted):
            yield "give `psu.sample`, the number of PSUs, or a `budget` that decides it."
        return
    if take.chosen and not (budget.targets or design.survey_variables):
        yield (
            "a take between `min` and `max` is chosen for precision. Say of what, in "
            "`budget.targets` or `allocation.variables`."
        )
    if budget.each_group and not budget.least_cost:
        yield "with a `take`, `each_group` is for a `cv`. State each group's PSUs in `psu.sample`."
    if any(target.proportion and target.icc is None for target in budget.targets):
        yield (
            "in a cluster design a `proportion` needs `icc`, the correlation among a PSU's units. "
            "Take it from an earlier survey: 0.02 to 0.05 is usual, and 0.2 or more for services."
        )


def take_mistakes(design: "DesignSettings") -> Iterator[str]:
    if design.take is None:
        yield from _without_take(design)
    elif design.psu is None:
        yield "`take` needs `psu`, which says what the clusters are."
    else:
        yield from _idle(design)
        yield from _undecided(design)
