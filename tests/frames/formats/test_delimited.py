import pytest

from stratlib.errors import InputError
from stratlib.frames.source import Columns

NAMES = Columns(("x",), ("name",))


@pytest.mark.parametrize(
    "text",
    [
        "id,x\na,1\nb,2",
        "id,x\ra,1\rb,2\r",
        "id,x\r\r\na,1\r\r\nb,2\r\r\n",
        "id,x\r\na,1\nb,2\r\n\x1a",
        "sep=:\nid:x\na:1\nb:2\n",
        "id,x,\na,1,\nb,2,\n",
        "id,x\na,1,\nb,2,\n",
        "id,x,,\na,1\nb,2\n",
        ",id,x\n0,a,1\n1,b,2\n",
        '"id", "x"\n"a", "1"\n"b", "2"\n',
        "id,x\na,1\n# a comment\n  \nb,2\n",
        "id,x\na,1\nid,x\nb,2\n",
        "x\n\nid,x\na,1\nb,2\n",
        "Firms, by size, 2020\nid;x\na;1\nb;2\n",
        "id,x\na,1\nb,2\nSource: Census Bureau, 2020\n",
        "id,y,x\na,,1\nb,,2\n\nAs of: March 5, 2020\n(2 rows)\n",
        'id,x,y\na,1,5" pipe\nb,2,"two\nlines of text"\n',
    ],
)
def test_layouts_give_the_same_frame(read, text):
    frame = read(text)
    assert frame.ids.to_pylist() == ["a", "b"]
    assert frame.numbers["x"].to_pylist() == [1, 2]


@pytest.mark.parametrize("cell", ["plain", '"two\nlines"'])
def test_every_line_is_accounted_for(read, reasons, cell):
    frame = read(f"Title,,\n\nid,x,y\na,1,{cell}\n,,\n\nb,2,\n\nNote: none,,\n")
    extra = cell.count("\n")
    assert frame.rows.tolist() == [4, 7 + extra]
    assert reasons(frame) == {
        1: "title",
        2: "empty row",
        **{row + extra: "empty row" for row in (5, 6, 8)},
        9 + extra: "footnote",
    }


@pytest.mark.parametrize("last", ["b,,", "New York,,", ",,text", "7,,", "\nb,,"])
def test_a_unit_without_values_is_neither_footnote_nor_empty(read, last):
    with pytest.raises(InputError, match="has no value in row"):
        read(f"id,x,y\na,1,\n{last}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x\na,1\nb,1,234\nc,3\n", r"row 3 \('b,1,234'\) has 3 cells, but the table has 2"),
        ("id,x\na,1,5\nb,2,5\n", "row 2 .*has 3 cells"),
        ("id,x\na,1,\nb,2,\nc,2,5\n", "row 4 has 3 cells"),
        ("id,x,y\na,1,\nb,1,234,\nc,3,\n", "row 3 .*has 4 cells"),
        ("id,x,y\na,1,2\nb,3", "row 3 .*has 2 cells"),
        ("id,x,y\na,1,2\nb", "row 3 .*has 1 cell,"),
        ('id,y,x\na,"u,1\nb,v,2\nc,"w,3\n', "row 2 .* opens a quote"),
        ('id,x,y\na,1,"u\nb,2,v\n', "row 2 .* opens a quote"),
        ('id,x,y\na,1,u\nb,2,"v', "row 3 .* opens a quote"),
        ('id,x,"y\na,1,u\nb,2,"v"\nc,3,w\n', "row 1 .* opens a quote"),
        ("id,x\n", "no rows of data"),
        ("\n \n", "no rows"),
        ("", "is empty"),
        ("a,1\nb,2\n", "Row 1 was read as the header; .*`header_row`"),
        ("<html><table><tr><td>id", "HTML"),
        ("id,x\na,1\n" + "\0" * 9, "row 3 has a NUL character"),
    ],
)
def test_a_broken_file_is_refused_with_the_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_quotes_that_enclose_whole_rows_draw_a_warning(read):
    [warning] = read('id,y,x\na,"u,1\nb,v",2\n').warnings
    assert "from row 2 to row 3" in warning


def test_one_column_may_have_decimal_commas(read):
    assert read("x\n1,5\n2\n3,25\n", id=None).numbers["x"].to_pylist() == [1.5, 2, 3.25]


def test_settings_choose_the_separator_and_the_header(read):
    frame = read("id x\nz 0\nid   x\n a  1 \n", separator="space", header_row=3)
    assert frame.ids.to_pylist() == ["a"]
    with pytest.raises(InputError, match="`header_row` is 9"):
        read("id,x\na,1\n", header_row=9)
    with pytest.raises(InputError, match="`separator` must be one"):
        read("id,x\na,1\n", separator="::")


def test_data_above_the_header_draws_a_warning(read):
    assert "look like data" in read("z,0\nid,x\na,1\n").warnings[0]


def test_a_header_of_two_rows_names_repeated_columns_by_both(read):
    frame = read("id,2010,,2020,\n,men,women,men,women\na,1,2,3,4\n", Columns(("2020 women",)))
    assert frame.numbers.to_pydict() == {"2020 women": [4]}


def test_a_western_code_page_is_read_with_a_warning(read):
    frame = read("id,name,x\na,Zürich,1\n".encode("cp1252"), NAMES)
    assert frame.texts["name"].to_pylist() == ["Zürich"]
    assert "'Zürich'. Set `encoding`" in frame.warnings[0]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź", "cp1250"), ("Омск", "cp1251"), ("Zürich", "mac_roman"), ("東京", "shift_jis")],
)
def test_another_code_page_must_be_named_if_it_matters(read, name, encoding):
    content = f"id,name,x\na,{name},1\n".encode(encoding)
    assert not read(content).warnings
    with pytest.raises(InputError, match=r"row 2 of column 'name'.*Set `encoding`"):
        read(content, NAMES)
    assert read(content, NAMES, encoding=encoding).texts["name"].to_pylist() == [name]


def test_a_wrong_encoding_is_reported(read):
    with pytest.raises(InputError, match="row 3 is not valid utf-8"):
        read(b"id,x\na,1\n\xfc,2\n", encoding="utf-8")
    with pytest.raises(InputError, match="'klingon' is not a known encoding"):
        read("id,x\na,1\n", encoding="klingon")
    assert "valid UTF-8" in read("id,x\nü,1\n", encoding="latin-1").warnings[0]


def test_rows_keep_their_numbers_across_blocks(read):
    lines = [f"{number:020},{number}\n" for number in range(200_000)]
    lines[180_000] = "\n"
    frame = read("id,x\n" + "".join(lines))
    assert frame.dropped["row"].to_pylist() == [180_002]
    assert (frame.rows == frame.numbers["x"].to_numpy() + 2).all()
