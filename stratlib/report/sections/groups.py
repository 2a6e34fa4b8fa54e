"""How sections show a design's groups, of which there may be one or thousands."""

import pandas as pd

from stratlib.design.core.groups import WHOLE_FRAME
from stratlib.report.plots.canvas import PANELS
from stratlib.report.tables import Column


def group_column(table: pd.DataFrame) -> list[Column]:
    """Give a list that holds the column of groups, or is empty for a design without groups."""
    return [] if (table["group"] == WHOLE_FRAME).all() else [Column("Group", table["group"])]


def largest_groups(sizes: "pd.Series[int]", what: str) -> tuple[list[str], str]:
    """Choose the groups that get a plot each, and give a sentence if some do not.

    `sizes` has each group's number of `what`, such as "PSUs". The largest groups are chosen, and
    keep their order.
    """
    shown = sizes.index[sizes.index.isin(sizes.nlargest(PANELS).index)].tolist()
    if len(shown) == len(sizes):
        return shown, ""
    return shown, f" Shown are the {PANELS} of {len(sizes):,} groups with the most {what}."


def titled(title: str, group: str) -> str:
    """Add the group's name to a plot's title, unless the group is the whole frame."""
    return title if group == WHOLE_FRAME else f"{title}, group {group}"
