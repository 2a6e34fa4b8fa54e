"""Split the body of a delimited file into cells.

Arrow reads a regular body, in which each line is a row of the header's width. Any other goes
through Python's reader, which is slower but can say what is on each line.
"""

import io
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from stratlib.arrays import Flags, Integers
from stratlib.errors import InputError
from stratlib.frames import limits
from stratlib.frames.arrow import (
    Array,
    from_numpy,
    from_texts,
    matches,
    string_bytes,
    to_numpy,
    trim,
)
from stratlib.frames.cells import Notes, shortened
from stratlib.frames.formats import layout
from stratlib.frames.formats.dialect import check_quotes, records
from stratlib.frames.formats.opening import Content, arrow_buffer

_BLOCK_BYTES = 2**18
_BATCH_ROWS = 2**16
_MOST_WARNINGS = 10
_NEWLINE, _RETURN, _SPACE, _QUOTE = b'\n\r "'


class TextRows(NamedTuple):
    """Cells as they were typed, by the position of their column."""

    columns: dict[int, Array]
    rows: Integers
    notes: Notes
    is_every_line: bool = False
    """Whether each line of the body is a row, an empty one too."""


def lines_of(content: Content, start: int, end: int) -> Iterator[str]:
    """Yield each line between the bytes `start` and `end`, with its line ending."""
    while start < end:
        stop = content.find(b"\n", start, min(end, start + limits.MOST_LINE_BYTES + 1)) + 1 or end
        limits.check_limit(stop - start, limits.MOST_LINE_BYTES, "bytes in one line")
        yield content[start:stop].decode()
        start = stop


def uneven(row: int, cell_count: int, width: int, text: str = "") -> str:
    """The message for a row that has `cell_count` cells, in a table of `width` columns."""
    if cell_count > width:
        advice = (
            "Put quotes round a value that contains the separator, or set `separator` or "
            "`header_row`."
        )
        if cell_count == width + 1:
            advice += " If the first column holds row names, give it a name too."
    else:
        advice = "Give it a separator for each empty cell, or delete it if it is not a unit."
    shown = f" ('{shortened(text)}')" if text else ""
    noun = "cells" if cell_count > 1 else "cell"
    return f"row {row}{shown} has {cell_count} {noun}, but the table has {width} columns. {advice}"


