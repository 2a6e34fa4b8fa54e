"""Choose the frame among the named tables of one file, as a database or R's workspace has."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stratlib.errors import InputError, listed, suggestion
from stratlib.frames.cells import Notes, Wanted
from stratlib.frames.names import folded


class TableOutline(NamedTuple):
    header: Sequence[str]
    row_count: int


def choose_table(
    tables: Mapping[str, TableOutline], named: str | int | None, wanted: Wanted, notes: Notes
) -> str:
    """The table that the setting `sheet` has `named`, or else the one with the wanted columns.

    If no columns are named, it is the longest. If no table has them all, it is the one that has
    most, whose reading will then name what it lacks.
    """
    if named is not None:
        if str(named) not in tables:
            raise InputError(f"there is no table '{named}'. {suggestion(str(named), tables)}")
        return str(named)
    if len(tables) == 1:
        return next(iter(tables))
    needed = set(map(folded, wanted.names))
    lacking = {name: len(needed - set(map(folded, table.header))) for name, table in tables.items()}
    if needed and len(fitting := [name for name in tables if not lacking[name]]) > 1:
        raise InputError(
            f"the tables {listed(map(repr, fitting))} all have the columns in use. "
            "Name one with `sheet`."
        )
    chosen = min(tables, key=lambda name: (lacking[name], -tables[name].row_count))
    others = listed(repr(name) for name in tables if name != chosen)
    notes.guesses.append(f"The table '{chosen}' is read, and not {others}.")
    notes.settings["sheet"] = chosen
    return chosen
