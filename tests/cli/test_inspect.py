"""verify, explain, diff and truncate, on a folder with two runs."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from stratlib.frames.store.files import file_digest, read_json
from stratlib.results.design_results import DesignResults
from tests.project import Project, businesses

DESIGN = {
    "note": "A test.",
    "psu": {
        "unit": "town",
        "size": "staff",
        "variables": "sales",
        "strata": 5,
        "method": "friedman_rubin_pps",
        "self_representing": {"ids": "T05"},
    },
    "boundaries": {"variables": "sales", "strata": 2, "method": "quantile", "cut_off": 30},
    "allocation": {"method": "kadane", "unit_cost": 10},
    "budget": {"cost": 250, "fixed_cost": 50},
}
DATASET = {"drop": {"code": "00007"}}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("two runs"), businesses()[:-1])
    project.publish(DESIGN | {"budget": {"cost": 200, "fixed_cost": 50}}, dataset=DATASET)
    frame = businesses()
    frame.loc[3, "sales"] += 0.01
    project.write_frame(frame)
    project.publish(DESIGN, dataset=DATASET)
    return project


@pytest.fixture
def results(done, tmp_path):
    return shutil.copytree(done.results, tmp_path / "results")


def test_the_audit_trail_has_the_hashes_settings_and_notes(done):
    stored = DesignResults.in_folder(done.results, "survey")
    audit = read_json(stored.files["audit.json"])
    assert audit["inputs"] == [
        {"path": "frame.csv", "sha256": file_digest(done.folder / "frame.csv")}
    ]
    unhashed = {"audit.json", "report.html", "design.xlsx"}
    assert audit["outputs"] == {
        name: file_digest(path) for name, path in stored.files.items() if name not in unhashed
    }
    assert audit["notes"]["design"] == "A test."
    assert audit["settings"]["design"]["allocation"]["min_per_stratum"] == 2
    assert audit["versions"]["numpy"] == np.__version__
    allocation = next(
        decision for decision in audit["decisions"] if decision["subject"] == "allocation"
    )
    assert all(alternative["excess"] >= 0 for alternative in allocation["alternatives"])


def test_verify_passes_a_whole_folder_and_a_run_of_its_history(stratlib, results):
    (results / "designs" / "survey" / "notes.txt").write_text("mine")
    assert re.search(
        "(?s)not written by any run: .*notes.txt.*Run 2 is whole", stratlib("verify", results)
    )
    assert "Run 1 is whole" in stratlib("verify", results / "history" / "0001")
    assert "no finished run" in stratlib("verify", results / "designs", status=2)


def test_verify_finds_any_altered_or_missing_file(stratlib, results):
    paths = [path for path in results.rglob("*.*") if path.is_file() and ".cache" not in path.parts]
    assert len(paths) > 80
    for path in paths:
        content = path.read_bytes()
        path.write_bytes(content + b" ")
        assert str(path) in stratlib("verify", results, status=1)
        path.unlink()
        assert str(path) in stratlib("verify", results, status=1)
        path.write_bytes(content)
    shutil.rmtree(results / "history" / "0001")
    assert "0001" in stratlib("verify", results, status=1)


def test_a_newer_format_is_refused(stratlib, results):
    manifest = results / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    assert "Upgrade stratlib" in stratlib("verify", results, status=2)


def test_replay_finds_that_the_input_changed(stratlib, done):
    first = done.results / "history" / "0001"
    assert "altered input" in stratlib("verify", first, "--replay", status=1)


@pytest.mark.slow
def test_replay_reproduces_a_run_and_finds_a_forged_one(stratlib, done, results):
    assert "reproduced all" in stratlib("verify", results, "--replay", "--data", done.folder)
    shutil.rmtree(results / "history")
    manifest = json.loads((results / "manifest.json").read_text())
    manifest["settings"]["seed"] += 1
    forged = shutil.copytree(results, results.parent / "history" / "0002")
    (forged / "manifest.json").write_text(json.dumps(manifest))
    text = stratlib("verify", forged, "--replay", "--data", done.folder, status=1)
    assert "not reproduced: designs/survey/sample.parquet" in text


def test_explain_follows_a_unit_from_its_row_to_its_weight(stratlib, done):
    stored = DesignResults.in_folder(done.results, "survey")
    unit = stored.table("sample").query("psu != 'T05'").iloc[0]
    text = stratlib("explain", done.results, "survey", unit["id"])
    assert f"row {int(unit['id']) + 2} of frame.csv" in text
    assert f"PSU {unit['psu']} " in text
    assert f"= {unit['weight']:.6g}." in text
    assert "listed in self_representing.ids" in stratlib("explain", done.results, "survey", "T05")
    assert "dropped" in stratlib("explain", done.results, "survey", "00007")
    small = done.frame["code"][done.frame["sales"].idxmin()]
    assert "below the cut-off" in stratlib("explain", done.results, "survey", small)
    assert "no unit or PSU" in stratlib("explain", done.results, "survey", "7", status=2)
    assert "Did you mean 'survey'" in stratlib("explain", done.results, "surve", "7", status=2)


def test_explain_prices_a_move_as_rescoring_does(stratlib, done, tmp_path):
    stored = DesignResults.in_folder(done.results, "survey")
    strata = stored.table("psus").set_index("psu")["stratum"]
    psu = strata[strata.duplicated()].index[0]
    text = stratlib("explain", done.results, "survey", psu)
    change, target = re.search(r"  ([+-]\S+) \(.*\) to stratum (\d+)", text).groups()
    strata[psu] = int(target)
    other = Project(tmp_path, done.frame.join(strata, on="town"))
    given = DESIGN["psu"] | {"method": {"name": "given", "column": "stratum"}}
    rescored = other.design({"psu": given}, dataset=DATASET).summary["psu"]["v2"]
    assert rescored - stored.summary["psu"]["v2"] == pytest.approx(float(change), rel=1e-5)


def test_diff_names_settings_data_and_figures(stratlib, done):
    text = stratlib("diff", done.results / "history" / "0001", done.results)
    assert "design.budget.cost: 200.0 -> 250.0" in text
    assert "1 row(s) new: 00239" in text
    assert "sales changed in 1 row(s): 00003" in text
    assert "sample size: 15 -> 20" in text
    assert stratlib("diff", done.results, done.results) == "survey: no change\n"


def test_diff_refuses_an_edited_run(stratlib, done, results):
    (results / "designs" / "survey" / "sample.csv").write_text("edited")
    assert "altered" in stratlib("diff", done.results, results, status=2)


def test_truncating_equals_planning_for_that_budget(stratlib, done, results, tmp_path):
    planned = DesignResults.in_folder(results, "survey")
    shorter = Project(tmp_path / "shorter", done.frame)
    for stop, cost in ((("--after", 20), 250), (("--after", 9), 140), (("--spent", 339), 330)):
        expected = shorter.design(
            DESIGN | {"budget": {"cost": cost, "fixed_cost": 50}}, dataset=DATASET
        )
        text = stratlib("truncate", results, "survey", *stop)
        written = pd.read_csv(text.split("Weights: ")[1].strip(), dtype={"id": str})
        assert written["id"].tolist() == expected.table("sample")["id"].tolist()
        assert np.allclose(written["weight"], expected.table("sample")["weight"])
        cv = expected.summary["cv"]["sales"]
        assert re.search(rf"CV of sales .* {100 * cv:.2f}%", text)
        assert planned.table("fieldwork")["cv_sales"][len(written) - 1] == pytest.approx(cv)


@pytest.mark.parametrize(
    ("stop", "message"),
    [
        (("--after", 1), "1 of the 2 strata have none"),
        (("--spent", 10), "have none"),
        (("--after", 41), "the list has 40 units"),
        (("--spent", 9999), "allocation.reserve"),
        ((), "either --after or --spent"),
    ],
)
def test_truncate_refuses(stratlib, results, stop, message):
    assert message in stratlib("truncate", results, "survey", *stop, status=2)
