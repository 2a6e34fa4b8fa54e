"""The section on precision: totals, the two parts of a variance, and each group's CV."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stratlib.report.answer import Answer
from stratlib.report.page import Block
from stratlib.report.sections.groups import group_column
from stratlib.report.summary.roles import EVALUATED, estimand_word, role
from stratlib.report.tables import AMOUNT, EXACT, PERCENT, Column, Table
from stratlib.wording import ROUNDING_ERROR, and_list, counted

PAGE_VARIABLES = 8
"""The most variables that get a column of their own on the page."""
_TARGET_TOLERANCE = 1e-9
"""A CV that exceeds its target by no more than this share still meets it."""


def _totals(overall: pd.DataFrame, word: str) -> Table:
    """Build the table of each total or ratio on the frame, its estimate and its standard error."""
    names = overall["variable"]
    errors = np.sqrt(overall["variance"]).mask(overall["cv"] < ROUNDING_ERROR, 0)
    columns = [
        Column("Variable", names),
        Column(f"Frame {word}", overall["total"], EXACT, figures=list("total." + names)),
        Column("Estimate", overall["estimate"], EXACT, figures=list("estimate." + names)),
        Column("Standard error", errors, AMOUNT),
    ]
    note = "The estimate is the weighted sum of the frame's values over the drawn sample."
    title = "Totals, and what this sample estimates"
    if word != "total":
        title = f"Each {word}, and what this sample estimates"
        note += (
            " A ratio or a mean is estimated by two such sums. Its standard error is a first-order "
            "approximation, which can be too low in a small sample."
        )
    return Table(title, columns, note, source="precision.parquet")


def _two_parts(overall: pd.DataFrame) -> Table:
    """Build the table that splits each variance into the parts from PSUs and from units."""
    names = overall["variable"]
    between = overall["between_psu_variance"]
    totals = overall["total"].abs()
    places = list("between_psu_cv." + names)
    return Table(
        "The two parts of the variance",
        [
            Column("Variable", names),
            Column("CV from PSUs", np.sqrt(between) / totals, PERCENT, figures=places),
            Column("CV from units", np.sqrt(overall["within_variance"]) / totals, PERCENT),
            Column("CV in all", overall["cv"], PERCENT, figures=list("cv." + names)),
            Column("PSUs' share of variance", between / overall["variance"], PERCENT),
        ],
        "The squares of the two parts add up. The part from PSUs uses the whole frame. The part "
        "from drawing units is for the selected PSUs, and so estimates its mean over all "
        "selections. No second-phase sample can bring the CV below the first part.",
        source="precision.parquet",
    )


def _by_group(rows: pd.DataFrame) -> Table:
    """Build the table of CVs with a row for each group and a column for each variable."""
    columns = [Column("Group", rows["group"].unique())]
    for position, (name, variable_rows) in enumerate(rows.groupby("variable", sort=False)):
        columns.append(
            Column(str(name), variable_rows["cv"], PERCENT, on_page=position < PAGE_VARIABLES)
        )
    note = "No target applies to a single group."
    if len(targeted := rows[rows["target"].notna()]):
        met = int((targeted["cv"] <= targeted["target"] * (1 + _TARGET_TOLERANCE)).sum())
        note = f"The design meets {met:,} of its {counted(len(targeted), 'target')} for groups."
    if len(columns) > PAGE_VARIABLES + 1:
        note += " The workbook has the other variables."
    return Table("CV in each group", columns, note, sheet="CV by group", source="precision.parquet")


def precision_sheet(answer: Answer) -> Table:
    """Build the workbook's sheet of every total's precision, overall and in each group."""
    rows = answer.results.table("precision").fillna({"group": "whole frame"})
    word = estimand_word(answer.results)
    columns = [
        *(group_column(rows) if rows["group"].nunique() > 1 else []),
        Column("Variable", rows["variable"]),
        Column(f"Frame {word}", rows["total"], AMOUNT),
        Column("Estimate", rows["estimate"], AMOUNT),
        Column("Between-PSU variance", rows["between_psu_variance"], AMOUNT),
        Column("Last-stage variance", rows["within_variance"], AMOUNT),
        Column("CV", rows["cv"], PERCENT),
        Column("Target", rows["target"], PERCENT),
        Column("Simple random CV", rows["simple_random_cv"], PERCENT),
    ]
    return Table(
        f"Precision of each {word}", columns, sheet="Precision", source="precision.parquet"
    )


def precision_blocks(answer: Answer) -> Iterator[Block]:
    """Yield the section "Precision", if the design has any variable."""
    results = answer.results
    if not (names := list(results.figures.cv)):
        return
    evaluated = [name for name in names if role(results, name) == EVALUATED]
    guide = "Fit a model under “models”, or list columns under “evaluate”, for a fairer guide."
    if modelled := results.design.modelled:
        guide = f"The CV of {and_list(modelled)} is anticipated, and allows for that."
    elif evaluated:
        guide = f"A fairer guide is the CV of {and_list(evaluated)}, which the design did not use."
    yield (
        "A column's CV is computed from the frame's own values. What the survey measures will "
        f"differ from the values that the design was tuned on, and have a larger CV. {guide}"
    )
    rows = results.table("precision")
    overall = rows[rows["group"].isna()]
    yield _totals(overall, estimand_word(results))
    if results.kind.selects_psus and results.kind.allocates:
        yield _two_parts(overall)
    if (psu := results.design.psu) and psu.previous:
        yield (
            "Selecting for overlap can make the strata's draws depend on each other. These CVs "
            "leave that out; “simulate” shows its effect."
        )
    if len(rows) > len(overall):
        yield _by_group(rows[rows["group"].notna()])
    if psu and psu.per_stratum == 1 and not psu.sample and results.has("psu_methods"):
        yield (
            "With one PSU a stratum, the survey's own data cannot give an unbiased estimate of "
            "variance. The column collapsed_stratum of the sample joins strata for the usual "
            "estimate, which tends to err on the high side."
        )
