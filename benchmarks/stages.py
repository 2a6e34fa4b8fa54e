"""A further stage: one person from each of many households, beside pandas."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import stratlib
from benchmarks.measure import Row, seconds

VILLAGES, TAKE = 1400, 20


def rows() -> Iterator[Row]:
    generator = np.random.default_rng(0)
    frame = pd.DataFrame({"households": generator.integers(80, 200, 10 * VILLAGES)})
    settings = {"psu": {"size": "households", "sample": VILLAGES}, "take": TAKE}
    design = stratlib.design_survey(frame, settings)
    homes = stratlib.subsample(design, design.sample[["psu"]].assign(count=140))
    ids = homes.sample["id"]
    people = pd.DataFrame({"parent": ids.repeat(generator.integers(1, 6, len(ids))).array})
    people["age"] = generator.integers(18, 90, len(people))
    equal = seconds(lambda: stratlib.subsample(homes, people, take=1))
    by_size = seconds(lambda: stratlib.subsample(homes, people, take=1, size="age"))
    theirs = seconds(lambda: people.groupby("parent").sample(1))
    yield Row(
        f"`subsample`, one person from each of {len(ids):,} households: equal chances; by size",
        f"{equal:.2f} s; {by_size:.2f} s, which is {equal / theirs:.2f}; {by_size / theirs:.2f} "
        "times the time of pandas' `groupby().sample(1)` with equal chances",
    )
