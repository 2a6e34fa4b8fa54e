"""Set the PSU methods side by side, with the four analyses of Judkins and Singh."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from stratlib.config.model import Evaluation
from stratlib.config.psu import PsuDefinition
from stratlib.design.core.groups import gather, in_group, in_threads, stack
from stratlib.design.core.psu_measures import psu_measures
from stratlib.design.core.stage_details import (
    PsuSample,
    PsuStrataShard,
    ScaledPsus,
)
from stratlib.design.core.stage_result import Alternative, Decision, StageResult, excess
from stratlib.design.frame.sorted_frame import SortedFrame
from stratlib.design.psus.precision import psu_precision
from stratlib.design.psus.problems import GroupProblem, group_problems
from stratlib.design.psus.selection import number_strata
from stratlib.design.psus.small import with_raised
from stratlib.design.psus.stratification import overall_score
from stratlib.errors import listed
from stratlib.psu.analyses import pass_gains, welch_test
from stratlib.psu.results import Runs
from stratlib.psu.solve import v2_by_strata

BEST_OF = (1, 5, 10, 20)
CURVE_POINTS = 8


def _by_method(methods: Mapping[str, Sequence[PsuStrataShard]], name: str) -> pd.DataFrame:
    """Stack every method's table `name` into one, with a column `method`."""
    tables = [gather(shards, name, "number") for shards in methods.values()]
    table = stack(
        [
            method_table.assign(method=label)
            for label, method_table in zip(methods, tables, strict=True)
        ]
    )
    if table.empty:
        return table
    leading = ["group", "method"]
    return table[leading + [column for column in table if column not in [*leading, "number"]]]


def _tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Compare each pair of methods' mean V² over their random starts, by Welch's test, by group."""
    rows = []
    for group, group_runs in runs.groupby("group", sort=False):
        samples = {
            label: v2.to_numpy() for label, v2 in group_runs.groupby("method", sort=False)["v2"]
        }
        for first, second in combinations(samples, 2):
            first_v2, second_v2 = samples[first], samples[second]
            if min(len(first_v2), len(second_v2)) > 1:
                test = welch_test(first_v2, second_v2)
                rows.append(
                    (group, first, second, first_v2.mean(), second_v2.mean(), test.t, test.tail)
                )
    columns = ["group", "method", "other", "mean_v2", "other_mean_v2", "t", "tail"]
    return pd.DataFrame(rows, columns=columns)


def _pass_gains(runs: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the percent by which the later passes reduce V², for the best of so many starts."""
    rows = []
    passed = runs[runs["forced"].notna() | runs["reassigned"].notna()]
    for (group, label), method_runs in passed.groupby(["group", "method"], sort=False):
        starts = Runs(**{field.name: method_runs[field.name].to_numpy() for field in fields(Runs)})
        for best_of in BEST_OF:
            if best_of <= len(method_runs):
                rows += [(group, label, best_of, gain) for gain in pass_gains(starts, best_of)]
    return pd.DataFrame(rows, columns=["group", "method", "best_of", "percent_reduction"])


def _curve(group: GroupProblem, seed: int) -> pd.DataFrame:
    """Tabulate a group's V² against the number of strata, up to about twice the chosen number."""
    strata, most = group.problem.strata, min(2 * group.problem.strata + 1, len(group.positions))
    counts = sorted({strata, *np.linspace(1, most, CURVE_POINTS).round().astype(int).tolist()})
    v2 = v2_by_strata(group.problem, counts, seed)
    return pd.DataFrame({"group": group.name, "strata": counts, "v2": v2})


def _assignments(
    scaled: ScaledPsus, methods: Mapping[str, Sequence[PsuStrataShard]]
) -> pd.DataFrame:
    """Tabulate each PSU's stratum under each method. It is missing where the method failed."""
    table = scaled.table("psu_frame", ["psu", "group"])
    for label, shards in methods.items():
        scores = gather(shards, "scores", "number")
        failed = [row["group"] for row in scores.to_dict("records") if row["failure"]]
        strata = pd.Series(number_strata(scaled, gather(shards, "labels", "position")))
        table[label] = strata.astype("Int64").mask(table["group"].isin(failed))
    return table


