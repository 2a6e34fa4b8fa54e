"""Set the PSU methods side by side, and measure what the strata gain."""

from collections.abc import Sequence

from stratlib.config.model import Evaluation
from stratlib.config.psu import PsuDefinition
from stratlib.design.core.specification import Specification
from stratlib.design.core.stage_result import StageResult, Upstream, by_method


class ComparePsusSettings(Specification):
    seed: int
    psu: PsuDefinition
    evaluate: tuple[Evaluation, ...]
    methods: tuple[str, ...]
    """The method of each of the jobs that made `strata`, the chosen one's first."""


def compare_psus(
    settings: ComparePsusSettings,
    frame: Upstream,
    scaled: Upstream,
    selected: Upstream,
    strata: Sequence[Upstream],
    threads: int = 1,
) -> StageResult:
    from stratlib.design.frame.model_fits import modelled_frame
    from stratlib.design.psus.comparison import compare_methods

    rows, methods = modelled_frame(settings, frame), dict(by_method(settings.methods, strata))
    return compare_methods(
        settings.psu, settings.evaluate, settings.seed, rows, scaled, selected, methods, threads
    )
