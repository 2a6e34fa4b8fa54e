"""A starter config for a user's own file."""

import json
import os
import re
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from stratlib.errors import InputError
from stratlib.frames.reader import ColumnInfo, describe_columns
from stratlib.frames.source import Source

_LOOKS_LIKE_AN_ID = re.compile(r"(?i)(^|[\W_])(id|code|no|nr|number|key|zip|fips)$")
_LOOKS_LIKE_A_GROUP = re.compile("(?i)region|state|province|stratum|sector|industry")
_MOST_GROUPS = 60


def _yaml(text: object) -> str:
    plain = re.fullmatch(r"[\w./][\w./-]*", str(text)) and str(text).lower() != "null"
    return str(text) if plain else json.dumps(str(text), ensure_ascii=False)


def _is_code(column: ColumnInfo) -> bool:
    return not column.numeric or column.leading_zeros or bool(_LOOKS_LIKE_AN_ID.search(column.name))


def _id_column(columns: list[ColumnInfo]) -> ColumnInfo | None:
    unique = [column for column in columns if column.distinct == column.rows]
    is_whole = (columns[0].minimum or 0) % 1 == (columns[0].maximum or 0) % 1 == 0
    first = [column for column in unique if column is columns[0] and len(columns) > 1 and is_whole]
    return next(iter([*filter(_is_code, unique), *first]), None)


def _describe(column: ColumnInfo) -> str:
    if _is_code(column) or column.minimum is None or column.maximum is None:
        text = f"{column.distinct:,} different values"
    else:
        text = f"numbers from {column.minimum:,.10g} to {column.maximum:,.10g}"
    missing = f"; {column.missing:,} missing" if column.missing else ""
    return f"#   {_yaml(column.name)}: {text}{missing}"


def _dataset(
    path: str, reading: Mapping[str, object], key: ColumnInfo | None, size: ColumnInfo
) -> list[str]:
    lines = [f"    {name}: {_yaml(value)}" for name, value in {"path": path, **reading}.items()]
    if key:
        lines.append(f"    id: {_yaml(key.name)}")
        lines.append(f"    # drop: {{{_yaml(key.name)}: [a, b]}} # rows that are no real units")
    start = "" if size.missing else "# "
    lines.append(
        f"    {start}on_missing: drop # rows that lack a value in use are then not covered"
    )
    return lines


def _design(columns: list[ColumnInfo], size: ColumnInfo) -> list[str]:
    rows = size.rows - size.missing
    strata = max(1, min(5, size.distinct // 4))
    sample = min(rows, max(2 * strata, min(500, rows // 10)))
    groups = [
        column
        for column in columns
        if 1 < column.distinct <= min(_MOST_GROUPS, rows // 20) and column is not size
    ]
    lines = []
    if groups:
        group = min(
            groups,
            key=lambda column: (
                not _LOOKS_LIKE_A_GROUP.search(column.name),
                column.missing > rows // 100,
                column.distinct,
            ),
        )
        lines.append(f"    # within: {_yaml(group.name)} # groups that no stratum crosses")
    return [
        *lines,
        "    boundaries:",
        f"      variables: {_yaml(size.name)} # the measure of size that strata are cut on",
        f"      strata: {strata} # in each group",
        "      compare: [cum_root_f, ekman]",
        f"    budget: {{sample_size: {sample}}} # or {{cv: 0.02}}, or {{cost: 50000}}",
    ]


def starter_config(frame: Path, folder: Path, reading: Mapping[str, str | int]) -> str:
    """A one-stage design that runs as it stands, after a list of the file's columns."""
    columns = describe_columns(replace(Source(frame), **reading))  # type: ignore[arg-type]
    key = _id_column(columns)
    numbers = [column for column in columns if column is not key and not _is_code(column)]
    numbers = numbers or [column for column in columns if column.numeric]
    if not numbers:
        raise InputError(f"{frame.name} has no column of numbers to stratify on.")
    size = min(numbers, key=lambda column: (column.missing > 0, column.distinct < _MOST_GROUPS))
    name = re.sub(r"\W+", "_", frame.name.partition(".")[0]).strip("_")[:40] or "frame"
    path = os.path.relpath(frame.resolve(), folder.resolve())
    if path.count("..") > 2:
        path = str(frame.resolve())
    heading = f"{_yaml(frame.name)} has {size.rows:,} rows, and these columns:"
    lines = [
        *textwrap.wrap(heading, 96, initial_indent="# ", subsequent_indent="# "),
        *map(_describe, columns[:200]),
        "seed: 1 # choose your own: it decides the draw",
        "datasets:",
        f"  {name}:",
        *_dataset(path, reading, key, size),
        "designs:",
        "  survey:",
        f"    dataset: {_yaml(name)}",
        *_design(columns, size),
    ]
    return "\n".join(lines) + "\n"
