"""The decorators for compiled loops."""

import ast
import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _imported_constants(module: str, source: bytes) -> list[tuple[str, object]]:
    """The numbers, texts and tuples that a module imports by name."""
    imports = (node for node in ast.parse(source).body if isinstance(node, ast.ImportFrom))
    names = (alias.asname or alias.name for node in imports for alias in node.names)
    values = ((name, vars(sys.modules[module]).get(name)) for name in names)
    return [(name, value) for name, value in values if isinstance(value, Number | str | tuple)]


@cache
def _source_digest(module: str) -> str:
    """Digest all that a module's loops have built in.

    That is its source, the constants that it imports, and the same of the modules that it takes
    compiled loops from, at any depth.
    """
    imported_modules = {
        value.py_func.__module__
        for value in vars(sys.modules[module]).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    } - {module}
    source = Path(str(sys.modules[module].__file__)).read_bytes()
    digest = hashlib.sha256(source)
    for constant in _imported_constants(module, source):
        digest.update(repr(constant).encode())
    for imported_module in sorted(imported_modules):
        digest.update(_source_digest(imported_module).encode())
    return digest.hexdigest()[:8]


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache on disk. A damaged file or a full disk costs only a new compilation."""

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except (EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(*arguments)


def _compile(function: Function, **options: object) -> Function:
    """Wrap `function` for Numba, with a cache on disk if there is a place to write one."""
    # Numba's disk cache watches only a function's own file, and fails on an old entry that names a
    # class since renamed. Its files are named after the function, so a digest there mends both.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    loop = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # neither the installation nor the user's home can be written to
        loop._cache = _ForgivingCache(function)  # as `cache=True` sets it
    return cast(Function, loop)


def compiled(function: Function) -> Function:
    """Compile a loop on first use, and cache it on disk. Import other loops by their names."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile a small helper into the loops that call it."""
    return _compile(function, forceinline=True)


def lean(function: Function) -> Function:
    """Compile a helper into the loops that call it, without reference counts.

    Counting references to every array of the state on each call would take far longer than the
    work itself. A lean helper cannot make or return an array, and cannot be called from Python.
    """
    compiler = numba.njit(
        error_model="numpy",
        forceinline=True,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    return cast(Function, compiler(function))
