"""A stage's result on disk: a folder of files, and a record that is written last."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratlib.design.core.stage_result import Details, StageResult
from stratlib.errors import InputError
from stratlib.frames.store.files import (
    describe_file,
    read_arrow,
    read_column,
    read_json,
    write_bytes,
    write_json,
    write_table,
)

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from numpy.typing import DTypeLike, NDArray

RECORD = "record.json"
"""It lists the files with their hashes, and holds the details, figures, decisions and warnings."""
_MAPPED = ".arrow"
"""The suffix of a table that is mapped into memory, and not decoded."""


class WiringError(Exception):
    """A rule or a declaration does not name the files that its stage reads or writes."""


def _write(path: Path, result: StageResult[Any]) -> None:
    if path.name in result.files:
        write_bytes(path, result.files[path.name])
    elif path.suffix == _MAPPED:
        from stratlib.frames.store.mapped import write_mapped

        write_mapped(path, result.tables[path.stem])
    elif path.suffix == ".csv":
        from stratlib.frames.store.export import write_csv

        write_csv(path, result.table(path.stem))
    else:
        write_table(path, result.tables[path.stem], durable=False)


def store(
    folder: Path,
    stage: str,
    result: StageResult[Any],
    outputs: Sequence[str],
    working_files: Sequence[str] = (),
) -> list[str]:
    """Write those of the named files that the result has content for, and return their names.

    The result counts as stored only once its record exists.
    """
    declared = [*outputs, *working_files]
    names = [name for name in declared if name in result.files or Path(name).stem in result.tables]
    if lost := {*result.tables, *result.files} - {*names, *(Path(name).stem for name in names)}:
        raise WiringError(f"{stage} made {sorted(lost)}, which it does not declare.")
    for name in names:
        _write(folder / name, result)
    record = {
        "stage": stage,
        "files": {name: describe_file(folder / name) for name in names},
        "working_files": list(working_files),
        "details": result.details.model_dump(),
        "figures": result.figures,
        "decisions": [asdict(decision) for decision in result.decisions],
        "warnings": result.warnings,
    }
    write_json(folder / RECORD, record)
    return names


@dataclass(frozen=True)
class Stored:
    """Reads what `store` wrote."""

    folder: Path
    details_type: type[Details] = Details
    readable: Collection[str] | None = None
    """In a job: the files that its rule names as inputs. No other can be read."""

    @cached_property
    def record(self) -> dict[str, Any]:
        return read_json(self.path(RECORD))

    @cached_property
    def details(self) -> Any:
        return self.details_type.model_validate(self.record["details"])

    @property
    def figures(self) -> Mapping[str, Any]:
        return dict(self.record["figures"])

    @property
    def warnings(self) -> Sequence[str]:
        return list(self.record["warnings"])

    def path(self, name: str) -> Path:
        if self.readable is not None and name not in self.readable:
            raise WiringError(
                f"the stage reads {self.folder / name}, which its rule's input lacks."
            )
        return self.folder / name

    def _table_path(self, table: str) -> Path:
        is_mapped = table + _MAPPED in self.record["files"]
        return self.path(table + (_MAPPED if is_mapped else ".parquet"))

    def arrow(self, name: str, columns: Sequence[str] | None = None) -> "pa.Table":
        path = self._table_path(name)
        if path.suffix != _MAPPED:
            return read_arrow(path, columns)
        from stratlib.frames.store.mapped import mapped_table

        table = mapped_table(path)
        return table if columns is None else table.select(columns)

    def table(self, name: str, columns: Sequence[str] | None = None) -> "pd.DataFrame":
        table: pd.DataFrame = self.arrow(name, columns).to_pandas(self_destruct=True)
        return table

    def column(self, table: str, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
        from stratlib.frames.store.mapped import mapped_column

        path = self._table_path(table)
        read = mapped_column if path.suffix == _MAPPED else read_column
        return read(path, name, dtype)

    def is_whole(self) -> bool:
        """Whether the record exists, and every file that it lists has its size."""
        try:
            files = self.record["files"].items()
            return all((self.folder / name).stat().st_size == file["bytes"] for name, file in files)
        except (InputError, OSError):
            return False

    def forget(self) -> None:
        """Remove the record, so that the stage runs again."""
        (self.folder / RECORD).unlink(missing_ok=True)


def published_files(parts: Iterable[Stored]) -> Iterator[tuple[Stored, str]]:
    """The files of some jobs that go into the results folder, each with its job."""
    for part in parts:
        for name in part.record["files"]:
            if name not in part.record["working_files"]:
                yield part, name
