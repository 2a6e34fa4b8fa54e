"""What bytes tell about their encoding. The config's loader uses this too, so it stays light."""

import codecs
import re

WESTERN = "cp1252"

_MARKS = {  # UTF-32 first, as its little-endian mark starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SMALL = "àáâãäåæçèéêëìíîïñòóôõöøùúûüœ"
_LETTERS = f"{_SMALL}{_SMALL.upper()}ß"
_NOT_WESTERN = re.compile(
    f"[^\\x00-\\x7f{_LETTERS}\u00a0‘’“”„«»–—€£°²§·©ºª]"  # a rare character
    f"|[{_LETTERS}]{{3}}"  # another alphabet
    f"|[a-z][{_SMALL.upper()}£€©]|[£€©][^\\W\\d]|Ã[^\\x00-\\x7f]"  # a symbol or capital in a word
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 4 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def looks_western(text: str) -> bool:
    """Whether text decoded as Windows-1252 could be in a Western European language.

    >>> [looks_western(name.encode(page).decode(WESTERN)) for name, page in
    ...  [("Zürich", "cp1252"), ("Łódź", "cp1250"), ("Омск", "cp1251")]]
    [True, False, False]
    """
    return not _NOT_WESTERN.search(text)
