"""Final weights: whether their standard errors are true, and their time and memory."""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import stratlib
from benchmarks.measure import Row
from stratlib.arrays import Flags, Floats, Integers
from stratlib.config.returns import WeightingSettings
from stratlib.design.psus.selected import SelectedPsus
from stratlib.fieldwork.returns.fielded import FieldedSample
from stratlib.fieldwork.returns.replicates import replicate
from stratlib.fieldwork.returns.variables import UserTable
from stratlib.fieldwork.returns.weighting import Weighting
from stratlib.frames.source import Source

WEIGHTED_SAMPLES = 16
"""The samples whose stated variances are averaged."""
DRAWS = 2000
"""The samples that give the true variance. A two-phase design is made anew for a 40th of them."""
ANSWERS = [f"answer_{number}" for number in range(10)]
RESPONSE_RATE = 0.75
OUTCOME = {"column": "status", "respondent": "done", "nonrespondent": "refused"}
CALIBRATION = {"counts": "region", "totals": "size"}
_STRATA = {
    "within": "region",
    "boundaries": {"variables": "size", "strata": 3, "method": "geometric"},
    "budget": {"sample_size": 300},
}
_PSUS = {"unit": "area", "size": "size"}
DESIGNS: dict[str, dict[str, Any]] = {
    "stratified": _STRATA,
    "PPS": {"psu": {"size": "size", "sample": 300, "selection": {"method": "sampford"}}},
    "cluster": {"psu": _PSUS | {"sample": 50, "selection": {"method": "sampford"}}, "take": 6},
    "systematic": _STRATA | {"selection": {"method": "systematic"}, "allocation": {"reserve": 0}},
    "balanced": {
        "psu": {"size": "size", "sample": 300, "selection": {"method": "cube", "balance": "other"}}
    },
    "one PSU a stratum": {"within": "block", "psu": _PSUS | {"sample": {"*": 1}}, "take": 6},
    "two-phase": _STRATA | {"psu": _PSUS | {"sample": 60, "selection": {"method": "sampford"}}},
}

IN_R = """
suppressMessages(library(survey))
units <- read.csv("units.csv")
model <- ~ factor(first) + factor(second) + factor(third) + size
totals <- colSums(model.matrix(model, read.csv("frame.csv")))
cat(sum(system.time({
  design <- svydesign(~1, strata = ~stratum, weights = ~weight, data = units)
  design <- as.svrepdesign(design, type = "subbootstrap", replicates = REPLICATES)
  design <- calibrate(design, model, totals, bounds = c(0.1, 10), compress = FALSE)
  svytotal(~answer, design)
})[1:2]))
"""


