"""A full disk is blamed on the folder that lies on it."""

import errno
from pathlib import Path

import pytest

from stratlib.jobs import engine, failures
from stratlib.jobs.failures import Failure, full_folder


def no_room(*path):
    return Failure.of(OSError(errno.ENOSPC, "No space left on device", *map(str, path)))


@pytest.fixture
def full_home(monkeypatch, tmp_path):
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
        monkeypatch.setenv(name, "")  # so that it is restored
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(home := tmp_path / "home"))
    for module in (failures, engine):
        monkeypatch.setattr(module, "is_full", lambda folder: folder.is_relative_to(home))
    return home


def test_the_folder_of_the_file_that_could_not_be_written(tmp_path):
    results = tmp_path / "results"
    assert full_folder(no_room(results / ".cache" / "a.parquet"), results) == results
    assert full_folder(no_room(tmp_path / "other" / "a.nbi"), results) == tmp_path / "other"
    assert full_folder(Failure.of(OSError(errno.EIO, "broken")), results) is None


def test_a_full_home_is_not_blamed_on_the_results(full_home, tmp_path):
    assert full_folder(no_room(), tmp_path / "results") == full_home


def test_a_run_keeps_its_caches_out_of_a_full_home(full_home, tmp_path):
    engine._find_a_home(tmp_path / "cache")
    assert Path(engine.os.environ["XDG_CACHE_HOME"]).is_relative_to(tmp_path / "cache")
