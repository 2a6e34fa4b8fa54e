"""Numbers and lists as people read them."""

import math
from collections.abc import Iterable

from stratlib.errors import listed

ROUNDING_ERROR = 1e-12
"""A share below this counts as 0: it is the rounding error of floating-point sums."""


def amount(value: float | None, digits: int = 6) -> str:
    """Write a number with thousands separators and `digits` significant digits.

    Its whole part is never rounded away. A missing or infinite number is "n/a".
    """
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e15 else f"{value:,.{digits}g}"


def percent(share: float | None) -> str:
    """A share as a percentage, with two decimals or two significant digits.

    Only the whole is 100%, and only floating-point error is rounded to 0%.

    >>> [percent(share) for share in (0.0123, 0.0008, 0.99999, 1e-17)]
    ['1.23%', '0.080%', '>99.99%', '0.00%']
    """
    if share is None or not math.isfinite(share):
        return "n/a"
    if abs(share) < ROUNDING_ERROR:
        return "0.00%"
    if 0.99995 <= share < 1 - ROUNDING_ERROR:
        return ">99.99%"
    return f"{100 * share:#.2g}%" if abs(share) < 0.001 else f"{100 * share:,.2f}%"


def multiple(ratio: float | None) -> str:
    """Write a ratio as a multiple, such as "1.250 ×"."""
    if ratio is None or not math.isfinite(ratio):
        return "n/a"
    return f"{ratio:.3f} ×" if 0.1 <= ratio < 10 else f"{amount(ratio, 3)} ×"


def counted(count: int, singular: str, plural: str = "") -> str:
    """Write a count with its noun, such as "3 units". The default plural adds an s."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def and_list(items: Iterable[str], most: int = 8) -> str:
    """Join items as a sentence does: "a, b and c". Any beyond `most` are only counted."""
    *leading, last = texts = list(items)
    if len(texts) > most:
        return listed(texts, most)
    return f"{', '.join(leading)} and {last}" if leading else last


def drop_reason(reason: str) -> str:
    """Say why a row was dropped: its stored reason, without the setting's name in front."""
    return reason.removeprefix("keep: ").removeprefix("drop: ")
