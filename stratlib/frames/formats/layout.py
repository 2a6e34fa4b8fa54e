"""Find the table in a text file or a sheet: below the titles, and above the footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from stratlib.errors import InputError
from stratlib.frames.cells import Notes, shortened
from stratlib.frames.names import folded, without_number

Row: TypeAlias = Sequence[str]  # trimmed cells

EDGE_ROWS = 200  # titles and footnotes are sought within this many rows of each end
EMPTY_ROW = "empty row"
FOOTNOTE = "footnote"

_NUMBER = re.compile(r"\(?[-+−$€£]?[\d.,'’\s]*\d\.?([eE][-+]?\d+|[-)])?")
_NOTE = re.compile(r"[#*†‡©¹²³]|//|--|\(\d+ rows?\b|[(\[]?\w[)\]/] |[^\W\d][\w ]{0,30}:(\s|$)")
_CERTAIN_NOTE = re.compile(
    r"((foot)?notes?|sources?|(generated|exported|created|printed|updated|released?)[\w ]*) ?: ",
    re.IGNORECASE,
)


class Header(NamedTuple):
    """A table's column names, given by the rows `first` to `last` (from 0).

    `names_matched` counts the wanted columns that it has.
    """

    names: list[str]
    first: int
    last: int
    names_matched: int


def filled(row: Row) -> int:
    """The number of cells that are not empty."""
    return sum(map(bool, row))


def find_header(head: Sequence[Row], wanted: Sequence[str], header_row: int | None) -> Header:
    """The header among the first rows of a file.

    It is the row with most of the wanted names. Among equals it is the first that looks like the
    top of a table: more than half as full as the usual row, as long, and no comment.
    """
    if not any(map(any, head)):
        if len(head) < EDGE_ROWS:
            raise InputError("the file has no rows.")
        raise InputError(f"its first {len(head)} rows are empty. Set `header_row`.")
    sought = {folded(name) for name in wanted}
    if header_row is not None:
        if not 1 <= header_row <= len(head) or not any(head[header_row - 1]):
            raise InputError(f"`header_row` is {header_row}, but that row is empty or absent.")
        return _header_at(head, header_row - 1, sought)
    body = [row for row in head if any(row)]
    body = body[len(body) // 2 :] if len(body) > 20 else body
    rows_by_filled = Counter(map(filled, body))
    usual_filled = max(rows_by_filled, key=lambda cells: cells * rows_by_filled[cells])
    rows_by_length = Counter(map(len, body))
    usual_length = max(rows_by_length, key=lambda length: (rows_by_length[length], length))

    def merit(header: Header) -> tuple[int, bool, bool, bool]:
        row = head[header.last]
        is_full = 2 * filled(header.names) > usual_filled
        has_names = not row[0].startswith("# ") and not _numbers_columns(head, header.last)
        most_filled = usual_length + 1 if header.first == 0 else usual_length
        fits_rows = usual_length - 1 <= len(row) and filled(row) <= most_filled
        return header.names_matched, is_full, has_names, fits_rows

    headers = []
    for index in (index for index, row in enumerate(head) if any(row)):
        headers.append(_header_at(head, index, sought))
        if merit(headers[-1]) == (len(sought), True, True, True):
            break
    return max(headers, key=merit)


def _numbers_columns(head: Sequence[Row], index: int) -> bool:
    """Whether a row counts the columns from 1, above one that is all words."""
    numbers = [cell for cell in head[index] if cell.isdigit()]
    if len(numbers) < 3 or numbers != [str(count + 1) for count in range(len(numbers))]:
        return False
    below = [
        filled(row) > len(numbers) / 2 and not any(map(_NUMBER.fullmatch, row))
        for row in head[index + 1 : index + 3]
    ]
    return below == [True, False]


def _header_at(head: Sequence[Row], index: int, sought: set[str]) -> Header:
    """The header that includes this row, alone or with a neighbour."""
    first = last = index
    if index and _continues(head[index - 1], head[index]):
        first -= 1
    elif index + 1 < len(head) and _continues(head[index], head[index + 1]):
        last += 1
    names = list(head[index]) if first == last else _joined(head[first], head[last])
    present = set(map(folded, names)) if sought else set()
    names_matched = sum(name in present or without_number(name) in present for name in sought)
    return Header(names, first, last, names_matched)


def _continues(upper: Row, lower: Row) -> bool:
    """Whether two rows are one header, in which some cells span columns and others both rows."""
    if len(upper) != len(lower) or filled(upper) < 2 or not upper[0] or lower[0]:
        return False
    return any(below and not above for above, below in zip(upper, lower, strict=True))


def _joined(upper: Row, lower: Row) -> list[str]:
    """The column names of a header of two rows.

    A column takes its lower name, or its upper name if it has no lower one. A lower name that is
    repeated gets the upper name that spans it as a prefix.
    """
    counts = Counter(lower)
    names = []
    span = ""
    for above, below in zip(upper, lower, strict=True):
        span = above or span
        names.append(f"{span} {below}" if below and counts[below] > 1 else below or above)
    return names


def note_header(head: Sequence[Row], header: Header, guessed: bool, notes: Notes) -> None:
    """Record the header's place, and the rows above it."""
    if header.first:
        notes.settings["header_row"] = header.first + 1
    if header.first != header.last:
        notes.guesses.append(f"Rows {header.first + 1} and {header.last + 1} form the header.")
    elif header.first and guessed:
        notes.guesses.append(f"Row {header.first + 1} is taken for the header.")
    above = head[: header.first]
    _note_rows(above, range(1, header.first + 1), "title", notes)
    like_data = [row for row in above if filled(row) > 1 and any(map(_NUMBER.fullmatch, row[1:]))]
    if guessed and any(filled(row) >= filled(header.names) for row in like_data):
        notes.warnings.append(
            f"Rows above the header in row {header.first + 1} look like data, but are left out. "
            "Set `header_row` if that is right."
        )


