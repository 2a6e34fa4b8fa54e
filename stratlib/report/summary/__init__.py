"""What a report, the index, the terminal and a notebook say first.

A reader who stops there must not be misled. Each kind of design and each concern has a file. They
read a design's summary and settings and no table, so that they need no heavy library.
"""

from collections.abc import Callable, Iterable

from stratlib.report.summary import (
    ageing,
    anticipated,
    draw,
    evaluated,
    groups,
    left_out,
    nonresponse,
    targets,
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
"""By the kind's name in summary.json."""

CAVEATS: tuple[Callable[[DesignResults], Iterable[str]], ...] = (
    draw.sentences,
    targets.sentences,
    evaluated.sentences,
    ageing.sentences,
    anticipated.sentences,
    left_out.sentences,
    nonresponse.sentences,
    groups.sentences,
)
"""Each gives the sentences that follow the promised CV, or none. This is their order."""
