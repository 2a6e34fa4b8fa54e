"""What a design with given boundaries and counts loses."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey
from stratlib.report.answer import Answer

VALUES = np.array([1, 2, 2, 3, 4, 4, 5, 6, 7, 9, 10, 12, 15, 18, 22, 30, 41, 60, 95, 160.0])
PRESENT = {
    "boundaries": {
        "variables": "sales",
        "method": {"name": "given", "boundaries": [6]},
        "compare": "optimal",
    },
    "allocation": {"method": {"name": "given", "counts": [6, 4]}},
    "diagnostics": False,
}


def every_design(cuts):
    """The sample size and the CV of each allocation to two strata, for each of these cuts."""
    for cut in cuts:
        strata = VALUES[cut >= VALUES], VALUES[cut < VALUES]
        for counts in product(*(range(2, len(values) + 1) for values in strata)):
            variance = sum(
                len(values) * (len(values) - count) / count * values.var(ddof=1)
                for values, count in zip(strata, counts, strict=True)
            )
            yield sum(counts), variance**0.5 / VALUES.sum(), counts


def test_the_figures_are_those_of_enumeration(project):
    project.write_frame(pd.DataFrame({"code": range(20), "sales": VALUES}))
    results = project.design(PRESENT)
    table = results.table("present_design").set_index("design")
    (present,) = (cv for _, cv, counts in every_design([6]) if counts == (6, 4))
    assert table.loc["present", "cv_sales"] == pytest.approx(present)
    for design, cuts in ("reallocated", [6]), ("recut", set(VALUES)):
        designs = list(every_design(cuts))
        least_cv = min(cv for size, cv, _ in designs if size == 10)
        matching = min(size for size, cv, _ in designs if cv <= present)
        assert table.loc[design, "cv_sales"] == pytest.approx(least_cv)
        assert table.loc[design, "matching_sample_size"] == matching < 10
        sentence = f"{least_cv:.2%}, and {matching} units would match the present one."
        assert sentence in " ".join(Answer(results).remarks)
    assert results.table("boundary_methods")["cv_sales"][1] == pytest.approx(least_cv)


def test_units_move_between_groups_that_have_no_boundaries():
    frame = pd.DataFrame({"sales": VALUES, "band": np.where(VALUES > 6, "high", "low")})
    method = {"name": "given", "counts": {"low": 6, "high": 4}}
    allocation = {"method": method, "compare": "optimal", "variables": "sales"}
    design = design_survey(frame, {"within": "band", "allocation": allocation})
    table = design.table("present_design")
    assert table["design"].tolist() == ["present", "reallocated"]
    least_cv = min(cv for size, cv, _ in every_design([6]) if size == 10)
    assert table["cv_sales"][1] == pytest.approx(least_cv)
