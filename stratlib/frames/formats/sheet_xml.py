"""What an .xlsx sheet holds beside its values: formulas without a result, and what is hidden."""

import io
import re
import zipfile
from functools import reduce
from html import unescape
from typing import NamedTuple

from stratlib.frames.formats.opening import Content

_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[^>]*>)\s*'
    rb"(?:<(?:\w+:)?v\b[^>]*>([^<]*))?"
)
_HIDDEN = rb'<(?:\w+:)?%b\b[^>]*\bhidden="(?:1|true)"[^>]*>'


class SheetFacts(NamedTuple):
    """A sheet's uncalculated formulas and hidden parts. Columns count from 0, and rows from 1."""

    uncalculated: dict[int, list[int]]
    """By column, the rows whose formula has no stored result."""
    hidden_columns: list[range]
    hidden_rows: int


def column_number(letters: bytes) -> int:
    """The number of a spreadsheet's column, from its letters: A is 1, and AA is 27."""
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _attributes(xml: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each XML element with this tag, without their namespace prefixes."""
    tags = re.findall(rf'<(?:\w+:)?{tag}\b((?:[^>"]|"[^"]*")*)>', xml.decode(errors="replace"))
    pairs = (re.findall(r'(\w+)="([^"]*)"', text) for text in tags)
    return [{key: unescape(value) for key, value in element} for element in pairs]


def _sheet_and_book(content: Content, name: str) -> tuple[bytes, bytes]:
    """The XML of a sheet and of its workbook. Other formats have none."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            book = archive.read("xl/workbook.xml")
            links = _attributes(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
            link = {sheet["name"]: sheet["id"] for sheet in _attributes(book, "sheet")}[name]
            target = {relation["Id"]: relation["Target"] for relation in links}[link]
            return archive.read(target[1:] if target[0] == "/" else f"xl/{target}"), book
    except (KeyError, zipfile.BadZipFile):
        return b"", b""


def _uncalculated(sheet: bytes, book: bytes) -> dict[int, list[int]]:
    """For each column (from 0), the rows whose formula has no stored result.

    A program that cannot calculate stores no result. Or it stores 0 in the whole column, and asks
    Excel to calculate the workbook when it is opened.
    """
    if b"<f" not in sheet and b":f>" not in sheet:
        return {}
    empty: dict[bytes, list[int]] = {}
    zeros: dict[bytes, list[int]] = {}
    calculated = set()
    for formula in _FORMULA.finditer(sheet):
        letters, row, attributes, value = formula.groups()
        if value == b"0":
            zeros.setdefault(letters, []).append(int(row))
        elif value or (value is not None and b't="str"' in attributes):
            calculated.add(letters)
        else:
            empty.setdefault(letters, []).append(int(row))
    if re.search(rb'fullCalcOnLoad="(1|true)"', book):
        empty = {
            letters: rows for letters, rows in zeros.items() if letters not in calculated
        } | empty
    return {column_number(letters) - 1: rows for letters, rows in empty.items()}


def sheet_facts(content: Content, name: str) -> SheetFacts:
    """Find the uncalculated formulas and the hidden parts of the sheet with this name."""
    sheet, book = _sheet_and_book(content, name)
    columns = []
    rows = 0
    if b' hidden="1"' in sheet or b' hidden="true"' in sheet:
        hidden = _attributes(b"".join(re.findall(_HIDDEN % b"col", sheet)), "col")
        columns = [range(int(span["min"]) - 1, int(span["max"])) for span in hidden]
        rows = len(re.findall(_HIDDEN % b"row", sheet))
    return SheetFacts(_uncalculated(sheet, book), columns, rows)
