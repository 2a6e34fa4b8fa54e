"""Cluster designs on real frames: the choice of PSU counts and takes, and whole designs."""

import time
from collections.abc import Iterator
from typing import Any

import pandas as pd

import stratlib
from benchmarks.measure import Row, reference_data

TRAITS = ["renter_hh", "lone_mother_hh"]
SOUTHEAST: dict[str, Any] = {
    "within": ["state", "dense"],
    "psu": {"size": "households", "cost": 400},
    "take": {"min": 5, "max": 40},
    "allocation": {"unit_cost": 25},
    "budget": {
        "targets": [
            {"variables": TRAITS, "cv": 0.04},
            {"variables": TRAITS, "by": "dense", "cv": 0.06},
            {"variables": TRAITS, "by": "state", "cv": 0.1},
        ]
    },
}
SMALL_STATES = ("AK", "DE", "HI", "ID", "ME", "MT", "ND", "NE", "NH", "RI", "SD", "VT", "WY")
COUNTIES: dict[str, Any] = {
    "within": "state",
    "psu": {
        "size": "pop16_2012",
        "variables": ["unemp_2012", "clf_2012"],
        "stratum_size": {"*": 200_000} | dict.fromkeys(SMALL_STATES, 20_000),
        "size_tolerance": 0.5,
        "cost": 5000,
    },
    "take": {"min": 5, "max": 2000, "self_weighting": True, "count": "households_2010"},
    "allocation": {"unit_cost": 50, "response_rate": 0.9},
    "budget": {
        "targets": [
            {"variables": "unemp_2012", "cv": 0.01},
            {"variables": "unemp_2012", "by": "state", "cv": 0.08},
        ]
    },
}


def frame_of(name: str, id: str) -> pd.DataFrame:
    return pd.read_csv(reference_data() / "frames" / f"{name}.csv", dtype={id: str})


def _measured(frame: pd.DataFrame, settings: dict[str, Any], id: str) -> str:
    start = time.perf_counter()
    summary = stratlib.design_survey(frame, settings, id=id).summary
    gap = summary["allocation"]["gap"]
    return (
        f"cost {summary['cost']:,.0f}, {summary['psu']['selected']:,} PSUs, "
        f"{summary['sample_size']:,} units, {'no bound' if gap is None else f'gap {gap:.3%}'}, "
        f"{time.perf_counter() - start:.1f} s"
    )


def rows() -> Iterator[Row]:
    groups = frame_of("us_southeast_block_groups_2000", "block_group").query("households > 0")
    stated = SOUTHEAST | {"take": {"units": 25}}
    cases = {
        "20,229 Southeast block groups, 16 targets: takes of 5 to 40": SOUTHEAST,
        "The same with a take of 25": stated,
        "The same, shared in proportion to size": stated
        | {"allocation": {"unit_cost": 25, "method": "proportional"}},
    }
    for case, settings in cases.items():
        yield Row(case, _measured(groups, settings, "block_group"))
    case = "3,142 counties: PSU strata and takes for a CV of unemployment of 1%, and 8% by state"
    yield Row(case, _measured(frame_of("us_counties", "fips"), COUNTIES, "fips"))
