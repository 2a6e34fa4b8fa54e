"""Read dates in the spellings that people use, as seconds since 1970.

Only a cell such as 03/04/2024 has two readings. Any cell with one, such as 25/04/2024, shows which
is meant for its column. A time zone is ignored: a date is the day that the file states.
"""

import math
import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterable
from datetime import date, timedelta
from typing import TYPE_CHECKING, NamedTuple

from stratlib.errors import InputError

if TYPE_CHECKING:  # the config's loader imports this module, and must not load NumPy
    from stratlib.frames.cells import Notes

DAY = 86_400.0
DAY_FIRST, MONTH_FIRST = "day_first", "month_first"

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen janeiro januari janner",
    "february februar fevrier fev fevr febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august aout agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez decembre diciembre dic dicembre dezembro",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_TIME = re.compile(
    r"(?:t|,?\s+|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_FILLERS = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|(?<=\d)(?:st|nd|rd|th|er)\b")
_YEAR_FIRST = re.compile(r"(\d{4})(?:([-/.])\s?(\d\d?)(?:\2\s?(\d\d?))?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])\s?(\d\d?)\2\s?(\d{4}|\d\d)")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_CENTURY_TURNS = 69
"""As in POSIX, the two-digit years from this one on are in the 1900s."""


class Period(NamedTuple):
    """The seconds that a date stands for, from `start` to just before `end`."""

    start: float
    end: float
    century_is_guessed: bool = False


class Readings(NamedTuple):
    """What a text means if the day comes first, and if the month does. None: no such date."""

    day_first: Period | None
    month_first: Period | None

    def by(self, order: str) -> Period | None:
        """The reading under `order`, which is `DAY_FIRST` or `MONTH_FIRST`."""
        return self.day_first if order == DAY_FIRST else self.month_first


def _period(year: str, month: int, day: str | None, time: float | None) -> Period | None:
    """The period of a date, or None if the calendar has no such date.

    It is the whole month if there is no `day`, the whole day if there is no `time` (seconds since
    midnight), and otherwise one second.
    """
    full_year = int(year)
    if century_is_guessed := len(year) <= 2:
        full_year += 1900 if full_year >= _CENTURY_TURNS else 2000
    try:
        first = date(full_year, month, int(day or 1))
        days = 1 if day else monthrange(full_year, month)[1]
    except ValueError:
        return None
    start = (first - date(1970, 1, 1)).days * DAY
    if time is None:
        return Period(start, start + days * DAY, century_is_guessed)
    # In the year 9999 a float is too coarse for 23:59:59.999999, which would round to the next day.
    moment = min(start + time, math.nextafter(start + math.floor(time) + 1, -math.inf))
    return Period(moment, moment + 1, century_is_guessed)


def _with_month_name(text: str, time: float | None) -> Period | None:
    """Read a lower-case date that names its month, such as "1 march 2024"; otherwise None."""
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in {"de", "of"}]
    words = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or words[0] not in _MONTHS:
        return None
    month = _MONTHS[words[0]]
    match [len(number) for number in numbers]:
        case [4]:
            return _period(numbers[0], month, None, time)
        case [4, 1 | 2]:
            return _period(numbers[0], month, numbers[1], time)
        case [1 | 2, 2 | 4]:
            return _period(numbers[1], month, numbers[0], time)
    return None


def readings(text: str) -> Readings:
    """Read a text as a date, both with the day first and with the month first.

    >>> readings("1 March 2024") == readings("2024-03-01") == readings("Mar 1st, 2024")
    True
    >>> readings("25/04/2024").month_first is None
    True
    """
    text = text.lower().strip()
    if not text.isascii():
        text = "".join(
            character
            for character in unicodedata.normalize("NFKD", text)
            if not unicodedata.combining(character)
        )
    text = _FILLERS.sub("", text)
    time = None
    if clock := _TIME.search(text):
        hour, minute, second = (float(part or 0) for part in clock.groups()[:3])
        if hour > 24 or minute > 59 or second >= 61:
            return Readings(None, None)
        if half_of_day := clock[4]:
            hour = hour % 12 + (12 if half_of_day == "p" else 0)
        text = text[: clock.start()]
        time = 3600 * hour + 60 * minute + second
    if match := _YEAR_LAST.fullmatch(text):
        left, _, middle, year = match.groups()
        return Readings(
            _period(year, int(middle), left, time), _period(year, int(left), middle, time)
        )
    period = None
    if match := _YEAR_FIRST.fullmatch(text):
        year, separator, month, day, unseparated_month, unseparated_day = match.groups()
        if separator != "." or day:  # 2024.3 is a number
            period = _period(year, int(month or unseparated_month), day or unseparated_day, time)
    elif match := _MONTH_AND_YEAR.fullmatch(text):
        period = _period(match[2], int(match[1]), None, time)
    elif text.isascii():
        period = _with_month_name(text, time)
    return Readings(period, period)


def order_shown(text_readings: Iterable[tuple[str, Readings]], where: str) -> str | None:
    """Whether the day or the month comes first in these texts. None if it makes no difference.

    Raises `InputError`, starting with `where`, if the texts show both orders, or if the order
    matters and no text shows it.
    """
    examples: dict[str | None, str] = {}
    for text, (day_first, month_first) in text_readings:
        if day_first != month_first:
            possible_order = (
                DAY_FIRST if month_first is None else MONTH_FIRST if day_first is None else None
            )
            examples.setdefault(possible_order, text)
    if DAY_FIRST in examples and MONTH_FIRST in examples:
        raise InputError(
            f"{where} has the day first in '{examples[DAY_FIRST]}', but the month first in "
            f"'{examples[MONTH_FIRST]}'. Write its dates in one way."
        )
    if shown := next(filter(None, examples), None):
        return shown
    if examples:
        raise InputError(
            f"{where} has '{examples[None]}', where the day or the month could come first, and "
            f"no other date settles which. Set `dates: {DAY_FIRST}` or `dates: {MONTH_FIRST}`."
        )
    return None


def note_centuries(
    text_periods: Iterable[tuple[str, Period | None]], where: str, notes: "Notes"
) -> None:
    """Record that years of two digits were given a century, and warn if a date is then yet to come.

    Only that warning depends on today's date; how a date is read does not.
    """
    guessed = [
        (period.start, text)
        for text, period in text_periods
        if period and period.century_is_guessed
    ]
    if not guessed:
        return
    notes.guesses.append(
        f"In {where}, years of two digits are read as {1900 + _CENTURY_TURNS} to "
        f"{1999 + _CENTURY_TURNS}."
    )
    start, text = max(guessed)
    latest = date(1970, 1, 1) + timedelta(seconds=start)
    if latest > date.today():
        notes.warnings.append(
            f"In {where}, '{text}' is read as {latest}, which is in the future. If "
            f"{latest.year - 100} is meant, write the years with four digits."
        )
