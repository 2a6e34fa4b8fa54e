"""A table of strata with their sizes, standard deviations and costs, and its allocation."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from stratlib.allocation.one_constraint.kadane import work_order
from stratlib.allocation.problem import Strata
from stratlib.allocation.result import Allocation
from stratlib.arrays import Floats
from stratlib.cli.output import out, print_table
from stratlib.errors import InputError, listed
from stratlib.frames.describe import describe_columns
from stratlib.frames.reader import read_frame
from stratlib.frames.source import Columns, Source
from stratlib.frames.store.export import write_csv
from stratlib.wording import amount, percent

ROWS_SHOWN = 40
_USUAL_NAMES = {
    "id": ("stratum", "h", "id"),
    "size": ("population", "size", "N", "N_h"),
    "sd": ("sd", "S", "S_h"),
    "mean": ("mean",),
    "unit_cost": ("unit_cost", "cost"),
    "response_rate": ("response_rate",),
    "proportion": ("proportion",),
    "minimum": ("min_sample",),
    "maximum": ("max_sample",),
}


@dataclass(frozen=True)
class StrataFile:
    """A table with a row a stratum. A column's role is what it holds, such as "size" or "sd"."""

    names: list[str]
    columns: dict[str, list[str]]
    """The file's columns for each role."""
    values: dict[str, Floats]
    """For each role that has columns: a row a stratum, and a column for each of them."""
    texts: pd.DataFrame
    """The columns that define domains."""
    warnings: tuple[str, ...]

    def single(self, role: str, default: float) -> Floats | float:
        """The values of a role that has one column, or `default` if the file has none."""
        return self.values[role][:, 0] if role in self.values else default


def _find(role: str, header: list[str]) -> list[str]:
    """The columns that play a role by their usual names: the first match, or every `sd_*`."""
    usual = _USUAL_NAMES[role]
    matches = [
        name for usual_name in usual for name in header if usual_name in {name, name.lower()}
    ][:1]
    if role == "sd" and not matches:
        return [name for name in header if name.lower().startswith("sd_")]
    return matches


def read_strata(
    source: Source,
    named: dict[str, list[str]],
    by: Iterable[str],
    needs_sd: bool,
    with_proportions: bool,
) -> StrataFile:
    """Columns that are not `named` are found by their usual names. Those in `by` are text."""
    header = [column.name for column in describe_columns(source)]
    columns = {role: named.get(role) or _find(role, header) for role in _USUAL_NAMES}
    if not with_proportions:
        del columns["proportion"]
    by_folded = {name.lower(): name for name in header}
    matching_means = [
        by_folded.get("mean" + name.lower().removeprefix("sd"), "") for name in columns["sd"]
    ]
    if all(matching_means) and not named.get("mean"):
        columns["mean"] = matching_means
    for role in ("size", "sd") if needs_sd else ("size",):
        if not columns[role]:
            raise InputError(
                f"{source.path.name} has no column named {' or '.join(_USUAL_NAMES[role])}. "
                f"Name it with --{role}; the columns are {listed(header)}. This command takes a "
                "row for each stratum. For a row for each unit, start with `stratlib init --frame`."
            )
    if columns["mean"] and len(columns["mean"]) != len(columns["sd"]):
        raise InputError(f"give one --mean for each of {listed(columns['sd'])}.")

    columns = {role: names for role, names in columns.items() if names}
    numeric = {role: names for role, names in columns.items() if role != "id"}
    wanted = Columns(
        numbers=tuple(dict.fromkeys(name for names in numeric.values() for name in names)),
        positive=(*columns["size"], *columns.get("unit_cost", ())),
        texts=tuple(dict.fromkeys(by)),
        non_negative=tuple(columns.get("sd", ())),
        fractions=(*columns.get("response_rate", ()), *columns.get("proportion", ())),
    )
    frame = read_frame(replace(source, id=columns["id"][0] if "id" in columns else None), wanted)
    values = {
        role: np.column_stack([frame.numbers[name].to_numpy() for name in names])
        for role, names in numeric.items()
    }
    return StrataFile(
        frame.ids.to_pylist(), columns, values, frame.texts.to_pandas(), frame.warnings
    )


def variance_targets(
    file: StrataFile, totals: Floats | None, cv: list[float], variance: list[float]
) -> tuple[float, ...] | None:
    """The greatest variance of each variable's total, from `--cv` or `--variance`, or else None."""
    given = cv or variance
    sds = file.columns.get("sd", [])
    if len(given) not in {0, 1, len(sds)}:
        raise InputError(f"give one target, or one for each of {listed(sds)}.")
    by_variable = given * len(sds) if len(given) == 1 else given
    if not all(target >= 0 for target in by_variable):
        raise InputError(f"a target must be 0 or more, not {listed(given)}.")
    if not cv:
        return tuple(by_variable) or None
    if totals is None or not totals.all():
        raise InputError("--cv needs each stratum's mean, and a total other than 0. See --mean.")
    return tuple(
        float(target * total) ** 2 for target, total in zip(by_variable, totals, strict=True)
    )


def show_allocation(
    file: StrataFile, strata: Strata, allocation: Allocation, totals: Floats | None
) -> None:
    """Print the columns that were read, each stratum's sample, and the cost and precision."""
    used = (f"{role} from {listed(names)}" for role, names in file.columns.items())
    out.print(f"Read {len(file.names):,} strata: {'; '.join(used)}.")
    rows = [
        (name, f"{size:,}", f"{count:,}", amount(size / count, 5))
        for name, size, count in zip(file.names, strata.sizes, allocation.counts, strict=True)
    ]
    print_table(["Stratum", "Population", "Sample", "Weight"], rows[:ROWS_SHOWN])
    if len(rows) > ROWS_SHOWN:
        out.print(f"... and {len(rows) - ROWS_SHOWN:,} more; --output writes them all.")
    out.print(f"Sample size {allocation.counts.sum():,}, cost {amount(allocation.cost)}.")
    for variable, (name, variance) in enumerate(
        zip(file.columns.get("sd", ()), allocation.variances, strict=False)
    ):
        total = 0 if totals is None else abs(totals[variable])
        cv = f", CV {percent(variance**0.5 / total)}" if total else ""
        out.print(f"{name}: variance of the total {variance:.8g}{cv}.")
    if allocation.gap is not None:
        within = f"Within {percent(allocation.gap)} of the best."
        out.print("Proven optimal." if allocation.gap == 0 else within)


def write_allocation(
    names: list[str], strata: Strata, allocation: Allocation, output: Path | None, plan: Path | None
) -> None:
    """Write the allocation to `output` and the order of work to `plan`, where they are given."""
    if output:
        columns = {"population": strata.sizes, "sample": allocation.counts}
        weights = {"weight": strata.sizes / allocation.counts}
        write_csv(output, pd.DataFrame({"stratum": names} | columns | weights))
    if plan:
        size = int(allocation.counts.sum())
        work = work_order(strata, length=2 * size, through=allocation.counts)
        order = np.arange(len(work.order)) + 1
        steps = {"order": order, "stratum": np.array(names)[work.order], "reserve": order > size}
        running = {"cost": work.costs, "variance": work.variances[:, 0]}
        write_csv(plan, pd.DataFrame(steps | running))