class Body:
    """The bytes `start` to `end` of a file, which hold the rows from line `first_line` on."""

    def __init__(
        self, content: Content, start: int, end: int, first_line: int, separator: str, width: int
    ) -> None:
        self.content = content
        self.start = start
        self.end = end
        self.first_line = first_line
        self.separator = separator
        self.width = width
        self.line_count = sum(int(np.count_nonzero(block == _NEWLINE)) for block in self._blocks())
        if end > start and content[end - 1] != _NEWLINE:  # the last line has no ending
            self.line_count += 1
        limits.check_limit(self.line_count, limits.MOST_ROWS, "rows")

    @property
    def layout(self) -> tuple[int | str, ...]:
        """All that the cells depend on, beside the content."""
        return self.start, self.end, self.first_line, self.separator, self.width

    def _blocks(self, overlap: int = 0) -> Iterator[NDArray[np.uint8]]:
        """The body's bytes in blocks, each running `overlap` bytes into the next."""
        data = np.frombuffer(self.content, np.uint8)[self.start : self.end]
        return (
            data[start : start + _BLOCK_BYTES + overlap]
            for start in range(0, len(data), _BLOCK_BYTES)
        )

    def _has(self, text: str) -> bool:
        return self.content.find(text.encode(), self.start, self.end) >= 0

    def _has_space_before_a_quote(self) -> bool:
        pairs = ((block[:-1] == _SPACE) & (block[1:] == _QUOTE) for block in self._blocks(1))
        return any(map(np.any, pairs)) and self._has(f'{self.separator} "')

    def _has_lone_return(self) -> bool:
        pairs = ((block[:-1] == _RETURN) & (block[1:] != _NEWLINE) for block in self._blocks(1))
        return self._has("\r") and any(map(np.any, pairs))

    def _suits_arrow(self) -> bool:
        """Whether Arrow's reader would treat this body's spaces and quotes as Python's does."""
        if self.separator == " " or not self.line_count:
            return False
        return not self._has('"') or not (
            self._has_space_before_a_quote() or self._last_lines(1)[0].count('"') % 2
        )

    def _last_lines(self, count: int) -> list[str]:
        start = self.end
        for _ in range(min(count, self.line_count)):
            start = self.content.rfind(b"\n", self.start, start - 1) + 1 or self.start
        return list(lines_of(self.content, start, self.end))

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

    def read(self, positions: Sequence[int]) -> TextRows:
        """Read the columns at these positions, from every row."""
        return self._read_regular(positions) or self._read_irregular(positions)

    def _read_regular(self, positions: Sequence[int]) -> TextRows | None:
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
        return TextRows(
            {position: table[str(position)] for position in positions},
            rows,
            Notes(),
            is_every_line=True,
        )

    def are_blank(self, lines: Flags) -> Flags:
        """Which of the flagged lines have only spaces, quotes and separators."""
        blank = rf'^[\s\pZ"\x{{{ord(self.separator):x}}}]*$'
        return matches(self._line_array().filter(from_numpy(lines)), blank)

    def read_lines(self, positions: Sequence[int], rows: Integers) -> TextRows | None:
        """Read only these rows, or return None unless they are few, and each is a regular line."""
        if not len(rows):
            return TextRows(dict.fromkeys(positions, from_texts([])), rows, Notes())
        if len(rows) > self.line_count / 10 or not self._suits_arrow() or self._has_lone_return():
            return None
        lines = self._line_array().take(from_numpy(rows - self.first_line))
        if (to_numpy(pc.count_substring(lines, '"'), np.int64) % 2).any():
            return None
        [(_, data)] = string_bytes(lines)
        part = Body(data.tobytes(), 0, len(data), 1, self.separator, self.width)
        table = part._read_regular(positions)
        # Python's reader, which the whole body may need, drops a space at the start of a cell.
        if table is None or any(
            matches(column, r"^ |\n").any() for column in table.columns.values()
        ):
            return None
        return TextRows(table.columns, rows, Notes())

    def _line_array(self) -> Array:
        """The body's lines as Arrow strings, which share the file's memory."""
        offsets = np.full(self.line_count + 1, self.end, np.int64)
        offsets[0] = self.start
        done = 1
        for index, block in enumerate(self._blocks()):
            ends = np.flatnonzero(block == _NEWLINE) + (self.start + index * _BLOCK_BYTES + 1)
            offsets[done : done + len(ends)] = ends
            done += len(ends)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self.content)]
        return pa.Array.from_buffers(pa.large_string(), self.line_count, buffers)

    def _read_irregular(self, positions: Sequence[int]) -> TextRows:
        """Read row by row with Python's reader, leaving out empty rows and comments."""
        notes = Notes()
        data_rows = self._data_rows(notes)
        rows: list[int] = []
        parts: dict[int, list[Array]] = {position: [] for position in positions}
        while batch := list(islice(data_rows, _BATCH_ROWS)):
            rows += [line for line, _ in batch]
            for position in positions:
                parts[position].append(from_texts([record[position] for _, record in batch]))
        columns = {
            position: pa.chunked_array(arrays, pa.string()) for position, arrays in parts.items()
        }
        return TextRows(columns, np.array(rows, dtype=np.int64), notes)

    def _data_rows(self, notes: Notes) -> Iterator[tuple[int, list[str]]]:
        """Yield the number of the line on which each row of data starts, and the row's cells."""
        pending: list[str] = []  # the lines of the row being read

        def remembered() -> Iterator[str]:
            data = io.BytesIO(self.content[self.start : self.end])
            for text in io.TextIOWrapper(data, "utf-8"):
                limits.check_limit(len(text), limits.MOST_LINE_BYTES, "bytes in one line")
                pending.append(text)
                yield text

        line = self.first_line
        empty = []
        comments = []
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
                raise InputError(uneven(line, len(record), self.width, pending[0]))
            line += len(pending)
            pending.clear()
        notes.drop(empty, layout.EMPTY_ROW)
        notes.drop(comments, "comment")

    def _check_quotes(self, lines: list[str], record: list[str], line: int, notes: Notes) -> None:
        """Refuse an unclosed quote, and warn if a quoted cell seems to hold whole rows."""
        check_quotes(lines, self.separator, line)
        if len(notes.warnings) < _MOST_WARNINGS and any(
            0 < cell.count("\n") * (self.width - 1) == cell.count(self.separator) for cell in record
        ):
            notes.warnings.append(
                f"A quoted cell runs from row {line} to row {line + len(lines) - 1}, and looks as "
                "if it held rows of the table. Check its quotes."
            )
