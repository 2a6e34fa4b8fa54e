"""`stratlib subsample` keeps drawing the same units for the stored run's cluster designs."""

import pandas as pd
import pytest

from stratlib import open_results, subsample
from stratlib.audit.subsamples import unrepeated_subsamples
from tests.released.frames import command, unpack_run
from tests.released.pins import assert_pinned


def counts(design):
    psus = design.sample["psu"].unique()
    return pd.DataFrame({"psu": psus, "count": [20 + 7 * place % 31 for place in range(len(psus))]})


def units(design):
    rows = [
        (psu, f"{psu}/{line}", f"{line} High Street")
        for psu, count in counts(design).to_numpy()
        for line in range(count)
    ]
    return pd.DataFrame(rows, columns=["psu", "id", "address"]).sort_values(["address", "psu"])


def with_a_replacement(design):
    first = design.table("replacements").iloc[0]
    return counts(design).replace({"psu": {first["psu"]: first["replacement"]}})


CASES = {
    "cluster/units": (units, []),
    "cluster/counts": (counts, []),
    "cluster/segments": (lambda design: units(design).assign(segments=2), []),
    "cluster/probability": (lambda design: counts(design).assign(segment_probability=0.4), []),
    "cluster/partial": (lambda design: counts(design)[2:], ["--partial"]),
    "cluster/replaced": (with_a_replacement, ["--replaced"]),
    "fixed_take/units": (units, []),
    "fixed_take/counts": (counts, []),
}


@pytest.mark.parametrize("case", CASES)
def test_a_subsample_is_the_released_one(tmp_path, case):
    results, name = unpack_run("2637df4", tmp_path), case.split("/")[0]
    make_listing, options = CASES[case]
    make_listing(open_results(results)[name]).to_csv(tmp_path / "new.csv", index=False)
    command("subsample", results, name, tmp_path / "new.csv", *options)
    drawn = max((results / "subsamples" / name).glob("[0-9]*"))
    tables = {table: pd.read_csv(drawn / f"{table}.csv") for table in ("sample", "listed_psus")}
    assert_pinned(f"subsample/{case}", tables)


def test_a_subsample_of_the_release_is_drawn_again_and_explained(tmp_path):
    results = unpack_run("2637df4", tmp_path)
    assert list(unrepeated_subsamples(results)) == []
    kept = results / "subsamples" / "cluster" / "0001"
    unit = pd.read_parquet(kept / "sample.parquet").iloc[0]
    assert f"= {unit['weight']:.6g}" in command("explain", results, "cluster", unit["id"])
    command("subsample", results, "cluster", kept / "listing.csv")
    assert list(kept.parent.iterdir()) == [kept]


def test_draws_by_part_by_size_and_at_a_further_stage_stay_the_same(tmp_path):
    design = open_results(unpack_run("2637df4", tmp_path))["fixed_take"]
    parts = counts(design).merge(pd.DataFrame({"id": ["a", "b"], "segments": [1, 3]}), how="cross")
    homes = subsample(design, parts, count="count")
    people = pd.DataFrame({"parent": homes.sample["id"]}).merge(
        pd.DataFrame({"age": [20, 35, 70]}), how="cross"
    )
    draws = {
        "parts": homes,
        "equal": subsample(homes, people, take=1),
        "by_size": subsample(homes, people, take=2, size="age"),
    }
    assert_pinned("subsample/further", {name: drawn.sample for name, drawn in draws.items()})
