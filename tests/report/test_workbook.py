import pandas as pd
import pytest

from stratlib.frames.store.files import FORMAT_VERSION
from stratlib.report import workbook
from stratlib.report.document import report_files
from tests.report.pages import DESIGNS, IDS, NOTE, PLACES, open_workbook, parse


def book_of(results):
    return open_workbook(results.files["design.xlsx"].read_bytes())


def table_of(sheet):
    headings, *rows = sheet.iter_rows(min_row=3, values_only=True)
    return pd.DataFrame(rows, columns=headings)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_sheets_hold_the_design(design, results):
    tables, book = results(design), book_of(results(design))
    strata, sample = tables.table("strata"), tables.table("sample")
    assert book.sheetnames[:4] == ["Summary", "Strata", "Allocation", "Sample"]
    assert table_of(book["Strata"])["Units"].tolist() == strata["population"].tolist()
    assert table_of(book["Allocation"])["Sample"].tolist() == strata["sample"].tolist()
    assert table_of(book["Sample"])["Id"].tolist() == sample["id"].tolist()
    assert table_of(book["Sample"])["Weight"].tolist() == pytest.approx(sample["weight"].tolist())
    reasons = [decision.reason for decision in tables.trail.decisions]
    assert table_of(book["Decisions"])["Reason"].tolist() == reasons
    cost = pytest.approx(tables.summary["cost"]) if design in ("one_stage", "cluster") else None
    assert dict(book["Summary"].values).get("Cost") == cost
    assert book.custom_doc_props["stratlib_format_version"].value == FORMAT_VERSION


def test_users_text_is_never_a_formula_a_link_or_markup(results):
    for design, texts in (("no_variable", IDS), ("markup", (NOTE, *PLACES))):
        cells = [cell for sheet in book_of(results(design)) for row in sheet.rows for cell in row]
        assert set(texts) <= {cell.value for cell in cells}
        assert not [cell for cell in cells if cell.data_type not in "sn" or cell.hyperlink]


def test_a_reserve_gets_a_sheet(results):
    listed = table_of(book_of(results("two_stage"))["Fieldwork"])
    assert listed["Id"].tolist() == results("two_stage").table("fieldwork")["id"].tolist()
    assert (listed["Reserve"] == "yes").tolist() == (listed["Order"] > 40).tolist()
    assert "Fieldwork" not in book_of(results("one_stage"))


@pytest.mark.parametrize(("limit", "fits"), [(243, True), (242, False)])
def test_a_sheet_past_the_row_limit_is_left_out_and_said_to_be(limit, fits, results, monkeypatch):
    monkeypatch.setattr(workbook, "EXCEL_ROWS", limit)
    files = report_files(results("no_variable"))
    book, remark = open_workbook(files["design.xlsx"]), "240 rows are more than Excel can hold"
    assert book["Sample"].max_row == (243 if fits else 2)
    summary = dict(book["Summary"].values)
    texts = book["Sample"]["A2"].value, summary.get("Left out"), parse(files["report.html"]).text
    assert [remark in str(text) for text in texts] == [not fits] * 3


def test_a_large_workbook_has_the_same_cells(results, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_IN_MEMORY", 0)
    large = open_workbook(report_files(results("markup"))["design.xlsx"])
    usual = book_of(results("markup"))
    assert [list(sheet.values) for sheet in large] == [list(sheet.values) for sheet in usual]
