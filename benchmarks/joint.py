"""Boundaries for many targets: the sample, the gap and the time, from a DataFrame to the draw."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import Row, reference_data
from stratlib import design_survey


def settings(
    cut_on: str, strata: int, within: object, variables: Sequence[str], cvs: dict[str, float]
) -> dict[str, Any]:
    """`cvs` has a target for the domains of each column, and under "" that of the whole frame."""
    targets = [
        {"variables": list(variables), "cv": cv} | ({"by": by} if by else {})
        for by, cv in cvs.items()
    ]
    return {
        "boundaries": {"variables": cut_on, "strata": strata},
        "budget": {"targets": targets},
        "small_groups": "reduce",
    } | ({"within": within} if within else {})


def measured(frame: pd.DataFrame, design: dict[str, Any], method: str = "optimal") -> str:
    start = time.perf_counter()
    results = design_survey(
        frame, design | {"boundaries": design["boundaries"] | {"method": method}}
    )
    taken, gap = time.perf_counter() - start, results.summary["boundaries"]["gap"]
    targets = results.table("targets")
    achieved = f"{len(results.sample):,} units"
    if "sample_size" in design["budget"]:
        achieved = f"worst ratio {(targets['cv'] / targets['target_cv']).max():.3f}"
    else:
        assert targets["met"].all()
    return achieved + ("" if gap is None else f", gap {gap:.2%}") + f", {taken:.1f} s"


def lognormal_frame(units: int, groups: int, industries: int) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    sizes = generator.lognormal(3, 1.3, units)
    return pd.DataFrame(
        {
            "x": sizes,
            "y": sizes * generator.lognormal(0, 0.5, units),
            "group": generator.integers(0, groups, units),
            "industry": generator.integers(0, industries, units),
        }
    )


def _frame(name: str) -> pd.DataFrame:
    return pd.read_csv(reference_data() / "frames" / f"{name}.csv")


def rows() -> Iterator[Row]:
    design = settings("x", 5, "group", "xy", {"": 0.01, "group": 0.05, "industry": 0.2})
    measured(lognormal_frame(600, 2, 3), design)  # compiles
    yield Row(
        "60,000 units, 40 groups of 5 strata, 150 domains across them: 382 targets",
        measured(lognormal_frame(60_000, 40, 150), design),
    )

    names = ["employees", "payroll_annual_k"]
    frame = _frame("us_zip_business_2013").query("zip != 99999").dropna(subset=names)
    design = settings("employees", 5, "state", names, {"": 0.01, "region": 0.03, "state": 0.08})
    yield Row(
        "ZIP codes, 5 strata a state, 112 targets: `optimal`; `cum_root_f`",
        f"{measured(frame, design)}; {measured(frame, design, 'cum_root_f')}",
    )
    budget = design["budget"] | {"sample_size": 1200}
    yield Row("The same with a sample of 1,200", measured(frame, design | {"budget": budget}))

    frame = _frame("agpop").query("acres87 >= 0 and acres92 >= 0")
    cvs = {"": 0.02, "region": 0.04, "state": 0.12}
    design = settings("acres87", 3, "state", ["acres92", "farms92"], cvs)
    yield Row("Farm counties, 3 strata a state, 110 targets", measured(frame, design))

    design = settings("POPTOT", 4, "REG", ["POPTOT", "Airbat"], {"": 0.02, "REG": 0.05, "CT": 0.2})
    yield Row(
        "Swiss municipalities, 4 strata a region, 68 targets with the cantons'",
        measured(_frame("swissmunicipalities"), design),
    )

    names, cvs = ["head_no_income", "head_over_10mw"], {"": 0.03, "zone": 0.05, "urban": 0.06}
    design = settings("households", 5, ["zone", "urban"], names, cvs)
    yield Row(
        "São Paulo sectors, 5 strata by zone and urban, targets by each",
        measured(_frame("sao_paulo_sectors"), design),
    )

    frame, names = _frame("us_counties"), ["clf_2012", "unemp_2012"]
    frame = frame.dropna(subset=names)
    apart = settings("pop16_2012", 3, "state", names, {"": 0.02, "state": 0.1})
    across = settings("pop16_2012", 10, None, names, {"": 0.01, "region": 0.05, "state": 0.5})
    yield Row(
        "US counties with targets by state: 3 strata a state; 10 strata across the states",
        f"{measured(frame, apart)}; {measured(frame, across)}",
    )
