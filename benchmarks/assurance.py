"""The stated chance that a modelled target is met, against the share that are really met."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import stratlib
from benchmarks.anticipation import read
from benchmarks.measure import Row, reference_data

ASSURANCE = 0.9
TAKE = 4


class Case(NamedTuple):
    """A frame with a `domain`, a size `x`, and the survey's variable `y`, which no design sees."""

    frame: pd.DataFrame
    fit: dict[str, str]
    cv: float


def _large_domains(frame: pd.DataFrame, least: int) -> pd.DataFrame:
    return frame[frame.groupby("domain")["x"].transform("size") >= least].reset_index(drop=True)


def _columns(frame: pd.DataFrame, least: int, **columns: str) -> pd.DataFrame:
    """The complete rows of some columns, renamed, in the domains of at least so many rows."""
    renamed = pd.DataFrame({name: frame[column] for name, column in columns.items()})
    return _large_domains(renamed.dropna(), least)


def _sampled(frame: pd.DataFrame, share: float, seed: int, cv: float) -> Case:
    """A case whose model is fitted to a random share of the rows."""
    seen = np.random.default_rng(seed).random(len(frame)) < share
    return Case(frame.assign(seen=frame["y"].where(seen)), {"y": "seen"}, cv)


def county_case(folder: Path, name: str) -> Case:
    years = {"earlier": "pop_2012", "seen": f"{name}_2012", "x": "pop_2017", "y": f"{name}_2017"}
    frame = _columns(read(folder, "us_counties"), 20, domain="state", **years)
    return Case(frame, {"x": "earlier", "y": "seen"}, 0.05)


def by_state(folder: Path) -> Iterator[Case]:
    """Counties' unemployment and poverty, ZIP codes' payroll, and counties' farms."""
    for name in ("unemp", "poverty"):
        yield county_case(folder, name)
    zips = read(folder, "us_zip_business_2013")
    zips = _columns(zips, 100, domain="state", x="employees", y="payroll_annual_k")
    for seed in range(3):
        yield _sampled(zips, 0.07, seed, 0.08)
    for name in ("farms", "smallf", "largef"):
        years = {"earlier": f"{name}82", "x": f"{name}87", "y": f"{name}92"}
        frame = _columns(read(folder, "agpop"), 20, domain="state", **years)
        yield Case(frame, {"x": "earlier", "y": "x"}, 0.06)


def by_canton(folder: Path) -> Iterator[Case]:
    swiss = read(folder, "swissmunicipalities")
    pairs = [("POPTOT", "Airbat"), ("POPTOT", "Pop65P"), ("POPTOT", "Airind")]
    pairs += [("HApoly", "Surfacesbois"), ("HApoly", "Surfacescult")]
    for seed, (size, name) in enumerate(pairs):
        yield _sampled(_columns(swiss, 20, domain="CT", x=size, y=name), 0.2, seed, 0.06)


def _block_groups(folder: Path) -> pd.DataFrame:
    frame = read(folder, "us_southeast_block_groups_2000").query("households > 0")
    county = frame["state"].astype(str) + " " + frame["county"].astype(str)
    return frame.assign(county=county, tract=county + " " + frame["tract"].astype(str))


def by_county(folder: Path) -> Iterator[Case]:
    frame = _block_groups(folder)
    for seed, name in enumerate(("renter_hh", "aged65")):
        columns = _columns(frame, 100, domain="county", x="households", y=name)
        yield _sampled(columns, 0.1, seed, 0.08)


def in_tracts(folder: Path) -> Iterator[Case]:
    frame = _block_groups(folder)
    for seed, name in enumerate(("renter_hh", "aged65")):
        columns = _columns(frame, 200, domain="county", psu="tract", x="households", y=name)
        yield _sampled(columns, 0.25, seed, 0.12)


def _settings(case: Case, assurance: float | None) -> dict[str, Any]:
    budget: dict[str, Any] = {"targets": [{"variables": "next", "by": "domain", "cv": case.cv}]}
    stages: dict[str, Any] = {"boundaries": {"variables": "x", "strata": 4}}
    if "psu" in case.frame:
        psu = {"unit": "psu", "size": "x", "selection": {"method": "sampford"}}
        stages = {"psu": psu, "take": TAKE}
    return stages | {
        "within": "domain",
        "models": {"next": {"of": "x", "fit": case.fit}},
        "budget": budget | ({"assurance": assurance} if assurance else {}),
        "evaluate": "y",
        "diagnostics": False,
    }


def judged(
    case: Case, assurance: float | None = None
) -> tuple[pd.DataFrame, stratlib.SurveyResults]:
    """Design for the model, and give its targets with each domain's `real_cv`, and the design."""
    design = stratlib.design_survey(case.frame, _settings(case, assurance))
    real_cvs = design.precision.query("variable == 'y'").dropna(subset="group").set_index("group")
    targets = design.table("targets")
    return targets.assign(real_cv=targets["domain"].map(real_cvs["cv"])), design


def _outcome(cases: list[Case], assurance: float | None) -> tuple[str, int, int]:
    """Word the foreseen and the real share met, and count the targets and the units."""
    tables, units = [], 0
    for case in cases:
        table, design = judged(case, assurance)
        tables.append(table)
        units += design.summary["sample_size"]
    targets = pd.concat(tables)
    met = (targets["real_cv"] <= targets["target_cv"]).mean()
    text = f"{targets['chance_met'].mean():.1%} foreseen and {met:.1%} met, with {units:,} units"
    return text, len(targets), units


def rows() -> Iterator[Row]:
    folder = reference_data()
    sets = {
        "by state: counties' unemployment, poverty and farms, and ZIP payroll": by_state,
        "by Swiss canton, fitted to a fifth of the rows": by_canton,
        "on block groups by county, fitted to a tenth": by_county,
        "in a cluster design of tracts by county, fitted to a quarter": in_tracts,
    }
    for description, make_cases in sets.items():
        cases = list(make_cases(folder))
        plain, count, units = _outcome(cases, None)
        assured, _, more_units = _outcome(cases, ASSURANCE)
        yield Row(
            f"{count} modelled targets {description}",
            f"{plain}. With `assurance: {ASSURANCE}`: {assured} ({more_units / units - 1:+.1%})",
        )
