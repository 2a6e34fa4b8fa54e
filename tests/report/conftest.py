import pytest

from stratlib.results.design_results import DesignResults
from tests.project import Project
from tests.report.pages import DESIGNS, frame, parse


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """The results folder of a design of every kind."""
    project = Project(tmp_path_factory.mktemp("reports"), frame())
    project.publish(designs=DESIGNS)
    return project.results


@pytest.fixture
def results(published):
    return lambda design: DesignResults.in_folder(published, design)


@pytest.fixture
def page(results):
    return lambda design: parse(results(design).files["report.html"].read_bytes())
