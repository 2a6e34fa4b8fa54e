from types import SimpleNamespace

import pytest

from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.installation import code_digest
from stratlib.jobs import execute as executing
from stratlib.results.stored import Stored


@pytest.fixture
def job(tmp_path, monkeypatch):
    """What Snakemake gives a script."""
    monkeypatch.setattr(executing, "die_with_parent", lambda: None)
    return SimpleNamespace(
        input={},
        output=SimpleNamespace(record=tmp_path / "record.json"),
        log=[tmp_path / "job.log"],
        params=SimpleNamespace(code=code_digest()),
        wildcards=SimpleNamespace(stage="count"),
        threads=3,
    )


def count(threads):
    return StageResult(figures={"threads": threads})


def failure(job, stage):
    with pytest.raises(SystemExit) as stop:
        executing.execute(job, stage)
    assert not job.output.record.exists()
    return stop.value.code, job.log[0].read_text()


def test_an_outcome_is_stored(job, tmp_path):
    executing.execute(job, count)
    assert Stored(tmp_path).figures == {"threads": 3}


def test_a_users_mistake_is_one_marked_line(job):
    def refuse():
        raise InputError("too few\nunits.")

    assert failure(job, refuse) == (2, "stratlib error: too few units.\n")


def test_a_fault_of_ours_keeps_its_traceback(job):
    status, log = failure(job, lambda: 1 / 0)
    assert status == 1
    assert log.startswith("Traceback")


def test_nothing_is_stored_under_the_name_of_other_code(job):
    job.params.code = "as it was when the run began"
    assert "changed during the run" in failure(job, count)[1]
