"""`design_survey` on the README's design, once its libraries are loaded."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import stratlib
from benchmarks.measure import Row, seconds

SETTINGS = {
    "within": "region",
    "boundaries": {"variables": "population", "strata": 4},
    "budget": {"sample_size": 300},
}


def rows() -> Iterator[Row]:
    frame = pd.read_csv(stratlib.SNAKEFILE.parent / "config" / "frames" / "swiss.csv")
    design = partial(stratlib.design_survey, frame, SETTINGS, id="municipality")
    design()
    yield Row("The README's design by `design_survey`, once warm", f"{seconds(design, 10):.3f} s")
