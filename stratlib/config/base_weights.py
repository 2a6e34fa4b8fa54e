"""What the other sections of a design must be, where its frame is itself a sample."""

from collections.abc import Iterator

from stratlib.config.clusters import DesignSections
from stratlib.config.selection import SelectionSettings
from stratlib.config.take import TakeSettings


def with_fresh_stream(selection: SelectionSettings, base_weights: str | None) -> SelectionSettings:
    """Give a draw from a sample new random numbers, since the usual ones may have drawn it."""
    if base_weights is None or selection.stream or selection.random_numbers:
        return selection
    return selection.model_copy(update={"stream": "base_weights"})


def base_weight_mistakes(design: DesignSections, take: TakeSettings | None) -> Iterator[str]:
    """Yield a message for each setting that does not go with `base_weights`."""
    if design.psu and design.psu.min_size:
        yield (
            "`psu.min_size` does not go with `base_weights`: sizes are expanded, and a sample "
            "lacks its PSUs' real neighbours. Merge the small PSUs in the frame."
        )
    if take and take.self_weighting:
        yield (
            "`take.self_weighting` does not go with `base_weights`. Leave it out: PSUs are drawn "
            "by their expanded sizes, so a fixed take gives about equal weights in a stratum."
        )
    has_proportion = design.budget and any(target.proportion for target in design.budget.targets)
    methods = design.boundaries.methods if design.boundaries else ()
    if has_proportion and (joint := [method.name for method in methods if method.entry.joint]):
        yield (
            f"the boundaries '{joint[0]}' cannot serve a `proportion` with `base_weights`. Choose "
            "a rule, such as `boundaries.method: cum_root_f`, or set the target on a column."
        )
