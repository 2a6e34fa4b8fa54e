"""A stage's result on disk: a folder of files, and a record that is written last."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratlib.design.core.stage_result import INTERNAL, StageResult
from stratlib.errors import InputError
from stratlib.frames.store.files import (
    describe_file,
    read_arrow,
    read_column,
    read_json,
    renew,
    write_bytes,
    write_json,
    write_table,
)

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from numpy.typing import DTypeLike, NDArray

RECORD = "record.json"
PREPARED = "prepared.json"
"""The record of a result that the check before a run has made, until its job adopts it."""
_MAPPED = ("order", "population")
"""The largest of the tables that never leave the cache."""


def _file_name(table: str) -> str:
    return f"{table}.arrow" if table in _MAPPED else f"{table}.parquet"


def store(folder: Path, stage: str, result: StageResult, record_name: str = RECORD) -> None:
    """Write a result. It counts as stored only once its record exists."""
    for name, table in result.tables.items():
        if name in _MAPPED:
            from stratlib.frames.store.mapped import write_mapped

            write_mapped(folder / _file_name(name), table)
        else:
            write_table(folder / _file_name(name), table, durable=False)
    for name in result.exports:
        from stratlib.frames.store.export import write_csv

        write_csv(folder / f"{name}.csv", result.table(name))
    for name, content in result.files.items():
        write_bytes(folder / name, content)
    names = list(map(_file_name, result.tables))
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

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        if name not in _MAPPED:
            return read_arrow(self.folder / _file_name(name), columns)
        from stratlib.frames.store.mapped import mapped_table

        table = mapped_table(self.folder / _file_name(name))
        return table if columns is None else table.select(columns)

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        table: pd.DataFrame = self.arrow(name, columns).to_pandas(self_destruct=True)
        return table

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        from stratlib.frames.store.mapped import mapped_column

        read = mapped_column if table in _MAPPED else read_column
        return read(self.folder / _file_name(table), name, dtype)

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
            if name not in map(_file_name, INTERNAL):
                yield part, name
