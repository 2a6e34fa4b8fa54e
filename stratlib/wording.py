"""Numbers and lists as people read them."""

import math
from collections.abc import Iterable

from stratlib.errors import listed

NOISE = 1e-12
"""A share below this is what floating-point sums leave of 0."""


def amount(value: float | None, digits: int = 6) -> str:
    """A number with thousands separators. Its whole part is never rounded away."""
    if value is None or not math.isfinite(value):
        return "n/a"
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e15 else f"{value:,.{digits}g}"


def percent(share: float | None) -> str:
    """A share as a percentage, with two decimals or two significant digits.

    Only the whole is 100%, and only the noise of floating-point sums is rounded to 0%.

    >>> [percent(share) for share in (0.0123, 0.0008, 0.99999, 1e-17)]
    ['1.23%', '0.080%', '>99.99%', '0.00%']
    """
    if share is None or not math.isfinite(share):
        return "n/a"
    if abs(share) < NOISE:
        return "0.00%"
    if 0.99995 <= share < 1 - NOISE:
        return ">99.99%"
    return f"{100 * share:#.2g}%" if abs(share) < 0.001 else f"{100 * share:,.2f}%"


def multiple(ratio: float | None) -> str:
    """How many times one number is another."""
    if ratio is None or not math.isfinite(ratio):
        return "n/a"
    return f"{ratio:.3f} ×" if 0.1 <= ratio < 10 else f"{amount(ratio, 3)} ×"


def counted(count: int, one: str, several: str = "") -> str:
    """A count with its noun, whose plural ends in s unless it is given."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def series(items: Iterable[str], most: int = 8) -> str:
    """The first few items as a sentence lists them: "a, b and c"."""
    *first, last = texts = list(items)
    if len(texts) > most:
        return listed(texts, most)
    return f"{', '.join(first)} and {last}" if first else last


def cause(reason: str) -> str:
    """Why a row was dropped, without the name of the setting that starts it."""
    return reason.removeprefix("keep: ").removeprefix("drop: ")
