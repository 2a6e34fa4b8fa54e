"""Settle each stratum's number of PSUs and its take."""

from collections.abc import Sequence

from stratlib.design.clusters.specification import Clustering
from stratlib.design.core.stage_result import StageResult, Upstream


def plan_clusters(
    settings: Clustering,
    frame: Upstream,
    scaled: Upstream,
    arranged: Upstream,
    strata: Sequence[Upstream] = (),
) -> StageResult:
    from stratlib.design.clusters.planning import plan_takes
    from stratlib.design.frame.model_fits import modelled_frame

    return plan_takes(settings, modelled_frame(settings.draw, frame), scaled, strata, arranged)
