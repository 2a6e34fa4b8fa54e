"""A stage's fingerprint covers all the code that it runs."""

import json
import os
import pickle
import sys
import time
from pathlib import Path

import pytest

from stratlib import installation
from stratlib.code_digest import Code
from stratlib.installation import ROOT, read_code
from stratlib.jobs.workflow import script_view
from tests.workflow.commands import succeed

PACKAGES = ("stratlib", "stratlib/a", "stratlib/family")


def used(script, **modules):
    files = {f"{package}/__init__.py": b"" for package in PACKAGES}
    files |= {"stratlib/a/b.py": b"", "stratlib/a/pages/style.css": b"", "scripts/s.py": script}
    files |= {f"stratlib/{name.replace('_', '/')}.py": text for name, text in modules.items()}
    return {name.removeprefix("stratlib/") for name in Code(files).used_by("s")}


@pytest.mark.parametrize(
    "text",
    [
        b"def late():\n    from stratlib.a.b import name\n",
        b"from stratlib.a import (\r\n    other,\r\n    b,\r\n)\r\n",
        b"import stratlib.a.b as b",
        b"from .b import name",
        b"from . import b",
        b'Method("stratlib.a.b:name", "a summary")',
        b'Kind("a title", "b:Name")',
        b"from stratlib import allocate",
    ],
)
def test_each_way_to_name_a_module(text):
    assert "a/b.py" in used(b"import stratlib.a.c", a_c=text)


def test_what_is_named_only_for_types_or_in_prose_is_left_out():
    text = b"if TYPE_CHECKING:\n    from stratlib.a.b import B\n\nimport stratlib.d # stratlib.a.b"
    assert used(b"import stratlib.c", c=text, d=b"") == {
        "scripts/s.py",
        "__init__.py",
        "c.py",
        "d.py",
    }


def test_other_files_go_with_their_package():
    assert "a/pages/style.css" in used(b"import stratlib.a.b")


def test_methods_count_for_the_stages_that_load_them():
    family = {
        "family_methods": b'"stratlib.family.one:solve"',
        "family_one": b"",
        "family_task": b"",
        "family_solve": b"entry.load()(task)",
        "a_methods": b'"stratlib.a.b:solve"',
        "elsewhere": b"resolve_name(entry.formula)",
    }
    script = b"import stratlib.a.methods\nimport stratlib.family.methods\nimport stratlib."
    loaded = {
        module: {"family/one.py", "a/b.py"} & used(script + module.encode(), **family)
        for module in ("family.task", "family.solve", "elsewhere")
    }
    assert loaded == {
        "family.task": set(),
        "family.solve": {"family/one.py"},
        "elsewhere": {"family/one.py", "a/b.py"},
    }


@pytest.mark.parametrize(
    ("stages", "others"),
    [
        (
            ["ingest_frame", "scale_psus", "stratify_psus"],
            ["boundaries/optimal.py", "allocation/kadane.py", "selection/cube.py"],
        ),
        (["ingest_frame", "arrange_units", "cut_boundaries"], ["psu/published/linkage.py"]),
    ],
)
def test_a_search_does_not_depend_on_the_methods_of_other_stages(stages, others):
    code, others = read_code(), {f"stratlib/{name}" for name in others}
    assert others <= code.used_by("try_what_ifs")
    assert [stage for stage in stages if others & code.used_by(stage)] == []


