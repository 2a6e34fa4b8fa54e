"""Printing. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
errors = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print a table whose first columns are text and whose others are numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, header in enumerate(headers):
        table.add_column(
            header, justify="left" if position < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    width = out.width if out.is_terminal else 200
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def print_warnings(owner: str, warnings: Iterable[str]) -> None:
    """Print each warning after the name of the design or the file that it is about."""
    for warning in warnings:
        out.print(f"Warning, {owner}: {warning}", style="yellow")


@contextmanager
def progress_bar() -> Iterator[Callable[[object, int, int], None]]:
    """Show jobs as they finish: in a bar on a terminal, and else a line each.

    The bar has a thread, so it starts only at the first call, when the run has its processes.
    """
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
    progress = Progress(
        *columns, TimeElapsedColumn(), console=out, transient=True, disable=not out.is_terminal
    )
    bar = progress.add_task("starting", total=None)

    def watch(job: object, done: int, total: int) -> None:
        progress.start()
        progress.update(bar, completed=done, total=total, description=f"{job!s:40.40}")
        if done and not out.is_terminal:
            out.print(f"[{done}/{total}] {job}")

    try:
        yield watch
    finally:
        progress.stop()
