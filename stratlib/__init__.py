"""Design stratified surveys.

The names in `__all__` are the library's public interface. They load on first use, so that
a workflow job imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stratlib.errors import ImpossibleError, InputError, NotFoundError

if TYPE_CHECKING:
    from stratlib.allocation.api import allocate, dynamic_plan
    from stratlib.api.in_memory import design_survey
    from stratlib.api.runs import open_results, run
    from stratlib.boundaries.ekman import ekman_boundaries
    from stratlib.boundaries.fisher import least_squares_groups
    from stratlib.boundaries.optimal import optimal_boundaries
    from stratlib.installation import SNAKEFILE
    from stratlib.psu.api import stratify_psus
    from stratlib.selection.api import select

__all__ = [
    "SNAKEFILE",
    "ImpossibleError",
    "InputError",
    "NotFoundError",
    "allocate",
    "design_survey",
    "dynamic_plan",
    "ekman_boundaries",
    "least_squares_groups",
    "open_results",
    "optimal_boundaries",
    "run",
    "select",
    "stratify_psus",
]

_HOMES = {
    "SNAKEFILE": "installation",
    "allocate": "allocation.api",
    "design_survey": "api.in_memory",
    "dynamic_plan": "allocation.api",
    "ekman_boundaries": "boundaries.ekman",
    "least_squares_groups": "boundaries.fisher",
    "open_results": "api.runs",
    "optimal_boundaries": "boundaries.optimal",
    "run": "api.runs",
    "select": "selection.api",
    "stratify_psus": "psu.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stratlib' has no attribute {name!r}")
    return getattr(import_module(f"stratlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
