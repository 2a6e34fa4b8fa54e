"""Reading only the drawn rows of a text file gives the cells that a whole reading has."""

import random

import numpy as np
import pytest

from stratlib.errors import InputError
from stratlib.frames.formats import delimited, text_rows
from stratlib.frames.reader import read_as_typed, read_frame
from stratlib.frames.source import Columns, Source

COLUMNS = Columns(("x",))
CELLS = ["plain", "", "é ", '"a, b"', '"say ""no"""', "007"]
ODDITIES = {
    "none": "{row}",
    "a cell of two lines": '{index},1,"first\n{index}9,2,second",end',
    "an empty line": "\n{row}",
    "a comment": "# look\n{row}",
    "a lone return": "{row}\rr{index},1,a,b",
    "a repeated header": "id,x,name,note\n{row}",
}


def write(path, seed, oddity):
    generator = random.Random(seed)
    rows = [
        f"{index},{index % 7},{generator.choice(CELLS)},{generator.choice(CELLS)}"
        for index in range(900)
    ]
    for index in generator.sample(range(300, 899), 90):
        rows[index] = ODDITIES[oddity].format(row=rows[index], index=index)
    title, foot = (
        generator.choice(["", "A title\n\n"]),
        generator.choice(["", "\n", "\n\nSource: us\n"]),
    )
    text = title + "\n".join(["id,x,name,note", *rows]) + foot
    path.write_bytes(text.replace("\n", generator.choice(["\n", "\r\n"])).encode())
    return Source(path, id="id")


def cells_of(typed, rows):
    places = np.searchsorted(typed.rows, rows)
    assert typed.rows[places].tolist() == rows.tolist()
    return {name: texts.take(places).to_pylist() for name, texts in typed.columns.items()}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_some_rows_have_the_cells_of_a_whole_reading(tmp_path, monkeypatch, oddity):
    monkeypatch.setattr(text_rows, "_BLOCK_BYTES", 512)
    monkeypatch.setattr(delimited, "_HEAD_BYTES", 512)
    spared = 0
    for seed in range(12):
        source, names = write(tmp_path / "frame.csv", seed, oddity), [(), ("name",)][seed % 2]
        frame = read_frame(source, COLUMNS).rows
        rows = np.unique([*np.random.default_rng(seed).choice(frame, 9), frame[0], frame[-1]])
        some = read_as_typed(source, COLUMNS, names, rows=rows)
        assert cells_of(some, rows) == cells_of(read_as_typed(source, COLUMNS, names), rows)
        spared += len(some.rows) == len(rows)
    expected = {"a lone return": [0], "a cell of two lines": range(1, 12)}.get(oddity, [12])
    assert spared in expected


@pytest.mark.parametrize("row", ["99,1, spaced, out", '99,1,5" pipe,"first\nsecond"'])
def test_a_line_that_only_looks_regular_has_the_cells_of_a_whole_reading(tmp_path, row):
    lines = [
        "id,x,name,note",
        '0,1,a,"two\nlines"',
        *(f"{index},1,a,b" for index in range(1, 99)),
        row,
    ]
    (tmp_path / "frame.csv").write_text("\n".join(lines) + "\n100,1,a,b\n")
    source = Source(tmp_path / "frame.csv", id="id")
    rows = read_frame(source, COLUMNS).rows[[50, 99]]
    some, whole = (
        read_as_typed(source, COLUMNS, (), rows=wanted_rows) for wanted_rows in (rows, None)
    )
    assert cells_of(some, rows) == cells_of(whole, rows)


def test_with_no_row_only_the_header_is_checked(tmp_path):
    source, nothing = write(tmp_path / "frame.csv", 0, "none"), np.zeros(0, np.int64)
    assert len(read_as_typed(source, COLUMNS, ["note"], rows=nothing).columns["note"]) == 0
    with pytest.raises(InputError, match="nmae"):
        read_as_typed(source, COLUMNS, ["nmae"], rows=nothing)


def test_an_assumed_code_page_is_judged_by_every_row(tmp_path):
    rows = "".join(f"{index},1,{'Zoë' if index == 90 else 'Zoe'}\n" for index in range(100))
    (tmp_path / "frame.csv").write_bytes(f"id,x,name\n{rows}".encode("cp1252"))
    typed = read_as_typed(Source(tmp_path / "frame.csv"), COLUMNS, ["name"], rows=np.array([2]))
    assert "has 'Zoë'" in typed.warnings[0]
