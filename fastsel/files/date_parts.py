"""A table's dates, which may be split over columns such as year and week."""

import re

from ..core.checks import Ints
from .dates import full_year, period_number
from .grouping import combined
from .names import plain
from .table import Table

# How the months' names begin in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    *("jan|ene|gen", "fe[bv]", "mar|mrz|maer|maa|mrt", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckut]t", "nov", "de[cz]|dic"),
)


def dates_of(table: Table, date: dict[str, int]) -> tuple[list[str], Ints, Ints]:
    """Return the distinct dates, which one each row has, and the first line of each."""
    labelled = {part: table.labels(column) for part, column in date.items()}
    first, which = combined(*(numbers for _, numbers in labelled.values()))
    if "date" in date:
        return labelled["date"][0], which, table.lines[first]
    rows = ({part: x[numbers[row]] for part, (x, numbers) in labelled.items()} for row in first)
    return list(map(joined, rows)), which, table.lines[first]


def joined(parts: dict[str, str]) -> str:
    """Return the parts of a date as one label, such as 2024-W5."""
    year = period_number(parts["year"])
    words = [parts["year"] if year is None else str(full_year(year))]
    for part, letter in ("quarter", "Q"), ("month", ""), ("week", "W"), ("day", ""):
        if text := parts.get(part):
            if own := re.match(r"(q|w)\D*\d", text, re.I):
                letter = own[1].upper()
            number = period_number(text) if part != "month" else _month(text)
            words.append(text if number is None else f"{letter}{number}")
    return "-".join(words)


def _month(text: str) -> int | None:
    named = (n for n, start in enumerate(_MONTHS, 1) if re.fullmatch(f"({start})\\D*", plain(text)))
    return next(named, None) or period_number(text)