def _precision_by_method(
    scoring: Callable[[pd.DataFrame], pd.DataFrame],
    psus: pd.DataFrame,
    assignments: pd.DataFrame,
    labels: Sequence[str],
) -> pd.DataFrame:
    """The whole frame's rows of `psu_precision`, for each method that did not fail."""
    tables = [
        scoring(psus.assign(stratum=assignments[label].astype(np.int64))).assign(method=label)
        for label in labels
        if assignments[label].notna().all()
    ]
    table = stack(tables)
    return table[table["group"].isna()].drop(columns="group").reset_index(drop=True)


def _alternative(label: str, scores: pd.DataFrame, chosen: float) -> Alternative:
    """Describe a method that was not chosen, against the chosen method's V², for the
    audit trail.
    """
    if len(failed := scores[scores["failure"] != ""]):
        place = in_group(listed(failed["group"], 4))
        return Alternative(label, None, f"It failed{place}: {failed['failure'].iloc[0]}")
    broken = scores["group"][scores["violations"] != ""]
    remark = f"It breaks the restrictions{in_group(listed(broken, 4))}." if len(broken) else ""
    return Alternative(label, excess(scores["v2"].sum(), chosen), remark)


def _decision(scores: pd.DataFrame, chosen: str) -> Decision:
    v2, bound, gap = overall_score(scores[scores["method"] == chosen]).values()
    assert v2 is not None
    reason = f"It is the configured method. Its V² is {v2:.6g}."
    if gap == 0:
        reason += " A lower bound proves it optimal."
    elif gap is not None:
        reason += f" No strata have a V² below {bound:.6g}, a gap of {gap:.2%}."
    others = scores[scores["method"] != chosen].groupby("method", sort=False)
    alternatives = tuple(
        _alternative(str(label), method_scores, v2) for label, method_scores in others
    )
    return Decision("PSU strata", chosen, reason, alternatives)


def compare_methods(
    psu: PsuDefinition,
    evaluate: Sequence[Evaluation],
    seed: int,
    frame: SortedFrame,
    scaled: ScaledPsus,
    selected: PsuSample,
    methods: Mapping[str, Sequence[PsuStrataShard]],
    threads: int,
) -> StageResult:
    """Build the tables that compare the methods of stratifying PSUs, and record the choice.

    `methods` holds each method's shards by its label, with the chosen method first.
    """
    chosen = next(iter(methods))
    problems = group_problems(psu, scaled)
    self_representing = scaled.table("psu_frame", ["self_representing"])["self_representing"]
    psus = selected.table("psus").assign(self_representing=self_representing)
    of_row = frame.with_merges(scaled).psus(psu.unit).of_row
    assignments = _assignments(scaled, methods)
    numbers = with_raised(frame, psu, of_row, psus["size"].to_numpy())
    scoring = partial(psu_precision, psu_measures(psu, evaluate), numbers, of_row)
    result = StageResult({"psu_precision": scoring(psus), "psu_assignments": assignments})
    if not problems:
        return result

    scores, runs = _by_method(methods, "scores"), _by_method(methods, "runs")
    result.decisions.append(_decision(scores, chosen))
    limits = [(group.name, *group.problem.size_limits) for group in problems]
    result.tables |= {
        "psu_methods": scores.assign(chosen=scores["method"] == chosen),
        "psu_method_precision": _precision_by_method(scoring, psus, assignments, list(methods)),
        "psu_limits": pd.DataFrame(limits, columns=["group", "least", "greatest"]),
        "psu_curve": stack(in_threads(lambda group: _curve(group, seed), problems, threads)),
    }
    if len(runs):
        analyses = {"psu_starts": runs, "psu_tests": _tests(runs), "psu_passes": _pass_gains(runs)}
        result.tables |= {name: table for name, table in analyses.items() if len(table)}
    return result
