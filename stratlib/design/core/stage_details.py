"""The type of each stage's result: the details that later stages read beside its tables."""

from typing import TypeAlias

from stratlib.config.ratios import RatioOfTotals
from stratlib.design.core.stage_result import Details, Upstream


class FrameDetails(Details):
    rows: int
    """The rows that the dataset's filters keep."""
    categories: tuple[str, ...] = ()
    """The columns to balance on that hold categories, and are stored as text."""


class PsuFrameDetails(Details):
    has_small_psus: bool = False
    """Whether the table `small_psus` lists PSUs that were merged or raised."""


class DomainNames(Details):
    """The parts into which the columns `by` divide a frame, in the order of the units' codes."""

    by: tuple[str, ...]
    names: list[str]


class Tightening(Details):
    """The limits under which each modelled target is met with the chance `assurance`."""

    assurance: float
    factors: list[float] | None = None
    """Each target's limit as a share of the stated one. None leaves all as they were stated."""


class UnitDetails(Details):
    groups: DomainNames
    domains: list[DomainNames] = []
    """One for each set of columns by which a target is stated, then for each of `categories`."""
    categories: tuple[str, ...] = ()
    """The columns to balance on that hold categories."""
    modelled: tuple[str, ...] = ()
    """The variables whose values are anticipated by a model."""
    ratios: dict[str, RatioOfTotals] = {}
    """The ratios and means that the design reports, by name."""
    unsampled_groups: tuple[str, ...] = ()
    """The groups whose given count is 0."""
    given_counts: dict[str, int] = {}
    """Those that were read from a column or a table, by group or parent."""
    base_weights: str | None = None
    """The column of the units' weights, if the frame is itself a sample."""
    tightening: Tightening | None = None
    """From `tighten_targets`."""


class TakeDetails(Details):
    """A cluster design's plan."""

    counts: list[int]
    """The PSUs to select in each stratum."""
    takes: list[int]
    """The units to draw in a PSU of each stratum."""
    multipliers: list[float] | None
    """Each target's Lagrange multiplier, where the search gives them."""
    textbook: bool = False
    """Whether proportions have the textbook's variance, with no correction for few PSUs."""


class PsuSampleDetails(Details):
    plan: TakeDetails | None = None
    has_merged_psus: bool = False
    """Whether the table `merged_rows` gives each unit's PSU after merging."""


class GroupCuts(Details):
    """One group's strata. The table `labels` has the stratum of each of its `units`."""

    group: int
    units: int
    boundaries: list[float] | None
    rules: tuple[str, ...] | None
    allocation: list[int] | None
    notes: tuple[str, ...]
    lower_bound: float | None


class CutDetails(Details):
    groups: list[GroupCuts] = []
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    """Why the method found no strata. It stops a run only if the method is the chosen one."""


IngestedFrame: TypeAlias = Upstream[FrameDetails]
"""From `ingest_frame`."""
ScaledPsus: TypeAlias = Upstream[PsuFrameDetails]
"""From `scale_psus`."""
PsuStrataShard: TypeAlias = Upstream[Details]
"""From one job of `stratify_psus`."""
ArrangedUnits: TypeAlias = Upstream[UnitDetails]
"""From `arrange_units`, or from `tighten_targets`, which hands it on."""
PlannedTakes: TypeAlias = Upstream[TakeDetails]
"""From `plan_clusters`."""
PsuSample: TypeAlias = Upstream[PsuSampleDetails]
"""From `select_psus`."""
BoundaryShard: TypeAlias = Upstream[CutDetails]
"""From one job of `cut_boundaries`."""
AllocatedStrata: TypeAlias = Upstream[Details]
"""From `allocate_sample`."""
