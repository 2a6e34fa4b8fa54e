"""Read a frame from a user's file: the columns that are used, checked, with every guess noted."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.arrays import Flags, Integers
from stratlib.errors import InputError, listed
from stratlib.frames import arrow
from stratlib.frames.arrow import Array
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.formats.delimited import read_delimited
from stratlib.frames.formats.opening import format_of, open_content
from stratlib.frames.formats.parquet import read_parquet, read_parts
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.statistical import read_statistical
from stratlib.frames.formats.typed import read_data_frame
from stratlib.frames.names import folded
from stratlib.frames.source import Columns, Source
from stratlib.frames.values import checks, data_warnings, filters
from stratlib.frames.values.keys import read_key
from stratlib.frames.values.numbers import Numbers, missing_texts, read_numbers
from stratlib.frames.values.ordering import rank_ids

if TYPE_CHECKING:
    import pandas as pd

_APPLIES_TO = {
    "sheet": {"workbook"},
    "header_row": {"workbook", "text"},
    "separator": {"text"},
    "encoding": {"text", "dta", "sav", "sas7bdat", "xport"},
}


@dataclass(frozen=True)
class Frame:
    """The units of a frame, in the file's order.

    `ids` are Arrow strings, and `rows` the line or sheet row of each unit, from 1. The columns of
    `numbers` (float64) and `texts` bear the names by which they were asked for. `dropped` has the
    row, id and reason of each row left out; a title, footnote or empty row has no id. `order` has
    the units' positions by id, or is None if they stand in that order.
    """

    ids: Array
    rows: Integers
    numbers: pa.Table
    texts: pa.Table
    dropped: pa.Table
    guesses: tuple[str, ...]
    warnings: tuple[str, ...]
    order: Integers | None = None


class TypedColumns(NamedTuple):
    """Columns of text for rows of a file, with no filter or check."""

    rows: Integers
    columns: dict[str, Array]
    warnings: list[str]


def _wanted(source: Source, columns: Columns) -> tuple[Wanted, list[str]]:
    """The columns to read, and those of them that must be numbers."""
    numbers = list(columns.numbers)
    texts = [*([] if source.id is None else [source.id]), *columns.texts, *columns.keys]
    for _, name, condition in filters.conditions(source):
        (numbers if filters.compares_numbers(condition) else texts).append(name)
    return Wanted(list(dict.fromkeys(texts + numbers)), texts), list(dict.fromkeys(numbers))


def parsing_for(readings: Iterable[tuple[Source, Columns]]) -> Parsing:
    """What lets these readings of one file, in one encoding, parse it once between them."""
    return Parsing(sorted({name for own in readings for name in _wanted(*own)[0].names}))


def read_frame(
    source: Source,
    columns: Columns,
    data: "pd.DataFrame | None" = None,
    parsing: Parsing | None = None,
) -> Frame:
    """Read and check the columns of a frame. Filters apply first, so excluded rows cannot fail.

    Raises `InputError`, whose message starts with the file's name; for a column that the file
    lacks, `MissingColumnError`. With `data`, that is read in place of the file.
    """
    notes = Notes()
    wanted, number_names = _wanted(source, columns)
    with naming_file(source), ThreadPoolExecutor(1) as beside:
        cells = read_cells(source, wanted, notes, data, parsing)
        ids = _ids(cells, source)
        filters.filter_by_values(cells, source, ids, notes)
        ranked = cells.live.copy()
        ranking = (
            None if source.id is None else beside.submit(rank_ids, arrow.selected(ids, ranked))
        )
        numbers = read_numbers(cells, number_names, source, notes)
        dated = filters.filter_by_ranges(cells, source, numbers, ids, notes)
        checks.check_numeric(cells, numbers)
        checks.check_dates(cells, dated)
        keys = {name: read_key(cells, name, source, notes) for name in columns.keys}
        checks.check_dates(cells, keys)

        absent = {name: missing_texts(cells.columns[name].texts, source) for name in columns.texts}
        kept = {name: numbers[name] for name in columns.numbers} | keys
        required = [*absent.items(), *((name, own.missing) for name, own in kept.items())]
        required = [(name, missing) for name, missing in required if name not in columns.optional]
        for name, others in columns.excuses.items():
            excused = np.any([kept[other].missing for other in others], axis=0)
            required.append((name, kept[name].missing & ~excused))
        if source.id is not None:
            required.insert(0, (source.id, arrow.is_empty(ids)))
        for name, missing in required:
            if source.on_missing == "drop":
                notes.leave_out(cells, missing, f"{name} is missing", ids)
            else:
                checks.check_present(cells, name, missing, source.id)
        check_any_left(cells, notes)
        checks.check_ranges(cells, numbers, columns)
        frame = _frame(cells, ids, kept, absent, notes, columns.numbers)
        if source.id is None or ranking is None:
            return frame
        shared = np.zeros_like(ranked)
        shared[ranked] = ranking.result().repeated
        checks.check_unique(cells, source.id, ids, shared)
        return replace(frame, order=ranking.result().order_among(cells.live[ranked]))


def read_as_typed(
    source: Source,
    columns: Columns,
    names: Sequence[str],
    data: "pd.DataFrame | None" = None,
    rows: Integers | None = None,
) -> TypedColumns:
    """More columns (none: all) of the table that has `columns`, as they were typed.

    Given some of the frame's `rows`, it may lack the others.
    """
    notes = Notes()
    wanted = _wanted(source, columns)[0]._replace(instead=names, verbatim=True, rows=rows)
    with naming_file(source):
        cells = read_cells(source, wanted, notes, data)
    texts = {name: column.texts for name, column in cells.columns.items()}
    if source.id and folded(source.id) == "id":  # every list has it under that name already
        texts.pop("id", None)
    return TypedColumns(cells.rows, texts, notes.warnings)


@contextmanager
def naming_file(source: Source) -> Iterator[None]:
    """Put the file's name in front of an error's message, and keep the error's attributes."""
    try:
        yield
    except InputError as error:
        error.args = (f"{source.path.name}: {error}",)
        raise


