"""A user's mistake ends with status 2 and one line, and leaves earlier results whole."""

import pytest

from stratlib.errors import InputError
from stratlib.jobs.launch import launch
from stratlib.jobs.results_folder import take_lock
from tests.workflow.commands import RUN, SNAKEMAKE, assert_refused, edit, run, visible_files


@pytest.mark.parametrize(
    ("old", "new", "phrases"),
    [
        ("budget:", "budgte:", ["line 12", "budgte", "Did you mean 'budget'?"]),
        ("variables: staff", "variables: staf", ["line 11", "'staf'", "Did you mean 'staff'?"]),
        ("frame.csv", "frames.csv", ["line 4", "there is no file", "Did you mean 'frame.csv'?"]),
        ("sample_size: 30", "sample_size: 5", ["line 12", "designs.survey.budget", "5", "6"]),
    ],
    ids=["misspelt key", "missing column", "missing file", "budget below the minimums"],
)
def test_a_mistake_in_the_config(finished, old, new, phrases):
    before = visible_files(finished.results)
    edit(finished.config, old, new)
    assert_refused(run(*RUN, cwd=finished.folder), "config.yaml", *phrases)
    assert visible_files(finished.results) == before


def test_a_mistake_that_only_a_job_can_find(project):
    design = """
        psu: {unit: town, size: staff, variables: sales, strata: 6, method: friedman_rubin_pps}
        boundaries: {variables: sales, strata: 2, method: quantile}
        budget: {%s}
    """
    project.publish(design % "sample_size: 20")
    before = visible_files(project.results)
    project.check(design % "cv: 0.0001")
    done = run(*RUN, cwd=project.folder)
    assert_refused(done, "config.yaml, line", "designs.survey.budget", "selecting PSUs alone")
    assert visible_files(project.results) == before


@pytest.mark.slow
def test_a_folder_in_use(finished):
    with take_lock(finished.results):
        assert_refused(run(*RUN, cwd=finished.folder), "another run is using results.")
        plain = run(*SNAKEMAKE, "--cores", 1, "--configfile", "config.yaml", cwd=finished.folder)
    assert plain.returncode == 2
    assert "another run is using" in plain.stderr
    assert "Traceback" not in plain.stderr


@pytest.mark.slow
def test_a_config_edited_between_the_check_and_snakemakes_start(finished):
    edit(finished.config, "seed: 1", "seed: 2")
    plan = finished.plan()
    pending = plan.pending()
    edit(finished.config, "seed: 2", "seed: 1")
    with pytest.raises(InputError, match="changed during the run"):
        launch(plan, pending, 1, [], print)


@pytest.mark.slow
def test_an_option_that_snakemake_lacks(finished):
    assert_refused(run(*RUN, "--", "--no-such-thing", cwd=finished.folder), "--no-such-thing")
