"""Guesses at how a file is spelt: its encoding, separator, decimal mark and order of dates."""

import codecs
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...core.checks import Ints
from ..dates import (
    DATE_ORDERS,
    NotADateError,
    natural_period,
    parse_day,
    period_labels,
    spelt_out,
    without_times,
)
from ..names import listed
from ..numbers import is_missing, parse_number

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"),
    *("gb18030", "cp932", "cp949", "big5"),
)
# Western accents come singly, and no sign such as a pound or a cube stands inside a word.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\xa3\xa5\xaf\xb3\xb9\xbe][a-z\xe0-\xff]"
)
_ENOUGH_LETTERS = 60  # with fewer, a detector names a wrong page as readily as the right one


def encoding_of(data: bytes, notes: list[str], legacy: str | None) -> str:
    """Return the encoding of a text file; `legacy`, if given, is that of any but Unicode."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ValueError("this is neither a text table (CSV, TSV) nor a workbook nor Parquet")
    if data.isascii():
        return "utf-8"
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd") - data.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid:  # a stray byte is then refused with its line
        return "utf-8"
    return legacy or _code_page(data, notes)


def _code_page(data: bytes, notes: list[str]) -> str:
    import charset_normalizer

    words = list(dict.fromkeys(itertools.islice(_foreign_cells(data), 2000)))
    sample, guess = b" ".join(words), "cp1252"
    if _NOT_WESTERN.search(sample):
        best = charset_normalizer.from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
        letters = sum(byte > 127 for byte in sample)
        if best is None or letters < _ENOUGH_LETTERS or not best.coherence or best.chaos > 0.05:
            readings = {page: max(words, key=len).decode(page, "replace") for page in _CODE_PAGES}
            offers = [f"{p} gives {listed([x])}" for p, x in readings.items() if "\ufffd" not in x]
            raise ValueError(
                "the text is not UTF-8, and does not show its code page; save it as UTF-8, or "
                f"name the page with --encoding: {', '.join(offers)}"
            )
        guess = best.encoding
    notes.append(
        f"the text is not UTF-8 and is read as {guess}; if names look wrong, set --encoding"
    )
    return guess


def _foreign_cells(data: bytes) -> Iterator[bytes]:
    for line in data.splitlines():
        if not line.isascii():
            yield from (cell for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())


def separator_of(head: list[str]) -> str:
    """Return the separator that splits the most rows, and then the most evenly."""
    lines = [line.strip(" \n") for line in head if line.strip()]

    def widths(separator: str) -> Counter[int]:
        # Quoted text is blanked first, since it may hold any separator.
        rows = re.sub(r'"[^"]*"', "q", "\n".join(lines)).split("\n")
        pattern = " +" if separator == " " else re.escape(separator)
        return Counter(len(re.findall(pattern, row)) for row in rows if separator in row)

    def score(separator: str) -> tuple[int, int]:
        found = widths(separator)
        return found.total(), max(found.values(), default=0)

    best = max("\t;|,", key=score)
    if not score(best)[0]:
        return " " if score(" ")[1] == len(lines) else ","
    return best


def decimal_mark(texts: list[str], separator: str | None, notes: list[str]) -> str:
    """Return the decimal mark that these cells use, or raise if they leave it open."""
    proof: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    has_commas = "," in "".join(texts)
    for text in texts:
        if "." in proof and not has_commas:
            break
        if "." in text or "," in text:
            point, comma = parse_number(text, "."), parse_number(text, ",")
            if (point is None) != (comma is None):
                proof.setdefault("." if comma is None else ",", text)
            elif point != comma and not is_missing(text):
                doubtful.setdefault("," if "," in text else ".", text)
    if len(proof) == 2:
        raise ValueError(
            f"{proof['.']!r} has a decimal point but {proof[',']!r} a decimal comma; "
            "make them agree, and name the mark with --decimal"
        )
    if proof or not doubtful:
        return next(iter(proof), ".")
    if separator not in (",", None):
        text = next(iter(doubtful.values()))
        raise ValueError(
            f"{text!r} may be {parse_number(text, '.'):g} or {parse_number(text, ','):g}; "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    if text := doubtful.get(",", ""):
        notes.append(f"{text!r} is read as {parse_number(text, '.'):g}; if not, set --decimal ,")
    return "."


def days_of(labels: list[str], order: str | None, spacing: str = "") -> Ints:
    """Return each label's day. One order of day, month and year must fit them all.

    `spacing` is the period that the column is named for, if any.
    """
    dated = without_times(labels)
    index = {text: position for position, text in enumerate(dict.fromkeys(dated))}
    which = np.fromiter(map(index.__getitem__, dated), np.int64, len(dated))
    texts = spelt_out(list(index), spacing == "week")
    if order is None and all(re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d{4}", text) for text in texts):
        order = "dmy"  # no country writes the month first with points
    tried = {o: [parse_day(text, o) for text in texts] for o in ([order] if order else DATE_ORDERS)}
    fitting = {o: np.array(days, np.int64) for o, days in tried.items() if None not in days}
    if not fitting:
        closest = min(tried.values(), key=lambda days: days.count(None))
        raise NotADateError(int(np.argmax(which == closest.index(None))))
    # Most dates with two-digit years also fit year first, but then lie scattered over decades.
    if "ymd" in fitting and np.ptp(fitting["ymd"]) > min(map(np.ptp, fitting.values())):
        del fitting["ymd"]
    fitting = {o: days for o, days in fitting.items() if natural_period(days) == spacing} or fitting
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


def counted_weeks(labels: list[str], days: Ints, notes: list[str]) -> Ints:
    """Return the days, moved apart where a week 0 or 53 shows that the weeks are not ISO's."""
    if not re.fullmatch(r"\d{4}\W?W\d\d?", labels[0]):
        return days
    weeks = [tuple(map(int, re.findall(r"\d+", label))) for label in labels]
    day_of = dict(sorted(zip(weeks, days.tolist(), strict=True)))
    starts = np.array(list(day_of.values()))
    if not (shared := np.diff(starts, prepend=starts[0] - 7) <= 0).any():
        return days
    notes.append("the weeks are not ISO's; each is a period, and their dates are approximate")
    moved = dict(zip(day_of, starts + 7 * np.cumsum(shared), strict=True))
    return np.array([moved[week] for week in weeks])


def periods_between(numbers: Ints, notes: list[str]) -> Ints:
    """Return every period from the least number to the greatest. 2401 may follow 2352."""
    every, within = np.arange(numbers.min(), numbers.max() + 1), numbers % 100
    is_coded = numbers.min() > 900 and within.min() > 0 and within.max() in (12, 13, 52, 53)
    if is_coded and np.ptp(numbers // 100):
        notes.append(f"{numbers.max()} is read as a year and its period {numbers.max() % 100}")
        usual = (every % 100 > 0) & (every % 100 <= min(within.max(), 52))
        return np.union1d(every[usual], numbers)
    return every
