"""Settings that are valid, but have no effect in their design."""

from collections.abc import Iterator

from stratlib.config.model import DesignSettings


def _jobs(design: DesignSettings, group_count: int) -> str:
    """Why `jobs` has no effect in this design, or "" if it has one."""
    if group_count == 1:
        return "it spreads groups over jobs, and there is only one group"
    if design.psu:
        return ""
    if design.boundaries is None or design.budget is None:
        return "without `boundaries` or `psu` there is no search to spread"
    separate = design.budget.each_group or design.allocation.method.entry.given
    if not separate and all(choice.entry.joint for choice in design.boundaries.methods):
        return "groups that share one budget are searched together"
    return ""


def unused_settings(design: DesignSettings, group_count: int) -> Iterator[str]:
    """Yield a warning for each setting that has no effect, given the design's number of groups."""
    allocation = design.allocation
    boundaries = design.boundaries
    budget = design.budget
    reasons = {"jobs": _jobs(design, group_count) if design.jobs > 1 else ""}
    if budget and budget.each_group and group_count == 1:
        reasons["budget.each_group"] = "there is only one group; groups come from `within`"
    # With several columns, a count may be a total for several groups.
    settled = allocation.method.entry.given and not boundaries and len(design.within) < 2
    if settled and allocation.min_per_stratum != 2:
        reasons["allocation.min_per_stratum"] = "the counts are given"
    if budget and allocation.divisor != "n_minus_1" and not design.reported_variables:
        reasons["allocation.divisor"] = "the design names no variable"
    if boundaries and boundaries.absolute and boundaries.order_by:
        by_value = boundaries.cut_off is not None or boundaries.certainty.min_value is not None
        reasons["boundaries.absolute"] = "" if by_value else "strata are cut on `order_by`"
    for key, reason in reasons.items():
        if reason:
            yield f"`{key}` has no effect: {reason}."
