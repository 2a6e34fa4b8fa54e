"""Credits and dates, as ledgers write them."""

import pytest

from stratlib.config.dataset import DatasetSettings
from stratlib.errors import InputError
from stratlib.frames.source import Columns, Range


def ledger(cells, separator=","):
    rows = (f'{number}{separator}"{cell}"' for number, cell in enumerate(cells))
    return "\n".join([f"id{separator}x", *rows]) + "\n"


@pytest.mark.parametrize(
    ("negatives", "separator", "cells", "values"),
    [
        ("brackets", ",", ["100", "(340)", "(1,250)", "-7"], [100, -340, -1250, -7]),
        ("brackets", ",", ["$(1,250.50)", "($3)", "$ 4.00 ", "( .5 )"], [-1250.5, -3, 4, -0.5]),
        ("brackets", ";", ["(1.250,50 €)", "3,00 €"], [-1250.5, 3]),
        ("trailing_minus", ";", ["1.250,50-", "7,5", "3 -"], [-1250.5, 7.5, -3]),
    ],
)
def test_credits_are_read_with_the_setting_that_the_refusal_names(
    read, negatives, separator, cells, values
):
    text = ledger(cells, separator)
    with pytest.raises(InputError, match=f"set `negatives: {negatives}`"):
        read(text)
    assert read(text, negatives=negatives).numbers["x"].to_pylist() == values


def test_what_is_not_a_credit(read):
    for cell in ("(-5)", "(5", "(D)", "5-"):
        with pytest.raises(InputError, match="must hold finite numbers"):
            read(ledger(["1", cell]), negatives="brackets")
    frame = read(
        ledger(["1", "(9)", "$ -"]),
        negatives="brackets",
        missing_values=("(9)",),
        on_missing="drop",
    )
    assert frame.numbers["x"].to_pylist() == [1, 0]
    assert "a lone dash is read as 0" in frame.warnings[0]


DAYS = (
    "id,x,day\na,1,29/02/2024\nb,1,01/03/2024 09:00\nc,1,31/03/2024 23:59\nd,1,01/04/2024\ne,1,\n"
)


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ({"min": "2024-03-01", "max": "2024-03-31"}, "bc"),
        ({"min": "1 March 2024"}, "bcd"),
        ({"max": "01/03/2024"}, "ab"),
        ({"min": "03/01/2024", "max": "03/31/2024"}, "bc"),
        ({"min": "Feb 2024", "max": "2024-03"}, "abc"),
        ("2024-03", "bc"),
        (["2024-03-01", "29/02/2024"], "ab"),
    ],
)
def test_dates_in_filters(read, tmp_path, condition, kept):
    for setting, expected in (("keep", set(kept)), ("drop", set("abcde") - set(kept))):
        source = DatasetSettings(path="x", **{setting: {"day": condition}}).source(tmp_path)
        frame = read(DAYS, **{setting: getattr(source, setting)})
        assert (set(frame.ids.to_pylist()), frame.warnings) == (expected, ())


def test_a_filter_whose_day_could_be_its_month(read):
    unclear, plain = "id,x,day\na,1,01/03/2024\nb,1,02/01/2024\n", "id,x,day\na,1,2024-02-01\n"
    late = {"day": Range("2024-02-15")}
    with pytest.raises(InputError, match="column 'day' has '01/03/2024', where the day or"):
        read(unclear, keep=late)
    assert read(unclear, keep=late, dates="day_first").ids.to_pylist() == ["a"]
    assert read(unclear, keep={"day": ("02/01/2024",)}).ids.to_pylist() == ["b"]
    with pytest.raises(InputError, match="`keep` for 'day' has '01/03/2024', where the day or"):
        read(plain, keep={"day": Range("01/03/2024")})
    with pytest.raises(InputError, match="count of days"):
        read("id,day\na,45306\n", Columns(keys=("day",)), keep=late)
    with pytest.raises(InputError, match="It holds dates"):
        read(plain, keep={"day": Range(2024)})
