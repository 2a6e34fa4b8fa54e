import shutil

import pytest

from tests.workflow.commands import RUN, small_project, succeed

IN_A_NOTEBOOK = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
"""What the shell of a notebook has set. The report must be written all the same."""


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """The small project after `stratlib run --cores 2`, and that command's outcome."""
    project = small_project(tmp_path_factory.mktemp("first") / "my survey")
    # A module in the user's folder must not stand in for one of Snakemake's.
    (project.folder / "tabulate.py").write_text("raise SystemExit('imported')")
    return project, succeed(*RUN, "--cores", 2, cwd=project.folder, env=IN_A_NOTEBOOK)


@pytest.fixture
def finished(first_run, tmp_path):
    """A copy of that project, with its results."""
    project = small_project(tmp_path / "l'enquête #2")
    shutil.copytree(first_run[0].results, project.results)
    return project
