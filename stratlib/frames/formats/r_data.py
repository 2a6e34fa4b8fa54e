"""Read a data frame that R saved, as .rds or .rda. No code in the file is run.

The library parses the file into R's objects. Only the wanted columns are converted, so that a
column of shapes, or another object of the workspace, cannot get in the way.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stratlib.errors import InputError
from stratlib.frames import arrow, limits
from stratlib.frames.arrow import Array
from stratlib.frames.cells import Cells, Notes, Wanted, number_text
from stratlib.frames.formats.decoding import (
    AS_BYTES,
    check_assumed_code_page,
    decode_in_place,
    require_encoding,
)
from stratlib.frames.formats.dialect import ROW_NAMES
from stratlib.frames.formats.encodings import WESTERN
from stratlib.frames.formats.opening import Content
from stratlib.frames.formats.parsing import Parsing
from stratlib.frames.formats.tables import TableOutline, choose_table
from stratlib.frames.formats.typed import typed_cells, unreadable
from stratlib.frames.names import locate
from stratlib.frames.source import Source

RObject = Any
"""A node of the library's tree: `info.type`, `value`, `attributes` and `tag`."""

_MARKED_LATIN_1, _MARKED_UTF_8 = 1 << 2, 1 << 3
_MISSING_INTEGER_64 = np.iinfo(np.int64).min
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896
"""The years 1 to 9999, in days since 1970."""


def _parse(content: Content) -> RObject:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    # R puts off turning numbers into text. They stay numbers, since the library would spell out NA.
    expanders = {**DEFAULT_ALTREP_MAP, b"deferred_string": DEFAULT_ALTREP_MAP[b"wrap_real"]}
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse_data(bytes(content), altrep_constructor_dict=expanders).object
    except MemoryError:
        raise
    except Exception:  # the library has no error of its own for a damaged file
        raise InputError(
            "this R file is cut short, or holds a kind of object that cannot be read. In R, save "
            "the data frame alone with saveRDS(frame, file, version = 2), or as CSV."
        ) from None


def _resolved(node: RObject) -> RObject:
    return node.referenced_object or node


def _pairs(node: RObject) -> Iterator[tuple[str, RObject]]:
    """The names and the values of a pair list, as R keeps attributes and workspaces."""
    while node is not None and node.info.type.name == "LIST":
        value, rest = node.value
        if node.tag is not None:
            yield _resolved(node.tag).value.value.decode(errors="replace"), _resolved(value)
        node = rest


def _attributes(node: RObject) -> dict[str, RObject]:
    return dict(_pairs(node.attributes))


def _words(node: RObject | None) -> list[str]:
    """The texts of an attribute, such as the class."""
    if node is None or node.info.type.name != "STR":
        return []
    return [(text.value or b"").decode(errors="replace") for text in node.value]


def _is_data_frame(node: RObject) -> bool:
    return node.info.type.name == "VEC" and "data.frame" in _words(_attributes(node).get("class"))


def _data_frames(top: RObject) -> dict[str, RObject]:
    """The data frames of a file: the object itself, or those in a workspace or a named list."""
    if _is_data_frame(top):
        return {"the data frame": top}
    members = dict(_pairs(top))
    if top.info.type.name == "VEC":
        members = dict(zip(_words(_attributes(top).get("names")), top.value, strict=False))
    frames = {name: member for name, member in members.items() if _is_data_frame(member)}
    if not frames:
        raise InputError("it holds no data frame. In R, save as.data.frame() of your table.")
    return frames


def _row_count(frame: RObject) -> int:
    names = _attributes(frame)["row.names"].value
    is_compact = len(names) == 2 and names[0] is np.ma.masked  # NA, then the count
    return abs(int(names[1])) if is_compact else len(names)


def _numbers(node: RObject) -> Any:
    """A vector as floats, with NaN where it has NA."""
    return np.ma.filled(node.value.astype(np.float64), np.nan)


