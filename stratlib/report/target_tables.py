"""The tables of a design's targets, for the page, the workbook and the terminal."""

import math
from collections.abc import Iterator

import pandas as pd

from stratlib.report.summary.targets import chance_phrase, error_phrase
from stratlib.report.tables import AMOUNT, COUNT, FLAG, PERCENT, Column, Style, Table

SOURCE = "targets.parquet"
SAVING_HEADING = "Saved by loosening 1%"
CHANCE = Style(chance_phrase, "0%")
TENTHS = Style("{:,.1f}".format, "#,##0.0")


def target_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Add two columns to the stored table `targets`.

    `ratio` is each domain's error over its target. `error` is that error in the target's
    measure, which is a CV or a margin. Older results also gain an empty `chance_met`.
    """
    ratios = table["cv"] / table["target_cv"]
    return table.fillna({"by": "whole frame"}).assign(
        ratio=ratios, error=ratios * table["target"], chance_met=table.get("chance_met", math.nan)
    )


def target_sets(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split the targets into one table for each variable, kind of domain and measure."""
    return [target_set for _, target_set in rows.groupby(["variable", "by", "measure"], sort=False)]


def _error_phrases(rows: pd.DataFrame, column: str) -> list[str]:
    """Word each value of a column in the measure of its row's target."""
    is_ratio = rows.reindex(columns=["denominator"])["denominator"].notna()
    return list(map(error_phrase, rows["measure"], rows[column], is_ratio))


def _is_modelled(rows: pd.DataFrame) -> bool:
    """Whether any of these targets rests on a model."""
    return bool(rows["chance_met"].notna().any())


def _error_column(rows: pd.DataFrame) -> Column:
    """The errors that the design should give. No survey has achieved them yet."""
    heading = "Anticipated" if _is_modelled(rows) else "Expected"
    return Column(heading, _error_phrases(rows, "error"))


def _span(rows: pd.DataFrame) -> str:
    """Word the range of a set of targets, such as "CV 3.00% to 5.00%"."""
    limits = _error_phrases(rows.sort_values("target").iloc[[0, -1]], "target")
    measure = "CV " if rows["measure"].iloc[0] == "cv" else ""
    return measure + " to ".join(dict.fromkeys(limits))


def overview(rows: pd.DataFrame) -> Table:
    """Build a table with a row for each set of targets, which names the set's worst domain."""
    sets = target_sets(rows)
    has_savings = bool(rows["price"].notna().any())
    worst = pd.concat([target_set.nlargest(1, "ratio") for target_set in sets])
    met_heading = "Within limit" if _is_modelled(rows) else "Met"
    likely = [target_set["chance_met"].sum(min_count=1) for target_set in sets]
    columns = [
        Column("Variable", worst["variable"]),
        Column("By", worst["by"]),
        Column("Target", list(map(_span, sets))),
        Column("Domains", list(map(len, sets)), COUNT),
        Column(met_heading, [target_set["met"].sum() for target_set in sets], COUNT),
        *([Column("Likely to hold", likely, TENTHS)] if _is_modelled(rows) else []),
        Column("Worst domain", worst["domain"]),
        _error_column(worst),
    ]
    if has_savings:
        columns += [
            Column("Binding", [(target_set["price"] > 0).sum() for target_set in sets], COUNT),
            Column(
                SAVING_HEADING,
                [target_set["price"].sum() for target_set in sets],
                AMOUNT,
                bars=True,
            ),
        ]
    note = "The saving is for loosening all the targets of a row together." if has_savings else ""
    return Table("The targets, by variable and kind of domain", columns, note, source=SOURCE)


def target_table(title: str, rows: pd.DataFrame, note: str = "", sheet: str = "") -> Table:
    """Build a table with a row for each target, in which the missed ones are highlighted."""
    columns = [
        Column("Variable", rows["variable"]),
        Column("By", rows["by"], on_page=rows["by"].nunique() > 1 or rows["domain"].nunique() > 1),
        Column("Domain", rows["domain"]),
        Column("Units", rows["population"], COUNT),
        Column("Expected respondents", rows["sample"].round(), COUNT),
        Column("Target", _error_phrases(rows, "target")),
        _error_column(rows),
        *([Column("Chance met", rows["chance_met"], CHANCE)] if _is_modelled(rows) else []),
        Column("CV", rows["cv"], PERCENT, on_page=False),
        Column("Target as a CV", rows["target_cv"], PERCENT, on_page=False),
        Column("Missed", ~rows["met"], FLAG),
        Column(
            SAVING_HEADING,
            rows["price"],
            AMOUNT,
            bars=True,
            on_page=bool(rows["price"].notna().any()),
        ),
    ]
    return Table(title, columns, note, marked=~rows["met"], sheet=sheet, source=SOURCE)


def extremes(rows: pd.DataFrame, most: int) -> Iterator[Table]:
    """Yield tables of the targets missed by most, least likely and costliest: `most` rows each."""
    if len(missed := rows[~rows["met"]]):
        yield target_table("The targets missed by most", missed.nlargest(most, "ratio"))
    if len(unsure := rows[rows["chance_met"] < 1]):
        yield target_table("The targets least likely to hold", unsure.nsmallest(most, "chance_met"))
    if len(binding := rows[rows["price"] > 0]):
        yield target_table("The dearest targets", binding.nlargest(most, "price"))
