"""The rows of a sample whose PSUs can be hit several times."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stratlib.design.estimation.weights import InclusionProbability
from stratlib.design.kinds.sample_tables import DrawnSample
from stratlib.design.psus.hits import EXPECTED_HITS


def with_hit_numbers(drawn: DrawnSample, psus: pd.DataFrame) -> DrawnSample:
    """Deal each PSU's drawn units to its hits in turn. `psus` has the row of each unit's PSU."""
    hit = psus.groupby("psu").cumcount().to_numpy() % psus["hits"].to_numpy() + 1
    return replace(drawn, extra_columns={**drawn.extra_columns, "hit": hit})


def with_a_row_a_hit(drawn: DrawnSample, psus: pd.DataFrame) -> DrawnSample:
    """Repeat each row that counts units once for each hit, with that hit's take.

    `psus` has the row of each row's PSU. A row's weight is 1 over its PSU's expected hits, so that
    the rows' weighted sum is unbiased. Its `probability` stays that of being hit at all.
    """
    hits = psus["hits"].to_numpy()
    copied = np.repeat(np.arange(len(hits)), hits)
    earlier_hits = np.arange(len(copied)) - (np.cumsum(hits) - hits)[copied]
    order = np.lexsort((earlier_hits, pd.factorize(psus["psu"])[0][copied]))
    copied, earlier_hits = copied[order], earlier_hits[order]
    psus = psus.iloc[copied]
    takes = psus["take_per_hit"].to_numpy()
    columns = {name: column[copied] for name, column in drawn.extra_columns.items()} | {
        "take": np.clip(psus["take"].to_numpy() - earlier_hits * takes, 0, takes),
        "hit": earlier_hits + 1,
        "probability": psus["probability"].to_numpy(),
    }
    return replace(
        drawn,
        rows=drawn.rows[copied],
        labels=drawn.labels[copied],
        stages=[InclusionProbability(psus[EXPECTED_HITS].to_numpy())],
        extra_columns=columns,
    )
