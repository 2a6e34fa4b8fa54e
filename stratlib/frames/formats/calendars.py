"""The numbers that Stata, SPSS and SAS show as dates and times. Only a display format tells."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

from stratlib.frames.cells import duration_text, number_text
from stratlib.frames.formats.opening import Format

Wording = Callable[[float], str]

_SECOND, _MILLISECOND, _DAY = 1, 1e-3, 86_400
_SAS_START = _STATA_START = datetime(1960, 1, 1)
_SPSS_START = datetime(1582, 10, 14)


def _duration(unit: float, value: float) -> str:
    return duration_text(timedelta(seconds=value * unit))


def _moment(start: datetime, unit: float, value: float) -> str:
    return str(start + timedelta(seconds=value * unit))


def _day(start: datetime, unit: float, value: float) -> str:
    return str((start + timedelta(seconds=value * unit)).date())


def _stata_months(length: int, value: float) -> str:
    """The first day of a period of `length` months."""
    years, month = divmod(int(value // 1) * length, 12)
    return str(date(_STATA_START.year + years, month + 1, 1))


def _stata_week(value: float) -> str:
    """The first day of a week. Each of Stata's years has 52, and starts a new one."""
    years, week = divmod(int(value // 1), 52)
    return str(date(_STATA_START.year + years, 1, 1) + timedelta(weeks=week))


_ISO = "(E|B|IS|ND)8601"
_SAS: dict[str, Wording] = {
    rf"DATETIME|DATEAMPM|MDYAMPM|{_ISO}(D[TXZ]|LX)|NLDATM[A-Z]*|[A-Z]{{3}}DFDT": partial(
        _moment, _SAS_START, _SECOND
    ),
    rf"DT(DATE|MONYY|WKDATX|YEAR|YYQC)|{_ISO}DN": partial(_day, _SAS_START, _SECOND),
    rf"TIME|TIMEAMPM|HHMM|HOUR|MMSS|TOD|NLTIME|NLTIMAP|{_ISO}(T[MXZ]|LZ)": partial(
        _duration, _SECOND
    ),
    (
        rf"DATE|(WEEK|WORD)DAT[EX]|NLDATE[A-Z]*|{_ISO}DA|[A-Z]{{3}}DF(D[DEN]|DWN|M[NY]|W[DK]X)|"
        r"(MMDDYY|DDMMYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(YY)?WEEK[UVW]|"
        r"YEAR|QTRR?|MONTH|MONNAME|DAY|WEEKDAY|DOWNAME|JULDAY|JULIAN|MINGUO|NENGO|H(EB)?DATE"
    ): partial(_day, _SAS_START, _DAY),
}
_SPSS: dict[str, Wording] = {
    r"DATETIME|YMDHMS": partial(_moment, _SPSS_START, _SECOND),
    r"[DM]?TIME": partial(_duration, _SECOND),
    r"[AEJS]?DATE|MOYR|QYR|WKYR": partial(_day, _SPSS_START, _SECOND),
}
_STATA: dict[str, Wording] = {  # %ty is the year itself, so it stays a number
    r"%-?t[cC]HH:MM(:SS)?": partial(_duration, _MILLISECOND),
    r"%-?t[cC].*": partial(_moment, _STATA_START, _MILLISECOND),
    r"%-?t?d.*": partial(_day, _STATA_START, _DAY),
    r"%-?t?w.*": _stata_week,
    r"%-?t?m.*": partial(_stata_months, 1),
    r"%-?t?q.*": partial(_stata_months, 3),
    r"%-?t?h.*": partial(_stata_months, 6),
}
_DISPLAY_FORMATS = {"dta": _STATA, "sav": _SPSS, "por": _SPSS, "sas7bdat": _SAS, "xport": _SAS}


def _within_calendar(wording: Wording, value: float) -> str:
    try:
        return wording(value)
    except (OverflowError, ValueError):
        return f"date out of range ({number_text(value)})"


def time_wording(kind: Format, display: str | None) -> Wording | None:
    """A function that writes a column's numbers as dates, times or durations.

    None if the column's `display` format is not one for times.

    >>> time_wording("dta", "%tq")(257), time_wording("xport", "MONYY7.")(23435)
    ('2024-04-01', '2024-02-29')
    """
    for pattern, wording in _DISPLAY_FORMATS[kind].items():
        if re.fullmatch(rf"({pattern})[\d.]*", display or "", re.IGNORECASE):
            return partial(_within_calendar, wording)
    return None
