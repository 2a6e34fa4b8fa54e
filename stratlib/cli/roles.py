"""What a file's columns seem to be for, going by their names and their values."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from stratlib.frames.describe import ColumnInfo
from stratlib.frames.names import without_number

MOST_GROUPS = 60
MOST_RECORD_TYPES = 12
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
    r"importe|monto|valor|valeur|montant|saldo|betrag|umsatz|einwohner|poblacion|importo|bedrag|"
    r"alumn[oa]s|alunos|estudiantes|matricula|eleves|schu?e?ler|habitant(e?s)?|abitanti|inwoners|"
    r"hogares|viviendas|domicilios|menages|haushalte|empleados|effectifs?|bescha?e?ftigte|voters"
)
_SHARE = (
    r"pct|percent\w*|share|rate|ratio|proportion|prop|fraction|frac|prevalence|"
    r"\w*anteil|\w*quote|prozent|tasa|taxa|taux|porcentaje|pourcent\w*"
)
_SCORE = r"scores?|grade|marks?|rating|gpa|puntaje|punkte|nota"
_RECORD_TYPE = r"level|lvl|sumlev|rectype|type|kind|satzart|ebene|nivel|niveau|livello|tipo|typ"
_DETAILS = r"desc\w*|memo|text|comments?|remarks?|notes?|narrative|address|phone|telephone|tel"
_GROUP = r"region|state|province|district|county|stratum|sector|industry|department|canton|zone"


def _name_has(column: ColumnInfo, words: str, last: bool = False) -> bool:
    """Whether any word of the column's name, or its `last` word, matches the pattern `words`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_number(column.name))
    spaced = re.sub(r"#$", " no", spaced).replace("%", " percent ")
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()
    name_words = re.findall(r"[a-z]+", plain)
    return any(re.fullmatch(words, word) for word in (name_words[-1:] if last else name_words))


def names_record_type(column: ColumnInfo) -> bool:
    """Whether a column's name suggests that it tells kinds of rows apart."""
    return _name_has(column, _RECORD_TYPE)


def _is_precise(values: np.ndarray) -> bool:
    """Whether most values have more than three decimals, which counts and money do not."""
    return bool((np.abs(values * 1e3 - np.rint(values * 1e3)) > 1e-6).mean() > 0.5)


def _varies_little(values: np.ndarray) -> bool:
    """Whether values lie close round their mean, which sizes seldom do."""
    return bool(values.std() < 0.3 * abs(values.mean()))


def _is_coordinate(column: ColumnInfo, columns: Sequence[ColumnInfo]) -> bool:
    """Guess whether a numeric column holds coordinates.

    It does if its name says so, or if it is one of a pair x and y with precise or large values.
    Values alone cannot tell degrees from scores.
    """
    has_x_and_y = all(
        any(_name_has(candidate, axis, last=True) for candidate in columns) for axis in "xy"
    )
    values = column.values
    assert values is not None
    is_axis = has_x_and_y and _name_has(column, "[xy]", last=True)
    return _name_has(column, _PLACE) or (is_axis and (_is_precise(values) or values.min() > 1e4))


def _is_share(column: ColumnInfo) -> bool:
    """Whether a column holds fractions from 0 to 1, or is named for a share and fits per cents."""
    values = column.values
    assert values is not None
    if _name_has(column, _SHARE):
        return bool(np.quantile(np.abs(values), 0.9) <= 100)
    return bool(values.min() >= 0 and values.max() <= 1 and (values % 1).any())


def _is_record_type(column: ColumnInfo) -> bool:
    """Whether a few whole numbers recur, and are named for a type or are numbered in tens."""
    values = column.values
    assert values is not None
    if (values % 1).any() or column.distinct > min(MOST_RECORD_TYPES, column.rows // 4):
        return False
    in_tens = not (values % 10).any() and values.max() < 1000 and not _name_has(column, _SIZE)
    return _name_has(column, _RECORD_TYPE, last=True) or bool(in_tens)


def _look_like_codes(values: np.ndarray, distinct: int) -> bool:
    """Whether values look like codes: whole, and consecutive, of one length or at most two."""
    if (values % 1).any() or values.min() < 0:
        return False
    least, most = int(values.min()), int(values.max())
    one_length = len(str(least)) == len(str(most)) >= 4
    in_a_row = most - least < 1.2 * distinct and (distinct > len(values) / 5 or distinct <= 12)
    return one_length or in_a_row or distinct <= 2


def why_no_size(column: ColumnInfo, columns: Sequence[ColumnInfo]) -> str:
    """Say what a numeric column seems to hold, such as "codes", or "" if it may be a size."""
    assert column.values is not None
    whole = not (column.values % 1).any()
    if column.leading_zeros or (whole and _name_has(column, _ID, last=True)):
        return "codes"
    if _name_has(column, _PLACE, last=True):
        return "coordinates"
    if _name_has(column, _TIME, last=True) and not _name_has(column, _SIZE):
        return "dates"
    if column.distinct == 1:
        return "one value"
    if _is_record_type(column):
        return "codes"
    if _is_share(column):
        return "shares"
    if _name_has(column, _SCORE):
        return "scores"
    if _name_has(column, _SIZE) and not _name_has(column, f"{_CODE}|id|code", last=True):
        return ""
    if _is_coordinate(column, columns):
        return "coordinates"
    if (
        _is_precise(column.values)
        and _varies_little(column.values)
        and np.abs(column.values).max() <= 180
    ):
        return "scores or other measurements"
    named = _name_has(column, f"{_CODE}|{_GROUP}|id|code|ref") or column.name.startswith("column ")
    # A first column of whole numbers that all differ, beside other numbers, names the rows.
    leads = column is columns[0] and column.distinct == column.rows
    named |= leads and any(later.values is not None for later in columns[1:])
    return "codes" if (whole and named) or _look_like_codes(column.values, column.distinct) else ""


def sizes(columns: Sequence[ColumnInfo], by_completeness: bool = True) -> list[ColumnInfo]:
    """List the columns that could be the measure of size, the likeliest first.

    Missing values count against a column, unless `by_completeness` is false.
    """
    candidates = [
        column
        for column in columns
        if column.values is not None and not why_no_size(column, columns)
    ]
    return sorted(
        (column for column in candidates if 2 * column.missing <= column.rows),
        key=lambda column: (
            column.hidden,
            by_completeness and column.missing > column.rows // 20,
            not _name_has(column, _SIZE),
            column.values is not None and _varies_little(column.values),
            by_completeness and column.missing > 0,
            column.distinct < MOST_GROUPS,
        ),
    )


def id_column(columns: Sequence[ColumnInfo]) -> ColumnInfo | None:
    """Choose a column of codes or names that differs in every row, if there is one."""
    unique = [
        column
        for column in columns
        if column.distinct == column.rows
        and not (column.dates or column.words or _name_has(column, _DETAILS, last=True))
        and (column.values is None or why_no_size(column, columns) == "codes")
    ]
    return min(unique, key=lambda column: not _name_has(column, _ID), default=None)


def group_column(columns: Sequence[ColumnInfo], size: ColumnInfo | None) -> ColumnInfo | None:
    """Choose the column other than `size` that most looks like a few groups, if any does."""
    groups = [
        column
        for column in columns
        if 1 < column.distinct <= min(MOST_GROUPS, column.rows // 4)
        and column is not size
        and not column.dates
        and (column.values is None or why_no_size(column, columns) in ("codes", "dates"))
    ]
    return min(
        groups,
        key=lambda column: (
            column.missing > 0,
            not _name_has(column, _GROUP),
            column.hidden,
            column.distinct,
        ),
        default=None,
    )
