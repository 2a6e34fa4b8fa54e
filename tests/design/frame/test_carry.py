"""Columns of the frame that the lists of drawn units repeat."""

import codecs
import io
import os
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

from stratlib import InputError, design_survey
from stratlib.fieldwork.truncation import truncate
from stratlib.frames.store.export import write_csv
from tests.project import businesses

ONE_STAGE = {
    "within": "region",
    "boundaries": {"variables": "staff", "strata": 2, "method": "fisher"},
    "allocation": {"reserve": {"per_stratum": 2}},
    "budget": {"sample_size": 20},
}
PSUS = {
    "psu": {"unit": "town", "size": "staff", "variables": "sales", "strata": 3, "method": "beale"}
}
PPS = {"psu": {"unit": "town", "size": "staff", "sample": 4}, "evaluate": "staff"}
CARRY = ["name", "phone", "weight", "staff"]


def contacts():
    frame = businesses()
    names = [f" Café {number}, 'Zoë'" if number % 3 else "" for number in frame.index]
    frame["staff"] = frame["staff"].map("{:.2f}".format)
    return frame.assign(name=names, phone="+41 44 " + frame["code"], weight="NA")


def read_text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_the_lists_and_the_workbook_have_the_cells_as_typed(project):
    project.write_frame(contacts())
    dataset = {"missing_values": "NA", "on_missing": "drop", "drop": {"town": "T03"}}
    plain = project.publish(ONE_STAGE, dataset=dataset).table("sample")
    plan = project.configure(ONE_STAGE | {"carry": CARRY}, dataset=dataset)
    rerun = {job.rule for job in plan.pending()}
    assert {rule for rule in rerun if not rule.startswith(("write_", "record_", "publish_"))} == {
        "carry_columns"
    }

    results, typed = project.publish(ONE_STAGE | {"carry": CARRY}, dataset=dataset), contacts()
    assert results.table("sample")[plain.columns].equals(plain)
    write_csv(project.folder / "done.csv", truncate(results, 24).sample)
    for path in (
        *map(results.files.get, ["sample.csv", "fieldwork.csv"]),
        project.folder / "done.csv",
    ):
        written = read_text(path)
        expected = typed.set_index("code").loc[written["id"], CARRY]
        assert written.iloc[:, -4:].to_numpy().tolist() == expected.to_numpy().tolist()
    assert list(results.table("sample"))[-4:] == ["name", "phone", "frame_weight", "frame_staff"]

    book = openpyxl.load_workbook(io.BytesIO(results.files["design.xlsx"].read_bytes()))
    for sheet, count in (("Sample", 20), ("Fieldwork", 28)):
        heading, *rows = book[sheet].iter_rows(min_row=3, values_only=True)
        assert (heading[1], len(rows)) == ("Id", count)
        assert all(row[heading.index("phone")] == f"+41 44 {row[1]}" for row in rows)


@pytest.mark.parametrize(
    "design",
    [ONE_STAGE, PSUS, PSUS | {"budget": {"sample_size": 9}}, PPS, PPS | {"take": {"units": 3}}],
)
def test_every_kind_carries_all_columns_in_a_run_and_in_memory(project, design):
    project.write_frame(frame := contacts().sample(frac=1, random_state=1))
    stored = project.design(design | {"carry": "all"}).table("sample")
    assert stored["phone"].tolist() == ("+41 44 " + stored["id"]).tolist()
    in_memory = design_survey(
        read_text(project.folder / "frame.csv"), design | {"carry": "all"}, "code", 1
    )
    pd.testing.assert_frame_equal(in_memory.sample, stored)
    assert len(stored.columns) == len(design_survey(frame, design, "code").sample.columns) + 10


def test_units_without_an_id_are_matched_by_their_rows(project):
    (project.folder / "frame.csv").write_text("List\n\nname,x\na,1\n\nb,2\nname,x\nc,3\n")
    design = {"budget": {"sample_size": 3}, "carry": "Name"}
    sample = project.design(design, dataset={"id": None}).table("sample").sort_values("id")
    assert sample["Name"].tolist() == ["a", "b", "c"]


def test_a_missing_column_is_found_by_check(project):
    with pytest.raises(InputError, match=r"designs.survey.carry: .*Did you mean 'town'"):
        project.check(ONE_STAGE | {"carry": "towns"})


def test_whole_numbers_and_accents_in_csv(tmp_path):
    path = tmp_path / "sample.csv"
    table = pd.DataFrame({"id": ["01", "02"], "n": [24.0, None], "weight": [1.0, 1 / 3]})
    write_csv(path, table)
    assert path.read_text() == "id,n,weight\n01,24,1\n02,,0.3333333333333333\n"
    write_csv(path, table := table.assign(town="Zürich"))
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    pd.testing.assert_frame_equal(pd.read_csv(path, dtype={"id": str}), table)
    write_csv(path, pd.DataFrame({"weight": [1.0] * 100 + [2.5]}))
    assert path.read_text().startswith("weight\n1.0\n")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
@pytest.mark.parametrize("town", ["Bern", "Zürich"])
def test_r_reads_the_csv(tmp_path, locale, town):
    table = pd.DataFrame({"id": ["01", "02"], "weight": [1.0, 2.5], "town": town})
    write_csv(tmp_path / "sample.csv", table)
    script = (
        'd <- read.csv("sample.csv", colClasses = c(id = "character")); cat(d$weight, d$town, d$id)'
    )
    printed = subprocess.check_output(
        ["Rscript", "-e", script], cwd=tmp_path, env=os.environ | {"LC_ALL": locale}
    )
    # Only in a UTF-8 locale does R drop the byte-order mark from the first column's name.
    ids = ["01", "02"] if town.isascii() or locale != "C" else []
    assert printed.decode().split() == ["1", "2.5", town, town, *ids]
