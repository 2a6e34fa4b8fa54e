"""Readings that share a file's parsing have the results that each has alone."""

import pandas as pd
import pyarrow.csv
import pyreadstat
import pytest

from stratlib.errors import InputError
from stratlib.frames.formats import text_rows, workbooks
from stratlib.frames.reader import parsing_for, read_frame
from stratlib.frames.source import Columns, Source

TABLE = pd.DataFrame(
    {"id": list("abcd"), "X": [1.5, None, 3, 4], "y": [7, 8, 9, -99], "name": list("éèéè")}
)
TEXT = TABLE.to_csv(index=False)
FORMATS = {
    "regular.csv": (lambda path: path.write_text(TEXT + ",,,\n", "utf-8"), pyarrow.csv, "read_csv"),
    "irregular.csv": (
        lambda path: path.write_text(TEXT.replace("\nc", "\n# a note\n\nc"), "cp1252"),
        text_rows.Body,
        "_read_irregular",
    ),
    "packed.csv.gz": (lambda path: TABLE.to_csv(path, index=False), pyarrow.csv, "read_csv"),
    "book.xlsx": (lambda path: TABLE.to_excel(path, index=False), workbooks, "sheet_facts"),
    "frame.sav": (lambda path: pyreadstat.write_sav(TABLE, path), pyreadstat, "read_sav"),
}
COLUMNS = [Columns(("x",)), Columns(("y",), ("name",)), Columns(("absent",)), Columns(("y", "x"))]


def outcome(source, columns, parsing=None):
    try:
        frame = read_frame(source, columns, parsing=parsing)
    except InputError as error:
        return str(error)
    return vars(frame) | {"rows": frame.rows.tolist()}


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_is_parsed_once_for_all_its_readings(tmp_path, monkeypatch, name):
    write, home, parser = FORMATS[name]
    write(tmp_path / name)
    source = Source(tmp_path / name, id="id", on_missing="drop")
    alone = [outcome(source, columns) for columns in COLUMNS]
    assert [isinstance(result, str) for result in alone] == [False, False, True, False]

    parse, whole = getattr(home, parser), []

    def counted(*arguments, **options):
        whole.append(not options.get("metadataonly"))
        return parse(*arguments, **options)

    monkeypatch.setattr(home, parser, counted)
    parsing = parsing_for((source, columns) for columns in COLUMNS)
    assert [outcome(source, columns, parsing) for columns in COLUMNS] == alone
    assert sum(whole) == 1


def test_readings_that_find_different_tables_share_nothing(tmp_path):
    (tmp_path / "frame.csv").write_text("id,x\nid,y\na,1\nb,2\n")
    readings = [
        (Source(tmp_path / "frame.csv", id="id", header_row=1), Columns((), ("x",))),
        (Source(tmp_path / "frame.csv", id="id", header_row=2), Columns(("y",))),
    ]
    parsing = parsing_for(readings)
    assert [len(read_frame(*reading, parsing=parsing).ids) for reading in readings] == [3, 2]
