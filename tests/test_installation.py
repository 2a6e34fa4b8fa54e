import os
import time

from stratlib import installation


def test_the_code_is_read_again_only_once_a_file_was_written_to(tmp_path, monkeypatch):
    for name in ("stratlib", "scripts"):
        (tmp_path / name).mkdir()
    (module := tmp_path / "stratlib" / "a.py").write_text("x = 1")
    os.utime(module, ns=(123_456_789, 123_456_789))
    readings, read = [], installation._read_digests
    monkeypatch.setattr(installation, "PACKAGE", module.parent)
    monkeypatch.setattr(installation, "ROOT", tmp_path)
    monkeypatch.setattr(installation, "_read_digests", lambda: readings.append(1) or read())
    monkeypatch.setattr(time, "time_ns", lambda now=time.time_ns: now() + 10**10)  # all is settled
    first = installation.package_digests()
    assert installation.package_digests() == first
    assert len(readings) == 1
    time.sleep(0.05)
    module.write_text("x = 2")
    os.utime(module, ns=(123_456_789, 123_456_789))
    assert installation.package_digests() != first
