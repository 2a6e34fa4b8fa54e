"""stratlib as pip installs it, outside the checkout, with a space in every path.

Each environment borrows the libraries of the one that runs the tests, so nothing is downloaded.
"""

import shutil
import site
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from stratlib.audit.verify import find_faults
from tests.workflow.commands import (
    CHECKOUT,
    SNAKEMAKE,
    edit,
    executed,
    manual_block,
    run_manual,
    small_project,
    succeed,
    tables,
)

pytestmark = pytest.mark.slow

ALONE = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""}
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check")
SOURCES = ("stratlib", "scripts", "workflow", "config", "Snakefile", "pyproject.toml", "README.md")


def copy_of_checkout(folder):
    folder.mkdir()
    for name in (*SOURCES, ".gitignore"):
        if (CHECKOUT / name).is_dir():
            shutil.copytree(CHECKOUT / name, folder / name)
        else:
            shutil.copy(CHECKOUT / name, folder)
    return folder


def install(folder, *what):
    """Make an environment in `folder`, install `what`, and return the folder of its commands."""
    home = folder / "my env"
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python = home / "bin" / "python"
    succeed(
        python, "-m", "pip", "install", "--ignore-installed", *OFFLINE, *what, cwd=folder, env=ALONE
    )
    return home / "bin"


def workflow_root(commands):
    code = "from stratlib.installation import ROOT; print(ROOT, end='')"
    return Path(succeed(commands / "python", "-c", code, cwd=commands, env=ALONE).stdout)


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = copy_of_checkout(folder / "source")
    # This builds the wheel from the source archive, which must therefore be complete too.
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source, cwd=folder)
    shutil.rmtree(source)
    commands = install(folder, *folder.glob("*.whl"))
    assert workflow_root(commands).is_relative_to(commands.parent)
    return commands


def test_the_example_from_a_wheel_equals_plain_snakemake_in_the_checkout(from_wheel, tmp_path):
    folder = tmp_path / "my folder"
    folder.mkdir()
    succeed(from_wheel / "stratlib", "init", "demo", cwd=folder, env=ALONE)
    succeed(from_wheel / "stratlib", "run", "demo/config.yaml", cwd=folder, env=ALONE)
    assert find_faults(folder / "results") == []

    succeed(*SNAKEMAKE, "--cores", 2, cwd=tmp_path)
    assert tables(folder / "results") == tables(tmp_path / "results")
    assert len(list(tmp_path.glob("results/designs/*/report.html"))) == 4


def test_the_manuals_module_works_from_a_wheel(from_wheel, first_run, tmp_path):
    project = small_project(tmp_path / "field work")
    (project.folder / "Snakefile").write_text(manual_block("python", "module "))

    def listed_units():
        run_manual("snakemake --cores", project.folder, from_wheel / "python", ALONE)
        return len((project.folder / "fieldwork.csv").read_text().splitlines()) - 1

    assert listed_units() == 30
    assert tables(project.results) == tables(first_run[0].results)
    edit(project.config, "sample_size: 30", "sample_size: 40")
    assert listed_units() == 40
    assert len(list(project.results.glob(".cache/draw_sample/*"))) == 1


def test_a_checkout_runs_its_own_code_though_another_release_is_installed(from_wheel, tmp_path):
    source = copy_of_checkout(tmp_path / "my checkout")
    edit(source / "stratlib/jobs/execute.py", "    die_with_parent()\n", "    print('edited')\n")
    words = ("-m", "snakemake", "--cores", 1, "--until", "ingest_frame")
    assert "edited" in succeed(from_wheel / "python", *words, cwd=source, env=ALONE).stdout


def test_an_install_from_a_git_url(first_run, tmp_path):
    source = copy_of_checkout(tmp_path / "source")
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "All"]):
        succeed(*git, *words, cwd=source)
    commands = install(tmp_path, f"git+{source.as_uri()}")
    shutil.rmtree(source)
    assert workflow_root(commands).is_relative_to(commands.parent)

    project = small_project(tmp_path / "my survey")
    succeed(commands / "stratlib", "init", "demo", cwd=project.folder, env=ALONE)
    succeed(commands / "stratlib", "check", "demo/config.yaml", cwd=project.folder, env=ALONE)
    succeed(commands / "stratlib", "run", "config.yaml", cwd=project.folder, env=ALONE)
    assert tables(project.results) == tables(first_run[0].results)


def test_an_editable_install_uses_the_checkout_and_sees_its_edits(tmp_path):
    source = copy_of_checkout(tmp_path / "my checkout")
    commands = install(tmp_path, "--editable", source)
    assert workflow_root(commands) == source

    project = small_project(tmp_path / "my survey")
    words = (commands / "stratlib", "run", "config.yaml", "--", "--until", "ingest_frame")
    for edited in ("stratlib/errors.py", "scripts/ingest_frame.py"):
        (source / edited).write_bytes((source / edited).read_bytes() + b"\n")
        assert executed(succeed(*words, cwd=project.folder, env=ALONE)) == ["ingest_frame frame"]
