"""Results that any release stored must open, whole, in this one.

formats/N.tar.xz holds a run in format N, on a made-up frame. Never remake one.
"""

import json
import tarfile
from pathlib import Path

import pytest

from stratlib import open_results
from stratlib.audit.diff import diff
from stratlib.audit.explain import explain
from stratlib.audit.results import DesignResults
from stratlib.audit.truncate import truncate
from stratlib.audit.verify import find_faults, replay_faults
from stratlib.frames.store import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_opens(version, tmp_path):
    with tarfile.open(Path(__file__).parent / "formats" / f"{version}.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    folder = tmp_path / "results"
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
