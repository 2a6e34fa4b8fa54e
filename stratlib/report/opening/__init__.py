"""What a report, the index, the terminal and a notebook say first.

A reader who stops there must not be misled. Each kind of design and each concern has a file. They
read a design's summary and settings and no table, so that they need no heavy library.
"""

from collections.abc import Callable, Iterable

from stratlib.audit.results import DesignResults
from stratlib.report.opening import (
    ageing,
    anticipated,
    draw,
    evaluated,
    groups,
    left_out,
    nonresponse,
    targets,
)
from stratlib.report.opening.base import Opening
from stratlib.report.opening.cluster import ClusterOpening
from stratlib.report.opening.first_stage import FirstStageOpening
from stratlib.report.opening.two_phase import TwoPhaseOpening

OPENINGS: dict[str, type[Opening]] = {
    "one-stage": Opening,
    "allocation": Opening,
    "first-stage": FirstStageOpening,
    "two-stage": TwoPhaseOpening,
    "cluster": ClusterOpening,
}
"""By the kind's name in summary.json."""

CONCERNS: tuple[Callable[[DesignResults], Iterable[str]], ...] = (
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
