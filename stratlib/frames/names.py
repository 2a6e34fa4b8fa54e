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

_SPACING = re.compile(r"[\s_\-\u200b\ufeff]+")


def folded(name: str) -> str:
    """A name without the differences of case and spacing that people overlook.

    >>> folded(" Total  Pop") == folded("total_pop")
    True
    """
    return _SPACING.sub(" ", unicodedata.normalize("NFKC", name).casefold()).strip()


def without_number(name: str) -> str:
    """A name without the number that tells repeated names apart."""
    return re.sub(r" \(\d+\)$", "", name)


def distinct_names(header: Sequence[str]) -> dict[str, int]:
    """Give each column of a header a distinct name, and map that name to the column's position.

    >>> distinct_names(["", "amount", "amount", "day"])
    {'column 1': 0, 'amount (1)': 1, 'amount (2)': 2, 'day': 3}
    """
    names = [trim(name) if folded(name) else "" for name in header]
    counts = Counter(names)
    last_number = Counter[str]()
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        distinct = name
        if counts[name] > 1 or not name:
            stem = name or f"column {position + 1}"
            while distinct == name or distinct in counts or distinct in positions:
                last_number[name] += 1
                distinct = f"{stem} ({last_number[name]})" if stem in counts else stem
        positions[distinct] = position
    return positions


def _missing(name: str, columns: dict[str, int], advice: str) -> MissingColumnError:
    """The error for a column that the header lacks, with the likeliest correction."""
    parts = [part.strip() for part in re.split(r"[,;+]| and ", name)]
    nearest = suggestion(name, map(shortened, columns))
    if len(parts) == 1:
        parts = name.split()
    if len(parts) > 1 and set(map(folded, parts)) <= set(map(folded, columns)):
        nearest, advice = f"For several columns, write a list: [{', '.join(parts)}].", ""
    return MissingColumnError(f"there is no column '{name}'. {nearest}{advice}", name)


def locate(
    header: Sequence[str], wanted: Sequence[str], notes: Notes, advice: str = ""
) -> dict[str, int]:
    """Map each wanted name to its column's position in the header.

    If no names are wanted, every column is returned, under a distinct name. An exact match wins
    over one that differs in case or spacing. `advice` ends the message about a missing column.
    """
    limits.check_limit(len(header), limits.MOST_COLUMNS, "columns")
    if not any(map(folded, header)):
        raise InputError(f"no column has a name.{advice}")
    columns = distinct_names(header)
    if not wanted:
        for name, count in Counter(map(trim, header)).items():
            if count > 1 and folded(name):
                alike = (
                    repr(distinct)
                    for distinct, position in columns.items()
                    if trim(header[position]) == name
                )
                notes.remarks.append(f"{count} columns are headed '{name}': {listed(alike)}.")
        return columns
    names_by_folded: dict[str, list[str]] = {}
    for name, position in columns.items():
        for key in {folded(name), folded(header[position])}:
            names_by_folded.setdefault(key, []).append(name)
    positions = {}
    for name in wanted:
        candidates = [name] if name in columns else names_by_folded.get(folded(name))
        if not candidates:
            raise _missing(name, columns, advice)
        if len(candidates) > 1:
            raise ColumnError(
                f"columns {listed(columns[match] + 1 for match in candidates)} are all called "
                f"'{name}'. Name one of them: {' or '.join(map(repr, candidates[:5]))}.",
                name,
            )
        if name not in columns:
            notes.guesses.append(f"The column '{candidates[0]}' is taken for '{name}'.")
        positions[name] = columns[candidates[0]]
    return positions
