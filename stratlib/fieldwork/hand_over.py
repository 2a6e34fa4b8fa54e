"""Write a field list as ODK, Kobo, Survey Solutions or a map takes it.

These files are for programs. Unlike the CSV files for people, they have no byte-order mark, and
no apostrophe before a text that looks like a formula.
"""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stratlib.config.export import ExportFormat, ExportSettings
from stratlib.design.core.stage_result import Decision, StageResult
from stratlib.errors import InputError, listed
from stratlib.fieldwork.field_list import FieldList

_LONGEST_QUESTION_NAME = 32
_ODK_NAMES = ("name", "label", "geometry")
"""The columns that have a meaning of their own in ODK."""


def _xml_name(name: str) -> str:
    """A name that a form can refer to: words joined by underscores, the first of them no number."""
    joined = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name)))
    return joined if joined[:1].isalpha() else f"column_{joined}".rstrip("_")


def _question_name(name: str) -> str:
    """The same in Latin letters without accents, and short enough for Survey Solutions."""
    latin = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return _xml_name(latin)[:_LONGEST_QUESTION_NAME].rstrip("_")


def _new_names(
    names: Iterable[str], reserved: Iterable[str], spelling: Callable[[str], str]
) -> dict[str, str]:
    """Spell each of the frame's column names so that all differ, in any case, and none is taken."""
    taken, new_names = {name.casefold() for name in reserved}, {}
    for name in names:
        new_name, number = spelling(name), 1
        while new_name.casefold() in taken:
            new_name = spelling(f"frame_{name}" if number == 1 else f"frame{number}_{name}")
            number += 1
        taken.add(new_name.casefold())
        new_names[name] = new_name
    return new_names


class _Export(NamedTuple):
    table: pd.DataFrame
    new_names: dict[str, str]
    """By the names that the frame's columns had."""


def _degrees(values: "pd.Series[float]") -> "pd.Series[str]":
    """Degrees in plain decimals, since 1e-05 is not a coordinate to every program."""
    texts = [np.format_float_positional(value, trim="-") for value in values]
    return pd.Series(texts, values.index, dtype="str").mask(values.isna())


def _labels(units: FieldList) -> "pd.Series[str]":
    return units.named.get("label", units.keys)


def _with_properties(leading: dict[str, Any], units: FieldList, reserved: Iterable[str]) -> _Export:
    """A table of the `leading` columns, then the design's, then the carried ones."""
    table = pd.DataFrame(leading).join(units.design).join(units.named.filter(items=["responsible"]))
    if "reserve" in table:
        table["reserve"] = table["reserve"].astype("int64")
    new_names = _new_names(units.carried.columns, [*table.columns, *reserved], _xml_name)
    return _Export(table.join(units.carried.rename(columns=new_names)), new_names)


def _odk_entities(units: FieldList, settings: ExportSettings) -> _Export:
    """Central gives each entity its `name`, so the id is a property like any other."""
    leading = {"label": _labels(units)}
    if settings.coordinates:
        latitude, longitude = (_degrees(units.named[key]) for key in ("latitude", "longitude"))
        leading["geometry"] = latitude + " " + longitude + " 0 0"  # altitude and accuracy
    return _with_properties(leading, units, _ODK_NAMES)


def _odk(units: FieldList, settings: ExportSettings) -> _Export:
    export = _odk_entities(units, settings)
    export.table.insert(0, "name", units.keys)
    return export


def _geojson(units: FieldList, _: ExportSettings) -> _Export:
    """ODK's maps show a feature by its `title`."""
    leading = {"name": units.keys, "title": _labels(units)}
    leading |= {key: units.named[key] for key in ("longitude", "latitude")}
    return _with_properties(leading, units, _ODK_NAMES)


