"""Made-up frames for cluster designs."""

import numpy as np
import pandas as pd


def households(villages=40, seed=0):
    """A row a household. Village V00 is far larger than the rest."""
    generator = np.random.default_rng(seed)
    sizes = np.append(260, generator.integers(6, 40, villages - 1))
    village = np.repeat(np.arange(villages), sizes)
    level, east = generator.normal(size=villages), generator.uniform(10, 12, villages)
    return pd.DataFrame(
        {
            "code": [f"H{number:05d}" for number in range(len(village))],
            "village": [f"V{number:02d}" for number in village],
            "region": np.where(village % 2, "South", "North"),
            "head": generator.choice(["woman", "man"], len(village)),
            "one": 1,
            "income": np.round(60 + 9 * level[village] + generator.normal(0, 20, len(village))),
            "rents": (generator.random(len(village)) < 0.3 + 0.1 * np.tanh(level[village])) * 1,
            "level": np.round(level[village] + 5, 2),
            "east": east[village],
            "north": 45 + level[village] / 2,
        }
    )


def areas(villages=40):
    """The same villages, a row each."""
    rows = households(villages).groupby("village", as_index=False)
    sums = rows.agg(
        region=("region", "first"),
        households=("one", "sum"),
        rents=("rents", "sum"),
        income=("income", "sum"),
        east=("east", "first"),
        north=("north", "first"),
    )
    return sums.rename(columns={"village": "code"})
