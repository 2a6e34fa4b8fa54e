"""Sort keys of numbers, dates or text."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.frames.reader import read_frame
from stratlib.frames.source import Columns, Source
from stratlib.frames.values.dates import readings


def key(tmp_path, cells, **settings):
    path = tmp_path / "frame.csv"
    pd.DataFrame({"n": range(len(cells)), "key": cells}).to_csv(path, index=False)
    return read_frame(Source(path, **settings), Columns(keys=("key",)))


@pytest.mark.parametrize(
    "rising",
    [
        ["-3", "9", "10", "1e3"],
        ["a9", "A10", "Ärzte", "New", "old", "Zug"],
        ["2023-12-31", "2024-01-02 08:00", "2024-01-02T09:30:00"],
        ["31/12/2023", "02/01/2024", "1/2/2024"],
        ["12/31/23", "1/2/24 9:00 AM", "1/2/24 1:00 PM", "2/1/24"],
        ["Dec 2023", "2 January 2024", "01-Feb-24", "March 3rd, 2024", "4. März 2024"],
    ],
)
def test_keys_sort_as_what_they_are(tmp_path, rising):
    assert (np.diff(key(tmp_path, rising[::-1]).numbers["key"]) < 0).all()


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-25", "2024/3/25", "2024.03.25", "20240325", "25.3.2024", "25. 3. 2024"),
        *("03/25/24", "25MAR2024", "Monday, 25 March 2024", "25 de marzo de 2024"),
        *("2024-03-25T00:00:00+02:00", "25MAR2024:00:00:00", "3/25/2024 12:00 AM"),
    ],
)
def test_spellings_of_one_day(text):
    expected = (datetime(2024, 3, 25) - datetime(1970, 1, 1)).total_seconds()
    assert {period.start for period in readings(text) if period} == {expected}


def test_a_day_that_could_be_the_month_needs_a_setting(tmp_path):
    cells = ["03/04/2024", "04/03/2024"]
    with pytest.raises(InputError, match=r"'03/04/2024'.*`dates: day_first` or"):
        key(tmp_path, cells)
    assert np.diff(key(tmp_path, cells, dates="day_first").numbers["key"]) == -30 * 86_400
    assert np.diff(key(tmp_path, cells, dates="month_first").numbers["key"]) == 30 * 86_400
    with pytest.raises(InputError, match="day first in '25/04/2024', but the month first"):
        key(tmp_path, ["25/04/2024", "04/25/2024"])


def test_a_stray_word_is_not_passed_over(tmp_path):
    assert "no number in row 4 ('tbd')" in key(tmp_path, ["1", "2", "tbd"]).warnings[0]
    with pytest.raises(InputError, match=r"dates, but has none in row 4 \('31/02/2024'\)"):
        key(tmp_path, ["25/04/2024", "26/04/2024", "31/02/2024"])


@pytest.mark.parametrize("values", [["Old", "New"], pd.to_datetime(["2024-05-01", "2023-06-01"])])
def test_a_systematic_draw_is_spread_over_text_or_dates(values):
    frame = pd.DataFrame({"type": list(values) * 20})
    selection = {"method": "systematic", "sort_by": "type"}
    sample = design_survey(frame, {"budget": {"sample_size": 10}, "selection": selection}).sample
    assert (sample["id"].astype(int) % 2).sum() == 5
