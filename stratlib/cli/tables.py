"""The report's tables in the terminal."""

import pandas as pd

from stratlib.cli.output import out, print_table
from stratlib.report.tables import Table
from stratlib.report.target_tables import listing, overview, target_rows

ROWS_SHOWN = 24
FEW_TARGETS = 8


def show_table(table: Table, owner: str = "") -> None:
    """Print the first rows. Their remarks follow the table."""
    columns, rows = table.page_columns, list(table.page_rows)[:ROWS_SHOWN]
    texts = next((at for at, own in enumerate(columns) if own.style.numeric), len(columns))
    out.print()
    out.print(f"{owner}: {table.title}" if owner else table.title)
    cells = [[cell.text for cell in row.cells] for row in rows]
    print_table([column.heading for column in columns], cells, texts)
    for at, row in enumerate(rows):
        if row.remark:
            out.print(f"Row {at + 1}. {row.remark}")
    if len(table) > len(rows):
        out.print(f"... and {len(table) - len(rows):,} more rows.")


def show_targets(targets: pd.DataFrame, owner: str = "") -> None:
    """A row for each target, or if they are many for each variable and kind of domain."""
    rows = target_rows(targets)
    show_table(overview(rows) if len(rows) > FEW_TARGETS else listing("Targets", rows), owner)
