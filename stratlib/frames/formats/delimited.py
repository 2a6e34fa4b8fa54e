"""Read CSV and its relatives: find the table in the file, and hand on its cells."""

import csv
import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from stratlib.errors import InputError
from stratlib.frames import limits
from stratlib.frames.arrow import is_empty, trimmed
from stratlib.frames.cells import CellColumn, Cells, Notes, Wanted
from stratlib.frames.formats import layout
from stratlib.frames.formats.decoding import check_assumed_code_page, decode
from stratlib.frames.formats.dialect import ROW_NAMES, check_quotes, find_dialect
from stratlib.frames.formats.opening import Content
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.text_rows import Body, TextRows, lines_of, uneven
from stratlib.frames.names import locate
from stratlib.frames.source import Source

_HEAD_BYTES = 2**22
_LONE_RETURN = re.compile(rb"\r(?!\r*\n)|\r+\n")


def read_delimited(
    content: Content, source: Source, wanted: Wanted, notes: Notes, parsing: Parsing
) -> Cells:
    """The wanted columns of a delimited file."""
    limits.check_limit(len(content), limits.MOST_TEXT_BYTES, "bytes")
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    content, start, assumed = decode(content, source.encoding, notes)
    if re.search(rb"\r[^\n]", content[:_HEAD_BYTES]):
        content = _LONE_RETURN.sub(b"\n", content)
    end = len(content)
    if content[-1:] == b"\x1a":  # the mark with which DOS ends a file
        end -= 1
    lines = list(islice(lines_of(content, start, end), layout.EDGE_ROWS + (source.header_row or 0)))
    if re.match(r'\s*(<\?xml|<!doctype|<html|<table|[\[{]\s*[{"].*":)', "".join(lines[:3]), re.I):
        raise InputError("this is HTML, XML or JSON. Save the table as CSV or as a workbook.")
    dialect = find_dialect(lines, source, wanted.names, notes)
    for above, below in pairwise([0, *dialect.ends[: dialect.header.last + 1]]):
        if below - above > 1:
            check_quotes(lines[above:below], dialect.separator, above + 1)
    layout.note_header(dialect.head, dialect.header, source.header_row is None, notes)
    advice = layout.header_advice(dialect.header, "`header_row` or `separator`")
    if assumed and not "".join(dialect.header.names).isascii():
        advice += " The file is not in UTF-8; if the names are garbled, set `encoding`."
    if dialect.row_names:
        messages = notes.guesses if lines[1].startswith('"') else notes.warnings
        messages.append(
            "The header is one cell short, so the first column is taken for row names, as R "
            f"writes them. Its name is '{ROW_NAMES}'."
        )
    names = dialect.header.names
    positions = locate(names[: dialect.width], wanted.read, notes, advice)

    header_lines = dialect.ends[dialect.header.last]
    start += sum(len(line.encode()) for line in lines[:header_lines])
    body = Body(content, start, end, header_lines + 1, dialect.separator, dialect.width)
    body.cut_footer(notes)
    spare = range(len(names), dialect.width)  # columns beyond the header, which must be empty
    read = sorted({*positions.values(), *spare})
    table = None
    # An assumed code page, and a column without a name, are judged by all their cells.
    if (
        wanted.rows is not None
        and not assumed
        and all(names[position] for position in positions.values())
    ):
        table = body.read_lines(read, wanted.rows)
    shared = parsing.positions(names[: dialect.width], read)
    table = table or parsing.once((*body.layout, shared), lambda: body.read(shared))
    cells = _cells(body, table, read, wanted.verbatim, notes)
    for position in spare:
        if (overflowing := ~is_empty(trimmed(cells.columns[str(position)].texts))).any():
            raise InputError(uneven(cells.rows[overflowing][0], position + 1, spare.start))
    cells.columns = {name: cells.columns[str(position)] for name, position in positions.items()}
    cells.headings = {name: names[place] for name, place in positions.items()}
    cells.point_is_usual = dialect.separator == "," or dialect.width == 1
    if assumed:
        check_assumed_code_page(cells, notes)
    return cells


def _cells(body: Body, table: TextRows, read: Sequence[int], verbatim: bool, notes: Notes) -> Cells:
    """The cells of the columns at the positions `read`, each column named by its position.

    Blank lines are marked as left out.
    """
    texts = {
        str(position): table.columns[position] if verbatim else trimmed(table.columns[position])
        for position in read
    }
    cells = Cells({name: CellColumn(column) for name, column in texts.items()}, table.rows)
    notes.add(table.notes)
    if not table.is_every_line:
        return cells
    empty = np.logical_and.reduce([is_empty(column) for column in texts.values()])
    if empty.any():  # the columns that were not read may still have values
        empty[empty.copy()] = body.are_blank(empty)
        notes.leave_out(cells, empty, layout.EMPTY_ROW)
    return cells
