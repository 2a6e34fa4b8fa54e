"""What a file's columns seem to be for, going by their names and their values."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from stratlib.frames.describe import ColumnInfo
from stratlib.frames.names import without_number

MOST_GROUPS = 60
_ID = r"id|uid|uuid|key|code|codigo|cod|ref|reference|no|nr|num|number|numero|nummer|index|serial"
_CODE = (
    r"zip|zipcode|fips|geoid|postcode|postal|plz|phone|telephone|tel|mobile|fax|naics|sic|nace|isic|"
    r"doc|docnum|document|documento|dokument|beleg\w*|voucher|invoice|factura|cheque|check|order|po|"
    r"account|acct|cuenta|konto|compte|gl|journal|batch|line|row|rank|ssn|ein|iban|sku|barcode|"
    r"type|status|class|category|flag|\w+(nummer|code)"
)
_TIME = r"year|yr|fy|month|day|week|quarter|period|date|time|timestamp|ano|jahr|annee|fecha|datum"
_PLACE = (
    r"lat|latitud\w*|lon|lng|long|longitud\w*|easting|northing|\w*[ck]oord\w*|gps|utm|intpt\w+|"
    r"altitude|elevation|breitengrad|laengengrad"
)
_SIZE = (
    r"amount|amt|value|total|balance|sales|revenue|turnover|income|salary|wages?|payroll|cost|paid|"
    r"spend|assets|size|pop\w*|residents|inhabitants|households|dwellings|employees|employment|"
    r"people|persons|dwellers|hh|farms|sum|net|gross|debit|credit|price|"
    r"staff|workers|enroll?\w*|students|pupils|beds|area|acres\w*|hectares|count|quantity|volume|"
    r"importe|monto|valor|valeur|montant|saldo|betrag|umsatz|einwohner|poblacion|importo|bedrag"
)
_DETAILS = r"desc\w*|memo|text|comments?|remarks?|notes?|narrative|address|phone|telephone|tel"
_GROUP = r"region|state|province|district|county|stratum|sector|industry|department|canton|zone"


def _says(column: ColumnInfo, words: str, last: bool = False) -> bool:
    """Whether a word of the name, or its last word, is one of `words`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_number(column.name))
    spaced = re.sub(r"#$", " no", spaced)
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
    found = re.findall(r"[a-z]+", plain)
    return any(re.fullmatch(words, word) for word in (found[-1:] if last else found))


def _is_coordinate(column: ColumnInfo, columns: Sequence[ColumnInfo]) -> bool:
    both = all(any(_says(own, axis, last=True) for own in columns) for axis in "xy")
    values = column.values
    assert values is not None
    precise = (np.abs(values * 1e3 - np.rint(values * 1e3)) > 1e-6).mean() > 0.5
    narrow = np.abs(values).max() <= 180 and values.std() < 0.3 * abs(values.mean())
    measured = both and _says(column, "[xy]", last=True) and (precise or values.min() > 1e4)
    return _says(column, _PLACE) or bool(measured or (precise and narrow))


def _numbers_things(values: np.ndarray, distinct: int) -> bool:
    """Whether whole numbers look handed out: in a row, all of one length, or only a few."""
    if (values % 1).any() or values.min() < 0:
        return False
    least, most = int(values.min()), int(values.max())
    one_length = len(str(least)) == len(str(most)) >= 4
    in_a_row = most - least < 1.2 * distinct and (distinct > len(values) / 5 or distinct <= 12)
    return one_length or in_a_row or distinct <= 2


def why_no_size(column: ColumnInfo, columns: Sequence[ColumnInfo]) -> str:
    """What a column of numbers seems to hold, if that is no measure of size."""
    assert column.values is not None
    whole = not (column.values % 1).any()
    if column.leading_zeros or (whole and _says(column, _ID, last=True)):
        return "codes"
    if _says(column, _PLACE, last=True):
        return "coordinates"
    if _says(column, _TIME, last=True) and not _says(column, _SIZE):
        return "dates"
    if column.distinct == 1:
        return "one value"
    if _says(column, _SIZE) and not _says(column, f"{_CODE}|id|code", last=True):
        return ""
    if _is_coordinate(column, columns):
        return "coordinates"
    named = _says(column, f"{_CODE}|{_GROUP}|id|code|ref") or column.name.startswith("column ")
    # A first column of whole numbers that all differ, beside other numbers, names the rows.
    leads = column is columns[0] and column.distinct == column.rows
    named |= leads and any(own.values is not None for own in columns[1:])
    return "codes" if (whole and named) or _numbers_things(column.values, column.distinct) else ""


def sizes(columns: Sequence[ColumnInfo]) -> list[ColumnInfo]:
    """The columns that could be the measure of size, the likeliest first."""
    found = [own for own in columns if own.values is not None and not why_no_size(own, columns)]
    return sorted(
        (own for own in found if 2 * own.missing <= own.rows),
        key=lambda own: (
            own.hidden,
            own.missing > own.rows // 20,
            not _says(own, _SIZE),
            own.missing > 0,
            own.distinct < MOST_GROUPS,
        ),
    )


def id_column(columns: Sequence[ColumnInfo]) -> ColumnInfo | None:
    """A column of codes or names that differs in every row."""
    unique = [
        own
        for own in columns
        if own.distinct == own.rows
        and not (own.dates or own.words or _says(own, _DETAILS, last=True))
        and (own.values is None or why_no_size(own, columns) == "codes")
    ]
    return min(unique, key=lambda own: not _says(own, _ID), default=None)


def group_column(columns: Sequence[ColumnInfo], size: ColumnInfo | None) -> ColumnInfo | None:
    """The column that most looks like a few groups."""
    groups = [
        own
        for own in columns
        if 1 < own.distinct <= min(MOST_GROUPS, own.rows // 4)
        and own is not size
        and not own.dates
        and (own.values is None or why_no_size(own, columns) in ("codes", "dates"))
    ]
    return min(
        groups,
        key=lambda own: (own.missing > 0, not _says(own, _GROUP), own.hidden, own.distinct),
        default=None,
    )
