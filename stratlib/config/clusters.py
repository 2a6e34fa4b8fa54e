"""What the other sections of a design must be, with a `take` and without one."""

from collections.abc import Iterator
from typing import NamedTuple

from stratlib.config.allocation import AllocationSettings, BudgetSettings
from stratlib.config.boundaries import BoundarySettings
from stratlib.config.psu import PsuSettings
from stratlib.config.selection import SelectionSettings
from stratlib.config.take import TakeSettings

_UNUSED = (
    "nonresponse_risk",
    "travel_cost",
    "randomise_last_unit",
    "divisor",
    "compare",
)
"""The keys of `allocation` that have no effect in a cluster design."""
_SHARING = ("min_per_stratum", "max_per_stratum", "min_per_domain", "method")
"""The keys of `allocation` that govern how PSUs are shared among strata."""


class DesignSections(NamedTuple):
    """The parts of a design's settings that must agree with its `take`."""

    within: tuple[str, ...]
    psu: PsuSettings | None
    boundaries: BoundarySettings | None
    allocation: AllocationSettings
    budget: BudgetSettings | None
    selection: SelectionSettings
    survey_variables: tuple[str, ...]


def _without_take(design: DesignSections) -> Iterator[str]:
    """Yield a message for each setting that makes sense only in a cluster design."""
    psu = design.psu
    targets = design.budget.targets if design.budget else ()
    given = {
        "psu.cost": psu and psu.cost,
        "psu.draws": psu and psu.draws,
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


def _unused_with_take(
    design: DesignSections, psu: PsuSettings, take: TakeSettings
) -> Iterator[str]:
    """Yield a message for each setting that a cluster design cannot use."""
    allocation = design.allocation
    defaults = AllocationSettings()
    changed = [key for key, value in allocation if value != getattr(defaults, key)]
    if design.boundaries:
        yield "a `take` is drawn from each PSU as a whole, so it cannot have `boundaries`."
    if allocation.method.entry.dynamic or allocation.method.entry.given:
        yield (
            f"the method '{allocation.method.name}' cannot share PSUs among strata. "
            "To state each group's PSUs, use `psu.sample`."
        )
    for key in changed:
        if key in _UNUSED:
            yield f"`allocation.{key}` has no effect with a `take`."
        if key in _SHARING and psu.stratum_counts_fixed:
            yield (
                f"`allocation.{key}` is about each stratum's PSUs, which `psu` has settled. It "
                "needs strata that are the groups, and at most one number in `psu.sample`."
            )
    if allocation.reserve and isinstance(allocation.reserve, int):
        yield (
            "with a `take`, `allocation.reserve` is for each selected PSU: `{per_stratum: 2}` or "
            "`{share: 0.2}`. For spare PSUs, use `psu.replacements`."
        )
    if allocation.reserve and (take.count or not psu.unit):
        yield (
            "`allocation.reserve` lists units, but this frame has no row for each. For spare PSUs, "
            "use `psu.replacements`."
        )
    if (floor := allocation.min_per_domain) and not set(floor.by) <= set(design.within):
        yield "`allocation.min_per_domain.by` must name columns of `within`."
    has_controls = design.selection.model_copy(update={"stream": None}) != SelectionSettings()
    if has_controls and (take.count or not psu.unit):
        yield (
            "`selection` draws units, but this frame has no row for each. To steer the draw of "
            "PSUs, use `psu.selection`."
        )
    if psu.previous and not psu.stratum_counts_fixed:
        yield "overlap with `psu.previous` needs searched strata, or `psu.per_stratum: 2`."


def _undecided(design: DesignSections, psu: PsuSettings, take: TakeSettings) -> Iterator[str]:
    """Yield a message for each thing that a cluster design lacks to decide its sample size."""
    budget = design.budget
    if budget is None:
        if take.chosen:
            yield "a take between `min` and `max` needs a `budget` to be chosen by."
        if not (psu.searched or psu.counted):
            yield (
                "`psu.draws: optimal` needs a `budget` to be chosen by."
                if psu.draws
                else "give `psu.sample`, the number of PSUs, or a `budget` that decides it."
            )
        return
    if budget.rate is not None:
        yield (
            "`budget.rate` is for a design with no `take`. Give `budget.sample_size`, or each "
            "group's PSUs in `psu.sample`."
        )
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


def _against_the_draw(
    design: DesignSections, psu: PsuSettings, take: TakeSettings
) -> Iterator[str]:
    """Yield a message for each setting that does not suit `psu.draws` or equal probabilities."""
    if psu.selection.equal and not (psu.unit or take.count):
        yield "name the column that counts each PSU's units, in `take.count`."
    if psu.draws is None:
        return
    if take.chosen or take.self_weighting or not take.hits:
        yield (
            "`psu.draws` gives every hit the same take, which makes a group's weights equal. So "
            "`take` has only `units`, and perhaps `count`. To compare takes, use `vary`."
        )
    if not design.selection.method.entry.simple_random:
        yield "with `psu.draws`, takes are simple random. Leave `selection.method` out."
    if design.allocation.reserve:
        yield "`psu.draws` has no `allocation.reserve`. For spare PSUs, use `psu.replacements`."


def take_mistakes(design: DesignSections, take: TakeSettings | None) -> Iterator[str]:
    """Yield a message for each setting that is wrong with this `take`, or without one."""
    if take is None:
        yield from _without_take(design)
    elif design.psu is None:
        yield "`take` needs `psu`, which says what the clusters are."
    else:
        yield from _unused_with_take(design, design.psu, take)
        yield from _against_the_draw(design, design.psu, take)
        yield from _undecided(design, design.psu, take)
