"""Work out a delimited file's separator, header and width from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from stratlib.errors import InputError
from stratlib.frames.arrow import trim
from stratlib.frames.cells import Notes, shortened
from stratlib.frames.formats.layout import EDGE_ROWS, Header, Row, filled, find_header, footer_start
from stratlib.frames.source import Source

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas"}  # rarest first
ROW_NAMES = "row names"
_SPELLINGS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Dialect(NamedTuple):
    """How a delimited file is laid out.

    `width` is the number of cells in a row of data. `head` has the file's first rows, and `ends`
    the number of lines up to the end of each.
    """

    separator: str
    header: Header
    width: int
    head: list[Row]
    ends: list[int]
    row_names: bool = False
    """Whether the header lacked a cell for the first column."""


def find_dialect(
    lines: Sequence[str], source: Source, wanted: Sequence[str], notes: Notes
) -> Dialect:
    """Work out a file's separator, header and width from its first lines.

    Unless the settings or the file state the separator, each usual one is tried, and the best by
    `_merit` is chosen.
    """
    if source.separator is not None:
        separator = _SPELLINGS.get(source.separator.lower(), source.separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
            raise InputError(
                f"`separator` must be one ASCII character or 'tab', not {source.separator!r}."
            )
        return _dialect(lines, separator, wanted, source.header_row)
    if lines and (declared := re.fullmatch(r'"?sep=([\t -!#-~])"?\s*', lines[0], re.IGNORECASE)):
        notes.guesses.append(f"The first line gives the separator, {declared[1]!r}.")
        return _dialect(["\n", *lines[1:]], declared[1], wanted, source.header_row)
    if lines and re.fullmatch(r'"[^"]*"( "[^"]*")+\s*', lines[0]):  # as R's write.table has it
        notes.guesses.append("Cells are separated by spaces.")
        notes.settings["separator"] = "space"
        return _dialect(lines, " ", wanted, source.header_row)
    present = [mark for mark in _SEPARATORS if any(mark in line for line in lines)]
    # A separator that never occurs stands for a file of one column.
    absent = [mark for mark in _SEPARATORS if mark not in present][:1]
    dialects = [_dialect(lines, mark, wanted, source.header_row) for mark in present + absent]
    best = max(dialects, key=_merit)
    if best.width > 1 and best.separator != ",":
        notes.guesses.append(f"Cells are separated by {_SEPARATORS[best.separator]}.")
        notes.settings["separator"] = best.separator.replace("\t", "tab")
    return best


def records(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    """A `csv.reader`. If spaces separate the cells, their number does not matter."""
    if separator == " ":
        lines = (line.rstrip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def check_quotes(lines: Sequence[str], separator: str, first_line: int) -> None:
    """Refuse a row with a quote that is never properly closed, as it swallows the rows below."""
    try:
        next(records(lines, separator, strict=True))
    except csv.Error:
        raise InputError(
            f"row {first_line} ('{shortened(lines[0])}') opens a quote that is not closed at the "
            "end of its cell. Close it, and double any quote inside the cell."
        ) from None


def _has_row_names(lines: Sequence[str], head: list[Row], header: Header, separator: str) -> bool:
    """Whether each row has a distinct first cell more than the header, as R writes a table.

    With commas it takes R's quotes too, since a comma in every amount would look the same.
    """
    rows = [row for row in head[1:] if any(row)]
    if not rows or not all(head[0]) or not any(row[-1] for row in rows):
        return False
    labels = {row[0] for row in rows if len(row) == len(head[0]) + 1 and row[0]}
    quoted = lines[0].startswith('"') and lines[1].startswith('"')
    is_header = header.last == 0 or (not header.names_matched and all(map(str.isdigit, labels)))
    # If the file goes on, the last of these lines may be part of a row.
    complete_rows = len(rows) - 1 if len(lines) >= EDGE_ROWS else len(rows)
    return len(labels) >= complete_rows and is_header and (quoted or separator != ",")


def _dialect(
    lines: Sequence[str], separator: str, wanted: Sequence[str], header_row: int | None
) -> Dialect:
    """The header and the width that a file's first lines have under this separator."""
    reader = records(lines, separator)
    head: list[Row] = []
    ends = []
    for row in reader:
        head.append([trim(cell) for cell in row])
        ends.append(reader.line_num)
    header = find_header(head, wanted, header_row)
    if header_row in (None, 1) and _has_row_names(lines, head, header, separator):
        head[0] = [ROW_NAMES, *head[0]]
        return Dialect(separator, find_header(head, wanted, 1), len(head[0]), head, ends, True)
    last_named = max((place for place, name in enumerate(header.names, 1) if name), default=1)
    # Either the header or the rows may end with spare separators.
    lengths = Counter(
        len(row)
        for row in head[header.last + 1 :]
        if len(row) >= last_named and any(row) and not any(row[len(header.names) :])
    )
    width = lengths.most_common(1)[0][0] if lengths else len(header.names)
    return Dialect(separator, header, width, head, ends)


def _merit(dialect: Dialect) -> tuple[int, bool, float, int]:
    """Score a dialect; the greatest score is the best.

    In order of importance: the wanted names in its header, whether it gives a table of several
    named columns, the share of rows that have its width, and its number of named columns.
    """
    header = dialect.header
    below = dialect.head[header.last + 1 :]
    body = [row for row in below[: footer_start(below, dialect.width)] if any(row)]
    full_rows = sum(len(row) == dialect.width for row in body)
    named = header.names_matched > 0 or any(map(str.isalpha, "".join(header.names)))
    is_table = header.names_matched > 0 or 2 * full_rows >= len(body) > 0
    has_several_columns = filled(header.names) > 1 and named and is_table
    titles = sum(map(any, dialect.head[: header.first]))
    return (
        header.names_matched,
        has_several_columns,
        full_rows / (len(body) + titles or 1),
        filled(header.names),
    )
