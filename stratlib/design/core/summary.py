"""A design's headline figures, as summary.json holds them."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, ConfigDict

from stratlib.config.model import DesignSettings
from stratlib.config.unused_settings import unused_settings
from stratlib.design.core.stage_result import Reported
from stratlib.frames.store.files import plain

ByVariable = dict[str, float | None]


class Figures(BaseModel):
    """Stored figures. One that a release adds needs a default, so that older results open."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class SelectionFigures(Figures):
    method: str | None
    """None for Brewer's draw of one or two PSUs a stratum."""
    variance: str
    """How the variance is computed: exact, approximate or simulated."""
    variance_draws: int | None


class RotationFigures(Figures):
    """The real shares of a rotating sample that leave, of the part that is drawn at random."""

    share: float | None
    """In this period. It is None in period 0."""
    next_share: float


class PsuFigures(Figures):
    method: str | None
    """The method that formed the strata. Like V², it is None if the strata are the groups."""
    psus: int
    self_representing: int
    strata: int
    selected: int
    v2: float | None
    lower_bound: float | None
    gap: float | None
    too_large: int = 0
    """The self-representing PSUs that are so because their probability came to 1."""
    selection: SelectionFigures | None = None


class BoundaryFigures(Figures):
    method: str
    lower_bound: float | None
    gap: float | None


class AllocationFigures(Figures):
    method: str
    gap: float | None


class ClusterFigures(Figures):
    units: int
    """The units in the frame, where one row may stand for many."""
    listed_later: bool
    """Whether rows stand for many units, so that the units are listed and drawn later."""
    expected_sample: float
    least_take: int
    greatest_take: int
    least_weight: float | None
    greatest_weight: float | None
    weighting_effect: float | None
    design_effect: ByVariable
    icc: ByVariable
    method_cv: ByVariable
    method_variance: str
    """How `method_cv` is computed: exact, approximate or simulated."""
    draws: int | None = None
    """With `psu.draws`, the hits of all PSUs together."""


class PlanFigures(Figures):
    minimised: str
    """The cost, the worst ratio to a target, or the CV."""
    lower_bound: float | None


class CutOffFigures(Figures):
    units: int
    share: float | None
    absolute: bool = False
    """Whether `share` is a share of the absolute total, as it is where some values are negative."""


class ModelFigures(Figures):
    rows: int


class CvRange(Figures):
    low: float
    high: float
    level: float


class GroupCv(Figures):
    group: str
    cv: float


class TargetFigures(Figures):
    count: int
    met: int
    binding: int | None
    """How many targets bind, or None if the allocation gives no Lagrange multipliers."""
    worst: str
    """The variable and domain whose error is greatest beside its target."""
    worst_ratio: float
    measure: str
    limit: float
    """The target of `worst`, in the terms of `measure`."""
    worst_is_ratio: bool = False
    """Whether `worst` is a ratio or a mean, whose margin is in its own units and not in points."""
    dearest: str | None
    """The variable and domain of the costliest target."""
    price: float | None
    """The cost saved if the costliest target's limit is multiplied by 1.01."""


class ChanceFigures(Figures):
    count: int
    """The targets that rest on a model."""
    likely_met: float
    """The sum of their chances of being met."""
    least_likely: str
    least_chance: float


class NonresponseFigures(Figures):
    rate: float
    risk: float
    """The probability that some stratum has no respondent."""


class UnknownFigures(Figures):
    units: int
    left_out: list[str]
    """The variables whose totals and CVs leave these units out."""


class VarianceLeft(Figures):
    """The share of unstratified PPS's between-PSU variance that the PSU strata leave."""

    variable: str
    size: str
    share: float | None


class DesignSummary(Figures):
    design: str
    kind: str
    population: int
    sample_size: int
    cost: float
    strata: int
    cv: ByVariable
    between_psu_cv: ByVariable
    simple_random_cv: ByVariable
    total: ByVariable
    estimate: ByVariable
    psu: PsuFigures | None = None
    boundaries: BoundaryFigures | None = None
    allocation: AllocationFigures | None = None
    selection: SelectionFigures | None = None
    unit_rotation: RotationFigures | None = None
    psu_rotation: RotationFigures | None = None
    cluster: ClusterFigures | None = None
    takes: PlanFigures | None = None
    cut_off: CutOffFigures | None = None
    models: dict[str, ModelFigures] = {}
    cv_range: dict[str, CvRange] = {}
    worst_group: dict[str, GroupCv] = {}
    missing: dict[str, int] = {}
    unknown: UnknownFigures | None = None
    nonresponse: NonresponseFigures | None = None
    unstratified_pps_cv: ByVariable = {}
    variance_left: list[VarianceLeft] = []
    targets: TargetFigures | None = None
    chances: ChanceFigures | None = None
    warnings: list[str]


def summary_of(
    name: str, kind: str, stages: Sequence[Reported], design: DesignSettings | None = None
) -> DesignSummary:
    """Merge the stages' figures and warnings into the design's summary.

    A stage's figure fills the summary's field of the same name; other figures are ignored. With
    `design`, warnings of its unused settings are added.
    """
    figures: dict[str, Any] = {"design": name, "kind": kind}
    for stage in stages:
        figures |= stage.figures
    warnings = [text for stage in stages for text in stage.warnings]
    if design:
        warnings += unused_settings(design, figures["group_count"])
    return DesignSummary.model_validate(
        plain(figures) | {"warnings": list(dict.fromkeys(warnings))}
    )


def sample_headline(result: Reported) -> dict[str, float | None]:
    """The columns of the table `vary` that come from the stage which lists the sample."""
    figures = result.figures
    headline = {name: figures[name] for name in ("sample_size", "cost", "strata")}
    headline |= {f"cv_{variable}": cv for variable, cv in figures["cv"].items()}
    if targets := figures.get("targets"):
        headline["targets"] = targets["count"]
        headline["targets_met"] = targets["met"]
        headline["worst_ratio"] = targets["worst_ratio"]
    if chances := figures.get("chances"):
        headline["modelled_targets"] = chances["count"]
        headline["likely_met"] = chances["likely_met"]
    return headline
