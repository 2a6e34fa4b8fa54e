"""The tables of a design's targets, for the page, the workbook and the terminal."""

from collections.abc import Iterator

import pandas as pd

from stratlib.report.summary.targets import worded
from stratlib.report.tables import AMOUNT, COUNT, FLAG, PERCENT, Column, Table

SOURCE = "targets.parquet"
PRICE = "Saved by loosening 1%"


def target_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The table `targets`, with each error over its target, and in its target's terms."""
    ratios = table["cv"] / table["target_cv"]
    return table.fillna({"by": "whole frame"}).assign(
        ratio=ratios, achieved=ratios * table["target"]
    )


def target_sets(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of each variable and kind of domain."""
    return [own for _, own in rows.groupby(["variable", "by", "measure"], sort=False)]


def _each(rows: pd.DataFrame, column: str) -> list[str]:
    return list(map(worded, rows["measure"], rows[column]))


def _span(rows: pd.DataFrame) -> str:
    limits = _each(rows.sort_values("target").iloc[[0, -1]], "target")
    measure = "CV " if rows["measure"].iloc[0] == "cv" else ""
    return measure + " to ".join(dict.fromkeys(limits))


def overview(rows: pd.DataFrame) -> Table:
    sets, priced = target_sets(rows), bool(rows["price"].notna().any())
    worst = pd.concat([own.nlargest(1, "ratio") for own in sets])
    columns = [
        Column("Variable", worst["variable"]),
        Column("By", worst["by"]),
        Column("Target", list(map(_span, sets))),
        Column("Domains", list(map(len, sets)), COUNT),
        Column("Met", [own["met"].sum() for own in sets], COUNT),
        Column("Worst domain", worst["domain"]),
        Column("It has", _each(worst, "achieved")),
    ]
    if priced:
        columns += [
            Column("Binding", [(own["price"] > 0).sum() for own in sets], COUNT),
            Column(PRICE, [own["price"].sum() for own in sets], AMOUNT, bars=True),
        ]
    note = "The saving is for loosening all the targets of a row together." * priced
    return Table("The targets, by variable and kind of domain", columns, note, source=SOURCE)


def listing(title: str, rows: pd.DataFrame, note: str = "", sheet: str = "") -> Table:
    columns = [
        Column("Variable", rows["variable"]),
        Column("By", rows["by"], on_page=rows["by"].nunique() > 1 or rows["domain"].nunique() > 1),
        Column("Domain", rows["domain"]),
        Column("Units", rows["population"], COUNT),
        Column("Expected respondents", rows["sample"].round(), COUNT),
        Column("Target", _each(rows, "target")),
        Column("Achieved", _each(rows, "achieved")),
        Column("CV", rows["cv"], PERCENT, on_page=False),
        Column("Target as a CV", rows["target_cv"], PERCENT, on_page=False),
        Column("Missed", ~rows["met"], FLAG),
        Column(PRICE, rows["price"], AMOUNT, bars=True, on_page=bool(rows["price"].notna().any())),
    ]
    return Table(title, columns, note, marked=~rows["met"], sheet=sheet, source=SOURCE)


def extremes(rows: pd.DataFrame, most: int) -> Iterator[Table]:
    """The few targets that matter most, out of many."""
    if len(missed := rows[~rows["met"]]):
        yield listing("The targets missed by most", missed.nlargest(most, "ratio"))
    if len(binding := rows[rows["price"] > 0]):
        yield listing("The dearest targets", binding.nlargest(most, "price"))
