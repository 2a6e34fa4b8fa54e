"""The section that ranks the PSU methods, with the four analyses of Judkins and Singh."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from stratlib.arrays import Floats
from stratlib.design.core.groups import in_group
from stratlib.errors import listed
from stratlib.report.answer import Answer
from stratlib.report.page import Block, Heading, Plots
from stratlib.report.plots import psus as draw
from stratlib.report.plots.canvas import plot
from stratlib.report.sections.groups import group_column
from stratlib.report.sections.v2_scale import SCALE, unstratified_v2
from stratlib.report.tables import AMOUNT, COUNT, MULTIPLE, PERCENT, SERIAL, Column, Style, Table
from stratlib.results.design_results import DesignResults
from stratlib.wording import counted

LEVEL = 0.05
"""The level of the one-sided t-tests that are counted over groups."""
SHOWN_STARTS = 10
PAGE_VARIABLES = 3
GAIN_EDGES = (0, 0.5, 1, 2, 5, 10, 20)
"""Reductions of the criterion, in percent."""
_T_STATISTIC = Style(lambda statistic: f"{statistic:.2f}", "0.00")
_TAIL = Style(lambda tail: "< 0.0001" if tail < 1e-4 else f"{tail:.4f}", "0.0000")


def _remark(scores: pd.DataFrame) -> str:
    """Say where one method failed or else broke a restriction, from its row for each group."""
    for column, verb in (("failure", "Failed"), ("violations", "Breaks the restrictions")):
        if len(affected := scores[scores[column] != ""]):
            first = affected.iloc[0]
            if len(affected) == 1:
                return f"{verb}{in_group(first['group'])}: {first[column]}"
            places = f"{len(affected):,} groups ({listed(affected['group'], 5)})"
            return f"{verb} in {places}. In {first['group']}: {first[column]}"
    return ""


def _ranked(scores: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Sum each method's V² over the groups, divide it by `scale`, and rank the methods.

    Those that keep the restrictions come first, then those that break them, then those that failed.
    """
    rows = [
        {
            "method": method,
            "chosen": method_scores["chosen"].any(),
            "v2": method_scores["v2"].sum(skipna=False) / scale,
            "unscaled": method_scores["v2"].sum(skipna=False),
            "failed": (method_scores["failure"] != "").any(),
            "broken": (method_scores["violations"] != "").any(),
            "remark": _remark(method_scores),
        }
        for method, method_scores in scores.groupby("method", sort=False)
    ]
    ranked = pd.DataFrame(rows).sort_values(["failed", "broken", "v2"], ignore_index=True)
    ranked["ratio"] = ranked["v2"] / ranked["v2"][ranked["chosen"]].iloc[0]
    return ranked


def _single_starts(results: DesignResults, ranked: pd.DataFrame, scale: float) -> dict[str, Floats]:
    """Give each method's V² for each start, summed over the groups and divided by `scale`."""
    if not results.has("psu_starts"):
        return {}
    starts = results.table("psu_starts", ["method", "start", "v2"])
    starts = starts[starts["method"].isin(ranked["method"][~ranked["failed"]])]
    return {
        str(method): method_starts.groupby("start")["v2"].sum().to_numpy() / scale
        for method, method_starts in starts.groupby("method")
    }


def _evaluated(results: DesignResults, methods: "pd.Series[str]") -> Iterator[Column]:
    """Yield each method's CV for the variables and measures of size that it did not use."""
    psu = results.design.psu
    if psu is None or not results.has("psu_method_precision"):
        return
    rows = results.table("psu_method_precision")
    rows = rows[~rows["variable"].isin(list(psu.variables)) | (rows["size"] != psu.size)]
    for position, ((name, size), variable_rows) in enumerate(
        rows.groupby(["variable", "size"], sort=False)
    ):
        heading = f"CV of {name}" + ("" if size == psu.size else f" by {size}")
        cvs = methods.map(variable_rows.set_index("method")["cv"])
        yield Column(heading, cvs, PERCENT, on_page=position < PAGE_VARIABLES)


def _ranking(results: DesignResults, ranked: pd.DataFrame, starts: dict[str, Floats]) -> Table:
    """Build the table of the ranked methods, with the mean V² of their single starts."""
    columns = [
        Column("Method", ranked["method"].mask(ranked["chosen"], ranked["method"] + ", chosen")),
        Column("V² left", ranked["v2"], PERCENT),
        Column("V²", ranked["unscaled"], AMOUNT, on_page=False),
        Column("Against the chosen", ranked["ratio"], MULTIPLE, bars=True),
    ]
    if starts:
        means = {method: values.mean() for method, values in starts.items()}
        columns.append(Column("Mean of a start", ranked["method"].map(means), PERCENT))
    columns += _evaluated(results, ranked["method"])
    note = f"{SCALE} Lower is better."
    if ranked["broken"].any():
        note += " Methods that break a restriction come last: they solved a different problem."
    return Table(
        "Methods ranked by V²",
        columns,
        note,
        remarks=ranked["remark"],
        marked=ranked["chosen"],
        sheet="PSU methods",
        source="psu_methods.parquet",
    )


