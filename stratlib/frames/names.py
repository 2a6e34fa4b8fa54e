"""Match the names that a config asks for to those in a file's header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from stratlib.errors import InputError, listed, suggestion
from stratlib.frames import limits
from stratlib.frames.arrow import trim
from stratlib.frames.cells import Notes, shortened
from stratlib.frames.source import ColumnError, MissingColumnError

_GAPS = re.compile(r"[\s_\-\u200b\ufeff]+")


def folded(name: str) -> str:
    """A name without the differences of case and spacing that people overlook.

    >>> folded(" Total  Pop") == folded("total_pop")
    True
    """
    return _GAPS.sub(" ", unicodedata.normalize("NFKC", name).casefold()).strip()


def without_number(name: str) -> str:
    """A name without the number that tells repeated names apart."""
    return re.sub(r" \(\d+\)$", "", name)


def own_names(header: Sequence[str]) -> dict[str, int]:
    """A name of its own for each column, with its position.

    >>> own_names(["", "amount", "amount", "day"])
    {'column 1': 0, 'amount (1)': 1, 'amount (2)': 2, 'day': 3}
    """
    names = [trim(name) if folded(name) else "" for name in header]
    counts, seen, found = Counter(names), Counter[str](), {}
    for position, name in enumerate(names):
        own = name
        if counts[name] > 1 or not name:
            while own == name or own in counts or own in found:
                seen[name] += 1
                number, plain = f" ({seen[name]})", f"column {position + 1}"
                own = name + number if name else plain + number * (plain in counts)
        found[own] = position
    return found


def _missing(name: str, own: dict[str, int], advice: str) -> MissingColumnError:
    parts = [part.strip() for part in re.split(r"[,;+]| and ", name)]
    nearest = suggestion(name, map(shortened, own))
    if len(parts) == 1:
        parts = name.split()
    if len(parts) > 1 and set(map(folded, parts)) <= set(map(folded, own)):
        nearest, advice = f"For several columns, write a list: [{', '.join(parts)}].", ""
    return MissingColumnError(f"there is no column '{name}'. {nearest}{advice}", name)


def locate(
    header: Sequence[str], wanted: Sequence[str], notes: Notes, advice: str = ""
) -> dict[str, int]:
    """The position of each wanted column or, if none is wanted, of each under its own name.

    An exact match wins over one that differs in case or spacing. `advice` ends the message about
    a missing column.
    """
    limits.check_limit(len(header), limits.MOST_COLUMNS, "columns")
    if not any(map(folded, header)):
        raise InputError(f"no column has a name.{advice}")
    own = own_names(header)
    if not wanted:
        for name, count in Counter(map(trim, header)).items():
            if count > 1 and folded(name):
                alike = (repr(other) for other, at in own.items() if trim(header[at]) == name)
                notes.sights.append(f"{count} columns are headed '{name}': {listed(alike)}.")
        return own
    loose: dict[str, list[str]] = {}
    for name, position in own.items():
        for key in {folded(name), folded(header[position])}:
            loose.setdefault(key, []).append(name)
    positions = {}
    for name in wanted:
        found = [name] if name in own else loose.get(folded(name))
        if not found:
            raise _missing(name, own, advice)
        if len(found) > 1:
            raise ColumnError(
                f"columns {listed(own[other] + 1 for other in found)} are all called '{name}'. "
                f"Name one of them: {' or '.join(map(repr, found[:5]))}.",
                name,
            )
        if name not in own:
            notes.guesses.append(f"The column '{found[0]}' is taken for '{name}'.")
        positions[name] = own[found[0]]
    return positions
