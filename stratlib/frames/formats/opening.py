"""Open a file: unpack it, and tell its format from its first bytes, whatever its name."""

import bz2
import gzip
import io
import lzma
import mmap
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, Literal, TypeAlias

import pyarrow as pa

from stratlib.errors import InputError, listed, suggestion
from stratlib.frames import limits
from stratlib.frames.store.files import KNOWN_DIGESTS

Content: TypeAlias = bytes | mmap.mmap
Format: TypeAlias = Literal[
    "text", "parquet", "workbook", "dta", "sav", "por", "sas7bdat", "xport", "r", "dbase", "sqlite"
]

UNPACKERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda file: pa.input_stream(file, compression="zstd"),
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_SIGNATURES: dict[bytes, Format] = {
    b"PAR1\x15": "parquet",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"<stata_dta>": "dta",
    b"$FL2": "sav",
    b"$FL3": "sav",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xport",
    b"SQLite format 3\0": "sqlite",
    **{bytes([version, order, 1]): "dta" for version in range(104, 116) for order in (1, 2)},
}
_PATTERNS: dict[bytes, Format] = {
    rb"(RD[XBA][23]\n)?(X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0"
    rb"|A\r?\n[23]\r?\n\d{6}\r?\n1(31840|97888))": "r",
    # A version, the date of the last change, three lengths, and the first column's name and type.
    rb"[\2-\5\x30-\x32\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{8}\0\0.{18}[^\0].{9}\0[A-Z]": "dbase",
}
_SHAPES = b"\0\0\x27\x0a"


class _MappedFile(mmap.mmap):
    path: Path


class _ReadFile(bytes):
    path: Path


def _bytes_of(path: Path) -> Content:
    """Read a file, or within a run map it into memory, which spares a large frame two copies.

    A mapped file that is saved meanwhile kills the process. Only a run has a launcher that
    outlives this, finds that the file has changed, and says so.
    """
    is_within_a_run = KNOWN_DIGESTS.get() is not None
    content: _MappedFile | _ReadFile
    with path.open("rb") as file:
        if is_within_a_run:
            content = _MappedFile(file.fileno(), 0, access=mmap.ACCESS_READ)
        else:
            content = _ReadFile(file.read())
    content.path = path
    return content


def open_content(path: Path) -> Content:
    """The bytes of a file, unpacked if it is compressed."""
    try:
        if not path.exists():
            neighbours = sorted(file.name for file in path.parent.glob("*") if file.is_file())
            advice = suggestion(path.name, neighbours) if neighbours else "Check `path`."
            raise InputError(f"there is no such file in {path.parent}. {advice}")
        if not path.stat().st_size:
            raise InputError("the file is empty.")
        content = _bytes_of(path)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.") from None
    try:
        with path.open("rb") as packed:
            if content[:4] == b"PK\x03\x04":
                return _from_archive(packed, content)
            for signature, unpacker in UNPACKERS.items():
                if content[: len(signature)] == signature:
                    return _unpacked(unpacker(packed), packed)
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"the file cannot be unpacked ({error}). Copy or save it again.") from None
    return content


def _from_archive(packed: BinaryIO, content: Content) -> Content:
    """The one file in a zip archive, or its one shapefile's table. A workbook stays as it is."""
    with zipfile.ZipFile(packed) as archive:
        names = archive.namelist()
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return content
        files = [
            name
            for name in names
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]
        if any(name.lower().endswith(".shp") for name in files):
            files = [name for name in files if name.lower().endswith(".dbf")] or files
        if len(files) != 1:
            raise InputError(
                f"the archive holds {len(files)} files ({listed(files, 5)}). "
                "Unpack it, and set `path` to the frame."
            )
        return _unpacked(archive.open(files[0]), packed)


def _unpacked(stream: Any, packed: BinaryIO) -> bytes:
    """Read `stream`, which unpacks `packed`, and stop as soon as it grows too fast."""
    unpacked = io.BytesIO()
    with stream:
        while block := stream.read(2**22):
            unpacked.write(block)
            limits.check_expansion(packed.tell(), unpacked.tell())
            limits.check_limit(unpacked.tell(), limits.MOST_TEXT_BYTES, "bytes")
    return unpacked.getvalue()


def path_of(content: Content) -> Path | None:
    """The file that holds just these bytes. None if they were unpacked."""
    return content.path if isinstance(content, _MappedFile | _ReadFile) else None


def arrow_buffer(content: Content) -> Any:
    """The same bytes in memory that Arrow owns.

    Its threads may release a buffer after the reading is done. To release one of Python's while
    the interpreter exits would abort the process.
    """
    if isinstance(content, _MappedFile):
        return pa.memory_map(os.fsencode(content.path)).read_buffer()
    buffer = pa.allocate_buffer(len(content))
    memoryview(buffer).cast("B")[:] = content
    return buffer


def format_of(content: Content) -> Format:
    """The format that the first bytes announce, or else text."""
    head = content[:512]
    if b"ASCII SPSS PORT FILE" in head:
        return "por"
    if head[257:262] == b"ustar" and b"\0" in head:
        raise InputError("this is a tar archive. Unpack it, and set `path` to the frame.")
    if head.startswith(_SHAPES):
        raise InputError("this is a shapefile's geometry. Set `path` to the .dbf file beside it.")
    for pattern, kind in _PATTERNS.items():
        if re.match(pattern, head, re.DOTALL):
            return kind
    return next((kind for start, kind in _SIGNATURES.items() if head.startswith(start)), "text")
