"""The table of a design's what-ifs, for the page, the workbook and the terminal."""

from stratlib.report.answer import Answer
from stratlib.report.summary.roles import leading
from stratlib.report.tables import COUNT, EXACT, MULTIPLE, PERCENT, TEXT, Column, Style, Table
from stratlib.report.target_tables import TENTHS

PAGE_VARIABLES = 3


def what_if_table(answer: Answer) -> Table:
    """Build a table with a row for each what-if: its settings, its size and its precision."""
    results = answer.results
    rows = results.table("vary")
    leading_cv = f"cv_{leading(results)}"
    cvs = [name for name in rows.columns if name.startswith("cv_")]
    cvs.sort(key=lambda name: name != leading_cv)
    columns = [
        Column(key, rows[key], EXACT if rows[key].dtype.kind in "if" else TEXT)
        for key in results.design.vary
    ]

    def add(heading: str, name: str, shown: bool = True, style: Style = COUNT) -> None:
        if name in rows:
            columns.append(Column(heading, rows[name].astype(float), style, on_page=shown))

    add("PSUs", "psus")
    add("Strata", "strata")
    add("Sample", "sample_size")
    add("Cost", "cost", bool((rows["cost"] - rows["sample_size"]).any()), EXACT)
    for position, name in enumerate(cvs):
        add(f"CV of {name.removeprefix('cv_')}", name, position < PAGE_VARIABLES, PERCENT)
    if "targets" in rows:
        missed = rows["targets"] - rows["targets_met"]
        rows["missed"] = missed
        add("Targets missed", "missed", bool(missed.any()))
        add(
            "Worst ratio to a target",
            "worst_ratio",
            bool(rows["minimised"].eq("worst ratio").any()),
            MULTIPLE,
        )
    add("Modelled targets likely to hold", "likely_met", style=TENTHS)
    note = "The first row is the design as written, and only it is drawn."
    remarks = [failure and f"Not possible: {failure}" for failure in rows["failure"]]
    return Table(
        "What-ifs", columns, note, remarks, rows["chosen"], sheet="What-ifs", source="vary.parquet"
    )
