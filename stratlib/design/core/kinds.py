"""The table of kinds of design. Like a method, a kind is named without importing it."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, cast

from stratlib.config.model import DesignSettings

if TYPE_CHECKING:
    from stratlib.design.kinds.base import SampleDesign

_PSUS = ("scale_psus", "compare_psus", "select_psus")
_UNITS = ("arrange_units", "compare_designs", "allocate_sample", "draw_sample")


@dataclass(frozen=True)
class Kind:
    title: str
    target: str
    """Its `SampleDesign`, as `module:name`."""
    stages: tuple[str, ...]
    """Those after the frame is read, in the order of the audit trail. The last lists the sample."""
    probability: str = "its probability of selection"
    """Completes "A unit's weight is the inverse of ..."."""
    expands: bool = False
    """Whether strata of units are formed on values divided by their PSU's probability."""

    @property
    def selects_psus(self) -> bool:
        return "select_psus" in self.stages

    @property
    def allocates(self) -> bool:
        return "allocate_sample" in self.stages

    @property
    def plans_takes(self) -> bool:
        return "plan_clusters" in self.stages

    def load(self) -> "type[SampleDesign]":
        return cast("type[SampleDesign]", resolve_name(f"stratlib.design.kinds.{self.target}"))


KINDS = {
    "one-stage": Kind("One-stage design", "one_stage:OneStage", _UNITS),
    "allocation": Kind("Allocation over existing strata", "one_stage:OneStage", _UNITS),
    "first-stage": Kind(
        "First-stage design", "first_stage:FirstStage", (*_PSUS, "arrange_units", "list_sample")
    ),
    "two-stage": Kind(
        "Two-phase design",
        "two_phase:TwoPhase",
        (*_PSUS, *_UNITS),
        "the product of its probabilities of selection in the two phases",
        expands=True,
    ),
    "cluster": Kind(
        "Cluster design",
        "cluster:Cluster",
        (
            "scale_psus",
            "compare_psus",
            "arrange_units",
            "plan_clusters",
            "select_psus",
            "list_sample",
        ),
        "the product of its PSU's probability and its own within the PSU",
    ),
}
"""By the name that summary.json has."""


def kind_of(design: DesignSettings) -> str:
    if design.take:
        return "cluster"
    if design.psu:
        return "two-stage" if design.budget else "first-stage"
    return "one-stage" if design.boundaries else "allocation"


def listed_by(design: DesignSettings) -> str:
    """The stage that lists the sample."""
    return KINDS[kind_of(design)].stages[-1]


def stages_of(design: DesignSettings) -> tuple[str, ...]:
    """The stages whose results make up a design."""
    simulated = ["simulate_design"] if design.simulate else []
    searched = design.psu is not None and design.psu.searched
    own = [stage for stage in KINDS[kind_of(design)].stages if searched or stage != "compare_psus"]
    carried = ["carry_columns"] if design.carry else []
    return ("ingest_frame", *own, *carried, *simulated, *["compare_what_ifs"] * bool(design.vary))


def core_stages(design: DesignSettings) -> tuple[str, ...]:
    """Those without the comparisons and the simulation."""
    return tuple(own for own in stages_of(design) if not own.startswith(("compare", "simulate")))
