"""A folder of Parquet parts is read whole, or refused."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stratlib.errors import InputError
from stratlib.frames.source import Columns
from stratlib.frames.store.parts import input_digest


@pytest.fixture
def folder(tmp_path):
    table = pa.table({"id": [1, 2, 3], "region": ["N", "S", "S"], "x": [5, 6, 7]})
    pq.write_to_dataset(table, tmp_path / "frame", partition_cols=["region"])
    return tmp_path / "frame"


@pytest.mark.parametrize(("action", "name"), [("iterdir", "region=S"), ("open", "*.parquet")])
def test_an_unreadable_partition_or_part_is_refused(read, folder, monkeypatch, action, name):
    usual = getattr(Path, action)

    def forbidden(path, *arguments, **options):  # permissions would not stop root
        if path.match(name) and "region=S" in path.parts:
            raise PermissionError(13, "Permission denied")
        return usual(path, *arguments, **options)

    monkeypatch.setattr(Path, action, forbidden)
    for attempt in (read, input_digest):
        with pytest.raises(InputError, match=r"region=S.* cannot be read.*Permission denied"):
            attempt(folder)


def test_a_linked_partition_is_followed(read, folder, tmp_path):
    digest = input_digest(folder)
    (folder / "region=S").rename(tmp_path / "elsewhere")
    (folder / "region=S").symlink_to(tmp_path / "elsewhere")
    assert read(folder, Columns(texts=("region",))).texts["region"].to_pylist() == ["N", "S", "S"]
    assert input_digest(folder) == digest


@pytest.mark.parametrize(
    ("target", "problem"), [("gone", "links to nothing"), ("region=N", "twice"), (".", "twice")]
)
def test_a_link_that_loses_or_repeats_rows_is_refused(read, folder, target, problem):
    (folder / "region=W").symlink_to(folder / target)
    with pytest.raises(InputError, match=f"region=W.*{problem}"):
        read(folder)


@pytest.mark.parametrize(
    ("marker", "kind"),
    [
        (".hoodie/a", "Hudi"),
        ("_delta_log/0.json", "Delta"),
        ("metadata/1.metadata.json", "Iceberg"),
    ],
)
def test_a_table_that_keeps_old_versions_is_refused(read, folder, marker, kind):
    (folder / marker).parent.mkdir()
    (folder / marker).touch()
    for path in (folder, folder / "region=S", folder.parent):
        with pytest.raises(InputError, match=f"frame holds an? {kind} table"):
            read(path)
