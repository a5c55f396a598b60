"""Guesses at which way round a table lies, and at which of its columns are demand."""

import re
from collections.abc import Iterable

import numpy as np

from ..dates import is_date, is_period, period_number
from ..grid import SAMPLE_ROWS
from ..names import listed, plain
from ..roles import ALSO_GOODS, DATE_PARTS, is_total, role_of
from ..table import Table
from .columns import Columns
from .dating import date_candidates, date_columns, named_periods

_NEVER_DEMAND = (*DATE_PARTS, "clock", "in_stock", "out_of_stock")
_MAY_COUNT = re.compile(r"^(customers|order|received|receipts)$|qty|quantity", re.IGNORECASE)
_MAYBE_DEMAND = ("", "quantity")
_PART_OF_YEAR = re.compile(r"[a-z]+|(q|wk?|week) ?\d\d?", re.I)


def layout_of(columns: Columns) -> str:
    """Return the layout."""
    table, dates, periods = columns.table, date_candidates(columns), named_periods(columns)
    item, names = columns.named("item"), columns.names(periods)
    if "quantity" in columns.chosen or (item and columns.named("quantity") and len(periods) < 2):
        return "long"
    if sum(map(is_date, names)) > 1:
        return "rows"
    by_year = dates == columns.having("year") and (item or all(map(_PART_OF_YEAR.fullmatch, names)))
    if len(periods) > 1 and (by_year if dates else item or columns.having("place", "group")):
        return "rows"
    if dates:
        return "long" if item or _is_long(columns, dates) else "columns"
    first = item[0] if item else 0
    # Under R's default names, labels such as W1 and W2 are as likely to be codes as weeks.
    is_timed = all(map(is_period, table.labels(first)[0])) and table.names[:2] != ["V1", "V2"]
    if (item or table.kinds[0] == "text") and not is_timed:
        if periods and not columns.repeat([first, *columns.having("", kinds=("text",))[:3]]):
            return "rows"
        raise ValueError(
            f"column {table.names[first]!r} may name items or periods; settle it with "
            "--layout rows (a row an item) or --layout columns (a column an item)"
        )
    return "columns"


def _is_long(columns: Columns, dates: list[int]) -> bool:
    """Return whether a table with dates is long, though no column is named for the item."""
    date = list(date_columns(columns).values())
    numbers = set(columns.having(*_MAYBE_DEMAND, kinds=("number",))) - set(dates)
    texts = columns.having("", "label", "code", "customer", "place", "group", kinds=("text",))
    codes = columns.table.codes
    label = next((c for c in texts if c not in dates and np.ptp(codes[:, c])), None)
    repeats = bool(date) and columns.repeat(date)
    named_lines = label is not None and (repeats or label < dates[0])
    if columns.named("quantity"):
        return repeats or named_lines
    has_places = bool(columns.having("place", "group"))
    return len(numbers) == 1 and (named_lines or (repeats and has_places))


def quantity_column(columns: Columns, dates: list[int]) -> int | None:
    """Return the column of a long file's quantities, or None if each line counts as one."""
    if "quantity" in columns.chosen:
        return next(iter(columns.chosen["quantity"]), None)
    numbers = [c for c in columns.having(*_MAYBE_DEMAND, kinds=("number",)) if c not in dates]
    named = columns.named("quantity")
    if len(found := named or numbers) != 1:
        columns.ask("quantity", found)
    (name,), rivals = columns.names(found), columns.names(c for c in numbers if c != found[0])
    is_sure = role_of(name) == role_of("quantity") and np.ptp(columns.table.codes[:, found[0]])
    if (rivals and not is_sure) or not (
        named or plain(name) in ("value", "target", "targetvalue", "volume")
    ):
        instead = f", not {listed(rivals)}" if rivals else ""
        columns.table.notes.append(f"the quantity is {name!r}{instead}; see --quantity-column")
    return found[0]


def demand_columns(columns: Columns, used: list[int]) -> list[int]:
    """Return the columns that are each an item, beside the `used` ones of dates and keys."""
    table, dates = columns.table, date_candidates(columns)
    skipped = {*used, *dates}
    roles = {
        column: "" if _is_namesake(table, column) else columns.roles[column][0]
        for column in columns.having(kinds=("number", "empty"))
        if column not in skipped and table.names[column] and not is_total(table.names[column])
    }
    found = [column for column, role in roles.items() if role not in _NEVER_DEMAND]
    likely = [column for column in found if roles[column] in _MAYBE_DEMAND]
    named = [column for column in likely if roles[column]]
    if len(named) == 1 and (named == likely or columns.names(dates + named) == ["ds", "y"]):
        return named
    if not table.has_header and len(found) > 1 and any(_holds_codes(table, c) for c in found):
        columns.ask("item", [])
    doubts = {*found} - {*likely}
    if len(named) == 1 and plain(table.names[named[0]]) != "y":  # what stands beside "sales"?
        doubts |= {*likely} - {*named}
    if len(found) > 1:
        doubts |= {c for c in likely if _counts_rows(table, c, 1000 if dates or c else 0)}
    before = [column for column in found if dates and column < dates[0]]
    if len(before) < len(found):  # codes, then a date, then quantities?
        doubts |= {*before}
    if len(found) == 1 and doubts and _MAY_COUNT.search(name := table.names[found[0]]):
        table.notes.append(f"{name!r} is read as demand, since no other column can be")
    elif doubts:
        others = [column for column in found if column not in doubts]
        example = f", as in --items {columns.flag(others)}" if 0 < len(others) < 9 else ""
        raise ValueError(
            f"which columns are demand? {listed(columns.names(sorted(doubts)))} may be something "
            f"else; name those that are with --items{example}, or else name the columns of a long "
            "file with --item-column and --quantity-column"
        )
    return found


def _cells(table: Table, column: int, count: int) -> Iterable[str]:
    return (table.texts[code] for code in table.codes[:count, column].tolist())


def _is_namesake(table: Table, column: int) -> bool:
    """Return whether a column such as "plant" or "DC" goes up and down, as demand does."""
    if plain(table.names[column]) not in ALSO_GOODS:
        return False
    counts = [period_number(cell) or 0 for cell in _cells(table, column, 1000)]
    return len(set(counts)) > 2 and counts != sorted(counts)


def _counts_rows(table: Table, column: int, least: int) -> bool:
    """Return whether a column goes up by one a row from `least` or more, as order numbers do."""
    numbers = map(period_number, _cells(table, column, SAMPLE_ROWS))
    first = next(numbers)
    if first is None or first < least or len(table.lines) < 5:
        return False
    return all(number == first + count for count, number in enumerate(numbers, 1))


def _holds_codes(table: Table, column: int) -> bool:
    """Return whether a column without a name looks like codes, dates or prices."""
    cells = list(filter(None, _cells(table, column, 1000)))
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return True
    counts = [period_number(cell) or 0 for cell in cells]
    few_values = 2 * len(set(cells)) <= len(cells)
    is_sorted = min(counts, default=0) > 0 and counts == sorted(counts)
    is_price = all(re.fullmatch(r"\d+[.,]\d\d", cell) for cell in cells)
    is_code = few_values and min(counts, default=0) > 99
    return len(cells) > 3 and (is_sorted or is_code or (is_price and few_values))