EVERY_STAGE = {
    "phases": """
        psu: {unit: town, size: staff, variables: sales, strata: 4, compare: beale}
        boundaries: {variables: sales, strata: 2, compare: [ekman, fisher]}
        budget: {sample_size: 16}
        simulate: 10
    """,
    "areas": "psu: {unit: town, size: staff, sample: 6, selection: {method: sampford}}",
    "clusters": "{psu: {unit: town, sample: 6}, take: {units: 3}}",
    "targets": """
        boundaries: {variables: staff, strata: 3}
        budget: {targets: [{variables: sales, by: region, cv: 0.1}]}
        selection: {method: cube, balance: exports}
        carry: town
        vary: {boundaries.strata: [2, 3]}
    """,
}
# Each job runs in a copy of a process that has the libraries, and nothing of stratlib's.
WATCHED_JOBS = """
import json, os, pickle, sys
import matplotlib.figure, numba, pandas, pyarrow.parquet, pydantic, scipy.special

for script, job in pickle.loads(open("jobs.pickle", "rb").read()):
    if os.fork() == 0:
        opened = set()
        sys.addaudithook(lambda event, given: event == "open" and opened.add(str(given[0])))
        import stratlib.jobs.execute
        stratlib.jobs.execute.code_digest = lambda: job.params.code  # it reads every file
        exec(open(script).read(), {"snakemake": job})
        modules = [getattr(own, "__file__", None) for own in list(sys.modules.values())]
        print(json.dumps([job.wildcards.stage, [*opened, *filter(None, modules)]]), flush=True)
        os._exit(0)
    assert os.wait()[1] == 0
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_every_file_that_a_job_loads_is_in_its_fingerprint(project, tmp_path):
    plan = project.configure(designs=EVERY_STAGE)
    assert {job.rule for job in plan.jobs.values()} == {
        own.stem for own in ROOT.glob("scripts/*.py")
    }
    jobs = [
        (str(ROOT / "scripts" / f"{job.rule}.py"), script_view(plan, job, 1))
        for job in plan.jobs.values()
    ]
    (tmp_path / "jobs.pickle").write_bytes(pickle.dumps(jobs))
    lines = succeed(sys.executable, "-c", WATCHED_JOBS, cwd=tmp_path).stdout.splitlines()
    assert len(lines) == len(jobs)
    code, seen = read_code(), set()
    for stage, paths in map(json.loads, lines):
        inside = (Path(path) for path in paths if Path(path).is_relative_to(ROOT))
        loaded = {path.relative_to(ROOT).as_posix() for path in inside} & code.files.keys()
        assert f"stratlib/stages/{stage}.py" in loaded
        assert loaded - code.used_by(stage) == set(), stage
        seen |= loaded
    assert {"stratlib/report/templates/style.css", "stratlib/boundaries/ekman.py"} <= seen


def test_no_module_is_reached_only_in_a_way_that_is_not_followed():
    """A module of the mathematics that no stage is seen to use must be imported by name."""
    code = read_code()
    covered = set().union(*(code.used_by(path.stem) for path in ROOT.glob("scripts/*.py")))
    left = {
        name.removesuffix(".py").replace("/", ".")
        for name in code.files.keys() - covered
        if name.split("/")[1] not in {"api", "cli", "jobs", "audit", "config", "__main__.py"}
    }
    text = b"".join(code.files.values()).decode(errors="replace")
    assert {name for name in left if f"from {name} import" not in text} == set()


def test_the_code_is_read_again_only_once_a_file_was_written_to(tmp_path, monkeypatch):
    for name in ("stratlib", "scripts"):
        (tmp_path / name).mkdir()
    (module := tmp_path / "stratlib" / "a.py").write_text("x = 1")
    os.utime(module, ns=(123_456_789, 123_456_789))
    readings = []
    monkeypatch.setattr(installation, "PACKAGE", module.parent)
    monkeypatch.setattr(installation, "ROOT", tmp_path)
    monkeypatch.setattr(installation, "read_code", lambda: readings.append(1) or read_code())
    monkeypatch.setattr(time, "time_ns", lambda now=time.time_ns: now() + 10**10)  # all is settled
    first = installation.code_digest()
    assert installation.code_digest() == first
    assert len(readings) == 1
    time.sleep(0.05)
    module.write_text("x = 2")
    os.utime(module, ns=(123_456_789, 123_456_789))
    assert installation.code_digest() != first
