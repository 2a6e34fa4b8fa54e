import pytest

from stratlib.frames.formats.size import estimate_size
from stratlib.jobs.memory import LIBRARIES_MB, megabytes
from tests.project import Project, businesses

DESIGN = "{within: region, budget: {sample_size: 9}}"
ROWS = 30_000


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("memory"), businesses(ROWS)[["code", "region"]])
    for packing in ("gz", "bz2", "zip"):
        project.frame.to_csv(project.folder / f"frame.csv.{packing}", index=False)
    project.frame.to_parquet(project.folder / "frame.parquet", compression="zstd")
    return project


@pytest.mark.parametrize("name", ["csv", "csv.gz", "csv.bz2", "csv.zip", "parquet"])
def test_memory_follows_the_rows_however_they_are_packed(project, name):
    assert estimate_size(project.folder / f"frame.{name}").rows == pytest.approx(ROWS, rel=0.01)
    plan = project.configure(DESIGN, dataset={"path": f"frame.{name}"})
    assert megabytes(plan, plan.designs[0].job("draw_sample").name) == LIBRARIES_MB + 9


def test_once_the_frame_is_read_only_the_rows_that_it_kept_count(project):
    plan = project.configure(DESIGN, dataset={"keep": {"region": "North"}})
    project.execute(plan, [plan.designs[0].job("ingest_frame")])
    assert megabytes(plan, plan.designs[0].job("draw_sample").name) == LIBRARIES_MB + 4


def test_a_folder_counts_all_its_parts(project, tmp_path):
    for part in "ab":
        project.frame.to_parquet(tmp_path / f"{part}.parquet")
    assert estimate_size(tmp_path).rows == 2 * ROWS


def test_a_damaged_file_is_left_to_its_reader(tmp_path):
    (tmp_path / "frame.gz").write_bytes(b"\x1f\x8b" + b"?" * 158)
    assert estimate_size(tmp_path / "frame.gz").rows == 10


def test_carrying_columns_asks_for_the_memory_to_read_the_file(project):
    plan = project.configure(
        "{budget: {sample_size: 9}, carry: region}", dataset={"keep": {"region": "South"}}
    )
    design = plan.designs[0]
    project.execute(plan, [design.job("ingest_frame")])
    assert megabytes(plan, design.job("carry_columns").name) > megabytes(
        plan, design.job("draw_sample").name
    )
