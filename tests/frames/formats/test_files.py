import bz2
import gzip
import io
import lzma
import zipfile

import pyarrow as pa
import pytest

from stratlib.errors import InputError
from stratlib.frames import limits

TEXT = b"id,x\n" + b"".join(b"%d,%d\n" % (number, number**2) for number in range(100))


def zipped(content, names=("data/frame.csv", "__MACOSX/._frame.csv")):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return packed.getvalue()


def zstandard(content):
    return pa.compress(content, "zstd", asbytes=True)


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, zstandard]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files_are_read_whole_or_not_at_all(read, pack):
    assert read(pack(TEXT)).numbers == read(TEXT).numbers
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(pack(TEXT)[:-20])


@pytest.mark.parametrize("pack", PACKERS)
def test_a_file_that_grows_too_much_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "ANY_EXPANSION_BYTES", 2**16)
    with pytest.raises(InputError, match="unpack to more than 250 times"):
        read(pack(b"0" * 2**21))


def test_growth_is_refused_before_the_end_is_read(read, monkeypatch):
    monkeypatch.setattr(limits, "ANY_EXPANSION_BYTES", 2**16)
    with pytest.raises(InputError, match="unpack to more than"):
        read(gzip.compress(b"0" * 2**23) * 20 + b"not gzip" * 10**6)


def test_an_archive_must_hold_one_file(read):
    with pytest.raises(InputError, match=r"holds 2 files \(a.csv, b.csv\)"):
        read(zipped(TEXT, ["a.csv", "b.csv"]))


@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "TEXT_BYTES", "LINE_BYTES"])
def test_limits_of_size_hold(read, monkeypatch, limit):
    monkeypatch.setattr(limits, f"MOST_{limit}", 1)
    with pytest.raises(InputError, match="the limit is 1"):
        read(TEXT)


def test_a_path_that_is_no_file_is_explained(read, tmp_path):
    (tmp_path / "schools.csv").write_bytes(TEXT)
    with pytest.raises(InputError, match=r"^school\.csv: .*no such file.*mean 'schools\.csv'"):
        read(tmp_path / "school.csv")
    with pytest.raises(InputError, match="a folder is read only"):
        read(tmp_path)
