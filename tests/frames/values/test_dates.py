"""Far dates, years of two digits, and the date formats of statistical packages."""

from datetime import date, datetime

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from stratlib.frames.source import Columns, Range
from stratlib.frames.values import dates

TEXT = Columns(texts=("t",))
LEAP_DAY = (date(2024, 2, 29) - date(1960, 1, 1)).days
SPSS_LEAP_DAY = (date(2024, 2, 29) - date(1582, 10, 14)).days * 86_400


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_far_timestamps_as_spark_writes_them(read, tmp_path, zone):
    moments = [datetime(9999, 12, 31), datetime.max, datetime(2024, 1, 1), datetime(1500, 1, 1)]
    table = pa.table({"id": [1, 2, 3, 4], "t": pa.array(moments, pa.timestamp("us", zone))})
    pq.write_table(table, tmp_path / "a", use_deprecated_int96_timestamps=True)
    years = [text[:4] for text in read(tmp_path / "a", TEXT).texts["t"].to_pylist()]
    assert years == ["9999", "9999", "2024", "1500"]
    for last in (None, "9999-12-31", "9999-12"):
        frame = read(tmp_path / "a", TEXT, keep={"t": Range("2025-01-01", last)})
        assert frame.ids.to_pylist() == ["1", "2"]


def test_such_timestamps_keep_their_text_unless_some_part_has_a_far_one(read, tmp_path):
    def texts_with(year):
        table = pa.table({"id": [year], "t": [datetime(year, 1, 1)]})
        pq.write_table(table, tmp_path / str(year), use_deprecated_int96_timestamps=True)
        return read(tmp_path, TEXT).texts["t"].to_pylist()

    texts_with(2023)
    assert texts_with(2024)[1] == "2024-01-01 00:00:00.000000000"
    assert texts_with(9999)[2] == "9999-01-01 00:00:00.000000"


@pytest.fixture
def in_2030(monkeypatch):
    class Fixed(date):
        @classmethod
        def today(cls):
            return date(2030, 1, 1)

    monkeypatch.setattr(dates, "date", Fixed)


@pytest.mark.usefixtures("in_2030")
def test_a_century_is_a_recorded_guess_and_a_future_date_a_warning(read):
    adults = {"t": Range(max="2005-12-31")}
    frame = read("id,t\na,25-Mar-65\nb,25-Mar-75\n", Columns(keys=("t",)), keep=adults)
    assert "In column 't', years of two digits are read as 1969 to 2068." in frame.guesses
    (warning,) = frame.warnings
    assert "'25-Mar-65' is read as 2065-03-25, which is in the future. If 1965" in warning

    frame = read("id,t\na,25/03/24\nb,25/03/75\n", TEXT, keep=adults)
    assert any("two digits" in guess for guess in frame.guesses)
    assert not frame.warnings

    frame = read("id,t\na,1975-03-25\n", TEXT, keep={"t": Range(max="31-Dec-65")})
    assert frame.warnings[0].startswith("In `keep` for 't', '31-Dec-65' is read as 2065")
    assert not read("id,t\na,25-Mar-1965\n", TEXT, keep=adults).guesses


@pytest.mark.parametrize(
    ("kind", "displays", "value", "text"),
    [
        ("xport", "MONYY7. YEAR4. YYQ6. YYMMN6. WEEKDATX29. JULIAN7.", LEAP_DAY, "2024-02-29"),
        ("xport", "E8601DN10. B8601DN8. DTMONYY7. DTDATE9.", LEAP_DAY * 86_400 + 60, "2024-02-29"),
        ("xport", "E8601DZ20. NLDATM30.", LEAP_DAY * 86_400 + 60, "2024-02-29 00:01:00"),
        ("xport", "HOUR5. MMSS5. E8601TZ9.", 90, "00:01:30"),
        ("xport", "BEST12. DOLLAR8.", 90, "90"),
        ("sav", "MOYR8 QYR8 WKYR10", SPSS_LEAP_DAY, "2024-02-29"),
        ("sav", "MONTH3 WKDAY3", 3, "3"),
        ("dta", "%tm %tmCCYY-NN", 64 * 12 + 1, "2024-02-01"),
        ("dta", "%tm", -1, "1959-12-01"),
        ("dta", "%tq", 64 * 4 + 3, "2024-10-01"),
        ("dta", "%th", 64 * 2 + 1, "2024-07-01"),
        ("dta", "%tw", 64 * 52 + 2, "2024-01-15"),
        ("dta", "%ty", 2024, "2024"),
    ],
)
def test_display_formats_for_dates(read, tmp_path, kind, displays, value, text):
    formats = {f"t{number}": display for number, display in enumerate(displays.split())}
    table = pd.DataFrame({"id": [1]} | dict.fromkeys(formats, float(value)))
    getattr(pyreadstat, f"write_{kind}")(table, tmp_path / "a", variable_format=formats)
    frame = read(tmp_path / "a", Columns(texts=tuple(formats)))
    assert frame.texts.to_pylist() == [dict.fromkeys(formats, text)]
