import pytest

from stratlib.frames.source import Columns


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ([5, -99, 7, -99], "has -99 in 2 rows"),
        ([5, -3, 7, -9999], "has -9999 in 1 row."),
        ([5, 80, 99999], "has 99999 in 1 row."),
        ([5, -80, -99, 7], None),
        ([500, 999, 700], None),
        ([1, 1, 2], None),
        ([60, 10, 20, 30], "Row 2 (id '1') equals the sum"),
        ([10, 20, 60, 30], "Row 4 (id '3') equals the sum"),
        ([50, -40, 20, 30], "Row 5 (id '4') equals the sum"),
        ([10, 20, 30, 61], None),
    ],
)
def test_codes_and_totals_among_numbers(read, values, warning):
    frame = read("x\n" + "\n".join(map(str, values)), id=None)
    assert [warning in text for text in frame.warnings] == ([True] if warning else [])


def test_a_total_of_subtotals_is_known_by_its_name(read):
    [warning] = read("id,x\na,1\nb,2\nEast,3\nc,4\nWest,4\nGrand total,7\n").warnings
    assert "Row 7 (id 'Grand total') is called" in warning


@pytest.mark.parametrize(("first", "second"), [("North", "NORTH"), ("01", "1"), ("2", "2.0")])
def test_two_spellings_of_a_category(read, first, second):
    [warning] = read(f"id,t\na,{first}\nb,{second}\nc,-1\n", Columns(texts=("t",))).warnings
    assert f"both '{first}' and '{second}'" in warning


@pytest.mark.parametrize("code", ["1.61119E+12", "1001.0"])
def test_an_id_that_was_taken_for_a_number(read, code):
    assert f"'{code}', which is kept as typed" in read(f"id,x\n{code},1\n").warnings[0]


def test_the_farm_census_has_a_missing_code(read, reference_data):
    path, columns = reference_data / "frames" / "agpop.csv", Columns(("acres92",))
    [warning] = read(path, columns, id=None).warnings
    assert "missing_values: [-99]" in warning
    frame = read(path, columns, id=None, missing_values=("-99",), on_missing="drop")
    assert sum(frame.numbers["acres92"].to_pylist()) == 943_953_599
    assert not frame.warnings
