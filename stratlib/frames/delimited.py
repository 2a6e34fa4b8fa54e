"""Read CSV and its relatives.

Arrow reads a regular file, in which each line is a row of the header's width. Any other file goes
through Python's reader, which is slower but can say what is on each line.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from stratlib.arrays import Integers
from stratlib.errors import InputError
from stratlib.frames import layout, limits
from stratlib.frames.arrow import (
    Array,
    from_numpy,
    from_texts,
    is_empty,
    matches,
    string_bytes,
    to_numpy,
    trim,
    trimmed,
)
from stratlib.frames.cells import CellColumn, Cells, Notes, Wanted, shortened
from stratlib.frames.decoding import check_assumed_code_page, decode
from stratlib.frames.dialect import ROW_NAMES, Dialect, check_quotes, find_dialect, records
from stratlib.frames.files import Content, arrow_buffer
from stratlib.frames.names import locate
from stratlib.frames.source import Source

_BLOCK_BYTES = 2**22
_BATCH_ROWS = 2**16
_MOST_WARNINGS = 10
_NEWLINE, _RETURN, _SPACE, _QUOTE = b'\n\r "'
_LONE_RETURN = re.compile(rb"\r(?!\r*\n)|\r+\n")


def read_delimited(content: Content, source: Source, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of a delimited file."""
    limits.check_limit(len(content), limits.MOST_TEXT_BYTES, "bytes")
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    content, start, assumed = decode(content, source.encoding, notes)
    if re.search(rb"\r[^\n]", content[:_BLOCK_BYTES]):
        content = _LONE_RETURN.sub(b"\n", content)
    end = len(content) - (content[-1:] == b"\x1a")  # the mark with which DOS ends a file
    lines = list(islice(_lines(content, start, end), layout.EDGE_ROWS + (source.header_row or 0)))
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
        remarks = notes.guesses if lines[1].startswith('"') else notes.warnings
        remarks.append(
            "The header is one cell short, so the first column is taken for row names, as R "
            f"writes them. Its name is '{ROW_NAMES}'."
        )
    names = dialect.header.names
    positions = locate(names[: dialect.width], wanted.read, notes, advice)

    header_lines = dialect.ends[dialect.header.last]
    start += sum(len(line.encode()) for line in lines[:header_lines])
    body = _Body(content, start, end, header_lines + 1, dialect, wanted.verbatim)
    body.cut_footer(notes)
    spare = range(len(names), dialect.width)
    read = sorted({*positions.values(), *spare})
    cells = None
    # An assumed code page, and a column without a name, are judged by all their cells.
    if wanted.rows is not None and not assumed and all(map(names.__getitem__, positions.values())):
        cells = body.read_lines(read, wanted.rows)
    cells = cells or body.read_regular(read, notes) or body.read_irregular(read, notes)
    for position in spare:
        if (overflowing := ~is_empty(trimmed(cells.columns[str(position)].texts))).any():
            raise InputError(_uneven(cells.rows[overflowing][0], position + 1, spare.start))
    cells.columns = {name: cells.columns[str(position)] for name, position in positions.items()}
    cells.headings = {name: names[place] for name, place in positions.items()}
    cells.point_is_usual = dialect.separator == "," or dialect.width == 1
    if assumed:
        check_assumed_code_page(cells, notes)
    return cells


def _lines(content: Content, start: int, end: int) -> Iterator[str]:
    """Each line, with its ending."""
    while start < end:
        stop = content.find(b"\n", start, min(end, start + limits.MOST_LINE_BYTES + 1)) + 1 or end
        limits.check_limit(stop - start, limits.MOST_LINE_BYTES, "bytes in one line")
        yield content[start:stop].decode()
        start = stop


def _uneven(row: int, cells: int, width: int, text: str = "") -> str:
    advice = (
        "Put quotes round a value that contains the separator, or set `separator` or `header_row`."
        + " If the first column holds row names, give it a name too." * (cells == width + 1)
        if cells > width
        else "Give it a separator for each empty cell, or delete it if it is not a unit."
    )
    shown = f" ('{shortened(text)}')" if text else ""
    count = f"{cells} cell{'s' * (cells > 1)}"
    return f"row {row}{shown} has {count}, but the table has {width} columns. {advice}"


