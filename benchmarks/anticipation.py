"""The CV that a model promises, against the CV that a column which it never saw achieves."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import stratlib
from benchmarks.measure import Row, reference_data

STRATA = (4, 5, 6, 8, 10, 12, 16, 20)
FARM_VARIABLES = ("acres", "farms", "largef", "smallf")
SEEDS = 20
OTHER_FRAMES = (
    # the file, x, y, the rows of the earlier sample, and the new sample
    ("us_counties", "unemp_2012", "unemp_2017", 500, 200),
    ("us_counties", "pop_2012", "hispanic_clf_2017", 500, 200),
    ("swissmunicipalities", "POPTOT", "Airind", 300, 200),
    ("swissmunicipalities", "HApoly", "Surfacesbois", 100, 200),
    ("Sweden", "P75", "REV84", 60, 40),
)


def read(folder: Path, name: str) -> pd.DataFrame:
    frame = pd.read_csv(folder / "frames" / f"{name}.csv", na_values=[-99])
    return frame[frame["zip"] != 99999] if "zip" in frame else frame


def _summary(frame: pd.DataFrame, strata: int, size: int, **settings: Any) -> dict[str, Any]:
    """Of a design that is cut on `x`, and judged on `y`."""
    boundaries = {"variables": "x", "strata": strata}
    design = {"boundaries": boundaries, "budget": {"sample_size": size}, "evaluate": "y"}
    return stratlib.design_survey(frame, design | settings).summary


def three_years(
    years: pd.DataFrame, strata: Sequence[int] = STRATA, size: int = 300
) -> pd.DataFrame:
    """Fit from the first column to the second, cut on the second, and judge on the third."""
    frame = years.dropna().set_axis(["earlier", "x", "y"], axis=1)
    models = {"next": {"of": "x", "fit": {"x": "earlier", "y": "x"}}}
    rows = []
    for count in strata:
        plain, fitted = (
            _summary(frame, count, size, models=fitted_models)["cv"]
            for fitted_models in ({}, models)
        )
        variance = (fitted["y"] / plain["y"]) ** 2
        rows.append((plain["y"] / plain["x"], fitted["y"] / fitted["next"], variance))
    return pd.DataFrame(rows, columns=["plain", "ratio", "variance"])


def farm_census(folder: Path, strata: Sequence[int] = STRATA, size: int = 300) -> pd.DataFrame:
    frame = read(folder, "agpop")
    each = (frame[[f"{name}{year}" for year in (82, 87, 92)]] for name in FARM_VARIABLES)
    return pd.concat([three_years(years, strata, size) for years in each])


def earlier_samples(
    columns: pd.DataFrame, rows: int, size: int, by_size: bool = False, seeds: int = SEEDS
) -> pd.DataFrame:
    """Fit the second column to the first on a sample, and judge on all of it, for each seed.

    The sample is simple random, or else Poisson with probabilities that grow with √x.
    """
    frame = columns.dropna().set_axis(["x", "y"], axis=1).reset_index(drop=True)
    models = {"next": {"of": "x", "fit": {"y": "seen", "weights": "weight"}}}
    chances = (rows * np.sqrt(frame["x"]) / np.sqrt(frame["x"]).sum()).clip(upper=1)
    trials = []
    for seed in range(seeds):
        generator = np.random.default_rng(seed)
        drawn = generator.permutation(len(frame)) < rows
        if by_size:
            drawn = generator.random(len(frame)) < chances.to_numpy()
        earlier = frame.assign(seen=frame["y"].where(drawn), weight=1 / chances if by_size else 1)
        summary = _summary(earlier, 6, size, models=models)
        real, ends = summary["cv"]["y"], summary["cv_range"]["next"]
        trials.append((real / summary["cv"]["next"], ends["low"] <= real <= ends["high"]))
    return pd.DataFrame(trials, columns=["ratio", "covered"])


def zip_payroll(folder: Path, by_size: bool, seeds: int = SEEDS) -> pd.DataFrame:
    columns = read(folder, "us_zip_business_2013")[["establishments", "payroll_annual_k"]]
    return earlier_samples(columns, 2000, 1000, by_size, seeds)


def ageing(folder: Path, more: Sequence[str] = ()) -> str:
    """What PSU strata built on 2008-12, and on `more` columns, leave then and in 2013-17."""
    frame = read(folder, "us_counties").query("state in ['CO', 'GA', 'MS', 'PA']")
    psu = {
        "size": "pop16_2012",
        "variables": ["unemp_2012", "clf_2012", *more],
        "strata": 10,
        "size_tolerance": 0.25,
        "self_representing": {"min_size": 100_000},
    }
    later = {"variables": ["unemp_2017", "clf_2017"], "size": "pop16_2017"}
    design = stratlib.design_survey(frame, {"within": "state", "psu": psu, "evaluate": later})
    built, aged = pd.DataFrame(design.summary["variance_left"]).groupby("size")["share"].mean()
    return f"{built:.0%} and {aged:.0%}"


def _span(values: "pd.Series[float]") -> str:
    return f"{values.min():.3f} to {values.max():.3f}"


def _of_years(trials: pd.DataFrame) -> str:
    return (
        f"{_span(trials['ratio'])}, against {_span(trials['plain'])} with no model; real variance "
        f"{trials['variance'].mean():.3f} of that design's on average, at most "
        f"{trials['variance'].max():.3f}"
    )


def _of_samples(trials: pd.DataFrame) -> str:
    return (
        f"median {trials['ratio'].median():.2f}; {trials['ratio'].between(0.85, 1.2).sum()} of "
        f"{len(trials)} from 0.85 to 1.2; the 90% range covers {trials['covered'].sum()}"
    )


def rows() -> Iterator[Row]:
    folder, sizes = reference_data(), "4 to 20 strata, n = 300"
    case = f"Achieved over promised CV. Farm census, four variables, 1982, 1987 and 1992, {sizes}"
    yield Row(case, _of_years(farm_census(folder)))
    years = read(folder, "us_counties")[["pop_2010", "pop_2017", "pop_2019"]]
    yield Row(
        f"County populations of 2010, 2013-17 and 2019, {sizes}", _of_years(three_years(years))
    )
    for by_size, how in ((False, "a simple random"), (True, "a weighted")):
        case = f"ZIP payroll on establishments, fitted to {how} 2,000 rows, 6 strata, n = 1,000"
        yield Row(case, _of_samples(zip_payroll(folder, by_size)))
    each = [
        earlier_samples(read(folder, name)[[x, y]], seen, size)
        for name, x, y, seen, size in OTHER_FRAMES
    ]
    case = "Five pairs of county, Swiss and Swedish columns, fitted to 60 to 500 rows, 6 strata"
    yield Row(case, _of_samples(pd.concat(each)))
    yield Row(
        "Variance that `best` leaves in CO, GA, MS and PA, in its own years and five years on: "
        "built on the ACS; on the BLS's 2010 too",
        f"{ageing(folder)}; {ageing(folder, ['laus_unemp_2010', 'laus_clf_2010'])}",
    )
