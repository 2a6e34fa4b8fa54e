"""The report's tables in the terminal."""

import pandas as pd

from stratlib.cli.output import out, print_table
from stratlib.report.tables import Table
from stratlib.report.target_tables import overview, target_rows, target_table

ROWS_SHOWN = 24
FEW_TARGETS = 8


def show_table(table: Table, owner: str = "") -> None:
    """Print a table's first rows and then their remarks, under the name of its design."""
    columns = table.page_columns
    rows = list(table.page_rows)[:ROWS_SHOWN]
    text_columns = next(
        (position for position, column in enumerate(columns) if column.style.numeric), len(columns)
    )
    out.print()
    out.print(f"{owner}: {table.title}" if owner else table.title)
    cells = [[cell.text for cell in row.cells] for row in rows]
    print_table([column.heading for column in columns], cells, text_columns)
    for position, row in enumerate(rows):
        if row.remark:
            out.print(f"Row {position + 1}. {row.remark}")
    if len(table) > len(rows):
        out.print(f"... and {len(table) - len(rows):,} more rows.")


def show_targets(targets: pd.DataFrame, owner: str = "") -> None:
    """Print a row for each target or, if they are many, for each variable and kind of domain."""
    rows = target_rows(targets)
    show_table(overview(rows) if len(rows) > FEW_TARGETS else target_table("Targets", rows), owner)
