"""A table's dates, which may be split over columns such as year and week."""

import re

from ..core.checks import Ints
from .dates import full_year, period_number
from .grouping import combined
from .names import plain
from .table import Table

# The months in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTH_OF = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
}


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
            number = (part == "month" and month_number(text)) or period_number(text)
            words.append(text if number is None else f"{letter}{number}")
    return "-".join(words)


def month_number(text: str) -> int | None:
    """Return the month that a label such as "März" or "ago 24" names."""
    return _MONTH_OF.get(plain(text).strip("0123456789"))