def small_frame() -> pd.DataFrame:
    """3,000 units in 200 areas. Each answer follows the size, with an effect of the area."""
    generator = np.random.default_rng(1)
    area = generator.integers(200, size=3000)
    size = np.ceil(generator.lognormal(3, 0.9, len(area)))
    other = generator.uniform(0, 20, len(area))
    columns = {"area": area, "block": area // 4, "region": area // 52, "size": size, "other": other}
    for name in ANSWERS:
        effects = generator.lognormal(0, 0.15, 200)[area] * generator.lognormal(0, 0.3, len(area))
        columns[name] = (size + other) * effects
    return pd.DataFrame(columns)


class Draw(NamedTuple):
    rows: Integers
    weights: Floats

    @classmethod
    def of(cls, design: stratlib.SurveyResults) -> "Draw":
        sample = design.sample
        rows = sample["id"].to_numpy(np.int64) - 1
        return cls(rows, sample["weight"].to_numpy())


def _within(labels: Integers, counts: Integers, keys: Floats, starts: Floats | None) -> Integers:
    """Draw some rows of each label: the first by their keys, or systematically from `starts`."""
    order, sizes = np.lexsort((keys, labels)), np.bincount(labels)
    label = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(counts.sum()) - (counts.cumsum() - counts)[label]
    if starts is not None:
        places = ((places + starts[label]) * sizes[label] / counts[label]).astype(np.int64)
    return order[(sizes.cumsum() - sizes)[label] + places]


def redraws(frame: pd.DataFrame, settings: dict[str, Any]) -> Iterator[Draw]:
    """Draw a design's sample afresh `DRAWS` times, without making its tables each time."""
    generator, design = np.random.default_rng(4), stratlib.design_survey(frame, settings)
    if "psu" in settings and "budget" in settings:
        for seed in range(DRAWS // 40):
            yield from [Draw.of(stratlib.design_survey(frame, settings, seed=1000 + seed))] * 40
        return
    units = design.units
    strata = np.empty(len(frame), np.int64)
    strata[units["id"].to_numpy(np.int64) - 1] = units["stratum"] - 1
    if "psu" not in settings:
        counts, sizes = design.strata[["sample", "population"]].to_numpy().T
        for _ in range(DRAWS):
            keys, starts = generator.random(len(frame)), None
            if "selection" in settings:
                keys, starts = frame["size"].to_numpy(), generator.random(len(counts))
            rows = _within(strata, counts, keys, starts)
            yield Draw(rows, (sizes / counts)[strata[rows]])
        return
    table = design.table("psus")
    psus = SelectedPsus(table, design._results.design.psu.draw.method)
    names = frame["area"] if "take" in settings else frame.index + 1
    psu = pd.Index(table["psu"]).get_indexer(names.astype("str"))
    takes = table["take"].to_numpy() if "take" in settings else np.ones(len(table), np.int64)
    weights = np.bincount(psu) / takes / psus.probabilities
    for _ in range(DRAWS):
        rows = _within(psu, takes * psus.redraw(generator), generator.random(len(frame)), None)
        yield Draw(rows, weights[psu[rows]])


def plain_estimates(draw: Draw, responded: Flags, controls: Floats, answers: Floats) -> Floats:
    """Estimate the answers' totals without stratlib: a row before calibration, and one after.

    The nonresponse classes are the regions, whose indicators are all the controls but the last.
    """
    values = controls[draw.rows]
    regions, weights = values[:, :-1], draw.weights * responded
    weights = weights * (regions @ (draw.weights @ regions / (weights @ regions)))
    gaps = controls.sum(axis=0) - weights @ values
    multipliers = np.linalg.solve(values.T * weights @ values, gaps)
    return np.array([weights, weights * (1 + values @ multipliers)]) @ answers[draw.rows]


def error_ratios(settings: dict[str, Any]) -> Floats:
    """The stated standard error over the true one, without calibration and with it.

    Each is the root of a mean variance, over the samples and the answers. The true one comes from
    `plain_estimates`, which must agree with stratlib's on the samples that both see.
    """
    frame, generator = small_frame(), np.random.default_rng(2)
    answers, settings = frame[ANSWERS].to_numpy(), settings | {"diagnostics": False}
    controls = np.column_stack([np.eye(4)[frame["region"]], frame["size"]])
    squared_errors = []
    for draw in redraws(frame, settings):
        responded = generator.random(len(draw.rows)) < RESPONSE_RATE
        errors = plain_estimates(draw, responded, controls, answers) - answers.sum(axis=0)
        squared_errors.append(errors**2)

    weighting = WeightingSettings(
        outcome=OUTCOME,
        nonresponse={"by": "region"},
        calibration=CALIBRATION,
        estimates={"variables": ANSWERS},
    )
    frame_table = UserTable(Source(Path("frame")), frame)
    variances = np.empty((WEIGHTED_SAMPLES, 2, len(ANSWERS)))
    for seed in range(WEIGHTED_SAMPLES):
        design = stratlib.design_survey(frame, settings, seed=seed)
        draw = Draw.of(design)
        responded = generator.random(len(draw.rows)) < RESPONSE_RATE
        status = np.where(responded, "done", "refused")
        returns = frame.iloc[draw.rows].assign(id=draw.rows + 1, status=status)
        returns_table = UserTable(Source(Path("returns"), id="id"), returns)
        steps = Weighting(weighting, FieldedSample(design._results), returns_table, frame_table)
        estimates = steps.estimator.estimates(np.array([steps.response.weights, steps.weights]).T)
        assert np.allclose(estimates.T, plain_estimates(draw, responded, controls, answers), 1e-9)
        # With the same adjustment given twice, the plain estimates are those before calibration.
        adjustments = steps.bootstrap, steps.response, steps.response, steps.calibration
        replicates = replicate(
            steps.released.weights, *adjustments, steps.estimator, count=200, seed=seed
        )
        variances[seed] = np.var([replicates.plain_estimates, replicates.estimates], 2, ddof=1)
    return np.sqrt(variances.mean(axis=(0, 2)) / np.mean(squared_errors, axis=(0, 2)))


def large_survey(size: int) -> tuple[pd.DataFrame, stratlib.SurveyResults, pd.DataFrame]:
    """A frame whose three margins and one total make 100 independent controls, and its sample."""
    generator, rows = np.random.default_rng(3), 4 * size
    levels = {"area": 50, "first": 50, "second": 31, "third": 20}
    frame = pd.DataFrame({name: generator.integers(top, size=rows) for name, top in levels.items()})
    frame["size"] = generator.lognormal(3, 0.5, rows)
    settings = {"within": "area", "budget": {"sample_size": size}, "diagnostics": False}
    design = stratlib.design_survey(frame, settings | {"allocation": {"reserve": 0}})
    sample = design.sample[["id", "stratum", "weight"]]
    units = sample.join(frame.iloc[sample["id"].astype(int) - 1].reset_index(drop=True))
    return frame, design, units.assign(answer=units["size"] * generator.lognormal(0, 0.3, size))


def weighting_seconds(
    survey: tuple[pd.DataFrame, stratlib.SurveyResults, pd.DataFrame], replicates: int
) -> float:
    """The processor's time for weights, replicates and one estimate."""
    frame, design, units = survey
    calibration = {"counts": ["first", "second", "third"], "totals": "size", "bounds": [0.1, 10]}
    settings = {"calibration": calibration, "estimates": {"variables": "answer"}}
    if "status" in units:
        settings["outcome"] = OUTCOME
    start = time.process_time()
    stratlib.weight_returns(design, units, settings | {"replicates": replicates}, frame=frame)
    return time.process_time() - start


def print_large() -> None:
    """Weight 100,000 respondents of 125,000, and print the seconds and this process's peak GB."""
    frame, design, units = large_survey(125_000)
    units["status"] = np.where(np.arange(len(units)) % 5, "done", "refused")
    seconds = weighting_seconds((frame, design, units), 500)
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)


def speed_rows() -> Iterator[Row]:
    command = [sys.executable, "-c", "from benchmarks.returns import print_large; print_large()"]
    seconds, gigabytes = map(float, subprocess.check_output(command).split())
    yield Row(
        "100,000 respondents of 125,000, 100 bounded controls and 500 replicates",
        f"{seconds:.0f} s of processor time, {gigabytes:.2f} GB for the whole process",
    )
    if not shutil.which("Rscript"):
        return
    survey = frame, _, units = large_survey(10_000)
    ours = min(weighting_seconds(survey, 100) for _ in range(2))
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "frame.csv"), index=False)
        units.to_csv(Path(folder, "units.csv"), index=False)
        script = IN_R.replace("REPLICATES", "100")
        theirs = float(
            subprocess.check_output(["Rscript", "-"], input=script, cwd=folder, text=True)
        )
    yield Row(
        "10,000 respondents, the same controls and 100 replicates, beside R's survey",
        f"{ours:.2f} s against {theirs:.0f} s: {theirs / ours:.0f} times as fast",
    )


def rows() -> Iterator[Row]:
    yield from speed_rows()
    for name, settings in DESIGNS.items():
        plain, calibrated = error_ratios(settings)
        yield Row(
            f"Stated over true standard error, {name}: without calibration; with it",
            f"{plain:.2f}; {calibrated:.2f}",
        )
