"""What one reading of a file has parsed, kept for the readings of its other columns.

Each reading still finds its own header and makes its own guesses, so its result is the one that
it has alone.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from stratlib.errors import InputError
from stratlib.frames.cells import Notes
from stratlib.frames.names import locate

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Parsing:
    names: Sequence[str] = ()
    """The columns that any of the readings wants."""
    _parsed: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, parse: Callable[[], Parsed]) -> Parsed:
        """The key must hold all that the answer depends on, beside the file and its encoding."""
        if key not in self._parsed:
            self._parsed[key] = parse()
        parsed: Parsed = self._parsed[key]
        return parsed

    def positions(self, header: Sequence[str], own: Iterable[int]) -> tuple[int, ...]:
        """One reading's positions in the header, with those of the others."""
        found = set(own)
        for name in self.names:
            with suppress(InputError):  # the reading that wants it will say so
                found.update(locate(header, [name], Notes()).values())
        return tuple(sorted(found))
