"""Dates as people write them, and the periods that they fall in."""

import calendar
import functools
import re
from datetime import date, datetime

import numpy as np

from ..core.checks import Ints
from .names import folded

PERIODS = ("day", "week", "month", "quarter", "year")
DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_EPOCH = date(1970, 1, 1).toordinal()  # days are counted from here, as NumPy does
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_TIME = re.compile(r"[Tt ,]+\d{1,2}:\d\d.*")
_DECORATION = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_CLEAR_FORMATS = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %d %y")
_MONTH_FORMATS = ("%Y %m", "%m %Y", "%b %Y", "%Y %b", "%Y m %m", "%b %y")
_ORDERED_FORMATS = {
    "dmy": ("%d %m %Y", "%d %m %y", "%d %b %y"),
    "mdy": ("%m %d %Y", "%m %d %y", "%d %b %y"),
    "ymd": ("%y %m %d", "%y %b %d"),
}
_MONTH_NAMES = {name.lower(): name[:3] for name in calendar.month_name[1:]} | {"sept": "sep"}
_MONTH_OR_DAY = "|".join([*_MONTH_NAMES, *calendar.month_abbr[1:], *calendar.day_name])
_NUMBERED = re.compile(
    r"(?:period|day|week|wk|kw|month|year|[dwmqtp])?[ _-]?(\d{1,9})(?:\.0)?", re.I
)
_NAMED = re.compile(rf"{_MONTH_OR_DAY}|{'|'.join(calendar.day_abbr)}", re.I)


@functools.lru_cache(maxsize=2**16)
def _parse_day(text: str, order: str) -> int | None:
    words = re.findall(r"\d+|[a-z]+", _DECORATION.sub("", folded(text)))
    if not 2 <= len(words) <= 3 or not any(word.isdigit() for word in words):
        return None
    if len(words) == 2 and re.fullmatch(r"[+-]?[\d.,]+", text):  # 2024.5 is a number
        return None
    spelt = " ".join(_MONTH_NAMES.get(word, word) for word in words)
    formats: tuple[str, ...] = (*_CLEAR_FORMATS, *_ORDERED_FORMATS[order], *_MONTH_FORMATS)
    if quarter := re.fullmatch(r"(\d{4}) q ([1-4])|q ([1-4]) (\d{4})", spelt):
        spelt = f"{quarter[1] or quarter[4]} {3 * int(quarter[2] or quarter[3]) - 2}"
    elif re.fullmatch(r"\d{4} w \d\d?", spelt):
        spelt, formats = f"{spelt} 1", ("%G w %V %u",)
    for form in formats:
        try:
            return datetime.strptime(spelt, form).toordinal() - _EPOCH
        except ValueError:
            continue
    return None


def is_date(text: str) -> bool:
    """Return whether a cell is a date on its face, which a bare number never is."""
    return any(_parse_day(_TIME.sub("", text), order) is not None for order in DATE_ORDERS)


def period_number(text: str) -> int | None:
    """Return the number in a label such as "7", "W07" or "period 7"."""
    numbered = _NUMBERED.fullmatch(text)
    return int(numbered[1]) if numbered else None


def is_period(text: str) -> bool:
    """Return whether a label could name a period."""
    return period_number(text) is not None or bool(_NAMED.fullmatch(text)) or is_date(text)


def _spelt_out(texts: list[str]) -> list[str]:
    """Rewrite 20240131, 202401 (a month, or a week) and spreadsheets' day numbers as dates."""
    if all(re.fullmatch(r"(19|20)\d{6}", text) for text in texts):
        return [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
    if all(re.fullmatch(r"(19|20)\d{4}", text) for text in texts):
        week = "W" if any(text[4:] > "12" for text in texts) else ""
        return [f"{text[:4]}-{week}{text[4:]}" for text in texts]
    return [
        date.fromordinal(_SPREADSHEET_EPOCH + int(text[:5])).isoformat()
        if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text)
        else text
        for text in texts
    ]


class NotADateError(ValueError):
    """The label at this position is no date."""

    def __init__(self, position: int) -> None:
        self.position = position


def parse_days(labels: list[str], order: str | None) -> Ints:
    """Return each label's day. One order of day, month and year must fit them all."""
    index: dict[str, int] = {}
    which = np.array([index.setdefault(_TIME.sub("", x), len(index)) for x in labels], np.int64)
    texts = _spelt_out(list(index))
    if order is None and all(re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d{4}", text) for text in texts):
        order = "dmy"  # no country writes the month first with points
    tried = {
        o: [_parse_day(text, o) for text in texts] for o in ([order] if order else DATE_ORDERS)
    }
    fitting = {o: np.array(days, np.int64) for o, days in tried.items() if None not in days}
    if not fitting:
        closest = min(tried.values(), key=lambda days: days.count(None))
        raise NotADateError(int(np.argmax(which == closest.index(None))))
    # Most dates with two-digit years also fit year first, but then lie scattered over decades.
    if "ymd" in fitting and np.ptp(fitting["ymd"]) > min(map(np.ptp, fitting.values())):
        del fitting["ymd"]
    (first_order, days), *others = fitting.items()
    for other_order, other in others:
        if (differ := np.flatnonzero(days != other)).size:
            one, two = period_labels(np.array([days[differ[0]], other[differ[0]]]), "day")
            raise ValueError(
                f"the date {texts[differ[0]]!r} may be {one} or {two}; "
                f"settle it with --date-order {first_order} or --date-order {other_order}"
            )
    # "Jan 24" is taken for a month, unless that puts years between neighbours.
    yearless = all(re.fullmatch(r"[A-Za-z]+\W*\d\d", text) for text in texts)
    if yearless and len(texts) > 1 and np.diff(np.sort(days)).max() > 300:
        raise NotADateError(0)
    return days[which]


def natural_period(days: Ints) -> str:
    """Return the longest period of which these days each mark one."""
    days = np.unique(days)
    if len(days) < 2:
        return "day"
    months = period_index(days, "month")
    day_of_month = days - period_start(months, "month")
    at_end = period_index(days + 1, "month") > months
    if (day_of_month == day_of_month[0]).all() or at_end.all():
        step = np.gcd.reduce(np.diff(months))
        return "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
    return "week" if np.gcd.reduce(np.diff(days)) % 7 == 0 else "day"


def period_index(days: Ints, period: str) -> Ints:
    """Return the number of the period that holds each day. Weeks start on Monday."""
    if period in _MONTHS_IN:
        return days.astype("M8[D]").astype("M8[M]").astype(np.int64) // _MONTHS_IN[period]
    return (days + 3) // 7 if period == "week" else days


def period_start(index: Ints, period: str) -> Ints:
    """Return the first day of each numbered period."""
    if period in _MONTHS_IN:
        return (index * _MONTHS_IN[period]).astype("M8[M]").astype("M8[D]").astype(np.int64)
    return 7 * index - 3 if period == "week" else index


def period_labels(days: Ints, period: str) -> list[str]:
    """Return ISO dates, without the day for periods of a month or more."""
    unit = "M8[M]" if period in _MONTHS_IN else "M8[D]"
    return days.astype("M8[D]").astype(unit).astype(str).tolist()
