"""A starter config for a user's own file: what was seen in it, and a design that suits it."""

import json
import re
import tempfile
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stratlib.cli import roles
from stratlib.cli.heading_rows import HeadingRows, find_heading_rows
from stratlib.config.loader import load_config
from stratlib.errors import InputError, listed
from stratlib.frames.describe import ColumnInfo, FileInfo, describe_input
from stratlib.frames.paths import path_from
from stratlib.frames.source import Source
from stratlib.frames.values.data_warnings import is_missing_code
from stratlib.jobs.check import check_designs
from stratlib.jobs.plan import JobPlan

_MOST_COLUMNS = 200
_MOST_CARRIED = 40
_REMARKS = {
    "sheet": "only this one is read",
    "header_row": "the rows above it are titles",
    "encoding": "check the accents in the sample",
    "negatives": "how negative numbers are written",
}


class Starter(NamedTuple):
    text: str
    findings: list[str]
    """What was seen and chosen. The config repeats it in comments."""
    warnings: list[str]


def _yaml(text: object) -> str:
    """Write a value as a YAML scalar, in quotes and with escapes if it needs them."""
    plain = re.fullmatch(r"\.*[\w/][\w./-]*", str(text)) and str(text).lower() != "null"
    if plain:
        return str(text)
    quoted = json.dumps(str(text), ensure_ascii=False)
    return "".join(
        character if character.isprintable() else ascii(character)[1:-1] for character in quoted
    )


def _describe(column: ColumnInfo, columns: Sequence[ColumnInfo]) -> str:
    """Describe one of the file's columns in a line: its values, and how many are missing."""
    text = f"{column.distinct:,} different {'dates' if column.dates else 'values'}"
    if column.distinct < 2:
        text = "one value" if column.distinct else "empty"
    if column.words and column.values is None:
        text = f"numbers, but for {listed(map(_yaml, column.words), 3)}, which need correcting"
    elif column.values is not None:
        span = f"from {column.values.min():,.10g} to {column.values.max():,.10g}"
        reason = roles.why_no_size(column, columns)
        text = f"{text} {span}" if reason in ("codes", "dates") else f"numbers {span}"
        text = f"{text}, taken for {reason}" if reason else text
        text = text if column.distinct > 1 else f"only {column.values[0]:,.10g}"
    missing = f"; {column.missing:,} missing" if column.missing else ""
    hidden = "; hidden in the sheet" if column.hidden else ""
    return f"  {_yaml(column.name)}: {text}{missing}{hidden}"


def _keep_units(headings: HeadingRows) -> str:
    return (
        f"keep: {{{_yaml(headings.record_type)}: [{', '.join(map(_yaml, headings.unit_types))}]}}"
    )


def _about_headings(headings: HeadingRows) -> str:
    """Say which rows seem to be no units, and why."""
    size = _yaml(headings.size)
    seen = f"headings, with no {size}"
    if headings.has_totals:
        seen = f"headings or totals, whose {size} sums to that of the others"
    sentence = f"{headings.rows.sum():,} row(s) look like {seen}."
    if headings.record_type is None:
        return sentence
    return f"{sentence} `{_keep_units(headings)}` leaves the {(~headings.rows).sum():,} units."


