"""A table's dates, which may be split over columns such as year and week."""

import re

from ..core.checks import Ints
from .dates import MONTHS, full_year, period_number
from .grouping import combined
from .table import Table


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
            number = MONTHS.get(text.casefold()) or period_number(text)
            words.append(text if number is None else f"{letter}{number}")
    return "-".join(words)
