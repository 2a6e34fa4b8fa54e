"""The tables of what a summary is made of: the kinds of design, and the caveats."""

from collections.abc import Callable, Iterable

from stratlib.report.summary import (
    ageing,
    anticipated,
    base_weights,
    draw,
    evaluated,
    groups,
    nonresponse,
    present_design,
    targets,
    unknown_sizes,
)
from stratlib.report.summary.base import KindSummary
from stratlib.report.summary.cluster import ClusterSummary
from stratlib.report.summary.first_stage import FirstStageSummary
from stratlib.report.summary.two_phase import TwoPhaseSummary
from stratlib.results.design_results import DesignResults

KIND_SUMMARIES: dict[str, type[KindSummary]] = {
    "one-stage": KindSummary,
    "allocation": KindSummary,
    "first-stage": FirstStageSummary,
    "two-stage": TwoPhaseSummary,
    "cluster": ClusterSummary,
}
"""The summary of each kind of design, by the kind's name in summary.json."""

CAVEATS: tuple[Callable[[DesignResults], Iterable[str]], ...] = (
    base_weights.sentences,
    draw.sentences,
    present_design.sentences,
    targets.sentences,
    evaluated.sentences,
    ageing.sentences,
    anticipated.sentences,
    unknown_sizes.sentences,
    nonresponse.sentences,
    groups.sentences,
)
"""Each gives the sentences that follow the leading CV, if any apply. This is their order."""
