"""Guesses at which columns hold the date, or its parts, or are each a period."""

import re

import numpy as np

from ...core.checks import Ints
from ..date_parts import joined, month_number
from ..dates import full_year, is_date, is_period, period_number
from ..grouping import combined
from ..names import plain, typed
from ..roles import DATE_PARTS, role_of, surest
from ..table import Table
from .columns import Columns

_LAST_OF_YEAR = {("week", 52), ("week", 53), ("month", 12), ("quarter", 4)}


def date_candidates(columns: Columns) -> list[int]:
    """Return the columns that may each hold the whole date, or count the periods."""
    if "date" in columns.chosen:
        return columns.chosen["date"]
    dated = [c for c in columns.having(kinds=("date",)) if columns.roles[c][0] != "item"]
    for role in ("date", *DATE_PARTS):
        if found := surest(role, {column: columns.roles[column] for column in dated}):
            return found
    return dated or columns.named("date") or columns.having(*DATE_PARTS)


def date_columns(columns: Columns) -> dict[str, int]:
    """Return the one column of the "date", or the column of each part; {} if it is open."""
    table, found = columns.table, date_candidates(columns)
    if "date" in columns.chosen and len(found) > 1:
        return _labelled_parts(columns, found)
    parts = _named_parts(columns)
    if len(found) != 1 or found[0] in parts.values():
        return parts if parts and table.kinds[found[0]] != "date" else {}
    # A date that the parts do not follow is another's, such as that of the export.
    if parts and "date" not in columns.chosen and _spread(table, found[0], *parts.values()) > 2:
        return parts
    return {"date": found[0]}


def _spread(table: Table, column: int, *others: int) -> float:
    """Return how many values of the `others` go with a value of this column, on average."""
    labels = [table.labels(each)[1] for each in (column, *others)]
    return len(combined(*labels)[0]) / (labels[0].max() + 1)


def _largest(table: Table, column: int) -> int:
    return max(period_number(label) or 0 for label in table.labels(column)[0])


def _named_parts(columns: Columns) -> dict[str, int]:
    """Return the year and its finest division that the columns' names offer."""
    table = columns.table
    chosen = {role_of(table.names[c])[0]: c for c in columns.chosen.get("date", [])}
    parts = {part: found[0] for part in DATE_PARTS if (found := columns.having(part))} | chosen
    if "day" not in parts and (dates := columns.having("date", kinds=("number",))):
        parts["day"] = dates[0]
    parts = {part: c for part, c in parts.items() if table.kinds[c] != "date"}
    if "year" not in parts:
        return {}
    if len(parts) > 1 and re.match("fiscal|fy", name := table.names[parts["year"]], re.I):
        table.notes.append(f"{name!r} is taken to begin in January")
    largest = {part: _largest(table, column) for part, column in parts.items()}
    months = len(table.labels(parts["month"])[0]) if "month" in parts else 0
    fits = {
        "day": months and 0 < largest.get("day", 0) <= 31,
        "week": (6 if months > 2 else 0) < largest.get("week", 0) <= 53,
        "month": months and largest["month"] <= 12,
        "period": 0 < largest.get("period", 0) <= 12,
        "quarter": 0 < largest.get("quarter", 0) <= 4,
    }
    finest = next((p for p, fit in fits.items() if fit and (p in chosen or not chosen)), None)
    if finest == "period":
        return _labelled_parts(columns, [parts["year"], parts["period"]])
    used = ("year", "month", "day") if finest == "day" else ("year", finest)
    return {part: parts[part] for part in used if part} if finest else {}


