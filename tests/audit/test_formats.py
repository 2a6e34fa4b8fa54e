"""Results that any release stored must open, whole, in this one.

formats/N.tar.xz holds a run in format N, on a made-up frame. formats/2637df4.tar.xz holds a run of
that release, with its config, its frame and a subsample. Never remake one.
"""

import json

import pandas as pd
import pytest

from stratlib import open_results
from stratlib.audit.diff import diff
from stratlib.audit.explain import explain
from stratlib.audit.verify import find_faults, replay_faults
from stratlib.fieldwork.truncation import truncate
from stratlib.frames.store.files import FORMAT_VERSION
from stratlib.results.design_results import DesignResults
from tests.released.frames import command, unpack_run

KINDS = {
    "one_stage": "One-stage design",
    "two_phase": "Two-phase design",
    "cluster": "Cluster design",
    "fixed_take": "Cluster design",
}
"""The designs of release 2637df4's run."""


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_opens(version, tmp_path):
    folder = unpack_run(version, tmp_path)
    assert find_faults(folder) == []
    results = DesignResults.in_folder(folder, "survey")
    for name in results.files:
        if name.endswith(".parquet"):
            assert len(results.table(name.removesuffix(".parquet"))) > 0, name
    sample = results.table("sample")
    assert len(sample) == results.summary["sample_size"] == 20
    assert f"{sample['weight'][0]:.6g}" in " ".join(explain(folder, "survey", sample["id"][0]))
    assert truncate(results, 20).cvs == pytest.approx(results.summary["cv"])
    assert "collapsed_stratum" in truncate(results, 20).sample
    assert "Two-phase design" in repr(open_results(folder)["survey"])
    assert diff(folder, folder / "history" / "0001") == {"survey": []}


@pytest.fixture
def released(tmp_path):
    return unpack_run("2637df4", tmp_path)


def test_a_released_run_is_whole_until_it_is_altered(released):
    report = command("verify", released)
    assert "Run 1 is whole" in report
    assert "1 subsample" in report
    (released / "subsamples/cluster/0001/sample.csv").write_text("id\n")
    assert "sample.csv" in command("verify", released, status=1)


@pytest.mark.parametrize("name", KINDS)
def test_a_released_design_opens(released, name):
    design = open_results(released)[name]
    for path in (released / "designs" / name).glob("*.parquet"):
        stored = pd.read_parquet(path)
        pd.testing.assert_frame_equal(design.table(path.stem)[stored.columns], stored)
    summary = json.loads((released / "designs" / name / "summary.json").read_bytes())
    assert design.summary["sample_size"] == summary["sample_size"]
    assert KINDS[name] in repr(design)
    assert KINDS[name] in design._repr_html_()
    first = design.sample.iloc[0]
    assert f"{first['weight']:.6g}" in command("explain", released, name, first["id"])


def test_a_released_run_is_compared_with_others(released, tmp_path):
    same = command("diff", released, released / "history" / "0001")
    assert same.lower().count("no change") == len(KINDS)
    different = command("diff", unpack_run(1, tmp_path / "earlier"), released)
    assert all(name in different for name in ["survey", *KINDS])


@pytest.mark.parametrize(("name", "after"), [("one_stage", 58), ("two_phase", 20)])
def test_a_released_design_is_truncated(released, tmp_path, name, after):
    command("truncate", released, name, "--after", after, "--output", tmp_path / "done.csv")
    done, planned = pd.read_csv(tmp_path / "done.csv"), open_results(released)[name].sample
    assert len(done) == after != len(planned)
    if name == "one_stage":
        assert done["weight"].sum() == pytest.approx(359)
        assert done["town"].notna().all()


@pytest.mark.slow
def test_a_released_run_is_replayed(released):
    assert "reproduce" in command("verify", released, "--replay")


@pytest.mark.parametrize(
    ("csv", "summary", "differs"),
    [
        ("\ufeffid,n,more\n+1,24,é\n", {"cv": {"x": 0.5, "y": 1}, "warnings": ["New."]}, []),
        ("id,n\n+1,25\n", {"cv": {"x": 0.5}}, ["sample.csv"]),
        ("id,n\n+1,24\n2,3\n", {"cv": {"x": 0.6}}, ["sample.csv", "summary.json"]),
        ("id\n+1\n", {"cv": {}}, ["sample.csv", "summary.json"]),
    ],
)
def test_a_replay_compares_what_was_stored_by_value(tmp_path, csv, summary, differs):
    def stored(name, csv, summary):
        (folder := tmp_path / name / "s").mkdir(parents=True)
        (folder / "sample.csv").write_text(csv, encoding="utf-8")
        (folder / "summary.json").write_text(json.dumps({"format_version": 1} | summary))
        files = {f"s/{path.name}": {"sha256": name} for path in sorted(folder.iterdir())}
        (folder.parent / "manifest.json").write_text(
            json.dumps({"format_version": 1, "files": files})
        )
        return folder.parent

    old = stored("old", "id,n\n'+1,24.0\n", {"cv": {"x": 0.5}, "warnings": []})
    faults, _ = replay_faults(old, stored("new", csv, summary))
    assert faults == [f"not reproduced: s/{name}" for name in differs]
