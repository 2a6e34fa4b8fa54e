"""A stage's result on disk: a folder of files, and a record that is written last."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratlib.design.result import INTERNAL, StageResult
from stratlib.errors import InputError
from stratlib.frames.store import (
    describe_file,
    read_column,
    read_json,
    read_table,
    renew,
    write_bytes,
    write_json,
    write_table,
)

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import DTypeLike, NDArray

RECORD = "record.json"
PREPARED = "prepared.json"
"""The record of a result that the check before a run has made, until its job adopts it."""
_UNPACKED = ("population", "labels")
"""Tables with a row for each unit that never leave the cache."""


def store(folder: Path, stage: str, result: StageResult, record_name: str = RECORD) -> None:
    """Write a result. It counts as stored only once its record exists."""
    for name, table in result.tables.items():
        write_table(folder / f"{name}.parquet", table, packed=name not in _UNPACKED, durable=False)
    for name in result.exports:
        from stratlib.frames.export import write_csv

        write_csv(folder / f"{name}.csv", result.table(name))
    for name, content in result.files.items():
        write_bytes(folder / name, content)
    names = [f"{name}.parquet" for name in result.tables]
    names += [*(f"{name}.csv" for name in result.exports), *result.files]
    record = {
        "stage": stage,
        "files": {name: describe_file(folder / name) for name in names},
        "figures": result.figures,
        "decisions": [asdict(decision) for decision in result.decisions],
        "warnings": result.warnings,
    }
    write_json(folder / record_name, record)


@dataclass(frozen=True)
class Stored:
    """Reads what `store` wrote."""

    folder: Path
    record_name: str = RECORD

    @cached_property
    def record(self) -> dict[str, Any]:
        return read_json(self.folder / self.record_name)

    @property
    def figures(self) -> Mapping[str, Any]:
        return dict(self.record["figures"])

    @property
    def warnings(self) -> Sequence[str]:
        return list(self.record["warnings"])

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        return read_table(self.folder / f"{name}.parquet", columns)

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        return read_column(self.folder / f"{table}.parquet", name, dtype)

    def is_whole(self) -> bool:
        """Whether the record exists, and every file that it lists has its size."""
        try:
            files = self.record["files"].items()
            return all((self.folder / name).stat().st_size == file["bytes"] for name, file in files)
        except (InputError, OSError):
            return False

    def forget(self) -> None:
        """Remove the record, so that the stage runs again."""
        (self.folder / self.record_name).unlink(missing_ok=True)

    @property
    def prepared(self) -> "Stored":
        return Stored(self.folder, PREPARED)

    def adopt_prepared(self) -> None:
        renew(self.folder / PREPARED, self.folder / RECORD)
        self.prepared.forget()


def published_files(parts: Iterable[Stored]) -> Iterator[tuple[Stored, str]]:
    """The files of a design's jobs that go into its folder."""
    for part in parts:
        for name in part.record["files"]:
            if name.removesuffix(".parquet") not in INTERNAL:
                yield part, name
