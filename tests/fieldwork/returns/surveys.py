"""A small frame, and made-up returns for its samples."""

from functools import cache

import numpy as np

import stratlib
from tests.project import businesses

FRAME = businesses(600).astype({"price": int})
OUTCOME = {
    "column": "status",
    "respondent": "done",
    "nonrespondent": "refused",
    "ineligible": "closed",
    "unknown": "no contact",
    "unreleased": "held",
}
DESIGNS = {
    "towns": {"within": ["region", "town"], "budget": {"sample_size": 96}, "evaluate": "sales"},
    "regions": {
        "within": "region",
        "allocation": {"variables": "sales", "reserve": {"per_stratum": 30}},
        "budget": {"sample_size": 120},
    },
    "pps": {"psu": {"size": "staff", "sample": 150}, "evaluate": "sales"},
    "cluster": {"psu": {"unit": "town", "size": "staff", "sample": 10}, "take": 8},
    "replaceable": {"psu": {"unit": "town", "size": "staff", "sample": 4, "replacements": 1}},
}


@cache
def design(name):
    return stratlib.design_survey(FRAME, DESIGNS[name], id="code", seed=3)


def returns_of(ids, shares=(0.7, 0.15, 0.08, 0.07), seed=0):
    """Random outcomes, with the frame's sales and exports as the respondents' answers."""
    table = FRAME.set_index("code").loc[list(ids), ["sales", "exports"]].reset_index(names="id")
    codes = ["done", "refused", "closed", "no contact"]
    table["status"] = np.random.default_rng(seed).choice(codes, len(table), p=shares)
    table.loc[table["status"] != "done", ["sales", "exports"]] = np.nan
    return table


def weigh(name, returns=None, **settings):
    drawn = design(name)
    returns = returns_of(drawn.sample["id"]) if returns is None else returns
    settings = {"outcome": OUTCOME, "replicates": 20} | settings
    return stratlib.weight_returns(drawn, returns, settings, frame=FRAME)
