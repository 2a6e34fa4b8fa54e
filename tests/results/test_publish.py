"""Publishing and the history, with a fault or a kill at each write."""

import errno
import hashlib
import itertools
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from stratlib.audit.verify import find_faults
from stratlib.design.core.stage_result import StageResult
from stratlib.errors import InputError
from stratlib.results.design_results import read_manifest
from stratlib.results.history import run_numbers
from stratlib.results.publish import is_in_place
from stratlib.results.stored import Stored, store
from stratlib.stages.publish_results import PublishSettings, publish_results
from tests.workflow.commands import visible_files

FIRST = {"kept": "same", "changed": "one", "gone": "one"}
SECOND = {"kept": "same", "changed": "two", "new": "two"}
THIRD = {"kept": "same", "changed": "three"}


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """Publish designs that have one file each, given by its text."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # only time is lost by waiting

    def cached(name, text):
        folder = tmp_path / "cache" / name / text
        if not folder.exists():
            store(folder, "stage", StageResult(files={name: text.encode()}), [name])
        return Stored(folder)

    def publish(results, designs):
        design = {"dataset": "frame", "within": "region", "budget": {"sample_size": 9}}
        config = {
            "datasets": {"frame": {"path": "a.csv"}},
            "designs": dict.fromkeys(designs, design),
        }
        settings = PublishSettings(
            results=str(results),
            config="config.yaml",
            settings={"seed": 1} | config,
            folders=tuple(f"designs/{name}" for name in designs),
        )
        parts = [cached("sample.csv", text) for text in designs.values()]
        frame, index = cached("frame.parquet", "frame"), cached("index.html", " ".join(designs))
        return publish_results(settings, [frame], parts, index)

    for designs in (FIRST, SECOND, THIRD):  # fills the cache
        publish(tmp_path / "elsewhere", designs)
    return publish


@pytest.fixture
def results(publish, tmp_path):
    publish(tmp_path / "results", FIRST)
    return tmp_path / "results"


def samples(folder):
    return {
        design.name: (design / "sample.csv").read_text()
        for design in (folder / "designs").iterdir()
    }


def assert_whole(results, designs):
    assert samples(results) == designs
    assert samples(results / "history" / "0001") == FIRST
    assert find_faults(results) == []
    assert not (results / "set_aside").exists()


@contextmanager
def before_each_write(action):
    """Call `action` with the name and arguments of each call that changes the disk."""
    busy = []

    def watched(write):
        def call(*arguments, **options):
            if not busy:
                busy.append(True)
                try:
                    action(write.__name__, arguments)
                finally:
                    busy.clear()
            return write(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        names = ("mkdir", "link", "replace", "unlink", "rmdir")
        for owner, name in [
            *((os, name) for name in names),
            (shutil, "copyfile"),
            (Path, "write_bytes"),
        ]:
            patch.setattr(owner, name, watched(getattr(owner, name)))
        yield


def states_at_each_write(publish, results, designs):
    """Copies of the folder as a kill would leave it, for each different state that a user sees."""
    states = {}

    def keep(name, arguments):
        seen = frozenset(visible_files(results).items())
        if seen not in states:
            states[seen] = shutil.copytree(results, f"{results}-{len(states)}")

    with before_each_write(keep):
        publish(results, designs)
    return [Path(state) for state in states.values()]


def test_the_history_only_grows(publish, results):
    kept = {}
    for number, designs in enumerate([SECOND, FIRST, THIRD], start=2):
        assert publish(results, designs).details.run == number
        assert_whole(results, designs)
        assert samples(results / "history" / f"{number:04d}") == designs
        assert kept.items() < (kept := visible_files(results / "history")).items()
    earlier = (results / "history/0003/manifest.json").read_bytes()
    assert read_manifest(results)["previous"] == hashlib.sha256(earlier).hexdigest()


def test_a_repeated_run_is_the_same_run(publish, results):
    before = visible_files(results)
    assert publish(results, FIRST).details.run == 1
    assert visible_files(results) == before


def test_the_number_of_a_deleted_run_is_not_used_again(publish, results):
    publish(results, SECOND)
    shutil.rmtree(results / "history" / "0002")
    publish(results, THIRD)
    assert run_numbers(results) == [1, 3]


def test_unchanged_files_share_space_in_the_history_but_not_with_the_results(publish, results):
    publish(results, SECOND)
    name = "designs/kept/sample.csv"
    assert (results / "history/0001" / name).samefile(results / "history/0002" / name)
    (results / name).write_text("edited")
    assert find_faults(results) == [f"altered: {results / name}"]


def test_what_a_user_wrote_is_never_lost(publish, results):
    (results / "designs/new").mkdir()
    edited = [f"designs/{name}/sample.csv" for name in ("changed", "gone", "kept", "new")]
    for name in [*edited, "designs/gone/notes.txt"]:
        (results / name).write_text(name)
    assert len(publish(results, SECOND).warnings) == 4
    assert sorted(path.read_text() for path in results.glob("set_aside/*/*/*/*")) == edited
    assert [path.name for path in (results / "designs/gone").iterdir()] == ["notes.txt"]
    assert find_faults(results) == []


def test_a_damaged_cached_file_is_not_published(publish, results, tmp_path):
    before = visible_files(results)
    (tmp_path / "cache/sample.csv/two/sample.csv").write_text("owt")
    with pytest.raises(InputError, match="is damaged"):
        publish(results, SECOND)
    assert visible_files(results) == before


def hold_open(patch, held, refuses):
    """Windows refuses these calls on a file that another program has open."""
    for owner, name in refuses:

        def call(*arguments, real=getattr(owner, name), **options):  # noqa: B008
            if any(
                isinstance(argument, str | Path) and Path(argument) == held
                for argument in arguments
            ):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*arguments, **options)

        patch.setattr(owner, name, call)


RENAMING = [(os, "replace"), (os, "rename"), (os, "unlink")]


@pytest.mark.parametrize(
    "refuses", [RENAMING, [*RENAMING, (os, "link")], [*RENAMING, (os, "link"), (Path, "open")]]
)
@pytest.mark.parametrize(
    "name", ["manifest.json", "index.html", "designs/gone/sample.csv", "designs/changed/sample.csv"]
)
def test_a_file_that_is_held_open(publish, results, name, refuses):
    (results / "designs/gone/sample.csv").write_text("edited")
    before = visible_files(results)
    with pytest.MonkeyPatch.context() as patch:
        hold_open(patch, results / name, refuses)
        with pytest.raises(InputError, match=f"{name} is open in another program.* Close it"):
            publish(results, SECOND)
    assert visible_files(results) == before
    assert samples(results).keys() == FIRST.keys()
    assert not (results / "set_aside").exists()
    assert publish(results, SECOND).details.run == 2
    assert find_faults(results) == []


def test_an_open_file_that_stays_the_same_is_no_obstacle(publish, results, monkeypatch):
    hold_open(monkeypatch, results / "designs/kept/sample.csv", RENAMING)
    publish(results, SECOND)
    assert_whole(results, SECOND)


def test_a_share_without_file_times_modes_or_links(publish, results, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    for name in ("utime", "chmod", "link"):
        monkeypatch.setattr(os, name, refuse)
    publish(results, SECOND)
    assert_whole(results, SECOND)


def test_a_full_disk_at_each_write(publish, results):
    before, spared = visible_files(results), 0
    for failing in itertools.count():
        folder, writes = shutil.copytree(results, Path(f"{results}-{failing}")), []

        def fail(name, arguments, writes=writes, failing=failing):
            if name not in {"unlink", "rmdir"}:
                writes.append((name, Path(arguments[-1] if name == "replace" else "")))
                if len(writes) > failing:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        try:
            with before_each_write(fail):
                publish(folder, SECOND)
            break
        except OSError:
            name, target = writes[-1]
        if name != "replace" or {".cache", "history"} & set(target.parts):
            assert visible_files(folder) == before
            spared += 1
        else:  # one of the last renames, which need no space on most file systems
            assert not (folder / "manifest.json").exists()
        publish(folder, SECOND)
        assert_whole(folder, SECOND)
        assert run_numbers(folder) == [1, 2]
    assert spared > 20
    assert failing - spared == 4  # index.html, two samples and the manifest


@pytest.mark.parametrize("following", [FIRST, SECOND, THIRD], ids=["undone", "same", "other"])
def test_a_kill_at_each_write(publish, results, tmp_path, following):
    receipt = publish(results, FIRST).details
    states = states_at_each_write(publish, results, SECOND)
    assert len(states) >= 7
    vouched = [is_in_place(state, receipt) for state in states]
    assert vouched == [True] + [False] * (len(states) - 1)
    for state in states:
        if (state / "manifest.json").exists():
            files = visible_files(state)
            assert all(
                files[name] == file["sha256"]
                for name, file in read_manifest(state)["files"].items()
            )
        publish(state, following)
        assert_whole(state, following)


def test_a_kill_while_recovering_from_a_kill(publish, results):
    half_done = states_at_each_write(publish, results, SECOND)[-3]
    for state in states_at_each_write(publish, half_done, THIRD):
        publish(state, THIRD)
        assert_whole(state, THIRD)
