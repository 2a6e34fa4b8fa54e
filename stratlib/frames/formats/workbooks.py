"""Read a sheet of an Excel or OpenDocument workbook."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import python_calamine as calamine

from stratlib.errors import InputError, listed, suggestion
from stratlib.frames import limits
from stratlib.frames.arrow import from_texts, trim
from stratlib.frames.cells import (
    CellColumn,
    Cells,
    Notes,
    Numeric,
    Wanted,
    duration_text,
    number_text,
    shortened,
)
from stratlib.frames.formats import layout
from stratlib.frames.formats.opening import Content
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.sheet_xml import SheetFacts, column_number, sheet_facts
from stratlib.frames.names import folded, locate
from stratlib.frames.source import ColumnError, Source

_DAMAGE = (calamine.CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_FULL_SHEETS = (65_536, 1_048_576)
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


class _Sheet(NamedTuple):
    cells: calamine.CalamineSheet
    head: list[layout.Row]
    header: layout.Header


def read_workbook(
    content: Content, source: Source, wanted: Wanted, notes: Notes, parsing: Parsing
) -> Cells:
    """The wanted columns of the chosen sheet, or of the only sheet that has them."""
    limits.check_limit(len(content), limits.MOST_SHEET_BYTES, "bytes")
    try:
        if content[:2] == b"PK":
            parsing.once("size", lambda: _check_size(content))
        workbook = parsing.once(
            "book", lambda: calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        )
        sheet = _choose_sheet(workbook, source, wanted.names, notes, parsing)
        grid, facts = parsing.once(
            ("rows", sheet.cells.name),
            lambda: (_grid(sheet.cells), sheet_facts(content, sheet.cells.name)),
        )
    except calamine.PasswordError:
        raise InputError("the workbook has a password. Save a copy without it.") from None
    except BaseException as error:
        # The reader may panic on a truncated file, with an exception that cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        reason = shortened(str(error))
        raise InputError(f"it cannot be read as a workbook ({reason}). Save it again.") from None
    if len(grid) in _FULL_SHEETS:
        notes.warnings.append(
            f"The sheet ends at row {len(grid):,}, Excel's last, so the frame may be cut short."
        )
    header = sheet.header
    layout.note_header(sheet.head, header, source.header_row is None, notes)
    advice = layout.header_advice(header, "`header_row` or `sheet`")
    positions = locate(header.names, wanted.read, notes, advice)

    edge = max(header.last + 1, len(grid) - layout.EDGE_ROWS)
    tail = _as_texts(grid[edge:])
    end = edge + layout.footer_start(tail, layout.filled(header.names))
    layout.note_footer(tail[end - edge :], range(end + 1, len(grid) + 1), notes)
    body = grid[header.last + 1 : end]
    margin = sheet.cells.start[1] if sheet.cells.start else 0
    places = {name: place + margin for name, place in positions.items()}
    for name in _unusable(facts, places, range(header.last + 2, end + 1), wanted, notes):
        del positions[name]
    columns = {
        name: _column([row[place] for row in body], wanted.verbatim)
        for name, place in positions.items()
    }
    rows = np.arange(header.last + 2, end + 1, dtype=np.int64)
    headings = {name: header.names[place] for name, place in positions.items()}
    cells = Cells(columns, rows, point_is_usual=False, headings=headings)
    empty = np.array([not any(map(_text, row)) for row in body], dtype=np.bool_)
    notes.leave_out(cells, empty, layout.EMPTY_ROW)
    return cells


def _unusable(
    facts: SheetFacts, places: dict[str, int], rows: range, wanted: Wanted, notes: Notes
) -> Iterator[str]:
    """Check the columns at `places` for formulas without a result, and note what the sheet hides.

    Such a column is refused if it was asked for by name. If all columns are being copied as typed,
    its name is yielded, so that it can be left out.
    """
    for name, place in places.items():
        if any(place in hidden for hidden in facts.hidden_columns):
            notes.hidden.add(name)
        if uncalculated := [row for row in facts.uncalculated.get(place, ()) if row in rows]:
            problem = (
                f"column '{name}' has formulas with no stored result, in row(s) "
                f"{listed(uncalculated, 5)}. Open the workbook in a spreadsheet, calculate it, "
                "and save it."
            )
            if wanted.read:
                raise ColumnError(problem, name)
            if wanted.instead is not None:
                notes.warnings.append(f"The {problem} Until then the column is left out.")
                yield name
    if facts.hidden_rows:
        notes.guesses.append(f"The sheet hides {facts.hidden_rows:,} row(s), which are read too.")


def _check_size(content: Content) -> None:
    """Refuse a workbook that would fill the memory. A sheet is loaded as a full rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_expansion(len(content), size)
        limits.check_limit(size, limits.MOST_SHEET_BYTES, "bytes when unpacked")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as sheet:
                    declared = _area(_DIMENSION.finditer(sheet.read(4096)))
                if not 0 < declared <= limits.MOST_SHEET_CELLS:  # may count mere formatting
                    area = _area(_FILLED_CELL.finditer(archive.read(name)))
                    what = "cells between A1 and a sheet's last value"
                    limits.check_limit(area, limits.MOST_SHEET_CELLS, what)


