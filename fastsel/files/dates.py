"""Dates as people write them, and the periods that they fall in."""

import calendar
import re
from datetime import date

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
MONTHS = {
    name.lower()[:length]: number
    for number, name in enumerate(calendar.month_name[1:], 1)
    for length in (3, None)
} | {"sept": 9}
# A date's shape has Y for four digits, n for one or two, b for a month's name, and any other word
# as it is. It gives the meaning of the words in turn, which for some depends on the date order.
_SHAPES = {
    **{"Ynn": "ymd", "Ybn": "ymd", "nbY": "dmy", "bnY": "mdy", "bnn": "mdy"},
    **{"Yn": "ym", "Yb": "ym", "Ymn": "y-m", "nY": "my", "bY": "my", "bn": "my"},
    **{"Yqn": "y-q", "qnY": "-qy", "Ywn": "y-w", "wnY": "-wy"},
}
_ORDERED_SHAPES = {
    "dmy": _SHAPES | {"nnY": "dmy", "nnn": "dmy", "nbn": "dmy"},
    "mdy": _SHAPES | {"nnY": "mdy", "nnn": "mdy", "nbn": "dmy"},
    "ymd": _SHAPES | {"nnn": "ymd", "nbn": "ymd"},
}
_NUMBERED = re.compile(
    r"(?:period|day|week|wk|kw|cw|month|qtr|quarter|year|fy|[dwmqtp])?[ _-]?(\d{1,9})(?:\.0)?", re.I
)
_NAMED = re.compile("|".join([*MONTHS, *calendar.day_name, *calendar.day_abbr]), re.I)


def parse_day(text: str, order: str) -> int | None:
    """Return the first day of the period that `text` names, or None if it names none."""
    words = re.findall(r"\d+|[a-z]+", _DECORATION.sub("", folded(text)))
    if not 2 <= len(words) <= 3 or (len(words) == 2 and re.fullmatch(r"[+-]?[\d.,]+", text)):
        return None  # 2024.5 is a number
    meaning = _ORDERED_SHAPES[order].get("".join(map(_shape, words)))
    if meaning is None or len(words[meaning.index("y")]) < 2:
        return None
    parts = {p: MONTHS.get(x) or int(x) for p, x in zip(meaning, words, strict=True) if p != "-"}
    year = full_year(parts["y"]) if len(words[meaning.index("y")]) == 2 else parts["y"]
    try:
        if "w" in parts:  # weeks 0 and 53 of other calendars are shared with the next year or last
            monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (parts["w"] - 1)
            return monday - _EPOCH if parts["w"] <= 53 else None
        month = 3 * parts["q"] - 2 if "q" in parts else parts["m"]
        return date(year, month, parts.get("d", 1)).toordinal() - _EPOCH
    except ValueError:
        return None


def _shape(word: str) -> str:
    if word.isdecimal():
        return {1: "n", 2: "n", 4: "Y"}.get(len(word), "?")
    return "b" if word in MONTHS else word if word in ("m", "q", "w") else "?"


def full_year(year: int) -> int:
    """Return the year that two digits stand for, or a longer one as it is."""
    return year if year > 99 else year + (1900 if year > 68 else 2000)


def without_times(labels: list[str]) -> list[str]:
    """Return the labels without the times of day that follow their dates."""
    return _TIME.sub("", "\n".join(labels)).split("\n")


def is_date(text: str) -> bool:
    """Return whether a cell is a date on its face, which a bare number never is."""
    text = _TIME.sub("", text)
    return not text.isdecimal() and any(parse_day(text, x) is not None for x in DATE_ORDERS)


def period_number(text: str) -> int | None:
    """Return the number in a label such as "7", "W07" or "period 7"."""
    numbered = _NUMBERED.fullmatch(text)
    return int(numbered[1]) if numbered else None


def is_period(text: str) -> bool:
    """Return whether a label could name a period."""
    return period_number(text) is not None or bool(_NAMED.fullmatch(text)) or is_date(text)


def spelt_out(texts: list[str], weekly: bool) -> list[str]:
    """Rewrite 20240131, 202401 (a month, or a week) and spreadsheets' day numbers as dates."""
    if all(re.fullmatch(r"(19|20)\d{6}", text) for text in texts):
        return [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
    if all(re.fullmatch(r"(19|20)\d{4}", text) for text in texts):
        week = "W" if weekly or any(text[4:] > "12" for text in texts) else ""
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
