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
    """A cache of parsed content, shared by the readings of one file."""

    names: Sequence[str] = ()
    """The columns that any of the readings wants."""
    _parsed: dict[Hashable, Any] = field(default_factory=dict)

    def once(self, key: Hashable, parse: Callable[[], Parsed]) -> Parsed:
        """Return the result of `parse`, which is called only the first time that `key` is seen.

        The key must hold all that the result depends on, beside the file and its encoding.
        """
        if key not in self._parsed:
            self._parsed[key] = parse()
        parsed: Parsed = self._parsed[key]
        return parsed

    def positions(self, header: Sequence[str], needed: Iterable[int]) -> tuple[int, ...]:
        """The positions in the header to parse: those `needed` now, and those of the other
        readings.
        """
        positions = set(needed)
        for name in self.names:
            with suppress(InputError):  # the reading that wants it will say so
                positions.update(locate(header, [name], Notes()).values())
        return tuple(sorted(positions))
