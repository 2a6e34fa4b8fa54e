"""Warn of columns that can be used as a design asks, but probably mislead."""

from collections.abc import Iterator

import numpy as np

from stratlib.arrays import Floats
from stratlib.design.frame.sorted_frame import SortedFrame

MANY_GROUPS = 10
_ROWS_CHECKED = 100_000


def non_category_warnings(frame: SortedFrame, within: tuple[str, ...]) -> Iterator[str]:
    """Warn of a column under `within` that holds measurements or names, and so no groups."""
    first_rows = SortedFrame(frame.table[:_ROWS_CHECKED])
    for column in within:
        counts = first_rows.texts(column).value_counts()
        values = counts.index.astype("str")
        numeric = values.str.fullmatch(r"[-+]?[\d.,]+").all()
        measured = numeric and values.str.contains(r"[.,]\d").any()
        if len(counts) > MANY_GROUPS and (counts == 1).mean() > (0.1 if measured else 0.3):
            texts = frame.texts(column)
            advice = "To cut amounts into strata, use `boundaries`" if numeric else "Use `carry`"
            yield (
                f"`within` makes a group of each of the {texts.nunique():,} different values of "
                f"'{column}' among {len(texts):,} units, as it is meant for categories. {advice}."
            )
            return


def net_total(name: str, values: Floats) -> Iterator[str]:
    """Warn where negative values cancel much of a total, since CVs are shares of what is left."""
    if values.min() < 0:
        net, gross = values.sum(), np.abs(values).sum()
        if abs(net) < gross / 2:
            yield (
                f"The total of {name} is a net {net:,.10g}, of {(gross + net) / 2:,.10g} positive "
                f"and {(gross - net) / 2:,.10g} negative. Its CV is a share of that net total, so "
                "it can be large where the error is small beside either side."
            )