@dataclass
class _Converter:
    """Turns R's vectors into Arrow arrays."""

    encoding: str | None
    """That of the texts which R has not marked with one."""
    notes: Notes
    encoding_was_guessed: bool = False

    def texts(self, node: RObject) -> list[str]:
        """A vector as text, which is empty for NA."""
        if node.info.type.name != "STR":
            return ["" if np.isnan(number) else number_text(number) for number in _numbers(node)]
        texts = [(text.value or b"").decode(AS_BYTES) for text in node.value]
        unmarked = {}
        for position, text in enumerate(node.value):
            if texts[position].isascii():
                continue
            if text.info.gp & (_MARKED_UTF_8 | _MARKED_LATIN_1):
                marked = "utf-8" if text.info.gp & _MARKED_UTF_8 else WESTERN
                texts[position] = text.value.decode(marked, "replace")
            else:
                unmarked[position] = texts[position]
        decoded = list(unmarked.values())
        self.encoding_was_guessed |= decode_in_place([decoded], self.encoding, self.notes)
        for position, decoded_text in zip(unmarked, decoded, strict=True):
            texts[position] = decoded_text
        return texts

    def columns(self, frame: RObject) -> list[tuple[str, RObject]]:
        """A data frame's columns with their names. Row names that are text come last."""
        attributes = _attributes(frame)
        columns = list(zip(self.texts(attributes["names"]), frame.value, strict=True))
        if attributes["row.names"].info.type.name == "STR":
            columns.append((ROW_NAMES, attributes["row.names"]))
        return columns

    def array(self, name: str, node: RObject, row_count: int) -> Array:
        kind, attributes = node.info.type.name, _attributes(node)
        classes = _words(attributes.get("class"))
        if kind not in ("STR", "LGL", "INT", "REAL") or len(node.value) != row_count:
            return unreadable(row_count)
        if kind == "STR":
            return arrow.from_texts(self.texts(node))
        if "integer64" in classes:  # kept in the bits of a float
            whole = node.value.view(np.int64)
            return arrow.from_numpy(whole, whole == _MISSING_INTEGER_64)
        numbers = _numbers(node)
        missing = np.isnan(numbers)
        if "factor" in classes:
            return _labelled(numbers, self.texts(attributes["levels"]))
        if kind == "LGL":
            return _labelled(numbers + 1, ["FALSE", "TRUE"])
        if "Date" in classes:
            return _days(numbers)
        if "POSIXct" in classes:
            return self._moments(name, numbers, _words(attributes.get("tzone")))
        if "labels" in attributes:
            self.notes.guesses.append(f"Column '{name}' is read as its codes, not their labels.")
        if "na_values" in attributes:  # as haven keeps the codes that SPSS declares missing
            missing |= np.isin(numbers, _numbers(attributes["na_values"]))
        if "na_range" in attributes:
            least, greatest = _numbers(attributes["na_range"])
            missing |= (least <= numbers) & (numbers <= greatest)
        return arrow.from_numpy(np.where(missing, np.nan, numbers), missing)

    def _moments(self, name: str, seconds: Any, zones: list[str]) -> Array:
        """Times as the clock of the column's zone shows them."""
        missing = ~np.isfinite(seconds)
        bounded = np.clip(np.nan_to_num(seconds), _FIRST_DAY * 86_400, _LAST_DAY * 86_400 + 86_399)
        moments = arrow.from_numpy(np.floor(bounded).astype(np.int64), missing)
        if zones and zones[0]:
            with suppress(pa.ArrowInvalid):  # a zone that is not known here
                return pc.local_timestamp(moments.cast(pa.timestamp("s", zones[0])))
        self.notes.guesses.append(f"The times in column '{name}' are read in UTC.")
        return moments.cast(pa.timestamp("s"))


def _labelled(codes: Any, labels: list[str]) -> Array:
    """The labels of codes that count from 1. NaN has none."""
    positions = np.nan_to_num(codes).astype(np.int64)
    positions[(positions < 0) | (positions > len(labels))] = 0
    return arrow.from_texts(["", *labels]).take(arrow.from_numpy(positions))


def _days(days: Any) -> Array:
    """Days since 1970 as dates. Infinity, R's open end, becomes the calendar's first or last."""
    bounded = np.floor(np.clip(np.nan_to_num(days), _FIRST_DAY, _LAST_DAY)).astype(np.int32)
    return arrow.from_numpy(bounded, np.isnan(days)).cast(pa.date32())


def read_r_data(
    content: Content, source: Source, wanted: Wanted, notes: Notes, parsing: Parsing
) -> Cells:
    """The wanted columns of a data frame in an R file. A factor is read as its labels."""
    if source.encoding:
        require_encoding(source.encoding)
    frames = _data_frames(parsing.once("R objects", lambda: _parse(content)))
    converter = _Converter(source.encoding, notes)
    columns = {name: converter.columns(frame) for name, frame in frames.items()}
    outlines = {
        name: TableOutline([heading for heading, _ in columns[name]], _row_count(frame))
        for name, frame in frames.items()
    }
    chosen = choose_table(outlines, source.sheet, wanted, notes)
    header, row_count = outlines[chosen]
    limits.check_limit(row_count, limits.MOST_ROWS, "rows")
    arrays = {
        name: converter.array(name, columns[chosen][position][1], row_count)
        for name, position in locate(header, wanted.read, notes).items()
    }
    cells = typed_cells(arrays, row_count, wanted, notes)
    if converter.encoding_was_guessed:
        check_assumed_code_page(cells, notes)
    return cells
