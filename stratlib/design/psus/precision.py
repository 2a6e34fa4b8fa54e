"""What PSU strata gain for each variable, today and with later figures."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from stratlib.arrays import Flags, Floats, Integers
from stratlib.design.estimation.precision import cv_of
from stratlib.psu.variance import between_psu_variances


def _variances(sizes: Floats, totals: Floats, labels: Integers) -> Floats:
    """Give the between-PSU variance with these strata, and with as many unstratified PPS draws."""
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
    sums = np.array([np.bincount(psu, np.where(both, column, 0.0)) for column in (sizes, values)])
    return sums[0], sums[1], np.bincount(psu, both) > 0


def psu_precision(
    measures: Iterable[Sequence[str]],
    numbers: Callable[[str], Floats],
    psu: Integers,
    table: pd.DataFrame,
) -> pd.DataFrame:
    """Tabulate what the PSU strata gain over unstratified PPS, for the frame and each group.

    `measures` are pairs of a variable and a measure of size. `numbers` gives a column of the frame
    by name, and `psu` each frame row's position in `table`, the table of PSUs.
    """
    labels, not_certain = table["stratum"].to_numpy(), ~table["self_representing"].to_numpy()
    groups = table.sort_values("stratum").groupby("group", sort=False).groups

    rows = []
    for column, size in measures:
        sizes, totals, known = _known_parts(numbers(size), numbers(column), psu)
        figures = {}
        for name, positions in groups.items():
            sampled = positions[(not_certain & known)[positions]]
            variances = _variances(sizes[sampled], totals[sampled], labels[sampled])
            figures[name] = np.array([totals[positions].sum(), *variances])
        rows.append((None, column, size, *np.sum(list(figures.values()), axis=0)))
        if len(figures) > 1:
            rows += [(name, column, size, *cells) for name, cells in figures.items()]
    columns = ["group", "variable", "size", "total", "variance", "unstratified_variance"]
    precision = pd.DataFrame(rows, columns=columns).astype(
        {"group": "str"} | dict.fromkeys(columns[3:], "float64")
    )
    precision["cv"] = cv_of(precision["variance"].to_numpy(), precision["total"].to_numpy())
    precision["gain"] = 1 - precision["variance"] / precision["unstratified_variance"]
    return precision
