"""R's data frames, and the tables of shapefiles and GeoPackages."""

import gzip
import sqlite3
import zipfile
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
import shapefile

from stratlib.errors import InputError
from stratlib.frames.describe import describe_input
from stratlib.frames.source import Columns, Source
from stratlib.frames.store.files import KNOWN_DIGESTS

R_FILES = Path(__file__).parent / "r_files"
R_TEXTS = {
    "town": ["Zürich", "Genève", None],
    "kind": ["20", None, "10"],
    "code": ["7", None, "100000"],
    "open": ["TRUE", "FALSE", None],
    "day": ["2024-02-29", None, "9999-12-31"],
    "moment": ["2024-03-01 00:30:00", None, "1965-03-25 12:00:00"],
    "row names": ["a", "b", "c"],
}


@pytest.mark.parametrize("name", ["frame.rds", "old_ascii.rds", "workspace.rda"])
def test_a_data_frame_is_read_as_r_shows_it(read, name):
    numbers = {"x": [1.5, None, 3], "count": [None, 2, 3], "kind": [20, None, 10]}
    columns = Columns(tuple(numbers), tuple(R_TEXTS), optional=(*numbers, *R_TEXTS))
    frame = read(R_FILES / name, columns)
    assert frame.ids.to_pylist() == ["1", "2", "3"]
    assert frame.numbers.to_pydict() == numbers
    assert frame.texts.to_pydict() == R_TEXTS
    with pytest.raises(InputError, match="'shape' holds shapes"):
        read(R_FILES / name, Columns(texts=("shape",)))


def test_a_workspace_with_several_data_frames(read):
    path = R_FILES / "workspace.rda"
    with pytest.raises(InputError, match=r"'frame', 'other' all have .* `sheet`"):
        read(path)
    assert read(path, sheet="other").numbers["x"].to_pylist() == [10, 20, 30, 40]
    with pytest.raises(InputError, match="Did you mean 'other'"):
        read(path, sheet="others")
    assert describe_input(Source(path)).notes.settings == {"sheet": "other"}


def test_r_files_without_a_whole_data_frame(read):
    with pytest.raises(InputError, match="holds no data frame"):
        read(R_FILES / "matrix.rds")
    with pytest.raises(InputError, match="cut short"):
        read(gzip.decompress((R_FILES / "frame.rds").read_bytes())[:-30])
    assert read("A\n2\n3\n", Columns(("A",)), id=None).numbers["A"].to_pylist() == [2, 3]


def write_shapefile(path, towns=("Città", "Zürich", "Bern"), encoding="utf-8"):
    with shapefile.Writer(path, encoding=encoding) as writer:
        for field in [
            ("id", "C", 5),
            ("town", "C"),
            ("x", "N", 8, 2),
            ("n", "N", 18),
            ("day", "D"),
        ]:
            writer.field(*field)
        amounts, days = [1.25, None, 3], [date(2024, 2, 29), None, date(9999, 12, 31)]
        for number, (town, amount, day) in enumerate(zip(towns, amounts, days, strict=True)):
            writer.point(number, number)
            writer.record(f"0{number}", town, amount, 10**17 + number, day)
    return path.with_suffix(".dbf")


def test_the_table_of_a_shapefile(read, tmp_path):
    path = write_shapefile(tmp_path / "towns")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("towns.*"):
            archive.write(part, part.name)
    columns = Columns(("x",), ("town", "n", "day"), optional=("x", "day"))
    for file in (path, tmp_path / "all.zip"):
        frame = read(file, columns)
        assert frame.ids.to_pylist() == ["00", "01", "02"]
        assert frame.numbers["x"].to_pylist() == [1.25, None, 3]
        assert frame.texts.to_pydict() == {
            "town": ["Città", "Zürich", "Bern"],
            "n": [str(10**17 + number) for number in range(3)],
            "day": ["2024-02-29", None, "9999-12-31"],
        }
    with pytest.raises(InputError, match=r"the \.dbf file beside it"):
        read(path.with_suffix(".shp"))


def test_deleted_rows_faulty_cells_and_a_cut_dbase_file(read, reasons, tmp_path):
    content = write_shapefile(tmp_path / "towns").read_bytes()
    frame = read(content.replace(b" 01   ", b"*01   "))
    assert (frame.ids.to_pylist(), reasons(frame)) == (["00", "02"], {2: "marked as deleted"})
    with pytest.raises(InputError, match=r"'x' must hold finite numbers.*'1x25'"):
        read(content.replace(b"1.25", b"1x25"))
    with pytest.raises(InputError, match="cut short"):
        read(content[:-20])


def test_the_encoding_of_a_dbase_file(read, tmp_path):
    towns, columns = ["Омск", "Тула", "Bern"], Columns(texts=("town",))
    content = write_shapefile(tmp_path / "towns", towns, "cp1251").read_bytes()
    with pytest.raises(InputError, match="cp1251 for Cyrillic"):
        read(content, columns)
    assert read(content, columns, encoding="cp1251").texts["town"].to_pylist() == towns
    assert read(content[:29] + b"\xc9" + content[30:], columns).texts["town"].to_pylist() == towns


GEOPACKAGE = """
PRAGMA journal_mode = WAL;
CREATE TABLE gpkg_contents (table_name, data_type);
INSERT INTO gpkg_contents VALUES ('my "towns"', 'features'), ('roads', 'features');
INSERT INTO gpkg_contents VALUES ('map', 'tiles');
CREATE TABLE gpkg_geometry_columns (table_name, column_name);
INSERT INTO gpkg_geometry_columns VALUES ('my "towns"', 'geom');
CREATE TABLE [my "towns"] (fid INTEGER PRIMARY KEY, geom BLOB, id TEXT, x REAL);
INSERT INTO [my "towns"] VALUES (1, x'47', '09', 2.5), (2, x'47', '01', NULL), (3, NULL, '05', 1);
CREATE INDEX by_id ON [my "towns"] (id, x);
CREATE TABLE roads (id, length);
CREATE TABLE map (id, x);
"""


@pytest.fixture(params=[None, {}], ids=["in memory", "mapped, as in a run"])
def either_opening(request):
    token = KNOWN_DIGESTS.set(request.param)
    yield
    KNOWN_DIGESTS.reset(token)


@pytest.mark.usefixtures("either_opening")
def test_the_table_of_a_geopackage(read, tmp_path):
    path, columns = tmp_path / "towns #1.gpkg", Columns(("x",), optional=("x",))
    with closing(sqlite3.connect(path)) as database:
        database.executescript(GEOPACKAGE)
        with pytest.raises(InputError, match="Close the program"):
            read(path, columns)
    for file in (path, gzip.compress(path.read_bytes())):
        frame = read(file, columns)
        assert frame.ids.to_pylist() == ["09", "01", "05"]
        assert frame.numbers["x"].to_pylist() == [2.5, None, 1]
    assert [column.name for column in describe_input(Source(path)).columns] == ["fid", "id", "x"]
    with pytest.raises(InputError, match="no column 'x'"):
        read(path, sheet="roads")
    with pytest.raises(InputError, match="cannot be read"):
        read(path.read_bytes()[:5000])