def _note_idle_settings(source: Source, kind: str, notes: Notes) -> None:
    for setting, kinds in _APPLIES_TO.items():
        if getattr(source, setting) is not None and kind not in kinds:
            notes.warnings.append(f"`{setting}` has no effect on a file of this format.")


def read_cells(
    source: Source,
    wanted: Wanted,
    notes: Notes,
    data: "pd.DataFrame | None" = None,
    parsing: Parsing | None = None,
) -> Cells:
    """The wanted cells of a file of any format, or else of `data`."""
    if data is not None:
        return read_data_frame(data, wanted, notes)
    parsing, path = parsing or Parsing(), source.path
    content = None if path.is_dir() else parsing.once("content", lambda: open_content(path))
    kind = "parquet" if content is None else format_of(content)
    _note_idle_settings(source, kind, notes)
    if content is None:
        return read_parts(path, wanted, notes)
    if kind == "parquet":
        return read_parquet(content, wanted, notes)
    if kind == "text":
        cells = read_delimited(content, source, wanted, notes, parsing)
    elif kind == "workbook":
        from stratlib.frames.formats.workbooks import read_workbook

        cells = read_workbook(content, source, wanted, notes, parsing)
    else:
        return read_statistical(content, kind, source, wanted, notes, parsing)
    _leave_out_repeated_headers(cells, notes)
    for name, heading in cells.headings.items() if not wanted.read else ():
        if not heading and arrow.is_empty(cells.columns[name].texts).all():
            del cells.columns[name]  # a gap between columns
    return cells


def _leave_out_repeated_headers(cells: Cells, notes: Notes) -> None:
    """Files that were joined end to end, or laid out in pages, repeat their header."""
    if len(cells.headings) < 2 or all(name.isdigit() for name in cells.headings.values()):
        return
    repeats = cells.live.copy()
    for name, heading in cells.headings.items():
        repeats &= arrow.to_flags(
            pc.equal(cells.columns[name].texts, arrow.from_texts([heading])[0])
        )
        if not repeats.any():
            return
    notes.guesses.append(f"The header recurs in {cells.named(repeats)}; the table is read on.")
    notes.leave_out(cells, repeats, "repeated header")


def _ids(cells: Cells, source: Source) -> Array:
    if source.id is not None:
        return cells.columns[source.id].texts
    return arrow.from_numpy(np.cumsum(cells.live, dtype=np.int64)).cast(pa.string())


def check_any_left(cells: Cells, notes: Notes) -> None:
    if cells.live.any():
        return
    if not len(cells.rows):
        raise InputError("there are no rows of data below the header.")
    reasons = Counter(notes.dropped()["reason"].to_pylist()).most_common()
    counts = listed((f"{reason} ({count:,})" for reason, count in reasons), 5)
    raise InputError(" ".join([f"every row is left out: {counts}.", *notes.warnings]))


def _frame(
    cells: Cells,
    ids: Array,
    numbers: dict[str, Numbers],
    absent: dict[str, Flags],
    notes: Notes,
    amounts: tuple[str, ...],
) -> Frame:
    """Gather the live rows, and look them over for what is suspect."""
    live = slice(None) if cells.live.all() else cells.live
    ids, rows = arrow.selected(ids, cells.live), cells.rows[live]
    values = {name: column.values[live] for name, column in numbers.items()}
    texts = {
        name: arrow.selected(arrow.nulled(cells.columns[name].texts, missing), cells.live)
        for name, missing in absent.items()
    }
    for name in amounts:
        notes.warnings += data_warnings.missing_codes(name, values[name])
    notes.warnings += data_warnings.total_rows(
        {name: values[name] for name in amounts}, texts, ids, rows
    )
    for name, column in ({"id": ids} | texts).items():
        notes.warnings += data_warnings.rewritten_codes(name, column)
    for name, column in texts.items():
        notes.warnings += data_warnings.stray_spellings(name, column)
    return Frame(
        ids=arrow.joined(ids),
        rows=rows,
        numbers=pa.table(
            {name: arrow.from_numpy(values[name], numbers[name].missing[live]) for name in numbers}
        ),
        texts=pa.table(texts),
        dropped=notes.dropped(),
        guesses=tuple(dict.fromkeys(notes.guesses)),
        warnings=tuple(notes.warnings),
    )