def _survey_solutions(units: FieldList, settings: ExportSettings) -> _Export:
    """Every column must be an identifying question, so the design's own columns are left out."""
    questions = units.carried.drop(columns=[settings.responsible or ""], errors="ignore")
    if settings.label:
        questions[settings.label] = _labels(units)
    new_names = _new_names(questions.columns, ["unit_id", "gps"], _question_name)
    table = pd.DataFrame({"unit_id": units.design["id"]}).join(questions.rename(columns=new_names))
    if settings.coordinates:
        table["gps__Latitude"] = _degrees(units.named["latitude"])
        table["gps__Longitude"] = _degrees(units.named["longitude"])
    if settings.responsible:
        if len(nobodys := table["unit_id"][units.named["responsible"].isna()]):
            raise InputError(
                f"Survey Solutions refuses a unit with no one responsible, and "
                f"'{settings.responsible}' is empty for {listed(nobodys, 6)}. Fill it in, or leave "
                "`responsible` out and choose a supervisor when you upload."
            )
        table["_responsible"] = units.named["responsible"]
    table["_quantity"] = units.interviews
    return _Export(table, new_names)


def _csv_bytes(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, lineterminator="\n").encode()


def _tab_bytes(table: pd.DataFrame) -> bytes:
    """Tab-delimited text without quoting. A tab or a line break in a cell becomes a space."""
    rows = [list(table.columns), *table.astype("str").fillna("").to_numpy().tolist()]
    lines = ("\t".join(re.sub(r"[\t\r\n]+", " ", cell) for cell in row) + "\n" for row in rows)
    return "".join(lines).encode()


def _geojson_bytes(table: pd.DataFrame) -> bytes:
    """A collection of points, with a feature on each line."""
    features = []
    for properties in table.astype(object).where(table.notna(), None).to_dict("records"):
        place = [properties.pop("longitude"), properties.pop("latitude")]
        feature = {
            "type": "Feature",
            "id": properties.pop("name"),
            "geometry": None if None in place else {"type": "Point", "coordinates": place},
            "properties": properties,
        }
        features.append(json.dumps(feature, ensure_ascii=False))
    body = ",\n".join(features)
    return f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n'.encode()


class _Format(NamedTuple):
    build: Callable[[FieldList, ExportSettings], _Export]
    write: Callable[[pd.DataFrame], bytes]
    file: str
    reserve_file: str | None = None
    """For a program that would send interviewers to every row that it is given."""


FORMATS: dict[ExportFormat, _Format] = {
    "odk": _Format(_odk, _csv_bytes, "odk_units.csv"),
    "odk_entities": _Format(_odk_entities, _csv_bytes, "odk_entities.csv"),
    "survey_solutions": _Format(
        _survey_solutions, _tab_bytes, "assignments.tab", "reserve_assignments.tab"
    ),
    "geojson": _Format(_geojson, _geojson_bytes, "units.geojson"),
}


def hand_over(units: FieldList, settings: ExportSettings) -> StageResult:
    """The files of the format that the settings name, and their rows as tables.

    The table `export` has the rows of the main file, and `export_reserve` those of a second one.
    """
    target = FORMATS[settings.format]
    table, new_names = target.build(units, settings)
    parts = {"export": (target.file, table)}
    if target.reserve_file and "reserve" in units.design and units.design["reserve"].any():
        is_reserve = units.design["reserve"].astype(bool)
        parts = {
            "export": (target.file, table[~is_reserve].reset_index(drop=True)),
            "export_reserve": (target.reserve_file, table[is_reserve].reset_index(drop=True)),
        }
    reason = f"The columns are {', '.join(table.columns)}."
    if renamed := [f"'{old}' is {new}" for old, new in new_names.items() if old != new]:
        reason += f" To suit the format, {listed(renamed)}."
    choice = " and ".join(f"{len(rows):,} rows in {file}" for file, rows in parts.values())
    return StageResult(
        tables={name: rows for name, (_, rows) in parts.items()},
        files={file: target.write(rows) for file, rows in parts.values()},
        decisions=[Decision("export", choice, reason)],
        warnings=list(units.warnings),
    )
