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
