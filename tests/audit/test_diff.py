from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from stratlib.audit.diff import diff, moved


def test_moved_units_are_the_fewest_under_any_renumbering():
    generator = np.random.default_rng(0)
    for _ in range(60):
        before, after = (generator.integers(generator.integers(1, 5), size=12) for _ in range(2))
        fewest = min((np.array(names)[before] != after).sum() for names in permutations(range(4)))
        assert moved(pd.Series(before), pd.Series(after)).sum() == fewest


@pytest.mark.slow
def test_other_columns_and_other_values_are_named(project):
    def changes_with(column, **dataset):
        design = {"within": "region", "budget": {"cv": {column: 0.2}}, "carry": "town"}
        project.publish(design | {"diagnostics": False}, dataset=dataset)
        runs = sorted((project.results / "history").iterdir())[-2:]
        lines = diff(runs[0], runs[-1])["survey"]
        return [line for line in lines if line.startswith("data") and "hash" not in line]

    assert changes_with("sales") == []
    project.write_frame(project.frame.assign(price=0))
    assert changes_with("staff") == [
        "data: column(s) no longer used: sales",
        "data: column(s) newly used: staff",
        "data: the frame has the same ids, and the same values in region",
    ]
    project.write_frame(project.frame.assign(town="renamed"))
    gone, carried = changes_with("staff", drop={"code": "00007"})
    assert gone == "data: 1 row(s) gone: 00007"
    assert carried.startswith("data: carried town changed in")
