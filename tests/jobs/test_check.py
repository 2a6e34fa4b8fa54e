import pytest

from stratlib.errors import InputError
from stratlib.frames import reader
from stratlib.frames.formats.opening import open_content
from stratlib.jobs.check import check_and_precompute
from tests.workflow.commands import edit

UNUSED = """datasets:
  same: {path: frame.csv, id: code}
  faulty: {path: frame.csv, id: town}
  other: {path: other.csv, id: code}
"""


def test_a_check_takes_over_only_the_sound_readings_of_the_files_that_it_parses(project):
    project.configure("{within: region, budget: {sample_size: 9}}")
    project.frame.to_csv(project.folder / "other.csv", index=False)
    edit(project.config, "datasets:\n", UNUSED)
    plan = project.plan()
    readings = [job for job in plan.jobs.values() if job.rule == "ingest_frame"]
    check_and_precompute(plan, set(plan.jobs))
    assert {job.owner for job in readings if plan.precomputed(job).is_whole()} == {"frame", "same"}


def test_a_frame_that_is_saved_while_it_is_checked(project, monkeypatch):
    def open_while_it_is_saved(path):
        content = open_content(path)
        path.write_bytes(b"")
        return content

    monkeypatch.setattr(reader, "open_content", open_while_it_is_saved)
    with pytest.raises(InputError, match=r"frame\.csv changed during the run"):
        project.check("{within: region, budget: {sample_size: 9}}")