def _tests(tests: pd.DataFrame, unstratified: "pd.Series[float]") -> Iterator[Block]:
    """Yield the tables of t-tests between methods. `unstratified` has each group's V²."""
    scale = tests["group"].map(unstratified)
    if grouped := tests["group"].nunique() > 1:
        verdicts = tests.assign(lower=tests["tail"] < LEVEL, higher=tests["tail"] > 1 - LEVEL)
        pairs = verdicts.groupby(["method", "other"], sort=False, as_index=False).agg(
            groups=("group", "size"), lower=("lower", "sum"), higher=("higher", "sum")
        )
        yield Table(
            "Mean V² over starts: the groups in which each method is better",
            [
                Column("Method A", pairs["method"]),
                Column("Method B", pairs["other"]),
                Column("A better", pairs["lower"], COUNT),
                Column("B better", pairs["higher"], COUNT),
                Column("Undecided", pairs["groups"] - pairs["lower"] - pairs["higher"], COUNT),
            ],
            f"By a one-sided t-test in each group at the {LEVEL:.0%} level, with no allowance "
            "for the number of tests.",
            source="psu_tests.parquet",
        )
    yield Table(
        "Mean V² over starts, and the t-test between methods",
        [
            *group_column(tests),
            Column("Method A", tests["method"]),
            Column("Method B", tests["other"]),
            Column("Mean of A", tests["mean_v2"] / scale, PERCENT),
            Column("Mean of B", tests["other_mean_v2"] / scale, PERCENT),
            Column("t", tests["t"], _T_STATISTIC),
            Column("Tail area", tests["tail"], _TAIL),
        ],
        "Welch's test. A small tail area says that a start of A gives a lower V² on average.",
        sheet="PSU t-tests",
        source="psu_tests.parquet",
        aside=grouped,
    )


def _linkages(linkages: pd.DataFrame) -> Table:
    """Build the table that compares the linkages of hierarchical clustering."""
    columns = [
        Column("Linkage", linkages["method"]),
        Column("V² left", linkages["v2"], PERCENT),
        Column("Against the chosen", linkages["ratio"], MULTIPLE, bars=True),
    ]
    note = "The distance is the squared Euclidean, unless another is named."
    return Table("V² of the linkages", columns, note, source="psu_methods.parquet")


def _pass_gains(passes: pd.DataFrame) -> Iterator[Table]:
    """Yield, for each method, how often forcing and reassignment gained how much."""
    spans = [f"{low:g}% to {high:g}%" for low, high in pairwise(GAIN_EDGES)]
    for method, method_passes in passes.groupby("method", sort=False):
        columns = [Column("Reduction", ["none", *spans, f"over {GAIN_EDGES[-1]}%"])]
        for best_of, gains in method_passes.groupby("best_of")["percent_reduction"]:
            classes = np.searchsorted(GAIN_EDGES, gains.round(9))
            counts = np.bincount(classes, minlength=len(GAIN_EDGES) + 1).tolist()
            heading = "Single runs" if best_of == 1 else f"Best of {best_of}"
            columns.append(Column(heading, counts, COUNT, bars=True))
        note = (
            "How often the two passes improved the method's criterion by so much over "
            "hill-climbing alone, in single runs and in the best of each set of runs."
        )
        yield Table(f"What forcing and reassignment gain: {method}", columns, note)


def _criteria(starts: pd.DataFrame) -> Iterator[Table]:
    """Yield each method's criterion after each pass, in the group where its V² is greatest."""
    passes = {
        "initial": "At the start",
        "climbed": "After climbing",
        "forced": "After forcing",
        "reassigned": "After reassignment",
    }
    for method, runs in starts.groupby("method", sort=False):
        group = runs["group"].iloc[runs.groupby("group")["v2"].transform("mean").argmax()]
        shown = runs[runs["group"] == group].head(SHOWN_STARTS)
        columns = [Column("Start", shown["start"], SERIAL)] + [
            Column(heading, shown[column], AMOUNT)
            for column, heading in (passes | {"v2": "Final V²"}).items()
            if shown[column].notna().any()
        ]
        note = (
            f"The method's own criterion in the first {counted(len(shown), 'start')}"
            f"{in_group(group)}. psu_starts.parquet has every start."
        )
        yield Table(f"The criterion after each pass: {method}", columns, note, aside=True)


def _analyses(results: DesignResults, ranked: pd.DataFrame) -> Iterator[Block]:
    """Yield those of Judkins and Singh's four analyses for which the design stored results."""
    if results.has("psu_tests"):
        yield from _tests(results.table("psu_tests"), unstratified_v2(results))
    if len(linkages := ranked[ranked["method"].str.match(r"\w+_linkage")]):
        yield _linkages(linkages)
    if results.has("psu_passes"):
        yield from _pass_gains(results.table("psu_passes"))
    if results.has("psu_starts"):
        yield from _criteria(results.table("psu_starts"))


def psu_method_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "PSU methods", if there are methods or starts to compare."""
    results = answer.results
    if not results.has("psu_methods"):
        return
    scale = unstratified_v2(results).sum() or 1.0
    ranked = _ranked(results.table("psu_methods"), scale)
    starts = _single_starts(results, ranked, scale)
    if len(ranked) == 1 and not starts:
        return
    yield _ranking(results, ranked, starts)
    scored = ranked[~ranked["failed"]]
    caption = "A bar spans the middle half of a method's single starts, and a line all of them."
    if results.design.within:
        caption += " A result joins the best start in each group, so it can beat every single one."
    drawing = partial(draw.ranking, methods=scored, starts=starts)
    title = "V² of each method" + (", and its spread over starts" if starts else "")
    yield Plots([plot(title, drawing, caption if starts else "", rows=len(scored))])
    if analyses := list(_analyses(results, ranked)):
        yield Heading("The analyses of Judkins and Singh")
        yield from analyses
        if not results.has("psu_passes"):
            yield (
                "To see what the forcing and reassignment passes gain, compare with "
                "“{name: friedman_rubin, forcing: true, reassignment: true}”."
            )
