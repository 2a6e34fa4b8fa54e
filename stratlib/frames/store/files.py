"""Our own Parquet and JSON files: written whole or not at all, each with its format version."""

import hashlib
import json
import math
import os
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stratlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet as pq
    from numpy.typing import DTypeLike, NDArray

FORMAT_VERSION = 1
_LARGE = 100_000
_VERSION_KEY = b"stratlib_format_version"

KNOWN_DIGESTS: ContextVar[dict[str, tuple[list[int], str]] | None] = ContextVar(
    "known digests", default=None
)
"""Each hashed file's stamp and digest, by path, so that it is hashed again only once written to.

It is set within one run, and never kept for the next.
"""


class NewerFormatError(InputError):
    """A later release wrote the file."""


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Give a scratch path to write to. It takes the place of `path` only once it is on disk.

    A file that is checked against its hash before each use need not wait to be `durable`.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        yield scratch
        if durable:
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def file_stamp(status: os.stat_result) -> list[int] | None:
    """A file's size and times, which any write to it changes.

    None if the file was written within the last tick of the file system's clock, since the next
    write could then leave the times as they are.
    """
    times = [status.st_mtime_ns, status.st_ctime_ns]
    # In nanoseconds. A time in whole hundredths of a second suggests a coarse clock.
    tick = 10**8 if status.st_mtime_ns % 10**7 else 2 * 10**9
    is_old_enough = all(abs(time.time_ns() - moment) > tick for moment in times)
    return [status.st_size, *times] if is_old_enough else None


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's bytes."""
    known = KNOWN_DIGESTS.get()
    key = str(path.absolute())
    stamp = None if known is None else file_stamp(path.stat())
    if known and key in known and known[key][0] == stamp:
        return known[key][1]
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if known is not None and stamp:
        known[key] = stamp, digest
    return digest


def describe_file(path: Path) -> dict[str, Any]:
    """What a record says of a file, so that any change to it can be found."""
    return {"sha256": file_digest(path), "bytes": path.stat().st_size}


def storable(table: "pd.DataFrame | pa.Table") -> "pa.Table":
    """A table with the types that it has once stored, and the format's version."""
    import pyarrow as pa

    if not isinstance(table, pa.Table):
        table = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    return table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION)})


def _options_for_many_rows(table: "pa.Table") -> dict[str, Any]:
    """Parquet options that write a large table quickly and compactly, judged by its first rows."""
    import pyarrow as pa

    head = table.slice(0, _LARGE // 10)
    plain = (field.name for field in table.schema if not pa.types.is_nested(field.type))
    repeating = [name for name in plain if len(head[name].unique()) < len(head) // 2]
    whole = (field.name for field in table.schema if pa.types.is_integer(field.type))
    encodings = {name: "DELTA_BINARY_PACKED" for name in whole if name not in repeating}
    return {"use_dictionary": repeating, "column_encoding": encodings, "write_statistics": False}


def write_table(path: Path, table: "pd.DataFrame | pa.Table", durable: bool = True) -> None:
    """Write a table as Parquet, whole or not at all. A `durable` file is flushed to disk."""
    import pyarrow.parquet as pq

    stored = storable(table)
    options = _options_for_many_rows(stored) if len(stored) >= _LARGE else {}
    with replacing(path, durable) as scratch:
        pq.write_table(stored, scratch, **options)


@contextmanager
def _opened(path: Path) -> Iterator["pq.ParquetFile"]:
    """Open a stored Parquet file, and check its format version."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            check_schema(path, file.schema_arrow)
            yield file
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def read_arrow(path: Path, columns: Sequence[str] | None = None) -> "pa.Table":
    """Read those of `columns` that a stored table has; by default, all."""
    with _opened(path) as file:
        if columns is not None:
            columns = [name for name in file.schema_arrow.names if name in columns]
        return file.read(columns)


def read_table(path: Path, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    """Read those of `columns` that a stored table has, as a DataFrame; by default, all."""
    table: pd.DataFrame = read_arrow(path, columns).to_pandas(self_destruct=True)
    return table


def read_column(path: Path, name: str, dtype: "DTypeLike") -> "NDArray[Any]":
    """A stored column of numbers or flags, with no second copy of it on the way."""
    import numpy as np

    with _opened(path) as file:
        values = np.empty(file.metadata.num_rows, dtype)
        done = 0
        for batch in file.iter_batches(columns=[name], use_threads=False):
            values[done : done + len(batch)] = batch[name].to_numpy(zero_copy_only=False)
            done += len(batch)
    return values


def json_bytes(content: dict[str, Any]) -> bytes:
    """Strict JSON with its format version. A number that is not finite becomes null."""
    versioned = plain({"format_version": FORMAT_VERSION} | content)
    return (json.dumps(versioned, indent=2, ensure_ascii=False) + "\n").encode()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def renew(source: Path, target: Path) -> None:
    """Write a small file anew, which dates it now even where times cannot be set."""
    write_bytes(target, source.read_bytes())


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_bytes(path, json_bytes(content))


def read_json(path: Path) -> dict[str, Any]:
    """Read a stored JSON file, and check its format version."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    _check_version(path, content.get("format_version") if isinstance(content, dict) else None)
    return dict(content)


def check_schema(path: Path, schema: "pa.Schema") -> None:
    """Refuse a table without a format version, or with a later one."""
    _check_version(path, int((schema.metadata or {}).get(_VERSION_KEY, 0)))


def _check_version(path: Path, version: object) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} has no format version, so stratlib did not write it.")
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has format version {version}, and this stratlib reads up to "
            f"{FORMAT_VERSION}. Upgrade stratlib."
        )


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
