"""design.xlsx: a design's tables, formatted for people. Text is only ever written as text."""

import io
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from itertools import islice
from textwrap import wrap
from typing import Any

import xlsxwriter

from stratlib.frames.store.files import FORMAT_VERSION
from stratlib.report.answer import Answer
from stratlib.report.methods_paragraph import Paragraph
from stratlib.report.summary.roles import cv_label
from stratlib.report.tables import ADAPTED, Column, Table, is_missing

EXCEL_ROWS = 1_048_576
_HEADING_ROW = 2
ROWS_IN_MEMORY = 50_000
"""A workbook with more rows goes through temporary files."""
_WIDEST = 70
"""The greatest width of a table's column, in characters. Longer text is wrapped."""
_SUMMARY_WIDTH = 120
_LINE_HEIGHT = 15
_GREATEST_HEIGHT = 409
"""The greatest height that Excel allows a row, in points."""
_CREATED = datetime(2000, 1, 1)
"""A workbook must have a date. This one keeps its bytes the same from run to run."""


def _write_text(sheet: Any, row: int, column: int, text: str, cell_format: Any) -> None:
    """Write a cell as text, so that it is never read as a formula or as markup."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this on as its own markup for rich text. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], cell_format)
    elif text:
        sheet.write_string(row, column, text, cell_format)


def _number_format(column: Column, first_values: Sequence[Any]) -> str:
    """Choose a column's Excel format. Amounts get the decimals that their first values need."""
    if column.style.excel != ADAPTED or not first_values:
        return column.style.excel
    if all(value == round(value) or abs(value) >= 1000 for value in first_values):
        return "#,##0"
    return (
        "#,##0.00" if all(value == 0 or abs(value) >= 0.1 for value in first_values) else "General"
    )


