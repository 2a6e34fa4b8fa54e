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
from stratlib.frames.cells import CellColumn, Cells, Notes, Wanted
from stratlib.frames.formats.dbase import read_dbase
from stratlib.frames.formats.delimited import read_delimited
from stratlib.frames.formats.opening import format_of, open_content
from stratlib.frames.formats.parquet import read_parquet, read_parts
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.r_data import read_r_data
from stratlib.frames.formats.statistical import read_statistical
from stratlib.frames.formats.typed import read_data_frame
from stratlib.frames.names import folded
from stratlib.frames.source import ID_JOINT, Columns, Source
from stratlib.frames.values import checks, data_warnings, filters
from stratlib.frames.values.categories import read_numbers_or_categories
from stratlib.frames.values.classes import add_classes, classes_in_use, with_filters
from stratlib.frames.values.keys import read_key
from stratlib.frames.values.numbers import Numbers, missing_texts
from stratlib.frames.values.ordering import rank_ids

if TYPE_CHECKING:
    import pandas as pd

# The formats on which each of these settings has an effect.
_APPLIES_TO = {
    "sheet": {"workbook", "r", "sqlite"},
    "header_row": {"workbook", "text"},
    "separator": {"text"},
    "encoding": {"text", "dta", "sav", "sas7bdat", "xport", "r", "dbase"},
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
    categories: tuple[str, ...] = ()
    """The columns that could have been numbers, and are among `texts` as categories."""


class TypedColumns(NamedTuple):
    """Columns of text for rows of a file, with no filter or check."""

    rows: Integers
    columns: dict[str, Array]
    warnings: list[str]


def _wanted(source: Source, columns: Columns) -> tuple[Wanted, list[str]]:
    """The columns to read from the file, and those of them that must be numbers."""
    numbers = list(columns.numbers)
    texts = [*source.id_columns, *columns.texts, *columns.keys]
    for _, name, condition in filters.conditions(source):
        if filters.compares_numbers(condition):
            numbers.append(name)
        else:
            texts.append(name)
    numbers += [classes.of for classes in classes_in_use(source, columns).values()]
    texts = [name for name in texts if name not in source.classes]
    numbers = [name for name in numbers if name not in source.classes]
    return Wanted(list(dict.fromkeys(texts + numbers)), texts), list(dict.fromkeys(numbers))


def _may_be_categories(source: Source, columns: Columns) -> list[str]:
    """The file's columns that may hold categories. Not so one that a range or a class is cut on."""
    compared = _wanted(
        source, replace(columns, numbers=tuple(set(columns.numbers) & set(source.classes)))
    )[1]
    return [name for name in columns.may_be_categories if name not in (*compared, *source.classes)]


def parsing_for(readings: Iterable[tuple[Source, Columns]]) -> Parsing:
    """A cache with which several readings of one file, in one encoding, parse it only once."""
    return Parsing(sorted({name for reading in readings for name in _wanted(*reading)[0].names}))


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
    with naming_file(source), ThreadPoolExecutor(1) as sorter:
        cells = read_cells(source, wanted, notes, data, parsing)
        ids = _ids(cells, source)
        id_name = ID_JOINT.join(source.id_columns) or None
        file_filters = with_filters(source, on_classes=False)
        filters.filter_by_values(cells, file_filters, ids, notes)
        # The ids are sorted in a second thread while the numbers are read.
        ranked = cells.included.copy()
        ranking = sorter.submit(rank_ids, arrow.selected(ids, ranked)) if id_name else None
        numbers, categories = read_numbers_or_categories(
            cells, number_names, _may_be_categories(source, columns), source, notes
        )
        categories += tuple(name for name in columns.may_be_categories if name in source.classes)
        columns = columns.with_categories(categories)
        date_columns = filters.filter_by_ranges(cells, file_filters, numbers, ids, notes)
        numbers |= add_classes(cells, classes_in_use(source, columns), numbers, notes)
        class_filters = with_filters(source, on_classes=True)
        filters.filter_by_values(cells, class_filters, ids, notes)
        date_columns |= filters.filter_by_ranges(cells, class_filters, numbers, ids, notes)
        checks.check_numeric(cells, numbers)
        checks.check_dates(cells, date_columns)
        keys = {
            name: numbers[name] if name in source.classes else read_key(cells, name, source, notes)
            for name in columns.keys
        }
        checks.check_dates(cells, keys)

        missing_text = {
            name: numbers[name].missing
            if name in source.classes
            else missing_texts(cells.columns[name].texts, source)
            for name in columns.texts
        }
        numeric_columns = {name: numbers[name] for name in columns.numbers} | keys
        for name, missing in _missing_required(
            source, columns, cells, numeric_columns, missing_text
        ):
            if source.on_missing == "drop":
                notes.leave_out(cells, missing, f"{name} is missing", ids)
            else:
                in_file = source.classes[name].of if name in source.classes else name
                shown_id = None if name in source.id_columns else id_name
                checks.check_present(cells, in_file, missing, shown_id)
        check_any_left(cells, notes)
        checks.check_ranges(cells, numbers, columns)
        for name in source.id_columns if len(source.id_columns) > 1 else ():
            notes.warnings += data_warnings.rewritten_codes(name, cells.columns[name].texts)
        frame = _frame(cells, ids, numeric_columns, missing_text, notes, columns.numbers)
        frame = replace(frame, categories=categories)
        if id_name is None or ranking is None:
            return frame
        shared = np.zeros_like(ranked)
        shared[ranked] = ranking.result().repeated
        checks.check_unique(cells, id_name, ids, shared)
        return replace(frame, order=ranking.result().order_among(cells.included[ranked]))


def _missing_required(
    source: Source,
    columns: Columns,
    cells: Cells,
    numbers: dict[str, Numbers],
    missing_text: dict[str, Flags],
) -> Iterator[tuple[str, Flags]]:
    """Yield each column that needs values, with the rows that lack one. The id comes first."""
    for name in source.id_columns:
        yield name, arrow.is_empty(cells.columns[name].texts)
    for name, missing in missing_text.items():
        if name not in columns.optional:
            yield name, missing
    for name, column in numbers.items():
        if name not in columns.optional:
            yield name, column.missing
    for name, companions in columns.may_be_missing_with.items():
        may_be_missing = np.any([numbers[companion].missing for companion in companions], axis=0)
        yield name, numbers[name].missing & ~may_be_missing


def read_as_typed(
    source: Source,
    columns: Columns,
    names: Sequence[str],
    data: "pd.DataFrame | None" = None,
    rows: Integers | None = None,
) -> TypedColumns:
    """Read the columns `names` as they were typed, with no filter or check. Empty `names` means
    all.

    `columns` are those of the frame, and serve to find the same sheet and header again. If `rows`
    is given, the result has at least those rows, and may lack the others.
    """
    notes = Notes()
    class_names = [name for name in source.classes if name in names or not names]
    in_file = [source.classes[name].of if name in source.classes else name for name in names]
    wanted = _wanted(source, columns)[0]._replace(instead=in_file, verbatim=True, rows=rows)
    with naming_file(source):
        cells = read_cells(source, wanted, notes, data)
    texts = {name: column.texts for name, column in cells.columns.items()}
    if class_names:
        texts |= _classes_of_rows(source, columns, class_names, data, cells.rows)
        texts = {name: texts[name] for name in names or texts}
    if list(map(folded, source.id_columns)) == ["id"]:  # every list has it under that name already
        texts.pop("id", None)
    return TypedColumns(cells.rows, texts, notes.warnings)


def _classes_of_rows(
    source: Source,
    columns: Columns,
    names: Sequence[str],
    data: "pd.DataFrame | None",
    rows: Integers,
) -> dict[str, Array]:
    """The named classes of some rows of the file; empty for a row that the frame leaves out.

    The whole frame is read, since all its cells decide how its numbers are read.
    """
    added = tuple(name for name in names if name not in columns.texts)
    columns = replace(columns, texts=columns.texts + added, optional=columns.optional + added)
    frame = read_frame(source, columns, data)
    positions = pc.index_in(arrow.from_numpy(rows), value_set=arrow.from_numpy(frame.rows))
    return {name: pc.coalesce(frame.texts[name].take(positions), arrow.EMPTY) for name in names}


@contextmanager
def naming_file(source: Source) -> Iterator[None]:
    """Put the file's name in front of an error's message, and keep the error's attributes."""
    try:
        yield
    except InputError as error:
        error.args = (f"{source.path.name}: {error}",)
        raise


def _note_unused_settings(source: Source, kind: str, notes: Notes) -> None:
    """Warn of each setting that has no effect on a file of this format."""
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
    parsing = parsing or Parsing()
    path = source.path
    content = None if path.is_dir() else parsing.once("content", lambda: open_content(path))
    kind = "parquet" if content is None else format_of(content)
    _note_unused_settings(source, kind, notes)
    if content is None:
        return read_parts(path, wanted, notes)
    if kind == "parquet":
        return read_parquet(content, wanted, notes)
    if kind == "r":
        return read_r_data(content, source, wanted, notes, parsing)
    if kind == "dbase":
        return read_dbase(content, source, wanted, notes)
    if kind == "sqlite":
        from stratlib.frames.formats.sqlite import read_sqlite

        return read_sqlite(content, source, wanted, notes)
    if kind == "text":
        cells = read_delimited(content, source, wanted, notes, parsing)
    elif kind == "workbook":
        from stratlib.frames.formats.workbooks import read_workbook

        cells = read_workbook(content, source, wanted, notes, parsing)
    else:
        return read_statistical(content, kind, source, wanted, notes, parsing)
    _leave_out_repeated_headers(cells, notes)
    if not wanted.read:
        for name, heading in cells.headings.items():
            if not heading and arrow.is_empty(cells.columns[name].texts).all():
                del cells.columns[name]  # a blank column that only spaces the others
    return cells


def _leave_out_repeated_headers(cells: Cells, notes: Notes) -> None:
    """Leave out rows that repeat the header, as in files joined end to end or laid out in pages."""
    if len(cells.headings) < 2 or all(name.isdigit() for name in cells.headings.values()):
        return
    repeats = cells.included.copy()
    for name, heading in cells.headings.items():
        repeats &= arrow.to_flags(
            pc.equal(cells.columns[name].texts, arrow.from_texts([heading])[0])
        )
        if not repeats.any():
            return
    notes.guesses.append(f"The header recurs in {cells.named(repeats)}; the table is read on.")
    notes.leave_out(cells, repeats, "repeated header")


def _ids(cells: Cells, source: Source) -> Array:
    """Each row's id as text: its cells in the id columns, or else its number among the data rows.

    An id of several columns is added to `cells`, under their joined names.
    """
    parts = [cells.columns[name].texts for name in source.id_columns]
    if len(parts) == 1:
        return parts[0]
    if parts:
        joint = arrow.from_texts([ID_JOINT])[0]
        ids = pc.binary_join_element_wise(*(part.cast(pa.string()) for part in parts), joint)
        cells.columns[ID_JOINT.join(source.id_columns)] = CellColumn(ids)
        return ids
    return arrow.from_numpy(np.cumsum(cells.included, dtype=np.int64)).cast(pa.string())


def check_any_left(cells: Cells, notes: Notes) -> None:
    """Refuse a table that has no rows left, and say why they were left out."""
    if cells.included.any():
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
    missing_text: dict[str, Flags],
    notes: Notes,
    amounts: tuple[str, ...],
) -> Frame:
    """Gather the included rows into a `Frame`, and add the warnings about their data.

    `missing_text` flags the missing cells of each text column. `amounts` names those of `numbers`
    that are quantities and not sort keys; only they are checked for missing-value codes and totals.
    """
    included = slice(None) if cells.included.all() else cells.included
    ids = arrow.selected(ids, cells.included)
    rows = cells.rows[included]
    values = {name: column.values[included] for name, column in numbers.items()}
    texts = {
        name: arrow.selected(arrow.nulled(cells.columns[name].texts, missing), cells.included)
        for name, missing in missing_text.items()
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
            {
                name: arrow.from_numpy(values[name], numbers[name].missing[included])
                for name in numbers
            }
        ),
        texts=pa.table(texts),
        dropped=notes.dropped(),
        guesses=tuple(dict.fromkeys(notes.guesses)),
        warnings=tuple(dict.fromkeys(notes.warnings)),
    )