class _Body:
    """The bytes `start` to `end` of a file, which hold the rows from line `first_line` on.

    Its readers name each column by its position.
    """

    def __init__(
        self,
        content: Content,
        start: int,
        end: int,
        first_line: int,
        dialect: Dialect,
        verbatim: bool,
    ) -> None:
        self.content, self.start, self.end, self.first_line = content, start, end, first_line
        self.dialect, self.verbatim = dialect, verbatim
        self.separator, self.width = dialect.separator, dialect.width
        self.tidied: Callable[[Array], Array] = (lambda texts: texts) if verbatim else trimmed
        self.line_count = sum(int(np.count_nonzero(block == _NEWLINE)) for block in self._blocks())
        self.line_count += end > start and content[end - 1] != _NEWLINE
        limits.check_limit(self.line_count, limits.MOST_ROWS, "rows")

    def _blocks(self, overlap: int = 0) -> Iterator[NDArray[np.uint8]]:
        data = np.frombuffer(self.content, np.uint8)[self.start : self.end]
        return (data[at : at + _BLOCK_BYTES + overlap] for at in range(0, len(data), _BLOCK_BYTES))

    def _has(self, text: str) -> bool:
        return self.content.find(text.encode(), self.start, self.end) >= 0

    def _has_space_before_a_quote(self) -> bool:
        pairs = ((block[:-1] == _SPACE) & (block[1:] == _QUOTE) for block in self._blocks(1))
        return any(map(np.any, pairs)) and self._has(f'{self.separator} "')

    def _has_lone_return(self) -> bool:
        pairs = ((block[:-1] == _RETURN) & (block[1:] != _NEWLINE) for block in self._blocks(1))
        return self._has("\r") and any(map(np.any, pairs))

    def _suits_arrow(self) -> bool:
        if self.separator == " " or not self.line_count:
            return False
        return not self._has('"') or not (
            self._has_space_before_a_quote() or self._last_lines(1)[0].count('"') % 2
        )

    def _last_lines(self, count: int) -> list[str]:
        start = self.end
        for _ in range(min(count, self.line_count)):
            start = self.content.rfind(b"\n", self.start, start - 1) + 1 or self.start
        return list(_lines(self.content, start, self.end))

    def cut_footer(self, notes: Notes) -> None:
        """End the body above its footnotes."""
        lines = self._last_lines(layout.EDGE_ROWS)
        # A line with an unpaired quote may be the end of a cell, and is never taken for a note.
        unpaired = [index for index, line in enumerate(lines) if line.count('"') % 2]
        lines = lines[unpaired[-1] + 1 :] if unpaired else lines
        rows = (next(records([line.replace("\r", "")], self.separator)) for line in lines)
        tail = [list(map(trim, row)) for row in rows]
        first = layout.footer_start(tail, self.width)
        self.end -= sum(len(line.encode()) for line in lines[first:])
        self.line_count -= len(lines) - first
        below = self.first_line + self.line_count
        layout.note_footer(tail[first:], range(below, below + len(lines) - first), notes)

    def read_regular(self, positions: Sequence[int], notes: Notes) -> Cells | None:
        """Read with Arrow, or return None if the file is not regular."""
        if not self._suits_arrow():
            return None
        names = [str(position) for position in positions]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(arrow_buffer(self.content)[self.start : self.end]),
                pyarrow.csv.ReadOptions(column_names=list(map(str, range(self.width)))),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator,
                    ignore_empty_lines=False,
                    newlines_in_values=self._has('"'),
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False,
                    include_columns=names,
                    column_types=dict.fromkeys(names, pa.string()),
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != self.line_count:
            return None
        rows = np.arange(self.first_line, self.first_line + self.line_count, dtype=np.int64)
        cells = Cells({name: CellColumn(self.tidied(table[name])) for name in names}, rows)
        empty = np.logical_and.reduce([is_empty(texts) for texts, _ in cells.columns.values()])
        if empty.any():  # in the columns that were read; the line tells about the others
            blank = rf'^[\s\pZ"\x{{{ord(self.separator):x}}}]*$'
            empty[empty.copy()] = matches(self._line_array().filter(from_numpy(empty)), blank)
            notes.leave_out(cells, empty, layout.EMPTY_ROW)
        return cells

    def read_lines(self, positions: Sequence[int], rows: Integers) -> Cells | None:
        """Read only these rows, or return None unless they are few, and each is a regular line."""
        if not len(rows):
            return Cells({str(at): CellColumn(from_texts([])) for at in positions}, rows)
        if len(rows) > self.line_count / 10 or not self._suits_arrow() or self._has_lone_return():
            return None
        lines = self._line_array().take(from_numpy(rows - self.first_line))
        if (to_numpy(pc.count_substring(lines, '"'), np.int64) % 2).any():
            return None
        [(_, data)] = string_bytes(lines)
        part = _Body(data.tobytes(), 0, len(data), 1, self.dialect, self.verbatim)
        cells = part.read_regular(positions, Notes())
        return cells and Cells(cells.columns, rows)

    def _line_array(self) -> Array:
        ends = [
            np.flatnonzero(block == _NEWLINE) + index * _BLOCK_BYTES + 1
            for index, block in enumerate(self._blocks())
        ]
        offsets = np.concatenate([[0], *ends, [self.end - self.start]]) + self.start
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self.content)]
        return pa.Array.from_buffers(pa.large_string(), self.line_count, buffers)

    def read_irregular(self, positions: Sequence[int], notes: Notes) -> Cells:
        """Read row by row."""
        data_rows = self._data_rows(notes)
        rows: list[int] = []
        parts: dict[int, list[Array]] = {position: [] for position in positions}
        while batch := list(islice(data_rows, _BATCH_ROWS)):
            rows += [line for line, _ in batch]
            for position in positions:
                parts[position].append(from_texts([record[position] for _, record in batch]))
        columns = {
            str(position): CellColumn(self.tidied(pa.chunked_array(arrays, pa.string())))
            for position, arrays in parts.items()
        }
        return Cells(columns, np.array(rows, dtype=np.int64))

    def _data_rows(self, notes: Notes) -> Iterator[tuple[int, list[str]]]:
        """Each row of data, after the line on which it starts."""
        pending: list[str] = []  # the lines of the row being read

        def remembered() -> Iterator[str]:
            data = io.BytesIO(self.content[self.start : self.end])
            for text in io.TextIOWrapper(data, "utf-8"):
                limits.check_limit(len(text), limits.MOST_LINE_BYTES, "bytes in one line")
                pending.append(text)
                yield text

        line, empty, comments = self.first_line, [], []
        for record in records(remembered(), self.separator):
            if len(pending) > 1 or pending[0].count('"') % 2:
                self._check_quotes(pending, record, line, notes)
            if not any(map(trim, record)):
                empty.append(line)
            elif len(record) == self.width:
                yield line, record
            elif record[0].startswith("#"):
                comments.append(line)
            else:
                raise InputError(_uneven(line, len(record), self.width, pending[0]))
            line += len(pending)
            pending.clear()
        notes.drop(empty, layout.EMPTY_ROW)
        notes.drop(comments, "comment")

    def _check_quotes(self, lines: list[str], record: list[str], line: int, notes: Notes) -> None:
        check_quotes(lines, self.separator, line)
        if len(notes.warnings) < _MOST_WARNINGS and any(
            0 < cell.count("\n") * (self.width - 1) == cell.count(self.separator) for cell in record
        ):
            notes.warnings.append(
                f"A quoted cell runs from row {line} to row {line + len(lines) - 1}, and looks as "
                "if it held rows of the table. Check its quotes."
            )
