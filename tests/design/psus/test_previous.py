"""Overlap with a sample that was not drawn by Brewer's method."""

from typing import get_args

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.design.psus.selected import SelectedPsus
from stratlib.selection.methods import METHODS
from stratlib.selection.overlap.methods import PREVIOUS_METHODS, PreviousMethodName

PREVIOUS = {"stratum": "old_stratum", "probability": "old_probability", "selected": "old_selected"}


def after(old_sizes, new_sizes, groups, **psu):
    """A frame of like groups with new sizes, and what an earlier design did to each PSU."""
    frame = pd.DataFrame({"part": np.repeat(range(groups), len(old_sizes))})
    settings = {"within": "part", "psu": {"size": "people"} | psu}
    old = design_survey(frame.assign(people=old_sizes * groups), settings).table("psus")
    old = old.iloc[np.argsort(old["psu"].astype(int))].reset_index(drop=True)
    return frame.assign(people=new_sizes * groups).join(old.add_prefix("old_"))


def redrawn(frame, counts, **previous):
    psu = {"size": "people", "previous": PREVIOUS | previous} | counts
    return design_survey(frame, {"within": "part", "psu": psu})


def test_every_selection_method_is_an_answer():
    assert set(METHODS) <= set(PREVIOUS_METHODS) == set(get_args(PreviousMethodName))


def test_overlap_after_a_systematic_draw_of_two_is_exact_once_that_is_stated():
    frame = after([10] * 4, [18, 2, 18, 2], 40, per_stratum=2)
    old_samples = frame["old_selected"].to_numpy().reshape(-1, 4)
    assert set(map(tuple, old_samples)) == {(1, 0, 1, 0), (0, 1, 0, 1)}
    results = redrawn(frame, {"per_stratum": 2}, method="systematic")
    assert not any("Brewer" in warning for warning in results.summary["warnings"])

    # Each of the four PSUs is equally likely to be the one that is looked at.
    plan = SelectedPsus(results.table("psus").iloc[:4]).overlap
    assert plan.previous.thinned.all()
    (stratum,) = plan.strata
    pairs = np.mean([stratum.sample_probabilities(seen) for seen in np.eye(4, dtype=bool)], axis=0)
    assert np.bincount(stratum.samples.ravel(), pairs.repeat(2)) == pytest.approx([0.9, 0.1] * 2)


@pytest.mark.slow
def test_the_total_after_a_systematic_draw_is_estimated_without_bias():
    frame = after([10] * 4, [18, 2, 18, 2], 400, per_stratum=2)
    sample = redrawn(frame, {"per_stratum": 2}, method="systematic").sample
    small_psus = sample["weight"][sample["probability"] < 0.5].sum()
    assert small_psus == pytest.approx(800, abs=4 * np.sqrt(800 * 9))


def test_an_unstated_method_is_brewers_and_is_warned_of():
    frame = after([10] * 4, [18, 2, 18, 2], 20, per_stratum=2)
    unstated, stated = (
        redrawn(frame, {"per_stratum": 2}, method=name) for name in (None, "brewer")
    )
    assert unstated.sample.equals(stated.sample)
    (warning,) = set(unstated.summary["warnings"]) - set(stated.summary["warnings"])
    assert "20 previous strata" in warning
    assert "`psu.previous.method`" in warning


def test_paretos_nominal_probabilities_are_turned_into_the_true_ones():
    frame = after([90, 10], [50, 50], 5, sample=5, selection={"method": "pareto"})
    given = {"variables": "people", "method": {"name": "given", "column": "part"}}
    nominal = {"probability": "old_nominal_probability", "method": "pareto_nominal"}
    psus = redrawn(frame, given, **nominal).table("psus")
    assert sorted(psus["previous_probability"]) == pytest.approx(sorted(frame["old_probability"]))
    with pytest.raises(InputError, match=r"sum to 0\.9.*left the frame"):
        redrawn(frame.drop(1), given, **nominal)
    unstated = redrawn(frame, given).summary["warnings"]
    assert not any("previous.method" in warning for warning in unstated)
