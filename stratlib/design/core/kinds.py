"""The table of kinds of design. Like a method, a kind is named without importing it."""

from dataclasses import dataclass

from stratlib.config.model import DesignSettings


@dataclass(frozen=True)
class Kind:
    """A kind of design. Each stage decides from these fields whether it applies."""

    title: str
    target: str
    """Its subclass of `SampleDesign` in design/kinds/, as `module:name`."""
    selects_psus: bool = False
    allocates: bool = False
    """Whether its units are drawn from strata, among which a budget is shared."""
    plans_takes: bool = False
    """Whether a take of units is drawn in each selected PSU."""
    probability: str = "its probability of selection"
    """Completes "A unit's weight is the inverse of ..."."""
    expands: bool = False
    """Whether strata of units are formed on values divided by their PSU's probability."""


KINDS = {
    "one-stage": Kind("One-stage design", "one_stage:OneStage", allocates=True),
    "allocation": Kind("Allocation over existing strata", "one_stage:OneStage", allocates=True),
    "first-stage": Kind("First-stage design", "first_stage:FirstStage", selects_psus=True),
    "two-stage": Kind(
        "Two-phase design",
        "two_phase:TwoPhase",
        selects_psus=True,
        allocates=True,
        probability="the product of its probabilities of selection in the two phases",
        expands=True,
    ),
    "cluster": Kind(
        "Cluster design",
        "cluster:Cluster",
        selects_psus=True,
        plans_takes=True,
        probability="the product of its PSU's probability and its own within the PSU",
    ),
}
"""By the name that summary.json has."""


def kind_of(design: DesignSettings) -> str:
    """The design's key in `KINDS`, which follows from the sections that it has."""
    if design.take:
        return "cluster"
    if design.psu:
        return "two-stage" if design.budget else "first-stage"
    return "one-stage" if design.boundaries else "allocation"
