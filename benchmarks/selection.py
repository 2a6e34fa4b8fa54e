"""Selection with unequal probabilities: the variance that is saved, and the time in sorts."""

import shutil
import subprocess
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import stratlib
from benchmarks.measure import Row, reference_data, seconds
from stratlib.selection.variances import hajek_variances

DRAWS = 10_000
SWISS = ["HApoly", "Surfacesbois", "P00BMTOT", "Pop65P", "H00PTOT"]
R_UNITS = 20_000
R_CUBE = """
library(sampling)
frame <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
cat(system.time(samplecube(frame, frame[, 1], order = 1, comment = FALSE, method = 2))[["elapsed"]])
"""


def made_up(units: int) -> tuple[Any, dict[str, dict[str, Any]]]:
    """Skewed sizes, and for each method five skewed variables or two coordinates."""
    generator = np.random.default_rng(0)
    sizes = generator.lognormal(size=units)
    balance = {"balance": sizes[:, None] * generator.lognormal(size=(units, 5))}
    places = {"coordinates": generator.random((units, 2))}
    return sizes, {"cube": balance, "local_pivotal": places, "local_cube": balance | places}


def _speed() -> Iterator[Row]:
    sizes, steering = made_up(100)
    others = ["systematic", "pareto", "sampford", "conditional_poisson"]
    for method in [*steering, *others]:
        stratlib.select(sizes, 10, method, **steering.get(method, {}))  # loads the compiled loops
    sort = partial(np.sort, np.random.default_rng(1).random(10**6))
    for units, methods in ((10**6, [*steering, *others]), (10**7, ["cube", "local_pivotal"])):
        sizes, steering = made_up(units)
        for method in methods:
            draw = partial(stratlib.select, sizes, units // 100, method, **steering.get(method, {}))
            time = seconds(draw, 2)
            measured = f"{time:.2f} s, {time / seconds(sort, 10):,.0f} sorts of a million"
            if method in ("cube", "local_pivotal"):
                tracemalloc.start()
                draw()
                measured += f", {tracemalloc.get_traced_memory()[1] / units:.0f} bytes a unit"
                tracemalloc.stop()
            yield Row(f"`{method}`, 1% of {units:,} units", measured)


def _beside_r() -> Iterator[Row]:
    case = f"`cube`, 1% of {R_UNITS:,} units, beside `samplecube` of R's sampling"
    sizes, steering = made_up(R_UNITS)
    draw = partial(stratlib.select, sizes, R_UNITS // 100, "cube", **steering["cube"])
    ours, rscript = seconds(draw), shutil.which("Rscript")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "frame.csv")
        columns = np.column_stack([draw().probabilities, steering["cube"]["balance"]])
        np.savetxt(path, columns, delimiter=",")
        command = [rscript or "", "-e", R_CUBE, str(path)]
        done = rscript and subprocess.run(command, capture_output=True, text=True, check=False)
    if not done or done.returncode:
        yield Row(case, "skipped: install r-cran-sampling")
        return
    theirs = float(done.stdout.split()[-1])
    yield Row(case, f"{ours:.4f} s against {theirs:.2f} s: {theirs / ours:,.0f} times as fast")


def _ratios(sample: Any, values: Any, baseline: Any) -> str:
    """Mean squared errors over a baseline's variance, with their Monte Carlo errors."""
    estimates = sample._drawing.redraws(values, DRAWS, seed=1)
    squares = (estimates - values.sum(axis=0)) ** 2 / baseline
    pairs = zip(squares.mean(axis=0), squares.std(axis=0) / np.sqrt(DRAWS), strict=True)
    return ", ".join(f"{ratio:.3g} ± {error:.1g}" for ratio, error in pairs)


def _variances() -> Iterator[Row]:
    frames = reference_data() / "frames"
    swiss = pd.read_csv(frames / "swissmunicipalities.csv")
    values, draw = swiss[SWISS].to_numpy(float), partial(stratlib.select, swiss["POPTOT"], 200)
    yield Row(
        f"Swiss `cube`, n = 200: variance over conditional Poisson's for {', '.join(SWISS)}",
        _ratios(draw("cube", balance=values), values, draw("conditional_poisson").variance(values)),
    )
    blocks = pd.read_csv(frames / "us_southeast_block_groups_2000.csv")
    blocks = blocks.query("state == 'georgia' and households > 0").dropna(subset="latitude")
    places, values = (
        blocks[["longitude", "latitude"]],
        blocks[["renter_hh", "aged65"]].to_numpy(float),
    )
    sample = stratlib.select(blocks["households"], 300, "local_pivotal", coordinates=places)
    hajek = hajek_variances(sample.probabilities, np.zeros(len(blocks), dtype=int), values)[0]
    yield Row(
        "Georgia `local_pivotal`, n = 300: variance over Hájek's for renter_hh, aged65",
        _ratios(sample, values, hajek),
    )


def rows() -> Iterator[Row]:
    yield from _speed()
    yield from _beside_r()
    yield from _variances()
