"""Where the workflow's files are, and which code and libraries are installed."""

import os
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from stratlib.code_digest import Code
from stratlib.frames.store.files import file_stamp

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parent
"""The folder with the Snakefile, workflow/, scripts/ and config/. A wheel carries it inside."""
SNAKEFILE = ROOT / "Snakefile"

_LIBRARIES = (
    "stratlib",
    "highspy",
    "jinja2",
    "llvmlite",
    "matplotlib",
    "numba",
    "numpy",
    "pandas",
    "pyarrow",
    "pydantic",
    "pyreadstat",
    "python-calamine",
    "pyyaml",
    "scipy",
    "snakemake",
    "xlsxwriter",
)


def _files_in(folder: str, name: str) -> Iterator[tuple[str, os.DirEntry[str]]]:
    for entry in list(os.scandir(folder)):
        is_editors = entry.name.startswith((".", "#")) or entry.name.endswith("~")
        if is_editors or entry.name in {"__pycache__", "bundle"}:
            continue
        if entry.is_dir():
            yield from _files_in(entry.path, f"{name}/{entry.name}")
        else:
            yield f"{name}/{entry.name}", entry


def _sources() -> Iterator[tuple[str, os.DirEntry[str]]]:
    yield from _files_in(str(PACKAGE), "stratlib")
    yield from _files_in(str(ROOT / "scripts"), "scripts")


def read_code() -> Code:
    """The package's files and the scripts, as they are on disk now."""
    return Code({name: Path(entry).read_bytes() for name, entry in _sources()})


_code_stamped = lru_cache(1)(lambda stamps: read_code())


def code_digest() -> str:
    """Each job asks for it, so the files are read again only once one has been written to."""
    stamps = {name: file_stamp(entry.stat()) for name, entry in _sources()}
    code: Code = _code_stamped(repr(stamps)) if all(stamps.values()) else read_code()
    return code.digest


_code_of = lru_cache(1)(lambda digest: read_code())


def stage_versions(stage: str) -> dict[str, str]:
    """`versions`, with only the code that one stage can run."""
    return versions() | {"code": _code_of(versions()["code"]).digest_of(stage)}


def with_own_code(environment: Mapping[str, str]) -> dict[str, str]:
    """In a checkout, jobs must import the code that named them, whatever else is installed."""
    if not (ROOT / "stratlib").is_dir():
        return dict(environment)
    folders = [str(ROOT), *environment.get("PYTHONPATH", "").split(os.pathsep)]
    return {**environment, "PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, folders)))}


@cache
def versions() -> dict[str, str]:
    """Everything beside the config and its data that a result can depend on."""
    from importlib.metadata import PackageNotFoundError, version

    libraries = dict.fromkeys(_LIBRARIES, "not installed")
    for library in libraries:
        with suppress(PackageNotFoundError):
            libraries[library] = version(library)
    return {"code": code_digest(), "python": platform.python_version()} | libraries
