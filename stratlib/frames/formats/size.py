"""About how large a user's file is once read, from its first bytes or its footer."""

import zipfile
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pyarrow.parquet as pq

from stratlib.frames.formats.opening import UNPACKERS, format_of
from stratlib.frames.store.parts import parts_of

_SAMPLE = 2**24
_BYTES_A_ROW = 16
"""For formats that have no lines to count: two numbers, about the least in a frame."""
_SHEET_ROWS = 2**20


class FileSize(NamedTuple):
    rows: int
    unpacked: int
    """The bytes that reading it holds in memory, besides the columns."""


def _from_sample(sample: bytes, unpacked: int) -> FileSize:
    """Estimate a file's size from a sample of its first bytes, and its length when unpacked."""
    if format_of(sample) != "text":
        return FileSize(unpacked // _BYTES_A_ROW, unpacked)
    lines = max(sample.count(b"\n"), sample.count(b"\r"))
    return FileSize(unpacked * lines // max(len(sample), 1), unpacked)


def _of_archive(file: BinaryIO) -> FileSize:
    """Estimate the size of a zip archive or a workbook from its largest member."""
    with zipfile.ZipFile(file) as archive:
        largest = max(archive.infolist(), key=lambda member: member.file_size)
        if largest.filename.endswith((".xml", ".bin")):  # a workbook's sheet
            return FileSize(min(largest.file_size // _BYTES_A_ROW, _SHEET_ROWS), largest.file_size)
        with archive.open(largest) as member:
            return _from_sample(member.read(_SAMPLE), largest.file_size)


def _estimate(file: BinaryIO, size: int) -> FileSize:
    head = file.read(_SAMPLE)
    file.seek(0)
    if head.startswith(b"PK\x03\x04"):
        return _of_archive(file)
    for signature, unpacker in UNPACKERS.items():
        if head.startswith(signature):
            stream = unpacker(file)
            sample = stream.read(_SAMPLE)
            return _from_sample(sample, len(sample) * size // file.tell())
    if format_of(head) == "parquet":
        return FileSize(pq.read_metadata(file).num_rows, 0)
    return _from_sample(head, size)


def estimate_size(path: Path) -> FileSize:
    """Estimate the rows and the unpacked bytes of a file or folder, without reading all of it."""
    if path.is_dir():
        sizes = [estimate_size(part) for part in parts_of(path)]
        return FileSize(
            sum(estimate.rows for estimate in sizes), sum(estimate.unpacked for estimate in sizes)
        )
    size = path.stat().st_size
    try:
        with path.open("rb") as file:
            return _estimate(file, size)
    except Exception:  # the job that reads the file will say what is wrong with it
        return FileSize(size // _BYTES_A_ROW, size)
