"""Where the workflow's files are, and which code and libraries are installed."""

import hashlib
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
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


def _sources(folder: Path) -> Iterator[Path]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        is_editors = entry.name.startswith((".", "#")) or entry.name.endswith("~")
        if not is_editors and entry.name not in {"__pycache__", "bundle"}:
            yield from _sources(folder / entry.name) if entry.is_dir() else [folder / entry.name]


def code_digest() -> str:
    """A digest of the package's files and the scripts, as they are on disk now."""
    digest = hashlib.sha256()
    for folder in (PACKAGE, ROOT / "scripts"):
        for path in _sources(folder):
            name = path.relative_to(folder).as_posix()
            digest.update(name.encode() + b"\0" + path.read_bytes() + b"\0")
    return digest.hexdigest()


@cache
def versions() -> dict[str, str]:
    """Everything beside the config and its data that a result can depend on."""
    from importlib.metadata import PackageNotFoundError, version

    libraries = dict.fromkeys(_LIBRARIES, "not installed")
    for library in libraries:
        with suppress(PackageNotFoundError):
            libraries[library] = version(library)
    return {"code": code_digest(), "python": platform.python_version()} | libraries