@dataclass(frozen=True)
class _Choice:
    """The columns that a design is made from."""

    file: FileInfo
    key: ColumnInfo | None
    size: ColumnInfo | None
    group: ColumnInfo | None
    headings: HeadingRows | None

    @property
    def signed(self) -> bool:
        """Whether the size has negative amounts, as opposed to codes for missing."""
        if self.size is None or (values := self.size.values) is None or values.min() >= 0:
            return False
        return not all(map(is_missing_code, np.unique(values[values < 0])[:5]))

    def findings(self) -> Iterator[str]:
        """Yield sentences on which columns were chosen, and on how their values are read."""
        if self.headings:
            yield _about_headings(self.headings)
        if self.key:
            yield f"The id is {_yaml(self.key.name)}, which differs in every row."
        else:
            yield "No column looks like an id that differs in every row, so units count from 1."
        if size := self.size:
            others = [
                _yaml(column.name)
                for column in roles.sizes(self.file.columns)
                if column is not size
            ]
            rest = f" It could also be {listed(others, 5)}." if others else ""
            yield f"The measure of size is {_yaml(size.name)}.{rest}"
            if form := size.settings.get("negatives"):
                yield f"Its negative numbers are read with `negatives: {form}`."
            if size.words:
                yield f"Its cells {listed(map(_yaml, size.words))} are taken to mean missing."
            if size.missing:
                yield f"The {size.missing:,} row(s) without it are left out, by `on_missing: drop`."
            if size.ambiguous_cell:
                role = "separates thousands" if "thousands" in size.settings else "is decimal"
                yield f"The mark in {_yaml(size.ambiguous_cell)} has two readings. Here it {role}."
            if self.signed:
                yield "It has negative values, so strata are cut on absolute values."
        elif self.group:
            name = _yaml(self.group.name)
            yield f"No column looks like a size, so the sample is shared out by {name}."
        else:
            yield "No column looks like a size or like groups, so the sample is simple random."

    def dataset(self, reading: Mapping[str, object]) -> Iterator[str]:
        """Yield the YAML lines of the dataset. `reading` has the settings that read the file."""
        for name, value in {**reading, **(self.size.settings if self.size else {})}.items():
            yield f"{name}: {_yaml(value)}" + (f" # {_REMARKS[name]}" if name in _REMARKS else "")
        if self.size and self.size.words:
            yield f"missing_values: [{', '.join(map(_yaml, self.size.words))}]"
        if key := self.key:
            yield f"id: {_yaml(key.name)}"
            yield f"# drop: {{{_yaml(key.name)}: [a, b]}} # rows that are no real units"
        if self.headings and self.headings.record_type:
            yield f"{_keep_units(self.headings)} # the other rows are no units"
        elif dated := next((column for column in self.file.columns if column.dates), None):
            yield f"# keep: {{{_yaml(dated.name)}: {{min: 2024-01-01, max: 2024-12-31}}}}"
        start = "" if self.size and self.size.missing else "# "
        yield f"{start}on_missing: drop # rows that lack a value in use are then not covered"

    def _boundary_design(self, size: ColumnInfo) -> Iterator[str]:
        """Yield the YAML lines of a design whose strata are cut on the measure of size."""
        assert size.values is not None
        values = np.abs(size.values) if self.signed else size.values
        strata = max(1, min(5, len(np.unique(values)) // 4))
        sample = min(len(values), max(2 * strata, min(500, len(values) // 10)))
        if self.group:
            yield f"# within: {_yaml(self.group.name)} # groups that no stratum crosses"
            yield "# small_groups: reduce # a group that is too small gets fewer strata"
        yield "boundaries:"
        yield f"  variables: {_yaml(size.name)} # the measure of size that strata are cut on"
        if self.signed:
            yield "  absolute: true # a large negative amount counts as large"
        yield f"  strata: {strata} # in each group"
        large = float(f"{np.quantile(values, 0.99):.1g}")
        yield f"  # certainty: {{min_value: {large:.12g}}} # units this large are always drawn"
        yield "  compare: [cum_root_f, ekman]"
        yield f"budget: {{sample_size: {sample}}} # or {{cv: 0.02}}, or {{cost: 50000}}"

    def _proportional_design(self, rows: int) -> Iterator[str]:
        """Yield the YAML lines of a proportional allocation, for a file with no size."""
        sample = min(rows, max(2 * self.group.distinct if self.group else 2, min(500, rows // 10)))
        if self.group:
            yield f"within: {_yaml(self.group.name)} # each group is a stratum"
            yield "small_groups: reduce # a group with too few units is taken whole"
        yield "allocation:"
        yield "  method: proportional"
        yield "  # reserve: {per_stratum: 2} # spare units, listed in fieldwork.csv"
        hint = " # or 5 in every group: {sample_size: 5, each_group: true}" if self.group else ""
        yield f"budget: {{sample_size: {sample}}}{hint}"

    def design(self) -> Iterator[str]:
        """Yield the YAML lines of the design."""
        columns = self.file.columns
        start = "# " if len(columns) > _MOST_CARRIED else ""
        yield f"{start}carry: all # or a list: the columns that the sample repeats, as typed"
        yield from (
            self._boundary_design(self.size)
            if self.size
            else self._proportional_design(columns[0].rows)
        )


def _choices(file: FileInfo, headings: HeadingRows | None) -> Iterator[_Choice]:
    """Yield the designs to try, from the most useful to the simplest."""
    key = roles.id_column(file.columns)
    for size in roles.sizes(file.columns)[:3]:
        yield _Choice(file, key, size, roles.group_column(file.columns, size), headings)
    if (group := roles.group_column(file.columns, None)) and not group.missing:
        yield _Choice(file, key, None, group, headings)
    yield _Choice(file, key, None, None, headings)


def _text(frame: Path, reading: Mapping[str, object], choice: _Choice, findings: list[str]) -> str:
    """Write the whole config, with the findings as comments at its top."""
    name = re.sub(r"\W+", "_", frame.name.partition(".")[0]).strip("_")[:40] or "frame"
    printable = (
        "".join(character if character.isprintable() else " " for character in line)
        for line in findings
    )
    lines = [
        *(
            textwrap.fill(line, 100, initial_indent="# ", subsequent_indent="#     ")
            for line in printable
        ),
        "seed: 1 # choose your own: it decides the draw",
        "datasets:",
        f"  {_yaml(name)}:",
        *(f"    {line}" for line in choice.dataset(reading)),
        "designs:",
        "  survey:",
        f"    dataset: {_yaml(name)}",
        *(f"    {line}" for line in choice.design()),
    ]
    return "\n".join(lines) + "\n"


def _check(text: str) -> list[str]:
    """Check a config's text as `stratlib check` does. Return its warnings, or raise its error."""
    with tempfile.TemporaryDirectory(prefix="stratlib-init-") as scratch:
        config = Path(scratch, "config.yaml")
        config.write_text(text, encoding="utf-8")
        plan = JobPlan(load_config(config), Path(scratch, "results"))
        return check_designs(plan.designs)["survey"].warnings


def starter_config(frame: Path, folder: Path, given: Mapping[str, str | int]) -> Starter:
    """Write a config for the file `frame`, with the first likely design that passes `check`.

    The config is to be saved in `folder`. `given` has the user's settings for reading the file,
    such as its sheet.
    """
    source = replace(Source(frame), **given)  # type: ignore[arg-type]
    file = describe_input(source)
    columns, notes = file.columns, file.notes
    whole_path = str(frame.resolve())
    reading = notes.settings | dict(given)
    path = path_from(folder, frame.resolve())
    seen = [
        f"{_yaml(frame.name)} has {columns[0].rows:,} rows, and these columns:",
        *(_describe(column, columns) for column in columns[:_MOST_COLUMNS]),
    ]
    if len(columns) > _MOST_COLUMNS:
        seen.append(f"  and {len(columns) - _MOST_COLUMNS:,} more")
    seen += [*notes.guesses[:20], *notes.remarks[:20]]
    failure = None
    if (headings := find_heading_rows(columns)) and headings.record_type:
        file = describe_input(source, without=headings.rows)
    for choice in _choices(file, headings):
        findings = [*seen, *choice.findings()]
        try:
            warnings = _check(_text(frame, {"path": whole_path, **reading}, choice, findings))
        except InputError as error:
            failure = InputError(re.sub(r"^(designs|datasets)\.\S+: ", "", str(error)))
            if column := choice.size or choice.group:
                seen.append(f"A design on {_yaml(column.name)} fails: {failure}")
            continue
        place = {"path": whole_path if path.count("..") > 2 else path}
        text = _text(frame, {**place, **reading}, choice, findings)
        return Starter(text, findings, list(dict.fromkeys([*notes.warnings, *warnings])))
    assert failure is not None
    raise failure