def _area(references: Iterable[re.Match[bytes]]) -> int:
    """The cells of the rectangle from A1 that covers all references."""
    columns, height = {b""}, 0
    for reference in references:
        columns.add(reference[1])
        height = max(height, int(reference[2]))
    return height * max(map(column_number, columns))


def _choose_sheet(
    workbook: calamine.CalamineWorkbook,
    source: Source,
    wanted: Sequence[str],
    notes: Notes,
    parsing: Parsing,
) -> _Sheet:
    """The sheet whose header has most of the wanted columns; if none has any, the longest.

    Several sheets that match equally well are refused.
    """
    sheets = []
    failure = InputError("the sheet is empty.")
    names = _candidates(workbook, source.sheet)
    for name in names:
        cells = parsing.once(("sheet", name), partial(workbook.get_sheet_by_name, name))
        if cells.start is None:
            continue
        head = _as_texts(_grid(cells, layout.EDGE_ROWS + (source.header_row or 0)))
        try:
            sheets.append(_Sheet(cells, head, layout.find_header(head, wanted, source.header_row)))
        except InputError as error:
            failure = error
    if not sheets:
        raise failure
    best = max(sheets, key=lambda sheet: (sheet.header.names_matched, sheet.cells.height))
    complete = [
        sheet.cells.name
        for sheet in sheets
        if sheet.header.names_matched == best.header.names_matched
    ]
    if len(complete) > 1 and best.header.names_matched:
        raise InputError(
            f"the sheets {listed(map(repr, complete))} have the same columns. "
            "Set `sheet` to one of them."
        )
    if source.sheet is None and len(workbook.sheet_names) > 1:
        notes.guesses.append(f"The frame is taken from the sheet '{best.cells.name}'.")
    if len(workbook.sheet_names) > 1:
        notes.settings["sheet"] = best.cells.name
        notes.remarks += _other_sheets(workbook, sheets, best)
    return best


def _other_sheets(
    workbook: calamine.CalamineWorkbook, sheets: list[_Sheet], chosen: _Sheet
) -> Iterator[str]:
    """Yield a sentence about each sheet that is not read."""
    seen = {sheet.cells.name: sheet for sheet in sheets}
    for metadata in workbook.sheets_metadata:
        details = "" if metadata.visible == calamine.SheetVisibleEnum.Visible else " (hidden)"
        if (sheet := seen.get(metadata.name)) and sheet.cells.end:
            alike = sheet.header.names == chosen.header.names
            columns = "the same columns" if alike else listed(filter(None, sheet.header.names), 5)
            rows = sheet.cells.end[0] - sheet.header.last
            noun = "row" if rows == 1 else "rows"
            details = f" ({rows:,} {noun}: {shortened(columns)})"
        if metadata.name != chosen.cells.name:
            yield f"The sheet '{metadata.name}'{details} is not read."
    if sum(sheet.header.names == chosen.header.names for sheet in sheets) > 1:
        yield "If the frame runs over several sheets, copy their rows to one."


def _candidates(workbook: calamine.CalamineWorkbook, chosen: str | int | None) -> list[str]:
    """The sheet of this name or number, or else all that are visible."""
    if chosen is None:
        return [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
    names = workbook.sheet_names
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    known = by_number | {folded(name): name for name in names} | {name: name for name in names}
    name = known.get(str(chosen)) or known.get(folded(str(chosen)))
    if name is None:
        raise InputError(f"there is no sheet '{chosen}'. {suggestion(str(chosen), names)}")
    return [name]


def _grid(sheet: calamine.CalamineSheet, rows: int | None = None) -> list[list[Any]]:
    """The rows from the first, without the empty columns on the left."""
    margin = sheet.start[1] if sheet.start else 0
    grid = sheet.to_python(skip_empty_area=False, nrows=rows)
    return [row[margin:] for row in grid] if margin else grid


def _as_texts(rows: Sequence[Sequence[object]]) -> list[layout.Row]:
    return [[_text(cell) for cell in row] for row in rows]


def _text(cell: object) -> str:
    """A sheet's cell of any type, as trimmed text."""
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    return duration_text(cell) if isinstance(cell, datetime.timedelta) else trim(str(cell))


def _column(cells: Sequence[object], verbatim: bool) -> CellColumn:
    """A sheet's column, as both texts and numbers. `verbatim` keeps the spaces round a text."""
    values = np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], float)
    texts = [cell if verbatim and isinstance(cell, str) else _text(cell) for cell in cells]
    return CellColumn(from_texts(texts), Numeric(values, ~np.isnan(values)))
