"""The entries of each family's table of methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, TypeVar

from stratlib.errors import InputError, require_choice, suggestion


@dataclass(frozen=True)
class Method:
    """One method, named without importing it, so that a config can be checked quickly."""

    target: str
    """The function, as `module:name`."""
    summary: str
    """A noun phrase that completes "The strata (or the allocation) came from ..."."""
    reference: str = ""
    """The published source, in full."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The type of each keyword option that a config may set. Defaults are the function's."""
    given: bool = False
    """Whether the user supplies the strata or the counts, so that no number need be asked for."""
    threaded: bool = False
    """Whether it searches for so long that groups are worth solving side by side."""

    def load(self) -> Callable[..., Any]:
        """Import the method's function."""
        function: Callable[..., Any] = resolve_name(self.target)
        return function


Entry = TypeVar("Entry", bound=Method)


def find_method(table: Mapping[str, Entry], name: str, options: Mapping[str, Any]) -> Entry:
    """Look up a method, and refuse options that it does not have."""
    require_choice("method", name, table)
    method = table[name]
    for option in options:
        if option not in method.options:
            advice = suggestion(option, method.options) if method.options else "It takes none."
            raise InputError(f"method '{name}' has no option '{option}'. {advice}")
    return method


def named_methods(table: Mapping[str, Entry], can: Callable[[Entry], object]) -> str:
    """The methods for which `can` is true, as a message lists them: "`method: a` or ..."."""
    return " or ".join(f"`method: {name}`" for name, method in table.items() if can(method))
