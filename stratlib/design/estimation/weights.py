"""Probabilities and weights, and the table of sampled units as analysis software wants it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stratlib.arrays import Floats, Integers
from stratlib.design.core.frame_columns import free_name
from stratlib.design.estimation.precision import sum_by_group
from stratlib.design.frame.population import LastStageFrame


class InclusionProbability(NamedTuple):
    """Some units' probabilities at one stage: so many out of so many, or else a share."""

    drawn: Floats | Integers
    out_of: Integers | None = None

    @property
    def probabilities(self) -> Floats:
        return self.drawn / (1.0 if self.out_of is None else self.out_of)


def within_stratum(strata: pd.DataFrame, labels: Integers) -> InclusionProbability:
    return InclusionProbability(
        strata["sample"].to_numpy()[labels], strata["population"].to_numpy()[labels]
    )


def with_psu(psus: pd.DataFrame | None) -> InclusionProbability:
    assert psus is not None
    return InclusionProbability(psus["probability"].to_numpy())


def sample_table(
    ids: "pd.Series[str]",
    strata: pd.DataFrame,
    labels: Integers,
    psus: pd.DataFrame | None,
    chances: Sequence[InclusionProbability],
) -> pd.DataFrame:
    """Describe drawn units, in their order of work. A weight inverts the product of the chances."""
    probabilities = np.prod([chance.probabilities for chance in chances], axis=0)
    table = pd.DataFrame(
        {
            "id": ids.array,
            "stratum": labels + 1,
            "probability": probabilities,
            "weight": 1 / probabilities,
            "order": np.arange(len(labels)) + 1,
            "group": strata["group"].array[labels],
            "stratum_population": strata["population"].to_numpy()[labels],
        }
    )
    if psus is not None:
        table["psu"] = psus["psu"].array
        table["psu_stratum"] = psus["stratum"].array
        table["psu_probability"] = psus["probability"].array
        table["collapsed_stratum"] = psus["collapsed_stratum"].array
    return table


def add_values(
    table: pd.DataFrame, pool: LastStageFrame, drawn: Integers, names: Sequence[str]
) -> Floats:
    """Add the frame's values to a sample, and return the totals they estimate in each group."""
    values = np.empty((len(drawn), len(names)))
    for at, name in enumerate(names):
        values[:, at] = pool.values(name)[drawn]
        table[free_name(name, table)] = values[:, at]
    weighted = table["weight"].to_numpy()[:, None] * np.nan_to_num(values)
    return sum_by_group(pool.population, pool.group[drawn], weighted)