def footer_start(tail: Sequence[Row], width: int) -> int:
    """The index from which the last rows of a table are all footnotes or empty.

    A footnote must give a sign of being one, since a unit whose values are missing looks much the
    same. The sign must be strong if the row has a number after its first cell.
    """
    start = len(tail)
    while start and not _has_values(tail[start - 1], width):
        start -= 1
    codes_above = start > 0 and not any(" " in row[0] for row in tail[:start] if row)
    in_footer = False
    for index in range(start, len(tail)):
        in_footer = not any(tail[index]) or _is_note(tail[index], width, in_footer, codes_above)
        if not in_footer:
            start = index + 1
    return start


def _has_values(row: Row, width: int) -> bool:
    """Whether a row has a number after its first cell, and does not start like a footnote."""
    if not any(map(_NUMBER.fullmatch, row[1:])):
        return False
    return not (_CERTAIN_NOTE.match(row[0]) or (len(row) < width and _NOTE.match(row[0])))


def _is_note(row: Row, width: int, after_note: bool, codes_above: bool) -> bool:
    """Whether a row at the end of a table looks like a footnote.

    `after_note` says that a footnote or an empty row is just above it. `codes_above` says that the
    first cells of the table's rows have no spaces.
    """
    text = next(filter(None, row))
    alone = filled(row) == 1
    short = len(row) < width
    if _CERTAIN_NOTE.match(text):
        return True
    if width == 1:
        return text.startswith("# ") or (after_note and bool(_NOTE.match(text)))
    if _NUMBER.fullmatch(text):
        return False
    if _NOTE.match(text):
        return alone or short or text.startswith("# ")
    if alone and " " in text:
        return after_note or short or (codes_above and text == row[0] and text.count(" ") > 1)
    return after_note and short


def note_footer(footer: Sequence[Row], rows: Sequence[int], notes: Notes) -> None:
    """Record the rows below the table."""
    _note_rows(footer, rows, FOOTNOTE, notes)
    for row, number in zip(footer, rows, strict=True):
        if any(row):
            text = shortened(" ".join(row))
            notes.guesses.append(f"Row {number} is taken for a footnote: '{text}'.")


def _note_rows(outside: Sequence[Row], rows: Sequence[int], reason: str, notes: Notes) -> None:
    """Record rows outside the table as left out: for `reason`, or as empty rows."""
    notes.drop([number for number, row in zip(rows, outside, strict=True) if any(row)], reason)
    empty = [number for number, row in zip(rows, outside, strict=True) if not any(row)]
    notes.drop(empty, EMPTY_ROW)


def header_advice(header: Header, settings: str) -> str:
    """What to add to the message about a missing column, when none at all was found."""
    if header.names_matched:
        return ""
    return f" Row {header.last + 1} was read as the header; if that is wrong, set {settings}."
