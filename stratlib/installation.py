"""Where the workflow's files are, and which code and libraries are installed."""

import hashlib
import os
import platform
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from stratlib.frames.store.files import file_stamp

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parent
"""The folder with the Snakefile, workflow/, scripts/ and config/. A wheel carries it inside."""
SNAKEFILE = ROOT / "Snakefile"

OUTER_PACKAGES = ("api", "audit", "cli", "report")
"""Those that no search or draw imports, as pyproject.toml's import contracts ensure.

An edit to one reruns only the stages that declare it. An edit to any other code reruns all.
"""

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
    "pyshp",
    "python-calamine",
    "pyyaml",
    "rdata",
    "scipy",
    "snakemake",
    "xlsxwriter",
)


def _files_in(folder: str, prefix: str) -> Iterator[tuple[str, os.DirEntry[str]]]:
    for entry in list(os.scandir(folder)):
        is_editors = entry.name.startswith((".", "#")) or entry.name.endswith("~")
        if is_editors or entry.name in {"__pycache__", "bundle"}:
            continue
        if entry.is_dir():
            yield from _files_in(entry.path, f"{prefix}{entry.name}/")
        else:
            yield f"{prefix}{entry.name}", entry


def _source_files() -> dict[str, os.DirEntry[str]]:
    """By paths that start with the package, such as `report/page.py` or `scripts/x.py`."""
    return dict([*_files_in(str(PACKAGE), ""), *_files_in(str(ROOT / "scripts"), "scripts/")])


def _read_digests() -> dict[str, str]:
    digests: defaultdict[str, hashlib._Hash] = defaultdict(hashlib.sha256)
    for name, entry in sorted(_source_files().items()):
        package = name.partition("/")[0]
        digests[package].update(b"%s\0%s\0" % (name.encode(), Path(entry).read_bytes()))
    return {package: digest.hexdigest() for package, digest in digests.items()}


@lru_cache(1)
def _digests_while_stamped(stamps: str) -> dict[str, str]:
    return _read_digests()


def package_digests() -> dict[str, str]:
    """The digest of each package's files, as they are on disk now.

    Each job asks for them, so the files are read again only once one has been written to.
    """
    stamps = {name: file_stamp(entry.stat()) for name, entry in _source_files().items()}
    return _digests_while_stamped(repr(stamps)) if all(stamps.values()) else _read_digests()


def code_digest(digests: Mapping[str, str], outer_packages: Collection[str]) -> str:
    """One digest for the inner packages and these outer ones."""
    left_out = set(OUTER_PACKAGES) - set(outer_packages)
    kept = [digest for package, digest in digests.items() if package not in left_out]
    return hashlib.sha256(" ".join(kept).encode()).hexdigest()


@dataclass(frozen=True)
class Installation:
    """Everything beside the config and its data that a result can depend on."""

    package_digests: Mapping[str, str]
    libraries: dict[str, str]
    """The versions of Python and of the libraries."""

    def code_of_stage(self, outer_packages: Collection[str]) -> str:
        return code_digest(self.package_digests, outer_packages)

    @property
    def versions(self) -> dict[str, str]:
        """As the audit trail has them, with one digest of all the code."""
        return {"code": self.code_of_stage(OUTER_PACKAGES)} | self.libraries


@cache
def installed() -> Installation:
    """The installation as it was when this process first asked."""
    from importlib.metadata import PackageNotFoundError, version

    libraries = dict.fromkeys(_LIBRARIES, "not installed")
    for library in libraries:
        with suppress(PackageNotFoundError):
            libraries[library] = version(library)
    return Installation(package_digests(), {"python": platform.python_version()} | libraries)


def with_own_code(environment: Mapping[str, str]) -> dict[str, str]:
    """In a checkout, jobs must import the code that named them, whatever else is installed."""
    if not (ROOT / "stratlib").is_dir():
        return dict(environment)
    folders = [str(ROOT), *environment.get("PYTHONPATH", "").split(os.pathsep)]
    return {**environment, "PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, folders)))}
