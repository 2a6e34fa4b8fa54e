"""`subsample`, and the audit commands on a cluster design."""

import shutil

import pandas as pd
import pytest

from stratlib import open_results, subsample
from stratlib.audit.subsamples import unrepeated_subsamples
from tests.clusters.frames import areas
from tests.project import Project

PSU = {"size": "households", "sample": 8, "min_size": 15, "replacements": 1}
DESIGNS = {
    "survey": {"psu": PSU, "take": 5, "evaluate": "rents"},
    "even": {"psu": PSU, "take": {"units": 5, "self_weighting": True}},
    "whole": {"psu": PSU},
}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("clusters"), areas())
    project.publish(designs=DESIGNS)
    return project


@pytest.fixture
def project(published, tmp_path):
    shutil.copytree(published.folder, tmp_path / "copy")
    return Project(tmp_path / "copy", areas())


def table(project, name, design="survey"):
    return pd.read_parquet(project.results / "designs" / design / f"{name}.parquet")


@pytest.fixture
def counts(project):
    psus = table(project, "psus").query("selected")
    return pd.DataFrame({"code": psus["psu"], "found": psus["units"] + 3}).reset_index(drop=True)


@pytest.fixture
def draw(stratlib, project):
    def run(listing, *options, design="survey", status=0):
        listing.to_csv(path := project.folder / "listing.csv", index=False)
        printed = stratlib("subsample", project.results, design, path, *options, status=status)
        if status:
            return printed
        kept = printed.rpartition("Sample and weights: ")[2].strip().replace(".csv", ".parquet")
        return pd.read_parquet(kept), printed

    return run


def by_household(counts):
    rows = counts.loc[counts.index.repeat(counts["found"]), ["code"]]
    return rows.assign(address=[f"{line:03d}" for line in rows.groupby("code").cumcount() + 1])


def test_a_listing_and_its_counts_give_the_same_lines_and_weights(draw, project, counts):
    from_counts, from_rows = draw(counts)[0], draw(by_household(counts))[0]
    columns = ["id", "line", "psu_probability", "unit_probability", "probability", "weight"]
    pd.testing.assert_frame_equal(from_counts[columns], from_rows[columns])
    assert from_rows["address"].tolist() == [f"{line:03d}" for line in from_rows["line"]]
    psus, listed = table(project, "psus").set_index("psu"), counts.set_index("code")["found"]
    drawn = from_rows.groupby("psu").agg(take=("id", "nunique"), weight=("weight", "sum"))
    assert drawn["take"].to_dict() == psus["take"][listed.index].to_dict()
    assert drawn["weight"].tolist() == pytest.approx(
        (listed / psus["probability"]).dropna().tolist()
    )


def test_a_segment_multiplies_the_weight_or_else_the_take(draw, counts):
    segmented = counts.assign(segments=[2] + [None] * 7)
    whole, part = draw(counts)[0], draw(segmented)[0]
    assert (part["weight"] / whole["weight"]).tolist() == pytest.approx(1 + (whole["psu"] == "V00"))
    shares = segmented.drop(columns="segments").assign(share=[0.5] + [1] * 7)
    assert draw(shares, "--segment-probability", "share")[0]["weight"].equals(part["weight"])
    whole, part = (draw(listing, design="even")[0] for listing in (counts, segmented))
    assert part["weight"].tolist() == pytest.approx([whole["weight"][0]] * len(part))
    assert (part["psu"] == "V00").sum() == pytest.approx(2 * (whole["psu"] == "V00").sum(), abs=2)


def test_psus_that_are_lacking_or_foreign_are_named(draw, project, counts):
    spares = table(project, "replacements").set_index("psu")["replacement"]
    lost = counts["code"][1]
    printed = draw(counts.replace({lost: "V99"}), status=2)
    assert f"lacks 1 of the 8 selected PSUs: {lost}." in printed
    assert "were not selected: V99." in printed
    assert not (project.results / "subsamples").exists()
    full, (partial, printed) = draw(counts)[0], draw(counts.drop(1), "--partial")
    assert "totals are too low" in printed
    assert partial["id"].tolist() == full["id"][full["psu"] != lost].tolist()
    swapped = counts.replace({lost: spares[lost]})
    assert f"{spares[lost]} for {lost}. To use them" in draw(swapped, status=2)
    assert (draw(swapped, "--replaced")[0]["replaces"] == lost).sum() == 5


def test_the_parts_of_a_merged_psu_may_be_listed_under_their_own_names(draw, project):
    parts = table(project, "sample")[["id", "psu"]]
    assert parts["psu"].duplicated().any()
    sample, printed = draw(pd.DataFrame({"psu": parts["id"], "count": 12}))
    assert "does not name" not in printed
    assert set(sample["listed_as"]) > set(sample["psu"]) == set(parts["psu"])
    assert sample["line"].between(1, 12).all()
    assert "does not name" in draw(pd.DataFrame({"psu": parts["psu"].unique(), "count": 12}))[1]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"found": 2.5}, [], "whole number of at least 0, but is 2.5 in row 2"),
        ({"found": -1}, [], "whole number of at least 0"),
        ({"other": 1}, [], "--count: found, other?"),
        ({"segments": 0}, [], "segments"),
        ({"code": "V00"}, ["--count", "found"], "code V00 is in rows 2, 3"),
        ({}, ["--psu", "cod"], "no column 'cod'"),
    ],
)
def test_a_faulty_listing_is_refused(draw, counts, change, options, message):
    assert message in draw(counts.assign(**change), *options, status=2)


