import pytest

from stratlib.errors import InputError
from stratlib.frames.source import Columns


def table(cells, separator=";"):
    rows = [f'{number}{separator}"{cell}"\n' for number, cell in enumerate(cells)]
    return f"id{separator}x\n{''.join(rows)}"


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.234", "0.5", "+2", "1e-6", ".5"], [1.234, 0.5, 2, 1e-6, 0.5]),
        (["1,234", "0,5", "1,5E+3"], [1.234, 0.5, 1500]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1 234,5", "12\u202f000", "−7"], [1234.5, 12000, -7]),
        (["1'234.50", "1’000"], [1234.5, 1000]),
        (["12,34,567", "1,000"], [1234567, 1000]),
        (["$1,200.50", "-$3", "$-4"], [1200.5, -3, -4]),
        (["12,50 €"], [12.5]),
    ],
)
def test_marks_are_inferred_from_cells_with_one_reading(read, cells, values, separator):
    assert read(table(cells, separator)).numbers["x"].to_pylist() == values


@pytest.mark.parametrize(("mark", "separator"), [".;", ",;", ",,", ".\t"])
def test_two_readings_are_refused_until_a_setting_chooses(read, mark, separator):
    text = table(["7", f"1{mark}234"], separator)
    with pytest.raises(InputError, match=r"row 3, which could be 1234 or 1\.234.*thousands.*decim"):
        read(text)
    assert read(text, thousands=mark).numbers["x"].to_pylist() == [7, 1234]
    assert read(text, decimal=mark).numbers["x"].to_pylist() == [7, 1.234]


def test_a_point_between_commas_is_decimal_with_a_warning_if_it_looks_like_thousands(read):
    plain, odd = read("id,x\na,1.234\nb,2.500\n"), read("id,x\na,1.234\nb,987\n")
    assert plain.numbers["x"][0].as_py() == odd.numbers["x"][0].as_py() == 1.234
    assert not plain.warnings
    assert "`thousands`" in odd.warnings[0]


def test_another_column_settles_the_mark(read):
    frame = read("id;x;y\na;1.234;0,5\n", Columns(("x", "y")))
    assert frame.numbers.to_pydict() == {"x": [1234], "y": [0.5]}
    with pytest.raises(InputError, match="could be"):
        read("id;x;y;z\na;1.234;0,5;0.5\n", Columns(("x", "y", "z")))


def test_evidence_far_down_the_file_counts(read):
    frame = read(table(["1.234"] * 3000 + ["1.234.567"], ","))
    assert frame.numbers["x"][0].as_py() == 1234


@pytest.mark.parametrize("cells", [["1.5", "2,5"], ["1,23,4"], ["1.2.2020"], ["12 34"], ["5-"]])
def test_marks_that_make_no_number_are_refused(read, cells):
    with pytest.raises(InputError, match="must hold finite numbers"):
        read(table(cells))


def test_a_setting_is_not_overruled_by_the_cells(read):
    with pytest.raises(InputError, match=r"row 2 \('1.5'\).*`decimal`"):
        read("id,x\na,1.5\n", decimal=",")


def test_currencies_may_not_be_mixed(read):
    with pytest.raises(InputError, match=r"mixes \$ and €"):
        read(table(["$1", "€2"]))


@pytest.mark.parametrize(
    "settings", [{"decimal": ";"}, {"thousands": "x"}, {"decimal": ",", "thousands": ","}]
)
def test_impossible_marks_are_refused(read, settings):
    with pytest.raises(InputError, match=f"`{next(iter(settings))}`"):
        read(table(["1"]), **settings)


def test_missing_codes_match_as_text_and_as_numbers(read):
    cells = ["-99", "-99,0", "−99", "(D)", "NaN", "NA", "99"]
    frame = read(table(cells), missing_values=("-99", "(D)", "NaN"), on_missing="drop")
    assert frame.numbers["x"].to_pylist() == [99]
    assert any("'NA' is taken to mean missing" in guess for guess in frame.guesses)
