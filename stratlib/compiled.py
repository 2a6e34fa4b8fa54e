"""The decorators for compiled loops."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _source_digest(module: str) -> str:
    """Digest the source of `module` and of those it takes compiled loops from, at any depth."""
    imported_modules = {
        value.py_func.__module__
        for value in vars(sys.modules[module]).values()
        if isinstance(value, numba.core.dispatcher.Dispatcher)
    } - {module}
    digest = hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes())
    for imported_module in sorted(imported_modules):
        digest.update(_source_digest(imported_module).encode())
    return digest.hexdigest()[:8]


def _compile(function: Function, **options: object) -> Function:
    """Wrap `function` for Numba, with a cache on disk if there is a place to write one."""
    # Numba's disk cache watches only a function's own file, and fails on an old entry that names a
    # class since renamed. Its files are named after the function, so a digest there mends both.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compiler = partial(numba.njit, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, compiler(cache=True)(function))
    except RuntimeError:  # neither the installation nor the user's home can be written to
        return cast(Function, compiler()(function))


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