def test_an_empty_draw_is_not_stored(draw, project, counts):
    assert "nothing is drawn" in draw(counts.assign(found=0), status=2)
    assert not (project.results / "subsamples").exists()


def test_the_readers_options_are_used_and_replayed(stratlib, draw, project, counts):
    plain = draw(counts)[0]
    rows = "".join(f"{code}|{found},0|Плёс|-9|1\n" for code, found in counts.to_numpy())
    text = f"Listing\ncode|found|street|segments|round\n{rows}V99|5|x|1|2\n|5|x|1|1\n"
    (path := project.folder / "odd.txt").write_bytes(text.encode("cp1251"))
    options = "--encoding cp1251 --separator | --header-row 2 --decimal , --missing-values -9"
    options += " --keep round=..1 --on-missing drop --count found"
    printed = stratlib("subsample", project.results, "survey", path, *options.split())
    assert "1 row(s) are left out for a missing value" in printed
    sample = pd.read_parquet(project.results / "subsamples/survey/0002/sample.parquet")
    pd.testing.assert_frame_equal(sample[["id", "weight"]], plain[["id", "weight"]])
    assert set(sample["street"]) == {"Плёс"}
    assert list(unrepeated_subsamples(project.results)) == []


def test_a_folder_of_parts_is_a_listing(stratlib, project, counts):
    (folder := project.folder / "parts").mkdir()
    counts[:3].to_parquet(folder / "a.parquet", index=False)
    counts[3:].to_parquet(folder / "b.parquet", index=False)
    assert "in 8 PSUs" in stratlib("subsample", project.results, "survey", folder)
    assert "1 subsample" in stratlib("verify", project.results)
    assert list(unrepeated_subsamples(project.results)) == []


@pytest.mark.slow
def test_a_further_stage_is_kept_replayed_and_explained(stratlib, draw, project, counts):
    homes = draw(counts)[0]
    roster = pd.DataFrame({"parent": homes["id"].repeat(2), "age": [30, 60] * len(homes)})
    options = ["--from", 1, "--take", 1, "--size", "age"]
    design = open_results(project.results)["survey"]
    in_memory = subsample(subsample(design, counts), roster, take=1, size="age")
    project.publish(designs=DESIGNS, seed=2)  # the further stage still belongs to run 1
    adults, printed = draw(roster, *options)
    assert f"in {len(homes)} units of stage 2 of run 1" in printed
    pd.testing.assert_frame_equal(adults, in_memory.sample)
    assert "2 subsamples" in stratlib("verify", project.results)
    assert list(unrepeated_subsamples(project.results)) == []
    adult = adults.iloc[-1]
    printed = stratlib("explain", project.results, "survey", adult["id"])
    assert f"of {adult['psu']}, {adult['parent']} and itself" in printed
    assert f"× {adult['stage_3_probability']:.6g}) = {adult['weight']:.6g}" in printed
    assert "survey/0001" in stratlib("explain", project.results, "survey", adult["parent"])
    assert "no subsample 7. It has 1, 2." in draw(roster, "--from", 7, "--take", 1, status=2)
    copy = project.results / "subsamples/survey/0002/listing.csv"
    roster.assign(age=1).to_csv(copy, index=False)
    assert "0002/sample.parquet" in next(unrepeated_subsamples(project.results))


def test_a_design_without_a_take_is_refused(draw, counts):
    assert "has no `take`" in draw(counts, design="whole", status=2)


def test_a_subsample_is_kept_through_later_runs_and_is_verified(stratlib, draw, project, counts):
    first, top = draw(counts)[0], project.results / "subsamples"
    draw(counts)
    assert [path.name for path in (top / "survey").iterdir()] == ["0001"]
    project.publish(designs=DESIGNS | {"survey": DESIGNS["survey"] | {"take": 6}})
    assert len(draw(counts)[0]) > len(first)
    pd.testing.assert_frame_equal(pd.read_parquet(top / "survey/0001/sample.parquet"), first)
    assert "2 subsamples" in stratlib("verify", project.results)
    assert list(unrepeated_subsamples(project.results)) == []
    printed = stratlib("diff", project.results / "history" / "0001", project.results)
    assert "take.units: 5 -> 6" in printed
    assert "take changed in" in printed

    (top / "survey/0001/listing.csv").write_text(counts.assign(found=50).to_csv(index=False))
    assert "0001/listing.csv" in stratlib("verify", project.results, status=1)
    assert len(list(unrepeated_subsamples(project.results))) == 2
    shutil.rmtree(top / "survey/0002")
    assert "missing: " in stratlib("verify", project.results, status=1)
    (top / "manifest.json").unlink()
    assert "missing from" in stratlib("verify", project.results, status=1)


def test_explain_follows_an_area_and_a_listed_household(stratlib, draw, project, counts):
    small = table(project, "small_psus").query("psu != into").iloc[0]
    assert f"merged into {small['into']}" in stratlib(
        "explain", project.results, "survey", small["psu"]
    )
    large = table(project, "psus").iloc[0]
    printed = stratlib("explain", project.results, "survey", "V00")
    assert f"1 / (1 × {large['take']}/{large['units']}) = {large['unit_weight']:.6g}" in printed
    household = draw(counts)[0].iloc[-1]
    printed = stratlib("explain", project.results, "survey", household["id"])
    assert f"= {household['weight']:.6g}" in printed
