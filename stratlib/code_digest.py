"""Which of stratlib's files a stage can use, found by reading its script and what that names.

Nothing is imported or parsed, since a run with nothing to do pays for this too. Where the text
leaves a doubt the file counts: a needless rerun costs time, and a stale result is wrong.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from posixpath import dirname

# Each starts with plain text, which is found many times as fast as a choice. ruff sets the quotes.
_TYPES_ONLY = re.compile(rb"\nif TYPE_CHECKING:\r?\n(?:(?:[ \t].*)?\r?\n)*")
_FROM = re.compile(rb"from (stratlib[\w.]*|\.[\w.]*) import (\([^)]*\)|.*)")
_IMPORT = re.compile(rb"import (stratlib(?:\.\w+)+)")
_STRING = re.compile(rb'"(stratlib(?:\.\w+)+)')
_TARGET = re.compile(rb'"([\w.]+):\w+"')
_LOADS = re.compile(rb"\.load\(\)|resolve_name\(")
_TABLES = ("/methods.py", "/core/kinds.py")


def _digest(files: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + b"\0")
        digest.update(files[name])
        digest.update(b"\0")
    return digest.hexdigest()


@dataclass(frozen=True)
class Code:
    """The package's files and the scripts, by paths such as `stratlib/errors.py`."""

    files: Mapping[str, bytes]
    _named: dict[str, tuple[set[str], set[str]]] = field(default_factory=dict)
    _digests: dict[str, str] = field(default_factory=dict)

    @cached_property
    def digest(self) -> str:
        return _digest(self.files)

    def _modules(self, dotted: str) -> Iterator[str]:
        """The files that importing a name runs: its module's, and those of the packages above."""
        path = ""
        for part in re.findall(r"\w+", dotted):
            path += part
            yield from (
                name for name in (f"{path}.py", f"{path}/__init__.py") if name in self.files
            )
            path += "/"

    def _imports(self, name: str, text: bytes) -> Iterator[str]:
        for origin, names in _FROM.findall(text):
            module = origin.decode()
            if dots := len(module) - len(module.lstrip(".")):
                module = ".".join([*name.split("/")[:-dots], module[dots:]])
            found, folder = list(self._modules(module)), "/".join(re.findall(r"\w+", module))
            yield from found
            if f"{folder}/__init__.py" in found:
                for word in re.findall(r"\w+", names.decode()):
                    inner = list(self._modules(f"{folder}/{word}"))
                    # The package's public names load their modules on first use.
                    yield from self.files if inner == ["stratlib/__init__.py"] else inner

    def _names(self, name: str) -> tuple[set[str], set[str]]:
        """The modules that a file imports, at any depth of it, and those that its strings name."""
        if name not in self._named:
            text = _TYPES_ONLY.sub(b"\n", b"\n" + self.files[name]) if name.endswith(".py") else b""
            text = re.sub(rb">>> .*", b"", text)
            imported, named = set(self._imports(name, text)), set[str]()
            for module in _IMPORT.findall(text):
                imported.update(self._modules(module.decode()))
            for module in _STRING.findall(text):
                named.update(self._modules(module.decode()))
            for module in _TARGET.findall(text):  # it may start at the file's own package
                named.update(self._modules(f"{dirname(name)}/{module.decode()}"))
            self._named[name] = imported, named
        return self._named[name]

    def _follow(self, used: set[str], waiting: set[str]) -> None:
        while waiting:
            used.add(name := waiting.pop())
            imported, named = self._names(name)
            waiting |= (imported if name.endswith(_TABLES) else imported | named) - used

    def _methods(self, used: set[str]) -> set[str]:
        """What the tables name, for each family of which a module that loads entries is in use.

        Every stage reads the tables, to check its settings, and few call an entry. A module that
        loads one from outside the families may load any.
        """
        tables = {name for name in used if name.endswith(_TABLES)}
        loaders = (name for name in used - tables if _LOADS.search(self.files[name]))
        methods: set[str] = set()
        for folder in set(map(dirname, loaders)):
            own = [table for table in tables if dirname(table) == folder and self._names(table)[1]]
            methods.update(*(self._names(table)[1] for table in own or tables))
        return methods

    def _package_of(self, name: str) -> str:
        while (name := dirname(name)) and f"{name}/__init__.py" not in self.files:
            continue
        return f"{name}/__init__.py"

    def used_by(self, stage: str) -> set[str]:
        """A stage's script, its modules, and the other files of their packages, like templates."""
        used: set[str] = set()
        waiting = {f"scripts/{stage}.py"}
        while waiting:
            self._follow(used, waiting)
            waiting = self._methods(used) - used
        data = (name for name in self.files if not name.endswith(".py"))
        return used | {name for name in data if self._package_of(name) in used}

    def digest_of(self, stage: str) -> str:
        if stage not in self._digests:
            self._digests[stage] = _digest({name: self.files[name] for name in self.used_by(stage)})
        return self._digests[stage]
