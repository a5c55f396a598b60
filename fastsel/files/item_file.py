"""The second file: costs, lead times, targets and stock by item, or costs by period."""

import re

import numpy as np

from ..core.checks import Floats
from .demand import reporting
from .grid import Source, read_grid
from .names import counted, folded, listed, named_for, plain
from .table import Table

COLUMNS = {
    "setup": "(setup|order|ordering|fixed)(cost)?",
    "holding": "holding(cost)?",
    "backlog": "(backlog|backorder|shortage)(cost)?",
    "unit": "unit(cost)?",
    "lead_time": "(min)?leadtime",
    "max_lead_time": "maxleadtime",
    "ready_rate": "readyrate|servicelevel|target",
    "on_hand": "onhand|stock|stockonhand|initiallevel|level",
}


def read_item_file(
    file: Source, items: list[str], wanted: list[str], decimal: str | None, keep_case: bool
) -> dict[str, Floats]:
    """Return each wanted column that the file has, by item, with NaN where it gives no value."""
    with reporting(file) as notes:
        table = Table(read_grid(file, notes, None, None, None), notes, None, decimal)
        key = (named_for("item", table.names) or [0])[0]
        values = _columns(table, wanted, [key])
        rows = _rows_of(items, table, key, keep_case or len(set(map(folded, items))) < len(items))
    return {name: np.append(x, np.nan)[rows] for name, x in values.items()}  # absent: row -1


def read_period_file(file: Source, wanted: list[str], decimal: str | None) -> dict[str, Floats]:
    """Return each wanted column of a file that has a row a period, in order."""
    with reporting(file) as notes:
        table = Table(read_grid(file, notes, None, None, None), notes, None, decimal)
        values = _columns(table, wanted, named_for("date", table.names))
        for name, rates in values.items():
            if not (valid := rates >= 0).all():
                raise ValueError(f"line {table.lines[valid.argmin()]}: {name} must be at least 0")
    return values


def _columns(table: Table, wanted: list[str], keys: list[int]) -> dict[str, Floats]:
    names = {column: name for column, name in enumerate(table.names) if column not in keys}
    found: dict[str, int] = {}
    for role in wanted:
        columns = [c for c, name in names.items() if re.fullmatch(COLUMNS[role], plain(name))]
        if len(columns) > 1:
            raise ValueError(f"{listed(map(names.get, columns))} each give {role}")
        if columns:
            found[role] = columns[0]
    if not found:
        raise ValueError(f"no column is named {', '.join(wanted)}; it has {listed(table.names)}")
    if others := [name for column, name in names.items() if column not in found.values()]:
        table.notes.append(f"ignored columns: {listed(others, 12)}")
    return dict(zip(found, table.numbers(list(found.values())).T, strict=True))


def _rows_of(items: list[str], table: Table, key: int, exact: bool) -> list[int]:
    form = str if exact else folded
    codes = table.cells(key)
    row_of: dict[str, int] = {}
    for row, code in enumerate(codes):
        first = row_of.setdefault(form(code), row)
        if first != row and code:
            raise ValueError(f"{code!r} is on lines {table.lines[first]} and {table.lines[row]}")
    rows = [row_of.get(form(item), -1) for item in items]
    if max(rows) < 0:
        raise ValueError(f"its items ({listed(codes)}) are none of the demand's ({listed(items)})")
    if unused := [codes[row] for row in sorted(set(row_of.values()) - set(rows))]:
        table.notes.append(
            f"no demand was read for {counted(len(unused), 'item')}: {listed(unused)}"
        )
    return rows
