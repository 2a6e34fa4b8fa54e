"""Windows, as far as `ntpath` and mocks can stand in for it."""

import ntpath
import os
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from stratlib.cli import init, starter
from stratlib.cli.main import main
from stratlib.errors import InputError
from stratlib.frames import paths
from stratlib.jobs import windows, workflow
from stratlib.jobs.launch import running
from stratlib.jobs.plan import JobPlan

DESIGN = "{within: region, budget: {sample_size: 9}}"


class OnDrives(PureWindowsPath):
    """Paths on a machine where Z: is mapped to a share."""

    def absolute(self):
        return self

    def resolve(self):
        return OnDrives(str(self).replace("Z:", r"\\server\share"))


@pytest.fixture
def nt(monkeypatch):
    monkeypatch.setattr(paths, "os", SimpleNamespace(path=ntpath, fspath=os.fspath))
    monkeypatch.setattr(windows, "_allows_long_paths", lambda: False)


@pytest.mark.usefixtures("nt")
@pytest.mark.parametrize(
    ("start", "path", "expected"),
    [
        (r"C:\work\results", r"C:\work\data\a.csv", "../data/a.csv"),
        (r"D:\results", r"C:\work\config.yaml", "C:/work/config.yaml"),
        (r"Z:\work\results", r"Z:\work\config.yaml", "../config.yaml"),
        (r"\\server\share\results", r"Z:\config.yaml", "../config.yaml"),
        (r"C:\results", r"Z:\config.yaml", "Z:/config.yaml"),
    ],
)
def test_the_way_to_a_file(start, path, expected):
    assert paths.path_from(OnDrives(start), OnDrives(path)) == expected


def test_publishing_and_init_across_drives(project, tmp_path, monkeypatch):
    def refuse(path, start):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", refuse)
        text = starter.starter_config(project.folder / "frame.csv", tmp_path / "new", {}).text
        project.publish(DESIGN)
    assert str(project.folder / "frame.csv") in text
    assert f'"config_from_results": "{project.config}"' in (
        project.results / "manifest.json"
    ).read_text("utf-8")


def test_input_functions_give_forward_slashes(project):
    plan = project.configure(DESIGN)
    there = JobPlan(plan.config, plan.results)
    vars(there)["jobs"] = plan.jobs
    object.__setattr__(there, "results", PureWindowsPath(r"D:\my results"))
    for record in map(there.record, plan.target.input_jobs("parts")):
        assert record.startswith("D:/my results/.cache/")
        assert "\\" not in record


def test_pythons_path_is_not_quoted_for_a_posix_shell(tmp_path, monkeypatch):
    python = tmp_path / "Program Files" / "python.exe"
    python.parent.mkdir()
    python.touch()
    monkeypatch.setattr(workflow, "sys", SimpleNamespace(executable=str(python)))
    for name, expected in (("nt", str(python)), ("posix", f"'{python}'")):
        monkeypatch.setattr(workflow, "os", SimpleNamespace(name=name, environ={}))
        workflow._prepare_jobs()
        assert workflow.sys.executable == expected


@pytest.mark.usefixtures("nt")
def test_a_printed_command_is_quoted_for_windows(tmp_path, capsys):
    assert paths.as_typed(r"demo\config.yaml") == r"demo\config.yaml"
    init.init(tmp_path / "my survey")
    assert f'stratlib run "{tmp_path}/my survey/config.yaml"' in capsys.readouterr().out


@pytest.mark.usefixtures("nt")
@pytest.mark.parametrize("name", ["aux", "NUL", "com1"])
def test_a_reserved_name_is_refused_before_anything_is_written(project, name):
    plan = project.configure(designs={name: DESIGN})
    with pytest.raises(InputError, match=rf"line \d+: designs.{name}: Windows"), running(plan, 1):
        pass
    assert not project.results.exists()


def test_elsewhere_a_reserved_name_gets_a_warning(project, capsys):
    project.configure(designs={"aux": DESIGN, "auxiliary": DESIGN})
    with pytest.raises(SystemExit) as stop:
        main(["check", str(project.config)])
    assert stop.value.code == 0
    assert capsys.readouterr().out.count("Windows keeps the name") == 1


@pytest.mark.usefixtures("nt")
def test_paths_that_would_be_too_long(project, monkeypatch):
    config = project.configure(DESIGN).config
    windows.refuse_for_windows(JobPlan(config, Path("/" + "a" * 120)))
    deep = JobPlan(config, Path("/" + "a" * 170))
    with pytest.raises(InputError, match=r"up to 2\d\d characters, and Windows allows 259"):
        windows.refuse_for_windows(deep)
    monkeypatch.setattr(windows, "_allows_long_paths", lambda: True)
    windows.refuse_for_windows(deep)
