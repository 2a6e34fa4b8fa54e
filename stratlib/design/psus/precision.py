"""What PSU strata gain for each variable, today and with later figures."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.design.estimation.precision import cv_of
from stratlib.psu.variance import between_psu_variances


def _variances(sizes: Floats, totals: Floats, labels: Integers) -> Floats:
    """The variance with these strata, and with as many PPS draws from no strata at all."""
    if len(sizes) == 0:
        return np.zeros(2)
    if (sizes <= 0).any():
        return np.full(2, np.nan)
    labels = np.unique(labels, return_inverse=True)[1]
    stratified = between_psu_variances(sizes, totals[:, None], labels)[0]
    pooled = between_psu_variances(sizes, totals[:, None], np.zeros_like(labels))[0]
    return np.array([stratified, pooled / (labels.max() + 1)])


def _known_parts(sizes: Floats, values: Floats, psu: Integers) -> tuple[Floats, Floats, Flags]:
    """Each PSU's size and total over its rows that have both, and whether it has any such row."""
    both = ~np.isnan(sizes + values)
    sums = np.array([np.bincount(psu, np.where(both, own, 0.0)) for own in (sizes, values)])
    return sums[0], sums[1], np.bincount(psu, both) > 0


def psu_precision(
    measures: Iterable[Sequence[str]],
    numbers: Callable[[str], Floats],
    psu: Integers,
    table: pd.DataFrame,
) -> pd.DataFrame:
    """A row for each variable and measure of size, for the whole frame and then each group.

    `numbers` gives a column of the frame, and `psu` each of its rows' place in `table`.
    """
    labels, free = table["stratum"].to_numpy(), ~table["self_representing"].to_numpy()
    groups = table.sort_values("stratum").groupby("group", sort=False).groups

    rows = []
    for column, size in measures:
        sizes, totals, known = _known_parts(numbers(size), numbers(column), psu)
        figures = {}
        for name, positions in groups.items():
            own = positions[(free & known)[positions]]
            variances = _variances(sizes[own], totals[own], labels[own])
            figures[name] = np.array([totals[positions].sum(), *variances])
        rows.append((None, column, size, *np.sum(list(figures.values()), axis=0)))
        if len(figures) > 1:
            rows += [(name, column, size, *own) for name, own in figures.items()]
    columns = ["group", "variable", "size", "total", "variance", "unstratified_variance"]
    precision = pd.DataFrame(rows, columns=columns).astype(
        {"group": "str"} | dict.fromkeys(columns[3:], "float64")
    )
    precision["cv"] = cv_of(precision["variance"].to_numpy(), precision["total"].to_numpy())
    precision["gain"] = 1 - precision["variance"] / precision["unstratified_variance"]
    return precision