def _labelled_parts(columns: Columns, among: list[int]) -> dict[str, int]:
    """Return which part of the date each of these columns is."""
    table = columns.table
    largest = {column: _largest(table, column) for column in among}
    said = {c: columns.chosen_parts.get(c) or role_of(table.names[c])[0] for c in among}
    parts = {part: c for c, part in said.items() if part in DATE_PARTS[:-1]}
    rest = [column for column in among if column not in parts.values()]
    if "year" not in parts and rest:
        parts["year"] = max(rest, key=largest.__getitem__)
        rest.remove(parts["year"])
    if len(among) == 2:
        open_parts = ["week" if rest and largest[rest[0]] > 13 else "month"]
    else:
        rest.sort(key=lambda column: largest[column] > 12)
        open_parts = [part for part in ("month", "day") if part not in parts]
    parts |= dict(zip(open_parts, rest, strict=False))
    divisions = [{"month"}, {"week"}, {"quarter"}, {"month", "day"}]
    if len(parts) < len(among) or set(parts) not in [{"year", *x} for x in divisions]:
        raise ValueError(
            "--date-column takes one column, or a year with a month, week or quarter, or a "
            "year, month and day; say which is which as in year=2,week=3"
        )
    if rest:
        taken = typed(f"{part}={table.positions[c] + 1}" for part, c in parts.items())
        table.notes.append(f"the date is read as --date-column {taken}; change that if wrong")
    return parts


def spacing_of(table: Table, date: dict[str, int]) -> str:
    """Return the period that the one column of dates is named for, if any."""
    name = table.names[date["date"]] if "date" in date else ""
    return "week" if re.search("(week|wk)$", plain(name)) else role_of(name)[0]


def check_years(columns: Columns, date: dict[str, int], series: Ints, period: Ints) -> None:
    """Refuse, or point out, numbers of weeks or months that would be summed across years."""
    table, column = columns.table, date.get("date")
    if column is None or not 0 < _largest(table, column) <= 366:
        return
    name = table.names[column]
    for year in columns.having("year"):
        if year != column and _spread(table, column, year) > 1.2:
            raise ValueError(
                f"{name!r} begins again with each {table.names[year]!r}; if it counts weeks or "
                f"months, give both, as in --date-column year={table.positions[year] + 1},week="
                f"{table.positions[column] + 1}; else number the periods on from year to year"
            )
    part = spacing_of(table, date)
    ends_year = (part, _largest(table, column)) in _LAST_OF_YEAR
    if ends_year and len(combined(series, period)[0]) < len(series):
        table.notes.append(f"{name!r} has no year, so lines of the same {part} are summed")


def named_periods(columns: Columns) -> list[int]:
    """Return the columns of numbers that are named for a period."""
    names = columns.table.names
    return [c for c in columns.having(kinds=("number", "empty")) if is_period(names[c])]


def period_columns(columns: Columns) -> tuple[list[int], list[int]]:
    """Return the columns that are each a period, and any column of years that they divide."""
    names = columns.table.names
    dated = [column for column in columns.having() if is_date(names[column])]
    periods = set(dated or named_periods(columns))
    if any(month_number(names[column]) for column in periods):  # then "Mai 24" is a month too
        others = [c for c in columns.having("", kinds=("number", "empty")) if c not in periods]
        is_bare = {column: names[column].rstrip(".").isalpha() for column in others}
        periods |= {c for c in others if month_number(names[c]) and is_bare[c] != bool(dated)}
    return sorted(periods), columns.having("year")[:1] if periods and not dated else []


def within_years(years: list[str], labels: list[str], notes: list[str]) -> list[str]:
    """Return a date for each year and each of its months, weeks or quarters."""
    numbers = [month_number(label) or period_number(label) or 0 for label in labels]
    part = "week" if max(numbers) > 13 else "month"
    # July to June is a financial year, whose second half lies in the next.
    later = np.cumsum(np.diff(numbers, prepend=0) < -9).tolist()
    if later[-1]:
        notes.append(f"a row's year is taken to be that of {labels[0]!r}")
    return [
        joined({"year": str(full_year(n) + step) if n else year, part: label})
        for year, n in zip(years, map(period_number, years), strict=True)
        for label, step in zip(labels, later, strict=True)
    ]
