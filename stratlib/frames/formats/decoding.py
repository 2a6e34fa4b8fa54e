"""Turn a file's bytes into UTF-8."""

import codecs
import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stratlib.errors import InputError
from stratlib.frames.arrow import matches, selected
from stratlib.frames.cells import Cells, Notes, shortened
from stratlib.frames.formats.encodings import WESTERN, looks_western, marked_encoding
from stratlib.frames.formats.opening import Content

AS_BYTES = "ISO-8859-1"
"""Gives a character for each byte, so that a library leaves the decoding to us."""
ENCODING_ADVICE = (
    "Set `encoding` (such as cp1252 for Western Europe, cp1250 for Central Europe, cp1251 for "
    "Cyrillic, mac_roman or shift_jis), or save the file as UTF-8."
)


class Decoded(NamedTuple):
    """A file's content as UTF-8, whose text begins at the byte `start`.

    `assumed` is true if the file's encoding was only guessed to be Windows-1252.
    """

    content: Content
    start: int = 0
    assumed: bool = False


def decode(content: Content, encoding: str | None, notes: Notes) -> Decoded:
    """Convert a text file's bytes to UTF-8.

    A byte-order mark decides the encoding, or else `encoding`. With neither, UTF-8 is tried, and
    then Windows-1252.
    """
    marked = marked_encoding(content[:200])
    if marked:
        label = marked.removesuffix("-sig").upper()
        instead = f", whatever `encoding: {encoding}` says" if encoding else ""
        notes.guesses.append(f"The file's first bytes show that it is in {label}{instead}.")
    chosen = marked or encoding
    if chosen in (None, "utf-8-sig") and _is_utf8(content):
        decoded = Decoded(content, len(codecs.BOM_UTF8) if marked else 0)
    elif chosen is None:
        notes.guesses.append("The file is not in UTF-8, and is read as Windows-1252.")
        decoded = Decoded(str(content, WESTERN, "replace").encode(), assumed=True)
    else:
        decoded = Decoded(_recoded(content, chosen))
        if not marked and len(decoded.content) > len(content) and _is_utf8(content):
            notes.warnings.append(
                f"`encoding` is {encoding}, but the file is valid UTF-8, so accented letters are "
                "probably garbled. Remove the setting."
            )
    if (first_nul := decoded.content.find(b"\0", 0)) >= 0:
        row = decoded.content[:first_nul].count(b"\n") + 1
        raise InputError(
            f"row {row:,} has a NUL character, which text never has, so the file is damaged or is "
            "not a table. The formats read are CSV, Parquet, Excel, Stata, SPSS, SAS, R, dBase "
            "and GeoPackage."
        )
    return decoded


def _is_utf8(content: Content) -> bool:
    offsets = pa.py_buffer(np.array([0, len(content)], dtype=np.int64))
    whole = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)])
    try:
        whole.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def require_encoding(encoding: str) -> None:
    """Refuse a name that is not a text encoding that Python knows."""
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, UnicodeError):
        raise InputError(f"'{encoding}' is not a known encoding. {ENCODING_ADVICE}") from None


def _recoded(content: Content, encoding: str) -> bytes:
    """Convert bytes from `encoding` to UTF-8, or name the first row that is not valid."""
    require_encoding(encoding)
    try:
        return str(content, encoding).encode()
    except UnicodeError as error:
        before = str(content[: getattr(error, "start", 0)], encoding, "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        raise InputError(
            f"row {line} is not valid {encoding.removesuffix('-sig')}. {ENCODING_ADVICE}"
        ) from None


def decode_in_place(texts: list[list[Any]], encoding: str | None, notes: Notes) -> bool:
    """Decode, in place, the texts of a file that was read as bytes.

    Returns whether the encoding was only guessed to be Windows-1252.
    """
    raw = {
        text: text.encode(AS_BYTES)
        for values in texts
        for text in values
        if isinstance(text, str) and not text.isascii()
    }
    try:
        decoded = {text: encoded.decode() for text, encoded in raw.items()}
        is_utf8 = True
    except UnicodeError:
        decoded = {text: encoded.decode(WESTERN, "replace") for text, encoded in raw.items()}
        is_utf8 = False
    if encoding:
        if raw and is_utf8 and codecs.lookup(encoding).name != "utf-8":
            notes.warnings.append(
                f"`encoding` is {encoding}, but the texts are valid UTF-8, so accented letters "
                "are probably garbled. Remove the setting."
            )
        try:
            decoded = {text: encoded.decode(encoding) for text, encoded in raw.items()}
        except UnicodeError:
            raise InputError(f"its texts are not valid {encoding}. {ENCODING_ADVICE}") from None
    if raw:
        for values in texts:
            values[:] = [decoded.get(value, value) for value in values]
    return not (encoding or is_utf8)


def check_assumed_code_page(cells: Cells, notes: Notes) -> None:
    """Check cells that were read as Windows-1252 by a guess.

    Cells that make no sense in it are refused. A column with other accented cells gets a warning
    that shows one.
    """
    notes.settings["encoding"] = WESTERN
    for name, column in cells.columns.items():
        if column.texts is None:
            continue
        accented = matches(column.texts, r"[^\x00-\x7f\x{a0}’€£]") & cells.included
        samples = selected(column.texts, accented).unique().to_pylist()
        for sample in samples:
            if not looks_western(sample):
                row = cells.rows[column.texts.to_pylist().index(sample)]
                raise InputError(
                    f"the file is not in UTF-8, and does not say which encoding it has. As "
                    f"Windows-1252, row {row} of column '{name}' would read "
                    f"'{shortened(sample)}'. {ENCODING_ADVICE}"
                )
        if samples:
            notes.warnings.append(
                f"The file does not state its encoding. As Windows-1252, column '{name}' has "
                f"'{shortened(samples[0])}'. Set `encoding` to cp1252 if that is right, or else "
                "to the file's code page."
            )
