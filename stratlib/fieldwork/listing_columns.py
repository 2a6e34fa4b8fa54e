"""Find the columns of a listing that the user did not name, and so whether its rows are counts."""

import numpy as np

from stratlib.errors import InputError, listed, located
from stratlib.fieldwork.further_stage import EarlierSample
from stratlib.fieldwork.listing import ListingFile, ListingOptions
from stratlib.fieldwork.subsample import ListedDesign
from stratlib.frames.source import Columns

_COUNT_NAMES = ("count", "listed")


def _with_segments(file: ListingFile, given: ListingOptions) -> ListingOptions:
    """Find the column of segments, and refuse options that conflict."""
    if not (given.segments or given.segment_probability):
        keys = ("segments", "segment_probability")
        given = given.model_copy(update={key: file.find(key) for key in keys})
    if given.segments and given.segment_probability:
        raise InputError("give either --segments or --segment-probability.")
    if given.count and given.size:
        raise InputError("a draw by size needs a row for each unit. Give either --count or --size.")
    return given


def _numeric(file: ListingFile, used: ListingOptions) -> list[str]:
    """List the columns of numbers that could be counts."""
    taken = (used.psu, used.parent, used.id, used.segments, used.segment_probability)
    return [
        name
        for name, column in file.columns.items()
        if column.values is not None and name not in taken
    ]


def _named_count(file: ListingFile, used: ListingOptions, *names: str | None) -> str | None:
    """Give the first column of numbers that is called count, listed or one of `names`."""
    numeric = _numeric(file, used)
    return next(filter(numeric.__contains__, map(file.find, (*_COUNT_NAMES, *names))), None)


def _undecided(finding: str, candidates: list[str]) -> InputError:
    return InputError(
        f"{finding}. Name the column that counts their units with --count"
        + (f": {listed(candidates)}?" if candidates else ".")
        + " If each row is a unit, name the column of their ids with --id."
    )


def _rows_are_areas(file: ListingFile, design: ListedDesign, psu: str, ids: str | None) -> bool:
    """Whether the column `ids` names rows of the frame that count many units, beside their PSUs."""
    if not design.areas or ids is None or ids == psu:
        return False
    keys = file.read(Columns(texts=(psu, ids), optional=(psu, ids))).texts.to_pandas()
    return bool((keys[ids].map(design.areas) == design.psus_of(keys[psu])).mean() > 0.5)


def _counts_fit_frame(
    file: ListingFile, design: ListedDesign, used: ListingOptions, count: str, psu_count: int
) -> bool:
    """Whether the sum of `count` is nearer than the number of rows to the frame's units."""
    counts, rows = file.columns[count].values, float(file.columns[count].rows)
    assert counts is not None
    segments = file.columns.get(file.find(used.segments, used.segment_probability) or "")
    if segments and segments.values is not None and (segments.values > 0).all():
        rows += ((segments.values if used.segments else 1 / segments.values) - 1).sum()
    units = design.psus["units"][design.psus["selected"]]
    ratio = rows / max(units.mean() * min(psu_count, len(units)), 1)
    return bool(counts.mean() <= 0 or abs(np.log(ratio * counts.mean())) < abs(np.log(ratio)))


def complete_for_psus(
    file: ListingFile, given: ListingOptions, design: ListedDesign
) -> tuple[ListingOptions, list[str]]:
    """Complete the options for a listing of the selected PSUs, and warn of counts left unused.

    The rows are counts if they are areas of the frame, or if there are under two for each PSU.
    Otherwise they are counts if a column with the name of one fits the frame better than they do.
    """
    psu = given.psu or file.find("psu", design.psu_column, "listed_as", design.id_column)
    area = given.id or file.find("id", design.id_column)
    with located(file.name):
        if psu is None:
            names = listed(file.columns)
            raise InputError(f"name the column of PSUs with --psu. The columns are {names}.")
        used = _with_segments(file, given.model_copy(update={"psu": psu}))
    if (column := file.columns.get(file.find(psu) or "")) is None:
        return used, []  # the reader says which columns there are
    count, warnings = used.count, []
    named = _named_count(file, used, design.count_column)
    if not (count or used.size):
        are_areas = _rows_are_areas(file, design, psu, area)
        if (are_areas and (named or not used.id)) or (
            2 * column.distinct > column.rows and not used.id
        ):
            numeric = [name for name in _numeric(file, used) if name != area or not are_areas]
            if not named and (len(numeric) != 1 or numeric == [area]):
                what = "a row for each area" if are_areas else "about one row for each PSU"
                raise _undecided(f"{file.name}: it has {what}", numeric)
            count = named or numeric[0]
        elif named:
            fits = _counts_fit_frame(file, design, used, named, column.distinct)
            if fits and not used.id:
                count = named
            elif fits or (named.casefold() in _COUNT_NAMES and not used.id):
                warnings.append(
                    f"Each row is taken to be one unit. If {named} counts the units of a row, add "
                    f"--count {named}."
                )
    ids = used.id or file.find("id")
    if count:
        ids = area if column.distinct < column.rows else used.id
    return used.model_copy(update={"count": count, "id": None if ids == psu else ids}), warnings


def complete_for_further_stage(
    file: ListingFile, given: ListingOptions, earlier: EarlierSample
) -> tuple[ListingOptions, list[str]]:
    """Complete the options for a listing of an earlier sample's units.

    No frame says how many units to expect, so the rows are counts only beyond doubt: each parent
    has one row, with a column called count or listed.
    """
    id_column = None if (earlier.id_column or "").casefold() == "id" else earlier.id_column
    parent = given.parent or file.find("parent", id_column)
    if earlier.are_psus and not given.parent:
        parent = given.psu or parent or file.find("psu")
    psu = (given.psu or file.find("psu")) if earlier.needs_psu else None
    names = listed(file.columns)
    with located(file.name):
        if parent is None:
            raise InputError(
                "name the column that has the ids of the earlier sample, such as "
                f"{listed(earlier.table['id'][:2])}, with --parent. The columns are {names}."
            )
        if earlier.needs_psu and psu is None:
            raise InputError(
                "the earlier sample's ids repeat from one PSU to another, so name the column of "
                f"PSUs too, with --psu. The columns are {names}."
            )
        used = _with_segments(file, given.model_copy(update={"parent": parent, "psu": psu}))
    if file.find(parent) is None:
        return used, []  # the reader says which columns there are
    parents = file.read(Columns(texts=tuple(filter(None, [psu, parent])))).texts.to_pandas()
    repeat = bool(parents.duplicated().any())
    count, ids = used.count, file.find("id")
    if not (count or used.id or used.size):
        count = _named_count(file, used)
        if count and repeat:
            raise _undecided(f"{file.name}: its rows may be units, or parts of parents", [count])
        if not (count or repeat or (ids and ids != parent)):
            raise _undecided(f"{file.name}: it has one row for each parent", _numeric(file, used))
    ids = used.id or (ids if repeat or not count else None)
    return used.model_copy(update={"count": count, "id": None if ids == parent else ids}), []
