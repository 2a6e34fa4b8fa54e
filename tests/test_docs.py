"""Every command, config and program in the README and docs/ is run.

A page's blocks run in order in one empty folder. A YAML block names its file in its first line,
and an `output` block lists text that the block before it must print.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
RUN_ELSEWHERE = {"running.md"}  # by tests/workflow/ and tests/slurm/
RUNNERS = {"sh": ["bash", "-eu"], "python": [sys.executable], "r": ["Rscript"]}


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", page.read_text("utf-8"))


def name(page):
    return str(page.relative_to(ROOT))


def runnable(page):
    return page.name not in RUN_ELSEWHERE and any(kind in RUNNERS for kind, _ in blocks(page))


def without_set_up(script):
    """CI itself runs the lines that build an environment; a test below holds it to that."""
    return re.sub(r"(?m)^(make|source \.venv|pip install) ?.*$", ":", script)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=name)
def test_a_page_runs_as_it_stands(page, tmp_path):
    if any(kind == "r" for kind, _ in blocks(page)) and not shutil.which("Rscript"):
        pytest.skip("this page needs R, with the packages survey and jsonlite")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    printed = ""
    for kind, text in blocks(page):
        if kind == "yaml":
            path = tmp_path / re.match(r"# (\S+)", text)[1]
            path.write_text(text, encoding="utf-8")
        elif kind == "output":
            for line in text.splitlines():
                assert line in printed
        elif kind != "text":
            script = tmp_path / f"block.{kind}"
            script.write_text(without_set_up(text) if kind == "sh" else text, encoding="utf-8")
            done = subprocess.run(
                [*RUNNERS[kind], script],
                cwd=tmp_path,
                env=environment,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, text + done.stdout + done.stderr
            printed = done.stdout


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_a_page_leaves_nothing_unrun_and_links_to_what_exists(page):
    text = page.read_text("utf-8")
    assert {kind for kind, _ in blocks(page)} <= {*RUNNERS, "yaml", "output", "text"}
    for target in re.findall(r"(?m)(?:^|`)make ([a-z-]+)", text):
        assert re.search(rf"(?m)^make {target}\b", (ROOT / ".ci" / "run").read_text())
    if page.name not in RUN_ELSEWHERE:
        commands = "".join(block for kind, block in blocks(page) if kind == "sh")
        for kind, block in blocks(page):
            if kind == "yaml":
                assert f"stratlib run {re.match(r'# (.+)', block)[1]}" in commands
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"(?ms)^```.*?^```$", "", text)):
        assert (page.parent / link).exists(), link