def _fit_row(sheet: Any, row: int, text: str, width: int) -> None:
    """Make a row as high as its wrapped text, which not every spreadsheet does by itself."""
    if (lines := len(wrap(text, width * 9 // 10))) > 1:
        sheet.set_row(row, min(_LINE_HEIGHT * lines, _GREATEST_HEIGHT))


class _Book:
    """A workbook that is being written. `cell_format` makes each distinct format only once."""

    def __init__(self, file: io.BytesIO, large: bool) -> None:
        options = {"constant_memory": True, "use_zip64": True} if large else {"in_memory": True}
        self.book = xlsxwriter.Workbook(file, options)
        self.cell_format = cache(lambda **style: self.book.add_format({"valign": "top"} | style))

    def _sheet(self, name: str, title: str, note: str) -> Any:
        """Add a sheet, with its title and its note in the first two rows."""
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        _write_text(sheet, 0, 0, title, self.cell_format(bold=True, font_size=14))
        _write_text(sheet, 1, 0, note, self.cell_format(font_color="#566170"))
        return sheet

    def add_summary(self, answer: Answer, lines: Sequence[tuple[str, Any]]) -> None:
        """Add the first sheet. A line is a label with a text, or with a number and its format."""
        sheet = self._sheet("Summary", answer.name, answer.kind)
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 1, _SUMMARY_WIDTH)
        for row, (label, value) in enumerate(lines, _HEADING_ROW + 1):
            _write_text(sheet, row, 0, label, self.cell_format(bold=True, text_wrap=True))
            if isinstance(value, str):
                _fit_row(sheet, row, value, _SUMMARY_WIDTH)
                _write_text(sheet, row, 1, value, self.cell_format(text_wrap=True))
            elif not is_missing(value[0]):
                sheet.write_number(
                    row, 1, value[0], self.cell_format(num_format=value[1], align="left")
                )

    def _start_column(self, sheet: Any, position: int, column: Column) -> Any:
        """Write a column's heading and set its width. Return the format of its cells."""
        style = column.style
        first_values = [value for value in islice(column.values, 1000) if not is_missing(value)]
        longest = max((len(style.word(value)) for value in first_values), default=0)
        width = max(longest + 5, len(column.heading) + 4)
        sheet.set_column(position, position, min(width, _WIDEST))
        alignment = {"align": "right"} if style.numeric else {"align": "left", "indent": 1}
        heading = self.cell_format(bold=True, font_color="white", bg_color="#0b5585", **alignment)
        _write_text(sheet, _HEADING_ROW, position, column.heading, heading)
        if style.numeric:
            return self.cell_format(num_format=_number_format(column, first_values), **alignment)
        # Excel shows a long cell in the text format as ####.
        text_format = {"text_wrap": True} if width > _WIDEST else {"num_format": "@"}
        return self.cell_format(**text_format, **alignment)

    def add_table(self, table: Table) -> None:
        """Add a table as a sheet with filters. One too long for Excel gets only a note."""
        if omission := _omission(table):
            self._sheet(table.sheet, table.title, omission)
            return
        sheet = self._sheet(table.sheet, table.title, table.note)
        columns = list(table.columns)
        if any(table.remarks):
            columns.append(Column("Remark", table.remarks))
        sheet.set_row(_HEADING_ROW, 2 * _LINE_HEIGHT)  # the filter's buttons go below the text
        cell_formats = [
            self._start_column(sheet, position, column) for position, column in enumerate(columns)
        ]
        numeric = [column.style.numeric for column in columns]
        formatters = [column.style.word for column in columns]
        rows = zip(*(column.values for column in columns), strict=True)
        for row, values in enumerate(rows, _HEADING_ROW + 1):
            long_texts = [text for text in values if isinstance(text, str) and len(text) > _WIDEST]
            if long_texts:
                _fit_row(sheet, row, max(long_texts, key=len), _WIDEST)
            for position, value in enumerate(values):
                if is_missing(value):
                    continue
                if numeric[position]:
                    sheet.write_number(row, position, value, cell_formats[position])
                else:
                    _write_text(
                        sheet, row, position, formatters[position](value), cell_formats[position]
                    )
        sheet.freeze_panes(_HEADING_ROW + 1, 1)
        sheet.repeat_rows(_HEADING_ROW)
        sheet.autofilter(_HEADING_ROW, 0, _HEADING_ROW + len(table), len(columns) - 1)


def _omission(table: Table) -> str:
    """Say why a table is left out of the workbook, or return "" if it fits.

    A table is never cut short, since part of a sample could pass for the whole.
    """
    if _HEADING_ROW + 1 + len(table) <= EXCEL_ROWS:
        return ""
    return (
        f"The sheet “{table.sheet}” is empty, since its {len(table):,} rows are more than Excel "
        f"can hold. {table.source} has them all."
    )


def omissions(tables: Sequence[Table]) -> list[str]:
    """Give a sentence for each table that has more rows than Excel can hold."""
    return list(filter(None, map(_omission, tables)))


def _summary_lines(answer: Answer, paragraph: Paragraph) -> list[tuple[str, Any]]:
    """List the first sheet's lines: a label with a text, or with a number and its format."""
    summary = answer.results.figures
    sentences = (answer.lead, *answer.remarks, answer.less_precise_sentence)
    return [
        ("Answer", " ".join(sentences).strip()),
        *(("Note", note) for note in answer.notes),
        ("Units in the frame", (summary.population, "#,##0")),
        ("Sample size", (summary.sample_size, "#,##0")),
        *([("Cost", (summary.cost, "#,##0.00"))] if answer.kind_summary.has_costs else []),
        ("Strata", (summary.strata, "#,##0")),
        *((cv_label(answer.results, name), (cv, "0.00%")) for name, cv in summary.cv.items()),
        *(
            (claim.subject, f"{claim.verdict.capitalize()}. {claim.sentence}")
            for claim in answer.claims
        ),
        *(("Warning", warning) for warning in answer.warnings),
        ("Methods", paragraph.text),
        *((f"Reference {number}", text) for number, text in enumerate(paragraph.references, 1)),
    ]


def workbook_bytes(answer: Answer, paragraph: Paragraph, tables: Sequence[Table]) -> bytes:
    """Build design.xlsx: a sheet that sums the design up, then a sheet for each table."""
    file = io.BytesIO()
    book = _Book(file, large=sum(map(len, tables)) > ROWS_IN_MEMORY)
    book.book.set_properties({"title": answer.name, "author": "stratlib", "created": _CREATED})
    book.book.set_custom_property("stratlib_format_version", FORMAT_VERSION)
    left_out = [("Left out", omission) for omission in omissions(tables)]
    book.add_summary(answer, _summary_lines(answer, paragraph) + left_out)
    for table in tables:
        book.add_table(table)
    book.book.close()
    return file.getvalue()
