"""Amounts of both signs."""

import numpy as np
import pandas as pd
import pytest

from stratlib import design_survey

AMOUNTS = np.array([k * k * (-1 if k % 4 == 0 else 1) for k in range(1, 61)] + [-5e4, 4e4])
LEDGER = pd.DataFrame({"amount": AMOUNTS})


def audit(**boundaries):
    cuts = {"variables": "amount", "strata": 3, "certainty": {"min_value": 10_000}} | boundaries
    return design_survey(LEDGER, {"boundaries": cuts, "budget": {"sample_size": 15}})


def test_large_credits_are_certain_and_the_total_keeps_its_signs():
    results = audit(absolute=True)
    certain = results.strata.iloc[-1]
    assert (certain["rule"], certain["population"]) == ("certainty: |amount| >= 10000", 2)
    assert results.sample.set_index("amount").loc[-5e4, "weight"] == 1
    assert results.summary["total"]["amount"] == AMOUNTS.sum()
    assert results.summary["boundaries"]["gap"] == 0
    by_stratum = LEDGER["amount"].groupby(results.units["stratum"])
    size, sample = results.strata["population"].to_numpy(), results.strata["sample"].to_numpy()
    variance = (size * (size - sample) / sample * by_stratum.var()).sum()
    assert results.summary["cv"]["amount"] == pytest.approx(variance**0.5 / AMOUNTS.sum())


@pytest.mark.parametrize("absolute", [False, True])
def test_each_stratum_has_its_least_and_greatest_value(absolute):
    results = audit(absolute=absolute)
    values = LEDGER["amount"].abs() if absolute else LEDGER["amount"]
    ends = values.groupby(results.units["stratum"]).agg(["min", "max"])
    assert results.strata[["least", "greatest"]].to_numpy().tolist() == ends.to_numpy().tolist()
    assert (results.strata["least"] > results.strata["lower"]).all()


def test_credits_that_a_signed_rule_passes_over_are_warned_of():
    warnings = " ".join(audit(cut_off=100).summary["warnings"])
    assert "1 units have amount of -10,000 or less, and are not certain" in warnings
    assert "leaves out 14 units with amount of -100 or less" in warnings


def test_a_cut_off_on_absolute_values_holds_a_share_of_the_absolute_total():
    summary = audit(absolute=True, cut_off=100).summary
    share = pytest.approx(285 / np.abs(AMOUNTS).sum())
    assert summary["cut_off"] == {"units": 9, "share": share, "absolute": True}
    assert "is a net 24,130, of 93,970 positive and 69,840 negative" in summary["warnings"][1]
    assert "of the absolute total of amount" in summary["warnings"][0]
