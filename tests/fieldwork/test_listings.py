"""A listing's counts are used, by PSU or by part, and each unit has its stated probability."""

import numpy as np
import pandas as pd
import pytest

from stratlib import InputError, design_survey, subsample
from stratlib.fieldwork.listing import Listing
from stratlib.fieldwork.takes import draw_takes

AREAS = pd.DataFrame(
    {
        "area": [f"a{number:02d}" for number in range(60)],
        "village": [f"v{number // 3:02d}" for number in range(60)],
        "households": np.random.default_rng(0).integers(30, 90, 60),
    }
)
PAIRS = pd.DataFrame({"area": [f"b{number:02d}" for number in range(24)], "homes": [6, 400] * 12})


@pytest.fixture(scope="module")
def villages():
    psu = {"unit": "village", "size": "households", "sample": 5}
    settings = {"psu": psu, "take": {"units": 10, "count": "households"}}
    return design_survey(AREAS, settings, id="area")


@pytest.fixture(scope="module")
def by_area(villages):
    rows = villages.sample[["id", "psu"]]
    return rows.assign(count=rows["id"].map(AREAS.set_index("area")["households"]))


def merged(**take):
    settings = {"psu": {"size": "homes", "sample": 4, "min_size": 50}, "take": {"units": 10} | take}
    design = design_survey(PAIRS, settings, id="area")
    rows = design.sample[["id", "psu"]]
    return design, rows.assign(count=np.where(rows["id"] == rows["psu"], 400, 6))


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda rows: rows, {}),
        (lambda rows: rows, {"count": "count"}),
        (lambda rows: rows, {"id": "id"}),
        (lambda rows: rows.rename(columns={"count": "found", "id": "area"}), {}),
        (lambda rows: rows.drop(columns="psu").rename(columns={"id": "area"}), {}),
        (lambda rows: rows.assign(id=[1, 2, 3] * 5), {}),
        (lambda rows: rows.groupby("psu", as_index=False)["count"].sum(), {}),
    ],
)
def test_counts_by_area_are_used(villages, by_area, change, options):
    drawn = subsample(villages, change(by_area), **options)
    assert drawn.sample["id"].nunique() == 50
    assert drawn.sample["weight"].sum() == pytest.approx(AREAS["households"].sum())
    assert drawn.warnings == []


def test_a_line_is_counted_within_its_area_and_a_missing_area_is_named(villages, by_area):
    sample = subsample(villages, by_area).sample
    assert (sample["line"] <= sample["listed_as"].map(by_area.set_index("id")["count"])).all()
    assert f"lacks {by_area['id'][0]} (in" in subsample(villages, by_area[1:]).warnings[-1]


def test_a_households_own_count_is_not_taken_for_a_count_of_households(villages, by_area):
    homes = by_area.loc[by_area.index.repeat(by_area["count"]), ["psu"]].assign(count=4)
    drawn = subsample(villages, homes)
    assert drawn.sample["weight"].sum() == pytest.approx(AREAS["households"].sum())
    assert "Each row is taken to be one unit" in drawn.warnings[0]


def test_counts_of_parts_with_no_ids_are_refused(villages, by_area):
    with pytest.raises(InputError, match="If the rows are parts, name the column"):
        subsample(villages, by_area.drop(columns="id"))


def test_the_parts_of_merged_psus_are_counted():
    design, parts = merged(self_weighting=True)
    assert subsample(design, parts).sample["weight"].sum() == pytest.approx(4872)


@pytest.mark.parametrize("self_weighting", [False, True])
def test_one_part_of_a_psu_may_be_in_segments(self_weighting):
    design, parts = merged(self_weighting=self_weighting)
    large = parts["count"] == 400
    listing = {"psu": parts["id"], "count": np.where(large, 100, 6)}
    sample = subsample(
        design, pd.DataFrame(listing | {"segments": np.where(large, 4, None)})
    ).sample
    assert sample["weight"].tolist() == pytest.approx([4872 / 40] * 40)
    in_segment = sample["listed_as"] == sample["psu"]
    assert sample["segment_probability"].tolist() == np.where(in_segment, 0.25, 1).tolist()


def test_an_empty_draw_is_refused():
    design, parts = merged(self_weighting=True)
    with pytest.raises(InputError, match="count is 0 in every row"):
        subsample(design, parts.assign(count=0))
    with pytest.raises(InputError, match="none of its 1 unit"):
        subsample(design, parts.assign(count=[1] + [0] * 7))


@pytest.mark.parametrize("seed", range(6))
def test_over_all_starts_each_unit_is_drawn_as_often_as_its_probability_says(seed):
    generator = np.random.default_rng(seed)
    parents, starts = generator.permutation(np.arange(9) % 3), 400
    counts = generator.integers(0, 6, 9) if seed % 2 else np.ones(9, np.int64)
    sizes = None if seed % 2 else generator.lognormal(size=9)
    segments = np.where(parents == 0, 0.5, generator.choice([1, 0.2], 9))
    takes = np.minimum([2, 1.5, 2], np.bincount(parents, counts))
    # Each start gets a copy of the three parents.
    copies = (parents + 3 * np.arange(starts)[:, None]).ravel()
    names = pd.Series(np.arange(len(copies)), dtype="str")
    columns = [None if row is None else np.tile(row, starts) for row in (counts, segments, sizes)]
    listing = Listing(names, names, *columns, None, pd.DataFrame())
    grid = np.repeat((np.arange(starts) + 0.5) / starts, 3)
    drawn = draw_takes(listing, copies, np.tile(takes, starts), grid)
    units = pd.DataFrame({"row": drawn.rows, "line": drawn.lines})
    assert not units.duplicated().any()
    by_unit = pd.Series(drawn.probabilities).groupby([drawn.rows % 9, drawn.lines])
    assert len(by_unit) == counts.sum()
    assert (by_unit.size() / starts).tolist() == pytest.approx(by_unit.max().tolist(), abs=0.003)
    assert by_unit.max().sum() == pytest.approx(takes.sum())
